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
from pricing.savings.market_value import share_of_premiums, unit_linked_value
from pricing.savings.performance import (
    ChanceAndRisk,
    ScenarioPayouts,
    Stress,
    StressedVolatilities,
    cost_basis,
    death_benefit,
    scenarios_and_chances,
)
from pricing.savings.products import Fund, SavingsProduct
from pricing.savings.risk_class import (
    CreditMitigation,
    FundRisk,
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
    `takes_funds_vev` takes each fund's own VEV in place of the simulated one. `minimum_risk_class` raises the summary
    risk indicator by judgement.
    """

    credit_quality_step: int = 3
    credit_mitigation: CreditMitigation = "none"
    var_from_guarantee: bool = False
    charge_range: tuple[float, float] | None = None
    stress: Stress = Stress()  # noqa: RUF009  It is frozen.
    takes_funds_vev: bool = False
    minimum_risk_class: int | None = None


@dataclass(frozen=True, kw_only=True)
class FundFacts:
    """What is known of a fund's risk apart from the model: from its prices, from its manager or from the catalogue.

    `summary_risk_indicator` is the manager's. It is a minimum for a product that takes the fund's `own` risk.
    """

    own: FundRisk | None = None
    credit_risk_class: int | None = None
    summary_risk_indicator: int | None = None
    stressed: StressedVolatilities | None = None


NO_FACTS = FundFacts()


@dataclass(frozen=True)
class Risk:
    """The VaR-equivalent volatility and the risk classes of a product with one fund.

    `minimum_risk_class` is the lowest summary risk indicator that may be shown, whatever the market risk class.
    """

    vev: Estimate
    market_risk_class: int
    credit_risk_class: int
    summary_risk_indicator: int
    minimum_risk_class: int = 1

    @property
    def straddles_boundary(self) -> bool:
        return market_risk_class(self.vev.low) != market_risk_class(self.vev.high)


@dataclass(frozen=True)
class PeriodFigures:
    """The performance scenarios and the costs of one holding period. Amounts are in euros.

    `risk_premiums` is a running total in the term's projection. In category 2, `dates` gives the start and end of the
    historical period behind each scenario.
    """

    scenarios: dict[str, Estimate]
    costs: Costs
    cost_errors: Costs
    composition: CostComposition
    composition_errors: CostComposition
    death_benefit: Estimate
    risk_premiums: float
    dates: Mapping[str, tuple[date, date]] = field(default_factory=dict)


@dataclass(frozen=True)
class FundFigures:
    """The PRIIPs figures of a product with one fund. `periods` is keyed by the holding period in years.

    `market_value` is the market value of the payout at the term, as a share of that of the premiums.
    """

    risk: Risk
    periods: dict[int, PeriodFigures]
    market_value: Estimate | None = None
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
    risk_neutral: Economy, real_world: Economy, facts: Mapping[str, FundFacts] | None = None,
) -> KidFigures:  # fmt: skip
    """The category 4 figures: each fund's risk class, scenarios and costs, and the ranges across funds.

    The risk class is calculated in the `risk_neutral` economy, and everything else in the `real_world` economy.
    """
    scale, held = VevScale(product, curve, risk_neutral), list(funds.values())
    known_facts = [(facts or {}).get(fund_id, NO_FACTS) for fund_id in funds]
    measured = [each.stressed for each in known_facts]
    by_fund = [
        FundFigures(
            _risk_with(product, terms, vev, own),
            figures_by_period(product, fund, scenarios),
            share_of_premiums(product, curve, value),
            chances,
        )
        for fund, own, (vev, value), (scenarios, chances) in zip(
            held,
            known_facts,
            _vevs_and_values(product, held, terms, scale, curve),
            scenarios_and_chances(product, held, real_world, terms.stress, measured),
            strict=True,
        )
    ]
    if product.kind == "with_profit":
        return KidFigures(dict(zip(funds, by_fund, strict=True)))
    # A corner that is a real fund needs no second simulation.
    known = dict(_at_term(product, terms, *each) for each in zip(held, by_fund, strict=True))
    corners = fund_range.corner_funds(held)
    new = [corner for corner in corners if corner not in known]
    risks = (
        _risk_with(product, terms, vev)
        for vev in _stated_vevs(product, new, terms, scale) or scale.of_funds(new)
    )
    computed = zip(risks, fund_range.cost_points(product, new, real_world), strict=True)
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


def _stated_vevs(
    product: SavingsProduct, funds: Sequence[Fund], terms: KidTerms, scale: VevScale
) -> list[Estimate] | None:
    """The funds' VEVs, if the `terms` settle them without a simulation."""
    if terms.takes_funds_vev:
        return [Estimate.exact(fund.volatility) for fund in funds]
    return [scale.of_quantile(guarantee_as_var(product))] * len(funds) if terms.var_from_guarantee else None


def _vevs_and_values(
    product: SavingsProduct, funds: Sequence[Fund], terms: KidTerms, scale: VevScale, curve: Discounting
) -> list[tuple[Estimate, Estimate]]:
    """Each fund's VEV, and the present value of its payout in euros."""
    stated = _stated_vevs(product, funds, terms, scale)
    if product.kind == "unit_linked":
        values = [unit_linked_value(product, fund, curve) for fund in funds]
        return list(zip(stated or scale.of_funds(funds), values, strict=True))
    simulated = scale.with_present_values(funds)
    return [(stated[place] if stated else vev, value) for place, (vev, value) in enumerate(simulated)]


def _risk_with(product: SavingsProduct, terms: KidTerms, vev: Estimate, facts: FundFacts = NO_FACTS) -> Risk:
    if terms.takes_funds_vev and facts.own:
        return own_risk(product, terms, facts.own, facts)
    return risk_of(product, terms, vev, market_risk_class(vev.value), facts)


def own_risk(product: SavingsProduct, terms: KidTerms, own: FundRisk, facts: FundFacts) -> Risk:
    """The risk of a product that takes over its fund's `own` market risk."""
    minimum = max(terms.minimum_risk_class or 1, facts.summary_risk_indicator or 1)
    raised = replace(terms, minimum_risk_class=minimum)
    return risk_of(product, raised, Estimate.exact(own.vev), own.market_risk_class, facts)


def guarantee_as_var(product: SavingsProduct) -> Estimate:
    """The guaranteed payout in euros, which replaces the 2.5 % quantile under `var_from_guarantee`."""
    if not (guaranteed := product.guaranteed_payout(product.term)):
        raise PricingError(
            "var_from_guarantee needs a product with a guarantee. Give the product a guarantee, or remove "
            "var_from_guarantee",
            field="var_from_guarantee",
        )
    return Estimate.exact(guaranteed)


def risk_of(
    product: SavingsProduct, terms: KidTerms, vev: Estimate, market_class: int, facts: FundFacts
) -> Risk:
    """The risk classes. Of the insurer's and the fund's credit risk, the higher counts (annex II, point 41)."""
    insurer = credit_risk_class(
        terms.credit_quality_step, term=product.term, mitigation=terms.credit_mitigation
    )
    credit, minimum = max(insurer, facts.credit_risk_class or 1), terms.minimum_risk_class or 1
    summary = summary_risk_indicator(market_class=market_class, credit_class=credit)
    return Risk(vev, market_class, credit, max(summary, minimum), minimum)


def figures_by_period(
    product: SavingsProduct, fund: Fund, scenarios: ScenarioPayouts
) -> dict[int, PeriodFigures]:
    """The costs and the death benefit that go with each holding period's scenarios."""
    payouts = {years: cost_basis(product, years, each["moderate"]) for years, each in scenarios.items()}
    for years, payout in payouts.items():
        if not payout.value > 0:
            raise PricingError(
                f"the charges leave nothing to pay out after {count(years, 'year')} in the moderate scenario, so "
                "the costs cannot be calculated. Lower the charges or fees, or raise the premium"
            )
    costs = {
        years: costs_with_errors(product, fund, years=years, payout=each) for years, each in payouts.items()
    }
    return {
        years: PeriodFigures(
            scenarios[years],
            *costs[years],
            *composition_with_errors(product, fund, years=years, payout=payout, costs=costs[years][0]),
            death_benefit(product, years, scenarios[years]["moderate"]),
            risk_premiums(product, fund, years=years, costs=costs[product.term][0]),
        )
        for years, payout in payouts.items()
    }


def _at_term(
    product: SavingsProduct, terms: KidTerms, fund: Fund, figures: FundFigures
) -> tuple[Fund, tuple[Risk, CostPoint]]:
    """The fund as a synthetic one, which has no credit risk and no prices, with its figures."""
    plain = replace(fund, charge=fund.ongoing_charge, transaction_cost=0.0, performance_fee=0.0, rebate=0.0)
    period, vev = (
        figures.periods[product.term],
        Estimate.exact(fund.volatility) if terms.takes_funds_vev else figures.risk.vev,
    )
    return plain, (_risk_with(product, terms, vev), CostPoint(plain, period.costs, period.cost_errors))
