"""Finding the floor or cap that gives a wanted loading. A higher floor or cap always costs more."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from pricing.errors import PricingError
from pricing.guarantee.contract import Cell, PremiumGuarantee
from pricing.guarantee.smile import prices_on
from pricing.valuation.market import Market

_LOWEST_BOUND, _HIGHEST_BOUND = -0.5, 0.5


class PresentValues(NamedTuple):
    """The present values in euros of one alternative's billed premiums, and of what its bounds take off them."""

    billed_premium_value: float
    guarantee_value: float

    @property
    def fair_loading(self) -> float:
        """The loading, as a decimal, that is worth as much as the guarantee."""
        return self.guarantee_value / self.billed_premium_value


Pricer = Callable[[Cell], PresentValues]


@dataclass(frozen=True, kw_only=True)
class Goal(ABC):
    """A loading to be reached. It includes the decimal `margin`, and so does every loading that an error names."""

    margin: float = 0.0

    def solve(self, guarantee: PremiumGuarantee, cell: Cell, market: Market) -> Cell:
        """`cell` with the bound that reaches this goal, for a guarantee that starts on the market's date."""

        def pricer(trial: Cell) -> PresentValues:
            prices = prices_on(guarantee.only(trial), market)
            return PresentValues(float(prices.billed_premium_value[0]), float(prices.guarantee_value[0]))

        return self.solve_with(pricer, cell)

    @abstractmethod
    def solve_with(self, pricer: Pricer, cell: Cell) -> Cell:
        """`cell` with the bound that reaches this goal at the prices of `pricer`."""


@dataclass(frozen=True)
class HighestFloor(Goal):
    """Asks for the highest floor, up to the cap, whose loading is within the decimal `budget`."""

    budget: float

    def solve_with(self, pricer: Pricer, cell: Cell) -> Cell:
        def excess(floor: float) -> float:
            # Not the loading itself: at a high floor that divides by a bill that has rounded to nothing.
            billed, guarantee = pricer(cell._replace(floor=floor))
            return guarantee - (self.budget - self.margin) * billed

        if excess(-math.inf) >= 0:
            reason = f"every floor costs more than the budget of {self.budget:.2%}"
            if cell.cap == math.inf:  # With no bound at all, the loading would be the margin itself.
                raise PricingError(f"{reason}. Raise the budget, or add a cap", field="budget")
            cheapest = pricer(cell._replace(floor=-math.inf)).fair_loading + self.margin
            raise PricingError(
                f"{reason}: even with no floor, the loading is {cheapest:.2%}. Raise the budget, or lower the cap",
                field="budget",
            )
        highest = min(cell.cap, _HIGHEST_BOUND)
        floor = highest if excess(highest) <= 0 else _root(excess, _LOWEST_BOUND, highest)
        return cell._replace(floor=floor)


@dataclass(frozen=True)
class ZeroCostCap(Goal):
    """Asks for the cap that pays for the floor, so that the loading is zero."""

    def solve_with(self, pricer: Pricer, cell: Cell) -> Cell:
        def loading(cap: float) -> float:
            return pricer(cell._replace(cap=cap)).fair_loading + self.margin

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


def _root(function: Callable[[float], float], low: float, high: float) -> float:
    # A loading is flat over much of that range, which needs Brent's method. A plain quote does not import it.
    from scipy.optimize import brentq

    return float(brentq(function, low, high, xtol=1e-13))
