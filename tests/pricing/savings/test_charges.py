"""Real tariffs' charges and benefits."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pricing.errors import PricingError
from pricing.numerics.estimates import Estimate
from pricing.savings.afm import LogReturns, mixed_returns, prescribed_returns
from pricing.savings.costs import _payout, composition, costs_at, risk_premiums
from pricing.savings.guise import GuiseTerms, guise
from pricing.savings.payouts import payout_quantiles, payouts_at_constant_rates, simulated_payouts
from pricing.savings.performance import death_benefit
from pricing.savings.products import Fund, SavingsProduct
from pricing.savings.returns import annual_return
from tests.pricing.savings.examples import FUND, SAMPLING, policy, real_world
from tests.support.data import reference
from tests.support.markets import PIA_CURVE

RATES = (0.01,) * 12
CHARGES = {
    "acquisition_charge": 0.04,
    "entry_charge": (0.1, 0.05),
    "entry_fee": 20.0,
    "yearly_fee": 36.0,
    "account_charge": 0.01,
    "exit_charge": 0.02,
    "surrender_charge": (0.05, 0.02),
    "surrender_fee": 150.0,
    "death_benefit": 2.0,
}


def costs_of_return(product, fund, *, years, gross_return):
    """As a KID states them: for a given continuous return, and not for a payout."""
    payout = _payout(product, fund.ongoing_charge, gross_return, years)
    return costs_at(product, fund, years=years, payout=payout)


def plan(**terms):
    return SavingsProduct(
        **{"kind": "unit_linked", "term": 12, "premium": 1000.0, "death_rates": RATES} | terms
    )


@pytest.mark.parametrize(
    "row", list(reference("policies/insurer_costs_published.csv").dropna(subset="tolerance").itertuples()),
    ids=lambda row: f"{row.insurer}-{row.term}-{row.per_year}-{row.figure}",
)  # fmt: skip
def test_the_insurers_cost_tables(row):
    product = plan(
        term=row.term, premium=row.premium, payments_per_year=row.per_year, acquisition_charge=row.acquisition,
        entry_charge=(row.premium_charge,) * row.for_years + (row.premium_charge_later,), yearly_fee=row.fee,
    )  # fmt: skip
    fund = Fund(volatility=0.1, charge=row.asset_charges)
    if math.isnan(row.moderate):
        costs = costs_of_return(
            product, fund, years=row.term, gross_return=math.log1p(row.return_before_costs)
        )
    else:
        costs = costs_at(product, fund, years=row.term, payout=row.moderate)
    before, impact = math.expm1(costs.gross_return), costs.annual_cost_impact
    found = {"before": before, "after": before - impact, "impact": impact, "total": costs.total_costs}
    assert found[row.figure] == pytest.approx(row.published, abs=row.tolerance)


@pytest.mark.parametrize(
    "row",
    list(reference("policies/category4_costs_computed.csv").itertuples()),
    ids=lambda row: f"{row.case}-{row.years}",
)
def test_the_computed_cost_table(row):
    product, fund = policy(row.case)
    costs = costs_at(product, fund, years=row.years, payout=row.payout_given)
    assert (math.expm1(costs.gross_return), costs.annual_cost_impact) == pytest.approx(
        (row.before, row.impact), abs=1e-5
    )
    assert costs.total_costs == pytest.approx(row.total, rel=0.003)
    assert death_benefit(product, row.years, Estimate.exact(row.payout_given)).value == pytest.approx(
        row.death_benefit, abs=0.005
    )


def test_two_years_worked_by_hand():
    product = plan(
        term=4, payments_per_year=1, indexation=0.1, acquisition_charge=0.05, acquisition_years=2,
        entry_charge=(0.1, 0.2), yearly_fee=12.0, surrender_charge=(0.5, 0.1), surrender_fee=7.0,
    )  # fmt: skip
    # Acquisition is 5 % of 4,000, in two instalments of 100.
    assert product.net_premiums == pytest.approx([900 - 100, 880 - 100, 0.8 * 1210, 0.8 * 1331])
    assert payouts_at_constant_rates(product, np.zeros(1), 2, fund_charge=0).item() == pytest.approx(
        0.9 * (1580 - 24) - 7
    )
    assert product.riskless_payout(0) == pytest.approx(1580 + 0.8 * 2541 - 48)
    assert annual_return(product, 2, 1000 * 1.05**2 + 1100 * 1.05) == pytest.approx(0.05)


def test_the_risk_premium_is_on_the_sum_at_risk():
    product, no_costs = plan(death_benefit=2.0), Fund(volatility=0.1)
    costs = costs_of_return(product, no_costs, years=1, gross_return=0.0)
    # Each month's premium adds to the next month's sum at risk.
    expected = 1000 * ((1 + 0.01 / 12) ** 12 - 1)
    assert (risk_premiums(product, no_costs, years=1, costs=costs), costs.total_costs) == pytest.approx(
        (expected,) * 2
    )


def test_each_cost_lands_in_its_own_part():
    fund = Fund(volatility=0.1, charge=0.01, transaction_cost=0.002, performance_fee=0.003, rebate=0.004)
    costs = costs_of_return(plan(), fund, years=5, gross_return=0.05)
    assert costs.reduction_in_yield == pytest.approx(0.011)
    parts, net = composition(plan(), fund, years=5, costs=costs), math.exp(0.039)
    assert (parts.transaction_cost_impact, parts.performance_cost_impact) == pytest.approx(
        net * np.expm1([0.002, 0.003])
    )
    for key, part in (
        ("acquisition_charge", "entry"),
        ("surrender_fee", "exit"),
        ("yearly_fee", "management"),
    ):
        product, free = plan(**{key: CHARGES[key]}), Fund(volatility=0.1)
        costs = costs_of_return(product, free, years=5, gross_return=0.05)
        found = getattr(composition(product, free, years=5, costs=costs), f"{part}_cost_impact")
        assert found == pytest.approx(costs.annual_cost_impact) and found > 0.005


@given(
    keys=st.lists(st.sampled_from(list(CHARGES)), min_size=1, unique=True),
    payments=st.sampled_from([0, 1, 12]),
)
def test_no_charge_raises_a_unit_linked_payout(keys, payments):
    lower, higher = (
        plan(payments_per_year=payments, **{key: CHARGES[key] for key in some}) for some in (keys, keys[1:])
    )
    less, more = (
        simulated_payouts(each, FUND, real_world().with_at_most(400), [1, 6, 12]) for each in (lower, higher)
    )
    assert less.min() >= 0 and np.all(less <= more * (1 + 1e-12)) and less.sum() < more.sum()


@pytest.mark.parametrize("key", CHARGES)
@pytest.mark.parametrize("payments", [0, 1])
def test_every_charge_lowers_guise_by_every_method(key, payments):
    def figures(product):
        on = {"fund_charge": 0.01, "terms": GuiseTerms(), "curve": PIA_CURVE, "sampling": SAMPLING}
        return np.array(
            [row.guise for row in guise(product, returns=prescribed_returns("mixed"), **on) if row.year == 2]
        )

    free = plan(payments_per_year=payments)
    assert np.all(figures(replace(free, **{key: CHARGES[key]})) < figures(free))


def test_a_surrender_in_closed_form_is_that_of_the_paths():
    product = plan(acquisition_charge=0.04, surrender_charge=(0.05, 0.02), surrender_fee=150.0)
    (exact,) = payout_quantiles(product, FUND, real_world(), {3: [0.5]})[3]
    assert (exact.standard_error, exact.value) == (
        0,
        pytest.approx(np.median(simulated_payouts(product, FUND, real_world(), [3])), rel=1e-3),
    )


@given(share=st.floats(0.1, 3), payout=st.floats(0, 50_000), years=st.integers(1, 12))
def test_the_death_benefit_is_never_below_its_minimum_or_the_surrender_value(share, payout, years):
    product = plan(payments_per_year=1, indexation=0.03, death_benefit=share, surrender_fee=50.0)
    paid = 1000 * (1.03**years - 1) / 0.03
    assert death_benefit(product, years, Estimate.exact(payout)).value >= max(share * paid, payout) * (
        1 - 1e-12
    )


def test_a_with_profit_policy_earns_its_technical_rate_in_guise():
    product, _ = policy("classic", account_charge=0.0)
    returns = LogReturns(mean=0.08, volatility=0.2)
    rows = guise(
        product, returns=returns, fund_charge=0, terms=GuiseTerms(), curve=PIA_CURVE, sampling=SAMPLING
    )
    assert (rows[-1].guise, rows[-1].standard_error) == pytest.approx(
        (product.riskless_payout(0.009), 0), abs=1e-6
    )


def test_guise_parameters_of_a_mix_are_those_of_its_rebalanced_paths():
    parts = [(0.4, prescribed_returns("bonds")), (0.6, prescribed_returns("equity"))]
    nodes, weights = np.polynomial.hermite_e.hermegauss(9)
    step, weights = 1e-4, weights / weights.sum()
    logs = np.log(
        sum(share * np.exp(part.mean * step + part.volatility * step**0.5 * nodes) for share, part in parts)
    )
    found = mixed_returns(parts)
    assert (found.mean, found.volatility**2) == pytest.approx(
        (weights @ logs / step, weights @ logs**2 / step), rel=1e-4
    )


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"yearly_fee": 250.0}, "cannot fund"),
        ({"acquisition_charge": 0.2}, "leave something"),
        ({"death_benefit": 1.0}, "death rate"),
        ({"protected_fund": None}, "protected fund"),
    ],
)
def test_an_unsound_policy_is_refused(changes, message):
    with pytest.raises(PricingError, match=message):
        simulated_payouts(*policy("three_pot", **changes), real_world(), [1])
