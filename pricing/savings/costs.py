"""PRIIPs cost figures, by the constant-return projection of Graf and Kling."""

import math
from dataclasses import dataclass

from pricing.errors import PricingError
from pricing.numerics.estimates import Estimate
from pricing.numerics.kernels import kernel
from pricing.savings.mechanics import Rules, project, rules_of
from pricing.savings.products import Fund, SavingsProduct
from pricing.savings.returns import annual_return, continuous_return


@dataclass(frozen=True)
class Costs:
    """`reduction_in_yield` is a difference of continuous rates; the impacts are of annual effective ones."""

    gross_return: float
    reduction_in_yield: float
    annual_cost_impact: float
    total_costs: float


@dataclass(frozen=True)
class CostComposition:
    entry_cost_impact: float
    exit_cost_impact: float
    transaction_cost_impact: float
    management_cost_impact: float


def costs_at(product: SavingsProduct, fund: Fund, *, years: int, payout: float) -> Costs:
    """The costs until an exit after `years`, at the constant gross return that makes the product pay `payout` euros."""
    rules = rules_of(product, fund.ongoing_charge)
    net = continuous_return(product, years, payout)
    gross = _gross_return(rules, years, float(payout), net)
    if math.isnan(gross):
        raise PricingError(f"no constant return gives the payout of {payout:.6g} after {years} years")
    account, running = project(rules, gross, years)
    entry = (product.premium - product.net_premium) * product.premium_count(years)
    total = entry + running + account * product.exit_charge
    return Costs(
        gross_return=gross,
        reduction_in_yield=gross - net,
        annual_cost_impact=math.exp(gross) - math.exp(net),
        total_costs=total,
    )


def costs_with_errors(
    product: SavingsProduct, fund: Fund, *, years: int, payout: Estimate
) -> tuple[Costs, Costs]:
    """The costs, and the standard errors that the payout's own gives them."""
    costs = costs_at(product, fund, years=years, payout=payout.value)
    if not payout.standard_error:
        return costs, Costs(0.0, 0.0, 0.0, 0.0)
    moved = costs_at(product, fund, years=years, payout=payout.value + payout.standard_error)
    return costs, Costs(**_gaps(costs, moved))


def composition_with_errors(
    product: SavingsProduct, fund: Fund, *, years: int, payout: Estimate, costs: Costs
) -> tuple[CostComposition, CostComposition]:
    parts = composition(product, fund, years=years, costs=costs)
    if not payout.standard_error:
        return parts, CostComposition(0.0, 0.0, 0.0, 0.0)
    moved = costs_at(product, fund, years=years, payout=payout.value + payout.standard_error)
    return parts, CostComposition(**_gaps(parts, composition(product, fund, years=years, costs=moved)))


def _gaps(old: object, new: object) -> dict[str, float]:
    return {name: abs(vars(new)[name] - before) for name, before in vars(old).items()}


def composition(product: SavingsProduct, fund: Fund, *, years: int, costs: Costs) -> CostComposition:
    """The annual cost impact in four parts: what the client's return gains without each, and management the rest."""
    rules = rules_of(product, fund.ongoing_charge)

    def client_return(changed: Rules) -> float:
        return annual_return(product, years, _payout(changed, costs.gross_return, years))

    net = client_return(rules)
    entry, leaving, trading = [
        client_return(without) - net
        for without in (
            rules._replace(net_premium=float(product.premium)),
            rules._replace(exit_charge=0.0),
            rules._replace(fund_rate=float(fund.charge)),
        )
    ]
    return CostComposition(
        entry_cost_impact=entry,
        exit_cost_impact=leaving,
        transaction_cost_impact=trading,
        management_cost_impact=costs.annual_cost_impact - entry - leaving - trading,
    )


def _payout(rules: Rules, gross_return: float, years: int) -> float:
    return project(rules, gross_return, years)[0] * (1 - rules.exit_charge)


@kernel
def _gross_return(rules: Rules, years: int, payout: float, net: float) -> float:
    """By the Illinois method; NaN if there is none. A day needs hundreds, so SciPy's overhead would dominate."""
    account = payout / (1 - rules.exit_charge)
    # Charges are never negative, so the gross return is at least the client's.
    old, new = net - 1e-9, net + 0.02
    old_miss, new_miss = (
        project(rules, old, years)[0] / account - 1,
        project(rules, new, years)[0] / account - 1,
    )
    while new_miss < 0 and new - net < 10:
        old, old_miss, new = new, new_miss, net + 2 * (new - net)
        new_miss = project(rules, new, years)[0] / account - 1
    for _ in range(200 if old_miss <= 0 <= new_miss else 0):
        between = new - new_miss * (new - old) / (new_miss - old_miss)
        miss = project(rules, between, years)[0] / account - 1
        if abs(miss) < 1e-13 or abs(new - old) < 1e-14:
            return between
        if miss * new_miss < 0:
            old, old_miss = new, new_miss
        else:
            old_miss /= 2
        new, new_miss = between, miss
    return math.nan
