"""Finding the floor or cap that gives a wanted loading. A higher floor or cap always costs more."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from pricing.errors import PricingError
from pricing.guarantee.contract import Cell, PremiumGuarantee
from pricing.guarantee.smile import prices_on
from pricing.valuation.market import Market

_LOWEST_BOUND, _HIGHEST_BOUND = -0.5, 0.5


@dataclass(frozen=True)
class HighestFloor:
    """Asks for the highest floor, up to the cap, whose loading is within the decimal `budget`."""

    budget: float

    def solve(self, guarantee: PremiumGuarantee, cell: Cell, market: Market) -> Cell:
        """`cell` with that floor."""

        def excess(floor: float) -> float:
            # Not the loading itself: at a high floor that divides by a bill that has rounded to nothing.
            prices = prices_on(guarantee.only(cell._replace(floor=floor)), market)
            return float((prices.guarantee_value - self.budget * prices.billed_premium_value)[0])

        if excess(-math.inf) >= 0:
            cheapest = _loading(guarantee, cell._replace(floor=-math.inf), market)
            raise PricingError(
                f"every floor costs more than the budget of {self.budget:.2%}: even with no floor, the loading is "
                f"{cheapest:.2%}. Raise the budget, or lower the cap",
                field="budget",
            )
        highest = min(cell.cap, _HIGHEST_BOUND)
        floor = highest if excess(highest) <= 0 else _root(excess, _LOWEST_BOUND, highest)
        return cell._replace(floor=floor)


@dataclass(frozen=True)
class ZeroCostCap:
    """Asks for the cap that pays for the floor, so that the loading is zero."""

    def solve(self, guarantee: PremiumGuarantee, cell: Cell, market: Market) -> Cell:
        """`cell` with that cap."""

        def loading(cap: float) -> float:
            return _loading(guarantee, cell._replace(cap=cap), market)

        if cell.floor == -math.inf:
            return cell._replace(cap=math.inf)
        if (fixed := loading(cell.floor)) > 0:
            raise PricingError(
                f"no cap pays for a floor of {cell.floor:.2%}: even a cap equal to that floor leaves a loading of "
                f"{fixed:.2%}. Lower the floor",
                field="floors",
            )
        if loading(_HIGHEST_BOUND) <= 0:
            return cell._replace(cap=math.inf)
        return cell._replace(cap=_root(loading, cell.floor, _HIGHEST_BOUND))


Goal = HighestFloor | ZeroCostCap


def _loading(guarantee: PremiumGuarantee, cell: Cell, market: Market) -> float:
    return float(prices_on(guarantee.only(cell), market).loading[0])


def _root(function: Callable[[float], float], low: float, high: float) -> float:
    # A loading is flat over much of that range, which needs Brent's method. A plain quote does not import it.
    from scipy.optimize import brentq

    return float(brentq(function, low, high, xtol=1e-13))
