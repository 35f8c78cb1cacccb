"""What selling a guarantee at the start of a month would have come to, with and without its hedge."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from itertools import groupby

import numpy as np

from pricing.errors import PricingError
from pricing.guarantee import hedge
from pricing.guarantee.contract import PremiumGuarantee
from pricing.guarantee.valuation import Valuation
from pricing.market.curve import Discounting
from pricing.numerics.arrays import FloatArray

HEDGES = ("no_hedge", "swaps", "swaptions", "swaptions_and_swaps", "small_book_and_swaps")
LIMITS = (
    "There are no trading costs, margins or credit losses, and the members neither age nor leave.",
    "The guarantee is sold and its swaptions are bought at the model's prices, with no smile.",
    "Swaps are rebalanced once a month, and are priced on the pricing curve.",
    "Sales overlap, so the history holds only a few independent periods.",
)


@dataclass(frozen=True)
class Sale:
    """`results` are the seller's gain by hedge, discounted to the sale, as shares of the billed premiums' value."""

    day: date
    loading: float
    results: dict[str, float]


@dataclass(frozen=True, eq=False)
class Past:
    """The `days` that have a curve, in order. `valued` gives a guarantee with the curve and the model of one."""

    days: Sequence[date]
    curve: Callable[[date], Discounting]
    valued: Callable[[PremiumGuarantee, date], Valuation]

    @cached_property
    def months(self) -> dict[int, list[date]]:
        return {month: list(days) for month, days in groupby(self.days, _month_of)}

    def sale_days(self, first: date, last: date) -> list[date]:
        return [days[0] for days in self.months.values() if first <= days[0] <= last]

    def first_missing_month(self, guarantee: PremiumGuarantee, sale: date) -> str | None:
        """As YYYY-MM, if a month up to the last payment has no day."""
        needed = range(_month_of(sale), _month_of(sale) + int(guarantee.payment_months[-1]) + 1)
        missing = next((month for month in needed if month not in self.months), None)
        return None if missing is None else f"{missing // 12}-{missing % 12 + 1:02}"

    def cash_growth(self, month: int) -> float:
        """From the month's first day to the next one's, which is a twelfth of a year, rolling from day to day."""
        if month not in self._growth:
            days = [*self.months[month], self.months[month + 1][0]]
            spans = np.diff([day.toordinal() for day in days]) / (12 * (days[-1] - days[0]).days)
            self._growth[month] = float(
                np.exp(
                    -sum(self.curve(day).log_discount(span) for day, span in zip(days, spans, strict=False))
                )
            )
        return self._growth[month]

    @cached_property
    def _growth(self) -> dict[int, float]:
        return {}


def _month_of(day: date) -> int:
    return 12 * day.year + day.month - 1


def sell_monthly(
    guarantee: PremiumGuarantee, past: Past, first: date, last: date
) -> tuple[list[Sale], list[str]]:
    """The sales from `first` to `last` whose every month is known, and a warning if others are left out."""
    hedge.require_one_cell_to_hedge(guarantee)
    gaps = {day: past.first_missing_month(guarantee, day) for day in past.sale_days(first, last)}
    if not gaps:
        raise PricingError(f"no month starts from {first} to {last} among the days that there are")
    lacking = {day: month for day, month in gaps.items() if month}
    need = (
        f"a sale on {min(lacking)} needs a day in every month to its last payment, and {lacking[min(lacking)]} has none"
        if lacking
        else ""
    )
    if len(lacking) == len(gaps):
        raise PricingError(need)
    warnings = [f"{len(lacking)} of the {len(gaps)} sales are left out: {need}."] if lacking else []
    return [sell(guarantee, past, day) for day in gaps if day not in lacking], warnings


def sell(guarantee: PremiumGuarantee, past: Past, day: date, *, tenor: int | None = None) -> Sale:
    """The outcome of one sale, on the first day of its month, at the closed form's loading."""
    sold = past.valued(guarantee, day)._replace(smile=None)
    guarantee = replace(guarantee, reference_term=guarantee.reference_years(sold.curve))
    prices, term = sold.prices(), guarantee.tariff_terms(sold.curve)
    loading = float(prices.loading[0])
    full, small = (
        hedge.replicate(sold, loading=loading, size=size, tenor=tenor) for size in ("full", "small")
    )
    books = (hedge.Book(full.tenor, []), full, small)
    shares = dict(zip(guarantee.payment_months.tolist(), guarantee.purchases[0].tolist(), strict=True))
    bills, options, swaps, cash = 0.0, -np.array([book.cost for book in books]), np.zeros(len(books)), 1.0
    start, end = _month_of(day), max(shares)
    for month in range(end + 1):
        today = past.months[start + month][0]
        curve = past.curve(today)
        bills -= shares.get(month, 0) * hedge.owed(guarantee, curve.zero_rate(term), loading).item() / cash
        options += np.array([book.payoff(curve, month=month) for book in books]) / cash
        if month < end:
            notionals = hedge.swap_notionals(
                past.valued(guarantee, today), books, loading=loading, month=month
            )
            growth = past.cash_growth(start + month)
            cash *= growth
            swaps += (
                notionals @ _swap_gains(curve, past.curve(past.months[start + month + 1][0]), growth) / cash
            )
    gains = bills + np.array((0, swaps[0], options[1], options[1] + swaps[1], options[2] + swaps[2]))
    return Sale(day, loading, dict(zip(HEDGES, (gains / prices.billed_premium_value).tolist(), strict=True)))


def _swap_gains(opened_on: Discounting, closed_on: Discounting, cash_growth: float) -> FloatArray:
    return hedge.coupon_bonds(closed_on, hedge.par_rates(opened_on), years_gone=1 / 12) - cash_growth


def summary(sales: Sequence[Sale]) -> list[dict[str, str | float]]:
    """For each hedge, the results' root mean square, mean, worst and best."""
    by_hedge = {name: np.array([sale.results[name] for sale in sales]) for name in HEDGES}
    return [
        {
            "hedge": name,
            "root_mean_square": float(np.sqrt(np.mean(results**2))),
            "mean": float(results.mean()),
            "worst": float(results.min()),
            "best": float(results.max()),
        }
        for name, results in by_hedge.items()
    ]
