"""Every PRIIPs figure of one product, with each of its funds and over all of them."""

from collections.abc import Mapping
from dataclasses import dataclass

from pricing.errors import PricingError
from pricing.market.curve import Discounting
from pricing.numerics.estimates import Estimate
from pricing.numerics.threads import thread_map
from pricing.savings import fund_range
from pricing.savings.costs import CostComposition, Costs, composition, costs_with_errors
from pricing.savings.economy import Economy
from pricing.savings.fund_range import CostPoint
from pricing.savings.performance import Stress, cost_basis, performance_scenarios
from pricing.savings.products import Fund, SavingsProduct
from pricing.savings.risk_class import (
    CreditMitigation,
    credit_risk_class,
    market_risk_class,
    summary_risk_indicator,
)
from pricing.savings.vev import VevScale


@dataclass(frozen=True, kw_only=True)
class KidTerms:
    """`charge_range` bounds the search for the worst case; by default it is that of the product's funds."""

    credit_quality_step: int = 3
    credit_mitigation: CreditMitigation = "none"
    var_from_guarantee: bool = False
    charge_range: tuple[float, float] | None = None
    stress: Stress = Stress()  # noqa: RUF009  It is frozen.


@dataclass(frozen=True)
class Risk:
    vev: Estimate
    market_risk_class: int
    credit_risk_class: int
    summary_risk_indicator: int

    @property
    def straddles_boundary(self) -> bool:
        return market_risk_class(self.vev.low) != market_risk_class(self.vev.high)


@dataclass(frozen=True)
class PeriodFigures:
    scenarios: dict[str, Estimate]
    costs: Costs
    cost_errors: Costs
    composition: CostComposition


@dataclass(frozen=True)
class FundFigures:
    risk: Risk
    periods: dict[int, PeriodFigures]


@dataclass(frozen=True)
class KidFigures:
    funds: dict[str, FundFigures]
    corners: list[tuple[Risk, CostPoint]]
    worst_cases: dict[str, CostPoint]
    cost_map: list[CostPoint]


def kid_figures(
    product: SavingsProduct, funds: Mapping[str, Fund], terms: KidTerms, *, curve: Discounting,
    risk_neutral: Economy, real_world: Economy,
) -> KidFigures:  # fmt: skip
    if terms.var_from_guarantee and not product.guaranteed_payout(product.term):
        raise PricingError("var_from_guarantee needs a product with a guarantee")
    scale = VevScale(product, curve, risk_neutral)
    credit_class = credit_risk_class(
        terms.credit_quality_step, term=product.term, mitigation=terms.credit_mitigation
    )

    def risk(fund: Fund) -> Risk:
        guaranteed = Estimate.exact(product.guaranteed_payout(product.term))
        vev = scale.of_quantile(guaranteed) if terms.var_from_guarantee else scale.of_fund(fund)
        market_class = market_risk_class(vev.value)
        return Risk(
            vev,
            market_class,
            credit_class,
            summary_risk_indicator(market_class=market_class, credit_class=credit_class),
        )

    def fund_figures(fund: Fund) -> FundFigures:
        periods = {}
        for years, scenarios in performance_scenarios(product, fund, real_world, terms.stress).items():
            payout = cost_basis(product, years, scenarios["moderate"])
            costs, errors = costs_with_errors(product, fund, years=years, payout=payout)
            periods[years] = PeriodFigures(
                scenarios, costs, errors, composition(product, fund, years=years, costs=costs)
            )
        return FundFigures(risk(fund), periods)

    held = list(funds.values())
    by_fund = thread_map(fund_figures, held)
    real = {}
    for fund, figures in zip(held, by_fund, strict=True):
        plain, at_term = (
            Fund(volatility=fund.volatility, charge=fund.ongoing_charge),
            figures.periods[product.term],
        )
        real[plain] = figures.risk, CostPoint(plain, at_term.costs, at_term.cost_errors)
    corners = [
        real.get(corner) or (risk(corner), fund_range.cost_point(product, corner, real_world))
        for corner in fund_range.corner_funds(held)
    ]
    charges = terms.charge_range or (corners[0][1].fund.charge, corners[-1][1].fund.charge)
    worst = fund_range.worst_cases(product, real_world, charges)
    grid = fund_range.cost_map(product, real_world, held, charges)
    if not product.has_closed_form:
        computed = [
            point for _, point in (*real.values(), *corners) if charges[0] <= point.fund.charge <= charges[1]
        ]
        worst = fund_range.challenged(worst, product, real_world, computed=computed, grid=grid)
    return KidFigures(dict(zip(funds, by_fund, strict=True)), corners, worst, grid)
