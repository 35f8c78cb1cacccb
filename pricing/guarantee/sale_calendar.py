"""The dates on which a back-test sells a guarantee, and the dates whose market it needs."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from itertools import groupby

from pricing.alerts import Alert
from pricing.errors import PricingError
from pricing.guarantee.contract import PremiumGuarantee
from pricing.guarantee.hedge import require_one_cell_to_hedge


class NoSaleDate(PricingError):
    """The available dates do not cover a single sale up to its last payment."""


@dataclass(frozen=True)
class SaleCalendar:
    """The plan of a back-test.

    Attributes:
        sales: The sale dates. Each is the first available date of its month.
        model_dates: The dates that need a guarantee model: the sales, and each date on which swaps are rebalanced.
        curve_dates: The dates that need a curve, since cash earns the short rate from day to day.
        alerts: A warning if some sales are left out for lack of later dates.
    """

    sales: list[date]
    model_dates: list[date]
    curve_dates: list[date]
    alerts: list[Alert]


def month_number(day: date) -> int:
    """The months since the year 0, so that consecutive months differ by one."""
    return 12 * day.year + day.month - 1


def by_month(days: Iterable[date]) -> dict[int, list[date]]:
    return {month: list(found) for month, found in groupby(sorted(days), month_number)}


def sale_calendar(guarantee: PremiumGuarantee, days: Iterable[date], first: date, last: date) -> SaleCalendar:
    """A sale in each month from `first` to `last`, if `days` hold a date in every month up to its last payment."""
    require_one_cell_to_hedge(guarantee)
    months, length = by_month(days), int(guarantee.payment_months[-1])
    starts = [month for month, found in months.items() if first <= found[0] <= last]
    if not starts:
        raise NoSaleDate(
            f"no day between {first} and {last} can serve as a sale date, since a sale takes place on the first "
            "available day of a month"
        )
    gaps = {start: min(set(range(start, start + length + 1)) - months.keys(), default=0) for start in starts}
    sold, alerts = [start for start in starts if not gaps[start]], []
    if left_out := [start for start in starts if gaps[start]]:
        year, month = divmod(gaps[left_out[0]], 12)
        reason = (
            f"a sale on {months[left_out[0]][0]} needs a curve in every month up to its last payment, and "
            f"{year}-{month + 1:02} has none"
        )
        if not sold:
            raise NoSaleDate(reason)
        alerts = [
            Alert("sales_left_out", f"{len(left_out)} of the {len(starts)} sales are left out: {reason}.")
        ]
    running = {start + month for start in sold for month in range(length)}
    model_dates = sorted(months[month][0] for month in running | set(sold))
    ends = (months[start + length][0] for start in sold)
    curve_dates = sorted({*ends, *(day for month in running for day in months[month])})
    return SaleCalendar([months[start][0] for start in sold], model_dates, curve_dates, alerts)
