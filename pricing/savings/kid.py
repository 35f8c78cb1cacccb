"""All PRIIPs figures of one product: with each of its funds, and across its funds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date

from pricing.errors import PricingError
from pricing.market.curve import Discounting
from pricing.numerics.estimates import Estimate
from pricing.phrases import count
from pricing.savings import fund_range
from pricing.savings.costs import (
    CostComposition,
    Costs,
    composition_with_errors,
    costs_with_errors,
    risk_premiums,
)
from pricing.savings.economy import Economy
from pricing.savings.fund_range import CostPoint
from pricing.savings.performance import (
    ChanceAndRisk,
    Stress,
    cost_basis,
    death_benefit,
    scenarios_and_chances,
)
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
    """A product's options for the PRIIPs calculation.

    `var_from_guarantee` takes the guaranteed payout as the value at risk. `charge_range` bounds the fund charge in
    the search for the worst case. By default it is the range of the charges of the product's funds.
    """

    credit_quality_step: int = 3
    credit_mitigation: CreditMitigation = "none"
    var_from_guarantee: bool = False
    charge_range: tuple[float, float] | None = None
    stress: Stress = Stress()  # noqa: RUF009  It is frozen.


@dataclass(frozen=True)
class Risk:
    """The VaR-equivalent volatility and the risk classes of a product with one fund."""

    vev: Estimate
    market_risk_class: int
    credit_risk_class: int
    summary_risk_indicator: int

    @property
    def straddles_boundary(self) -> bool:
        return market_risk_class(self.vev.low) != market_risk_class(self.vev.high)


@dataclass(frozen=True)
class PeriodFigures:
    """The performance scenarios and the costs of one holding period. Amounts are in euros.

    In category 2, `dates` gives the start and end of the historical period behind each scenario.
    """

    scenarios: dict[str, Estimate]
    costs: Costs
    cost_errors: Costs
    composition: CostComposition
    composition_errors: CostComposition
    death_benefit: Estimate | None
    risk_premiums: float
    dates: Mapping[str, tuple[date, date]] = field(default_factory=dict)


@dataclass(frozen=True)
class FundFigures:
    """The PRIIPs figures of a product with one fund. `periods` is keyed by the holding period in years."""

    risk: Risk
    periods: dict[int, PeriodFigures]
    chance_and_risk: ChanceAndRisk | None = None


@dataclass(frozen=True)
class KidFigures:
    """The PRIIPs figures of a product, by fund id and across funds.

    `corners`, `worst_cases` and `cost_map` use synthetic funds, so they are empty in categories 2 and 3 and for a
    with-profit product. `worst_cases` is keyed by the cost figure that each case maximises. `cost_map` is a grid of
    volatilities and charges.
    """

    funds: dict[str, FundFigures]
    corners: list[tuple[Risk, CostPoint]] = field(default_factory=list)
    worst_cases: dict[str, CostPoint] = field(default_factory=dict)
    cost_map: list[CostPoint] = field(default_factory=list)


def kid_figures(
    product: SavingsProduct, funds: Mapping[str, Fund], terms: KidTerms, *, curve: Discounting,
    risk_neutral: Economy, real_world: Economy,
) -> KidFigures:  # fmt: skip
    """The category 4 figures: each fund's risk class, scenarios and costs, and the ranges across funds.

    The risk class is calculated in the `risk_neutral` economy, and everything else in the `real_world` economy.
    """
    scale, held = VevScale(product, curve, risk_neutral), list(funds.values())
    by_fund = [
        FundFigures(
            risk,
            {years: period_figures(product, fund, years, each) for years, each in scenarios.items()},
            chances,
        )
        for fund, risk, (scenarios, chances) in zip(
            held,
            _risks(product, held, terms, scale),
            scenarios_and_chances(product, held, real_world, terms.stress),
            strict=True,
        )
    ]
    if product.kind == "with_profit":
        return KidFigures(dict(zip(funds, by_fund, strict=True)))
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
    if not (product.has_closed_form and all(fund.is_lognormal for fund in held)):
        rivals = [point for _, point in known.values() if charges[0] <= point.fund.charge <= charges[1]]
        worst = fund_range.costliest_found(worst, product, real_world, computed=rivals, grid=grid)
    return KidFigures(
        dict(zip(funds, by_fund, strict=True)), [known[corner] for corner in corners], worst, grid
    )


def _risks(product: SavingsProduct, funds: Sequence[Fund], terms: KidTerms, scale: VevScale) -> list[Risk]:
    vevs = (
        [scale.of_quantile(guarantee_as_var(product))] * len(funds)
        if terms.var_from_guarantee
        else scale.of_funds(funds)
    )
    return [risk_of(product, terms, vev, market_risk_class(vev.value)) for vev in vevs]


def guarantee_as_var(product: SavingsProduct) -> Estimate:
    """The guaranteed payout in euros, which replaces the 2.5 % quantile under `var_from_guarantee`."""
    if not (guaranteed := product.guaranteed_payout(product.term)):
        raise PricingError(
            "var_from_guarantee needs a product with a guarantee. Give the product a guarantee, or remove "
            "var_from_guarantee",
            field="var_from_guarantee",
        )
    return Estimate.exact(guaranteed)


def risk_of(product: SavingsProduct, terms: KidTerms, vev: Estimate, market_class: int) -> Risk:
    credit = credit_risk_class(
        terms.credit_quality_step, term=product.term, mitigation=terms.credit_mitigation
    )
    return Risk(
        vev=vev,
        market_risk_class=market_class,
        credit_risk_class=credit,
        summary_risk_indicator=summary_risk_indicator(market_class=market_class, credit_class=credit),
    )


def period_figures(
    product: SavingsProduct, fund: Fund, years: int, scenarios: dict[str, Estimate]
) -> PeriodFigures:
    """The costs and the death benefit that go with one holding period's scenarios."""
    payout = cost_basis(product, years, scenarios["moderate"])
    if not payout.value > 0:
        raise PricingError(
            f"the charges leave nothing to pay out after {count(years, 'year')} in the moderate scenario, so "
            "the costs cannot be calculated. Lower the charges or fees, or raise the premium"
        )
    costs, errors = costs_with_errors(product, fund, years=years, payout=payout)
    parts = composition_with_errors(product, fund, years=years, payout=payout, costs=costs)
    on_death = None if product.death_benefit is None else death_benefit(product, years, scenarios["moderate"])
    insured = risk_premiums(product, fund, years=years, costs=costs)
    return PeriodFigures(scenarios, costs, errors, *parts, on_death, insured)


def _at_term(
    product: SavingsProduct, fund: Fund, figures: FundFigures
) -> tuple[Fund, tuple[Risk, CostPoint]]:
    plain = replace(fund, charge=fund.ongoing_charge, transaction_cost=0.0, performance_fee=0.0, rebate=0.0)
    period = figures.periods[product.term]
    return plain, (figures.risk, CostPoint(plain, period.costs, period.cost_errors))
