"""Finding the floor or cap that gives a wanted loading. A higher floor or cap always costs more."""

import math
from collections.abc import Callable
from dataclasses import replace

from pricing.errors import PricingError
from pricing.guarantee.contract import Cell, PremiumGuarantee
from pricing.guarantee.smile import Smile, market_prices
from pricing.market.curve import Discounting
from pricing.model.g2 import G2

_LOWEST_BOUND, _HIGHEST_BOUND = -0.5, 0.5


def only(guarantee: PremiumGuarantee, cell: Cell) -> PremiumGuarantee:
    """The guarantee with `cell` as its one floor, cap and payment frequency."""
    return replace(
        guarantee, payments_per_year=(cell.payments_per_year,), floors=(cell.floor,), caps=(cell.cap,)
    )


def _loading_of(
    guarantee: PremiumGuarantee, model: G2, curve: Discounting, smile: Smile | None = None
) -> Callable[[Cell], float]:
    return lambda cell: float(
        market_prices(only(guarantee, cell), model=model, smile=smile, curve=curve).loading[0]
    )


def highest_floor(
    guarantee: PremiumGuarantee,
    cell: Cell,
    *,
    budget: float,
    model: G2,
    curve: Discounting,
    smile: Smile | None = None,
) -> Cell:
    """`cell` with the highest floor, up to its cap, whose loading is within `budget`."""
    loading = _loading_of(guarantee, model, curve, smile)

    def excess(floor: float) -> float:
        # Not the loading itself: at a high floor that divides by a bill that has rounded to nothing.
        prices = market_prices(
            only(guarantee, cell._replace(floor=floor)), model=model, smile=smile, curve=curve
        )
        return float((prices.guarantee_value - budget * prices.billed_premium_value)[0])

    if excess(-math.inf) >= 0:
        raise PricingError(
            f"every floor costs more than {budget:.2%}: with no floor the loading is "
            f"{loading(cell._replace(floor=-math.inf)):.2%}. Raise the budget, or lower the cap"
        )
    highest = min(cell.cap, _HIGHEST_BOUND)
    floor = highest if excess(highest) <= 0 else _root(excess, _LOWEST_BOUND, highest)
    return cell._replace(floor=floor)


def zero_cost_cap(
    guarantee: PremiumGuarantee, cell: Cell, *, model: G2, curve: Discounting, smile: Smile | None = None
) -> Cell:
    """`cell` with the cap that pays for its floor."""
    if cell.floor == -math.inf:
        return cell._replace(cap=math.inf)
    loading = _loading_of(guarantee, model, curve, smile)
    if (fixed := loading(cell._replace(cap=cell.floor))) > 0:
        raise PricingError(
            f"no cap pays for a floor of {cell.floor:.2%}: even a fixed rate at that floor costs "
            f"{fixed:.2%}. Lower the floor"
        )
    if loading(cell._replace(cap=_HIGHEST_BOUND)) <= 0:
        return cell._replace(cap=math.inf)
    return cell._replace(cap=_root(lambda cap: loading(cell._replace(cap=cap)), cell.floor, _HIGHEST_BOUND))


def _root(function: Callable[[float], float], low: float, high: float) -> float:
    # A loading is flat over much of that range, which needs Brent's method. A plain quote does not load it.
    from scipy.optimize import brentq

    return float(brentq(function, low, high, xtol=1e-13))
