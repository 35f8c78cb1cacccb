"""Costs over the funds that a product might hold: corner funds, a map, and the worst case."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from operator import attrgetter

import numpy as np

from pricing.savings.costs import Costs, costs_with_errors
from pricing.savings.economy import Economy
from pricing.savings.payouts import payout_quantiles_by_fund
from pricing.savings.performance import cost_basis
from pricing.savings.products import Fund, SavingsProduct

# A median needs few paths, and the search and the map need many medians.
SEARCH_PATHS = 1000
_MAP_VOLATILITIES, _MAP_CHARGES = 6, 3


@dataclass(frozen=True)
class CostPoint:
    """A fund's costs at the term, with their standard errors."""

    fund: Fund
    costs: Costs
    errors: Costs


def cost_points(product: SavingsProduct, funds: Sequence[Fund], real_world: Economy) -> list[CostPoint]:
    term, medians = product.term, payout_quantiles_by_fund(product, funds, real_world, {product.term: [0.5]})
    payouts = (cost_basis(product, term, median[term][0]) for median in medians)
    return [
        CostPoint(fund, *costs_with_errors(product, fund, years=term, payout=payout))
        for fund, payout in zip(funds, payouts, strict=True)
    ]


def cost_point(product: SavingsProduct, fund: Fund, real_world: Economy) -> CostPoint:
    return cost_points(product, [fund], real_world)[0]


def corner_funds(funds: Sequence[Fund]) -> list[Fund]:
    """The synthetic funds that insurers usually compute in place of the real ones."""
    volatilities, charges = [fund.volatility for fund in funds], [fund.ongoing_charge for fund in funds]
    corners = itertools.product({min(volatilities), max(volatilities)}, {min(charges), max(charges)})
    return [Fund(volatility=volatility, charge=charge) for volatility, charge in sorted(corners)]


def worst_volatility(product: SavingsProduct, real_world: Economy) -> float:
    """λ / (σS·m): with a closed form, it gives the highest median, and so the largest base for charges."""
    return max(real_world.sharpe_ratio, 0.0) / (product.multiplier if product.kind == "cppi" else 1.0)


def worst_cases(
    product: SavingsProduct, real_world: Economy, charges: tuple[float, float]
) -> dict[str, CostPoint]:
    """At the worst volatility, the charge within `charges` that maximises each cost figure."""
    from scipy.optimize import minimize_scalar  # Slow to import, and a KID does without.

    volatility, coarse = worst_volatility(product, real_world), real_world.with_at_most(SEARCH_PATHS)

    @cache
    def point(charge: float, economy: Economy) -> CostPoint:
        return cost_point(product, Fund(volatility=volatility, charge=charge), economy)

    def worst_charge(figure: str) -> float:
        def cost(charge: float) -> float:
            return float(getattr(point(charge, coarse).costs, figure))

        # Costs rise with the charge until it eats the account that it is levied on. A scan finds that peak.
        scan = np.linspace(*charges, 2 + int((charges[1] - charges[0]) / 0.005)).tolist()
        best = int(np.argmax([cost(charge) for charge in scan]))
        if best == len(scan) - 1 and cost(max(scan[-1] - 1e-4, scan[0])) <= cost(scan[-1]):
            return float(scan[-1])
        around = scan[max(best - 1, 0)], scan[min(best + 1, len(scan) - 1)]
        peak = minimize_scalar(lambda charge: -cost(charge), bounds=around, options={"xatol": 2e-5})
        return max(float(peak.x), float(scan[best]), key=cost)

    return {
        figure: point(worst_charge(figure), real_world) for figure in ("reduction_in_yield", "total_costs")
    }


def challenged(
    worst: Mapping[str, CostPoint], product: SavingsProduct, real_world: Economy, *,
    computed: Sequence[CostPoint], grid: Sequence[CostPoint],
) -> dict[str, CostPoint]:  # fmt: skip
    """`worst`, or whichever of the `computed` funds and the map's dearest point costs more.

    With regular premiums, clicks or limited exposure, λ / (σS·m) is only a guess that real funds can beat.
    """
    found, known = {}, {point.fund: point for point in (*computed, *worst.values())}
    for figure, point in worst.items():
        cost = attrgetter(f"costs.{figure}")
        if (dearest := max(grid, key=cost).fund) not in known:
            known[dearest] = cost_point(product, dearest, real_world)
        # Rounding noise must not unseat the formula where the volatility makes no difference.
        rival = max((*computed, known[dearest]), key=cost)
        found[figure] = rival if cost(rival) > cost(point) * (1 + 1e-9) else point
    return found


def cost_map(
    product: SavingsProduct, real_world: Economy, funds: Sequence[Fund], charges: tuple[float, float]
) -> list[CostPoint]:
    """Costs on a grid of volatilities and charges that holds all `funds` and the worst case."""
    worst, coarse = worst_volatility(product, real_world), real_world.with_at_most(SEARCH_PATHS)
    spanned = [worst, *(fund.volatility for fund in funds)]
    volatilities = np.linspace(min(spanned) / 2, max(spanned) * 1.1, _MAP_VOLATILITIES).tolist()
    grid = itertools.product(
        sorted({worst, *volatilities}), np.unique(np.linspace(*charges, _MAP_CHARGES)).tolist()
    )
    return cost_points(
        product, [Fund(volatility=volatility, charge=charge) for volatility, charge in grid], coarse
    )
