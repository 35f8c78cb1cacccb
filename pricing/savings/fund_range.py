"""A product's costs across possible funds: the corner funds, the cost map and the worst case."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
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
    """The product's costs with one fund at the end of the term, and their standard errors."""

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
    """The synthetic funds that combine the lowest and highest volatility and charge of `funds`.

    Insurers usually calculate these in place of the real funds.
    """
    volatilities, charges = [fund.volatility for fund in funds], [fund.ongoing_charge for fund in funds]
    corners = itertools.product({min(volatilities), max(volatilities)}, {min(charges), max(charges)})
    return [Fund(volatility=volatility, charge=charge) for volatility, charge in sorted(corners)]


def worst_volatility(product: SavingsProduct, real_world: Economy) -> float:
    """The fund volatility with the highest median payout, and so the largest base for charges.

    It is the Sharpe ratio λ/σS, divided by the multiplier m for CPPI. It is exact only for a product with a closed
    form.
    """
    return max(real_world.sharpe_ratio, 0.0) / (product.multiplier if product.kind == "cppi" else 1.0)


def worst_cases(
    product: SavingsProduct, real_world: Economy, charges: tuple[float, float]
) -> dict[str, CostPoint]:
    """For each cost figure, the fund with the worst volatility and the charge within `charges` that maximises it."""
    from scipy.optimize import minimize_scalar  # It is slow to import, and a KID does not need it.

    volatility, coarse = worst_volatility(product, real_world), real_world.with_at_most(SEARCH_PATHS)

    scan = np.linspace(*charges, 2 + int((charges[1] - charges[0]) / 0.005)).tolist()
    just_below = max(scan[-1] - 1e-4, scan[0])
    scanned = [Fund(volatility=volatility, charge=charge) for charge in (*scan, just_below)]
    known = {(each.fund.charge, coarse): each for each in cost_points(product, scanned, coarse)}

    def point(charge: float, economy: Economy) -> CostPoint:
        if (charge, economy) not in known:
            # A charge between those of the scan is this date's own.
            asked = economy if charge in scan else economy.alone()
            known[charge, economy] = cost_point(product, Fund(volatility=volatility, charge=charge), asked)
        return known[charge, economy]

    def worst_charge(figure: str) -> float:
        def cost(charge: float) -> float:
            return float(getattr(point(charge, coarse).costs, figure))

        # Costs rise with the charge until the charge erodes the account on which it is levied. A scan finds the peak.
        best = int(np.argmax([cost(charge) for charge in scan]))
        if best == len(scan) - 1 and cost(just_below) <= cost(scan[-1]):
            return float(scan[-1])
        around = scan[max(best - 1, 0)], scan[min(best + 1, len(scan) - 1)]
        peak = minimize_scalar(lambda charge: -cost(charge), bounds=around, options={"xatol": 2e-5})
        return max(float(peak.x), float(scan[best]), key=cost)

    return {
        figure: point(worst_charge(figure), real_world) for figure in ("reduction_in_yield", "total_costs")
    }


def costliest_found(
    worst: Mapping[str, CostPoint], product: SavingsProduct, real_world: Economy, *,
    computed: Sequence[CostPoint], grid: Sequence[CostPoint],
) -> dict[str, CostPoint]:  # fmt: skip
    """For each cost figure, the costliest of `worst`, the `computed` funds and the costliest point of the `grid`.

    With regular premiums, clicks or limited exposure, `worst_volatility` is only an approximation, so another fund
    may cost more.
    """
    found, known = {}, {point.fund: point for point in (*computed, *worst.values())}
    for figure, point in worst.items():
        cost = attrgetter(f"costs.{figure}")
        if (costliest := max(grid, key=cost).fund) not in known:
            known[costliest] = cost_point(product, costliest, real_world)
        # Where the volatility makes no difference, rounding errors must not displace the formula's result.
        rival = max((*computed, known[costliest]), key=cost)
        found[figure] = rival if cost(rival) > cost(point) * (1 + 1e-9) else point
    return found


def cost_map(
    product: SavingsProduct, real_world: Economy, funds: Sequence[Fund], charges: tuple[float, float]
) -> list[CostPoint]:
    """The costs on a grid that spans the range `charges`, the volatilities of `funds` and the worst volatility."""
    worst, coarse = worst_volatility(product, real_world), real_world.with_at_most(SEARCH_PATHS)
    spanned = [worst, *(fund.volatility for fund in funds)]
    volatilities = np.linspace(min(spanned) / 2, max(spanned) * 1.1, _MAP_VOLATILITIES).tolist()
    grid = itertools.product(
        sorted({worst, *volatilities}), np.unique(np.linspace(*charges, _MAP_CHARGES)).tolist()
    )
    return cost_points(
        product, [Fund(volatility=volatility, charge=charge) for volatility, charge in grid], coarse
    )
