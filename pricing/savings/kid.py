"""Every PRIIPs figure of one product, with each of its funds and over all of them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from pricing.errors import PricingError
from pricing.market.curve import Discounting
from pricing.numerics.estimates import Estimate
from pricing.savings import fund_range
from pricing.savings.costs import CostComposition, Costs, composition_with_errors, costs_with_errors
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
    composition_errors: CostComposition


@dataclass(frozen=True)
class FundFigures:
    risk: Risk
    periods: dict[int, PeriodFigures]


@dataclass(frozen=True)
class KidFigures:
    """`worst_cases` is by the cost figure that each maximises. `cost_map` is a grid of volatilities and charges."""

    funds: dict[str, FundFigures]
    corners: list[tuple[Risk, CostPoint]]
    worst_cases: dict[str, CostPoint]
    cost_map: list[CostPoint]


def kid_figures(
    product: SavingsProduct, funds: Mapping[str, Fund], terms: KidTerms, *, curve: Discounting,
    risk_neutral: Economy, real_world: Economy,
) -> KidFigures:  # fmt: skip
    """Each fund's risk class, scenarios in euros and costs; and the corner funds, worst cases and map over all funds.

    The risk class is taken in the `risk_neutral` economy, and all else in the `real_world`.
    """
    if terms.var_from_guarantee and not product.guaranteed_payout(product.term):
        raise PricingError("var_from_guarantee needs a product with a guarantee")
    scale, held = VevScale(product, curve, risk_neutral), list(funds.values())
    by_fund = [
        FundFigures(risk, {years: _period(product, fund, years, each) for years, each in scenarios.items()})
        for fund, risk, scenarios in zip(
            held,
            _risks(product, held, terms, scale),
            performance_scenarios(product, held, real_world, terms.stress),
            strict=True,
        )
    ]
    # A corner that is a real fund needs no second simulation.
    known = dict(_at_term(product, fund, figures) for fund, figures in zip(held, by_fund, strict=True))
    corners = fund_range.corner_funds(held)
    new = [corner for corner in corners if corner not in known]
    computed = zip(
        _risks(product, new, terms, scale), fund_range.cost_points(product, new, real_world), strict=True
    )
    known |= dict(zip(new, computed, strict=True))
    charges = terms.charge_range or (corners[0].charge, corners[-1].charge)
    worst = fund_range.worst_cases(product, real_world, charges)
    grid = fund_range.cost_map(product, real_world, held, charges)
    if not product.has_closed_form:
        rivals = [point for _, point in known.values() if charges[0] <= point.fund.charge <= charges[1]]
        worst = fund_range.challenged(worst, product, real_world, computed=rivals, grid=grid)
    return KidFigures(
        dict(zip(funds, by_fund, strict=True)), [known[corner] for corner in corners], worst, grid
    )


def _risks(product: SavingsProduct, funds: Sequence[Fund], terms: KidTerms, scale: VevScale) -> list[Risk]:
    credit = credit_risk_class(
        terms.credit_quality_step, term=product.term, mitigation=terms.credit_mitigation
    )
    if terms.var_from_guarantee:
        vevs = [scale.of_quantile(Estimate.exact(product.guaranteed_payout(product.term)))] * len(funds)
    else:
        vevs = scale.of_funds(funds)
    classes = [market_risk_class(vev.value) for vev in vevs]
    return [
        Risk(
            vev=vev,
            market_risk_class=market,
            credit_risk_class=credit,
            summary_risk_indicator=summary_risk_indicator(market_class=market, credit_class=credit),
        )
        for vev, market in zip(vevs, classes, strict=True)
    ]


def _period(product: SavingsProduct, fund: Fund, years: int, scenarios: dict[str, Estimate]) -> PeriodFigures:
    payout = cost_basis(product, years, scenarios["moderate"])
    costs, errors = costs_with_errors(product, fund, years=years, payout=payout)
    parts = composition_with_errors(product, fund, years=years, payout=payout, costs=costs)
    return PeriodFigures(scenarios, costs, errors, *parts)


def _at_term(
    product: SavingsProduct, fund: Fund, figures: FundFigures
) -> tuple[Fund, tuple[Risk, CostPoint]]:
    plain, period = (
        Fund(volatility=fund.volatility, charge=fund.ongoing_charge),
        figures.periods[product.term],
    )
    return plain, (figures.risk, CostPoint(plain, period.costs, period.cost_errors))
