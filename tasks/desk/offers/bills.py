"""The employer's yearly bill as the tariff rate moves, with and without the guarantee."""

from typing import TYPE_CHECKING

import numpy as np

from pricing.portfolio.guarantees import premiums_at
from tasks.portfolio.offers import Offer
from warehouse.presentation.formats import axis_unit, bound

if TYPE_CHECKING:
    from warehouse.presentation.report.charts import Chart

_AROUND_TODAY, _BEYOND_A_BOUND, _FARTHEST = 0.015, 0.005, 0.04
_POINTS = 61


def yearly_bill(offer: Offer, number: int | None, tariff_rate: float) -> float:
    """The euros that the first year's accrual costs at that rate, under the alternative `number` or under none."""
    contract = offer.contract(number or 1, offer.valuation_date)
    at_market, within_bounds = premiums_at(contract, offer.start, tariff_rate)
    return (1 + contract.loading) * within_bounds if number else at_market


def bounds_text(floor: float | None, cap: float | None) -> str:
    """The bounds in words, such as "floor 1%, no cap"."""
    return ", ".join(
        f"no {name}" if rate is None else f"{name} {bound(rate)}"
        for name, rate in (("floor", floor), ("cap", cap))
    )


def bill_chart(offer: Offer, numbers: list[int] | None = None) -> "Chart":
    """The chart of all alternatives' bills. Its legend calls them by `numbers`, or else counts them from 1."""
    from warehouse.presentation.report.charts import STYLES, chart  # Slow to import.

    today = offer.tariff_rate
    bounds = [
        rate
        for each in offer.alternatives
        for rate in (each.floor_rate, each.cap_rate)
        if rate is not None and abs(rate - today) < _FARTHEST
    ]
    lowest = min([today - _AROUND_TODAY, *(rate - _BEYOND_A_BOUND for rate in bounds)])
    highest = max([today + _AROUND_TODAY, *(rate + _BEYOND_A_BOUND for rate in bounds)])
    rates = np.union1d(np.linspace(lowest, highest, _POINTS), bounds)
    bills = [
        np.array([yearly_bill(offer, number, rate) for rate in rates])
        for number in range(len(offer.alternatives) + 1)
    ]
    factor, unit = axis_unit(np.concatenate(bills).tolist())
    with chart(
        "The yearly bill as rates move", "tariff rate in the market, %", f"bill, {unit}", wide=True
    ) as drawn:
        drawn.line(
            (100 * rates).tolist(), (factor * bills[0]).tolist(), "Without a guarantee", len(STYLES) - 1
        )
        numbered = zip(numbers or range(1, len(bills)), offer.alternatives, bills[1:], strict=True)
        for number, each, amounts in numbered:
            label = f"{number}: {bounds_text(each.floor_rate, each.cap_rate)}"
            drawn.line((100 * rates).tolist(), (factor * amounts).tolist(), label, number - 1)
        drawn.points(
            [100 * today], [factor * yearly_bill(offer, None, today)], "Today, without a guarantee", mark="*"
        )
        drawn.axes.set_ylim(bottom=0)
    return drawn
