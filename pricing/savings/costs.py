"""PRIIPs cost figures, by the constant-return projection of Graf and Kling."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

from pricing.errors import PricingError
from pricing.numerics.estimates import Estimate
from pricing.numerics.kernels import kernel
from pricing.phrases import count
from pricing.savings.mechanics import Rules, project, project_in_detail, rules_of
from pricing.savings.products import Fund, SavingsProduct
from pricing.savings.returns import annual_return, continuous_return


@dataclass(frozen=True)
class Costs:
    """The PRIIPs cost figures for one holding period.

    `gross_return` is the projection's constant return before costs, compounded continuously. `reduction_in_yield` is
    that return less the policyholder's. `annual_cost_impact` is the same difference in annual effective rates.
    `total_costs` is the undiscounted sum of the charges, in euros.
    """

    gross_return: float
    reduction_in_yield: float
    annual_cost_impact: float
    total_costs: float


@dataclass(frozen=True)
class CostComposition:
    """The five parts of the annual cost impact, which add up to it."""

    entry_cost_impact: float
    exit_cost_impact: float
    transaction_cost_impact: float
    performance_cost_impact: float
    management_cost_impact: float


def costs_at(product: SavingsProduct, fund: Fund, *, years: int, payout: float) -> Costs:
    """The costs up to an exit after `years`, at the constant gross return that gives a `payout` in euros."""
    rules = rules_of(product, fund.ongoing_charge)
    net = continuous_return(product, years, payout)
    gross, account, running = _gross_return(rules, years, float(product.account_behind(payout, years)), net)
    if math.isnan(gross):
        raise PricingError(
            f"the costs cannot be calculated, because no constant return gives the payout of {payout:.6g} "
            f"euros after {count(years, 'year')}. Check the product's charges and fees"
        )
    kept, fee = product.exit_terms(years)
    return Costs(
        gross_return=gross,
        reduction_in_yield=gross - net,
        annual_cost_impact=math.exp(gross) - math.exp(net),
        total_costs=product.entry_costs(years) + running + account * (1 - kept) + fee,
    )


def risk_premiums(product: SavingsProduct, fund: Fund, *, years: int, costs: Costs) -> float:
    """The risk premiums for the death benefit in the first `years`, in euros, in the projection that gave `costs`."""
    if not product.death_benefit:
        return 0.0
    return project_in_detail(rules_of(product, fund.ongoing_charge), costs.gross_return, years)[2]


@lru_cache(maxsize=2048)  # The costs after one year are the same on every date.
def costs_with_errors(
    product: SavingsProduct, fund: Fund, *, years: int, payout: Estimate
) -> tuple[Costs, Costs]:
    """The costs, and their standard errors, which follow from the standard error of the `payout`."""
    costs = costs_at(product, fund, years=years, payout=payout.value)
    if not payout.standard_error:
        return costs, Costs(0.0, 0.0, 0.0, 0.0)
    moved = costs_at(product, fund, years=years, payout=payout.value + payout.standard_error)
    return costs, Costs(**_gaps(costs, moved))


@lru_cache(maxsize=2048)
def composition_with_errors(
    product: SavingsProduct, fund: Fund, *, years: int, payout: Estimate, costs: Costs
) -> tuple[CostComposition, CostComposition]:
    parts = composition(product, fund, years=years, costs=costs)
    if not payout.standard_error:
        return parts, CostComposition(0.0, 0.0, 0.0, 0.0, 0.0)
    moved = costs_at(product, fund, years=years, payout=payout.value + payout.standard_error)
    return parts, CostComposition(**_gaps(parts, composition(product, fund, years=years, costs=moved)))


def _gaps(old: object, new: object) -> dict[str, float]:
    return {name: abs(vars(new)[name] - before) for name, before in vars(old).items()}


def composition(product: SavingsProduct, fund: Fund, *, years: int, costs: Costs) -> CostComposition:
    """The annual cost impact in five parts.

    The entry, exit, transaction and performance parts are each the rise in the policyholder's return if that cost is
    removed. The management part is the remainder.
    """
    charge = fund.ongoing_charge

    def client_return(changed: SavingsProduct, fund_charge: float) -> float:
        return annual_return(product, years, _payout(changed, fund_charge, costs.gross_return, years))

    net = client_return(product, charge)
    entry, leaving = (client_return(without, charge) - net for without in _without_one_off_costs(product))
    trading = performance = 0.0
    if (cover := product.cover_fund) and cover.transaction_cost:
        untraded = replace(product, cover_fund=replace(cover, transaction_cost=0.0))
        trading = client_return(untraded, charge - fund.transaction_cost) - net
    elif fund.transaction_cost:
        trading = client_return(product, charge - fund.transaction_cost) - net
    if fund.performance_fee:
        performance = client_return(product, charge - fund.performance_fee) - net
    return CostComposition(
        entry_cost_impact=entry,
        exit_cost_impact=leaving,
        transaction_cost_impact=trading,
        performance_cost_impact=performance,
        management_cost_impact=costs.annual_cost_impact - entry - leaving - trading - performance,
    )


@lru_cache(maxsize=256)
def _without_one_off_costs(product: SavingsProduct) -> tuple[SavingsProduct, SavingsProduct]:
    """The product without its entry costs, and the product without its exit costs."""
    return (
        replace(product, entry_charge=0.0, entry_fee=0.0, acquisition_charge=0.0),
        replace(product, exit_charge=0.0, surrender_charge=0.0, surrender_fee=0.0),
    )


def _payout(product: SavingsProduct, fund_charge: float, gross_return: float, years: int) -> float:
    kept, fee = product.exit_terms(years)
    return max(kept * project(rules_of(product, fund_charge), gross_return, years)[0] - fee, 0.0)


@kernel
def _gross_return(rules: Rules, years: int, account: float, net: float) -> tuple[float, float, float]:
    """The constant gross return at which the projection reaches `account` after `years`, and that projection.

    The return is NaN if there is none. It uses the Illinois method. Each date needs hundreds of these roots, so SciPy's
    overhead would dominate.
    """
    # Charges are never negative, so the gross return is at least the policyholder's `net` return.
    old, new = net - 1e-9, net + 0.02
    old_residual, new_residual = (
        project(rules, old, years)[0] / account - 1,
        project(rules, new, years)[0] / account - 1,
    )
    while new_residual < 0 and new - net < 10:
        old, old_residual, new = new, new_residual, net + 2 * (new - net)
        new_residual = project(rules, new, years)[0] / account - 1
    for _ in range(200 if old_residual <= 0 <= new_residual else 0):
        between = new - new_residual * (new - old) / (new_residual - old_residual)
        reached, charges = project(rules, between, years)
        residual = reached / account - 1
        if abs(residual) < 1e-13 or abs(new - old) < 1e-14:
            return between, reached, charges
        if residual * new_residual < 0:
            old, old_residual = new, new_residual
        else:
            old_residual /= 2
        new, new_residual = between, residual
    return math.nan, math.nan, math.nan
