import math
from dataclasses import astuple

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from pricing.numerics.estimates import Estimate
from pricing.savings.costs import composition, costs_at, costs_with_errors
from pricing.savings.fund_range import cost_point, worst_cases
from pricing.savings.mechanics import project, rules_of
from pricing.savings.payouts import payout_quantiles
from pricing.savings.products import Fund
from tests.pricing.savings.examples import FUND, VARIANTS, product, real_world, variant
from tests.support.data import reference

SAFE_RATE = math.log(1.009)


@pytest.mark.parametrize("row", list(reference("cppi_costs.csv").itertuples()), ids=lambda row: row.Index)
def test_reference_cppi_costs(row):
    item, fund = (
        product(multiplier=row.multiplier),
        Fund(volatility=row.fund_volatility, charge=row.fund_charge),
    )
    median, costs = (
        payout_quantiles(item, fund, real_world(), {30: [0.5]})[30][0],
        cost_point(item, fund, real_world()).costs,
    )
    expected = row.median_value, row.reduction_in_yield, row.total_charges
    assert (median.value, costs.reduction_in_yield, costs.total_costs) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    ("multiplier", "volatility", "for_yield", "for_total"),
    [(1, 0.20, 0.0725, 0.0590), (3, 0.0667, 0.0202, 0.0152), (5, 0.04, 0.0133, 0.0087)],
)
def test_published_graf_and_kling_tables_4_and_5(multiplier, volatility, for_yield, for_total):
    worst = worst_cases(product(multiplier=multiplier), real_world(), (0.0, 0.10))
    assert worst["total_costs"].fund.volatility == pytest.approx(volatility, abs=5e-5)
    assert worst["reduction_in_yield"].fund.charge == pytest.approx(for_yield, abs=2e-4)
    assert worst["total_costs"].fund.charge == pytest.approx(for_total, abs=2e-4)


def test_published_graf_and_kling_worst_charge_without_and_with_a_guarantee():
    plain = worst_cases(product(kind="unit_linked", guarantee=0), real_world(), (0.0, 0.10))
    guaranteed = worst_cases(product(kind="obpi"), real_world(), (0.0, 0.10))
    assert plain["total_costs"].fund.charge == pytest.approx(0.0776, abs=2e-4)
    assert plain["reduction_in_yield"].fund.charge == guaranteed["total_costs"].fund.charge == 0.10


@pytest.mark.parametrize("charges", [(0.0, 0.03), (0.04, 0.06), (0.01, 0.01)])
def test_no_fund_in_the_range_costs_more_than_the_worst_case(charges):
    grid = [
        cost_point(product(), Fund(volatility=volatility, charge=charge), real_world()).costs
        for volatility in (0.02, 0.06, 0.07, 0.2)
        for charge in np.linspace(*charges, 7)
    ]
    for figure, worst in worst_cases(product(), real_world(), charges).items():
        assert charges[0] <= worst.fund.charge <= charges[1]
        assert getattr(worst.costs, figure) >= max(getattr(costs, figure) for costs in grid)


@given(entry=st.floats(0, 0.2), charge=st.floats(0, 0.1), payout=st.floats(0.5, 20))
def test_obpi_reduction_in_yield_is_the_sum_of_its_charges(entry, charge, payout):
    costs = costs_at(
        product(kind="obpi", entry_charge=entry), Fund(volatility=0.2, charge=charge), years=30, payout=payout
    )
    expected = -math.log(1 - entry) / 30 + 0.0025 + charge
    assert costs.reduction_in_yield == pytest.approx(expected, abs=1e-12)
    assert costs.annual_cost_impact == pytest.approx(payout ** (1 / 30) * math.expm1(expected), abs=1e-12)


@given(name=st.sampled_from(list(VARIANTS)), multiple=st.floats(0.9, 3), years=st.integers(1, 12))
def test_no_charges_give_no_costs(name, multiple, years):
    item = variant(name, entry_charge=0, account_charge=0)
    costs = costs_at(item, Fund(volatility=0.2), years=years, payout=multiple * item.premiums_paid(years))
    assert astuple(costs)[1:] == pytest.approx((0, 0, 0), abs=1e-9)


def integrated(item, fund_charge, gross):
    """Account and charges from the differential equation, with monthly CPPI's legs reset each month."""
    safe, account, value, charges, paid = math.log1p(item.technical_rate), item.account_charge, 0.0, 0.0, 0

    def exposure(time, value):
        if item.kind != "cppi":
            return value
        floor = item.guarantee * item.premium * paid * math.exp((account - safe) * (item.term - time))
        return item.multiplier * max(value - floor, 0)

    def slopes(time, state):
        value, held, _ = state
        charged = account * value + fund_charge * (
            held if item.rebalancing == "monthly" else exposure(time, value)
        )
        return gross * value - charged, (gross - account - fund_charge) * held, charged

    step = (
        1 / 12
        if item.rebalancing == "monthly"
        else 1 / item.payments_per_year
        if item.payments_per_year
        else item.term
    )
    for start in np.arange(round(item.term / step)) * step:
        if paid <= start * item.payments_per_year + 1e-9:
            value, paid = value + item.net_premium, paid + 1
        state = value, min(exposure(start, value), item.max_exposure * value), charges
        value, _, charges = solve_ivp(
            slopes, (start, start + step), state, "DOP853", rtol=1e-12, atol=1e-13
        ).y[:, -1]
    return value, charges


@pytest.mark.parametrize("name", VARIANTS)
def test_projection_agrees_with_its_differential_equation(name):
    item = variant(name, term=6)
    assert project(rules_of(item, 0.01), 0.04, 6) == pytest.approx(integrated(item, 0.01, 0.04), rel=1e-9)


@pytest.mark.parametrize("singularity", ["z = rg + m cA", "z = c + m cA", "rg = c"])
@given(fund_charge=st.floats(0.005, 0.03), offset=st.sampled_from([0.0, 1e-15, -1e-12, 1e-9, -1e-6]))
def test_removable_singularities_are_smooth(singularity, fund_charge, offset):
    item = product(guarantee=0.9, account_charge=SAFE_RATE + offset if singularity == "rg = c" else 0.0025)
    gross = (
        {"z = rg + m cA": SAFE_RATE, "z = c + m cA": 0.0025, "rg = c": 0.02}[singularity]
        + 3 * fund_charge
        + offset
    )
    expected = integrated(item, fund_charge, gross)
    assert project(rules_of(item, fund_charge), gross, 30) == pytest.approx(expected, rel=1e-9)


def test_one_year_costs_and_their_composition_by_hand():
    item = product(kind="unit_linked", guarantee=0, premium=10_000, entry_charge=0.04, exit_charge=0.01)
    fund = Fund(volatility=0.2, charge=0.01, transaction_cost=0.002)
    costs = costs_at(item, fund, years=1, payout=10_000)
    growth = 1 / 0.96 / 0.99
    running = 9600 * 0.0145 * (growth - 1) / math.log(growth)
    assert costs.annual_cost_impact == pytest.approx(growth * math.exp(0.0145) - 1)
    assert costs.total_costs == pytest.approx(400 + running + 10_000 / 0.99 * 0.01)
    parts = astuple(composition(item, fund, years=1, costs=costs))
    assert parts[:3] == pytest.approx((1 / 0.96 - 1, 1 / 0.99 - 1, math.expm1(0.002)))
    assert sum(parts) == pytest.approx(costs.annual_cost_impact, abs=1e-15)


def test_cost_impact_of_regular_premiums_is_a_difference_of_internal_rates():
    invested = np.arange(1, 13)
    payout = 95 * ((1.05 * math.exp(-0.0125)) ** invested).sum()
    net = max(np.roots([100] * 12 + [-payout]).real)
    costs = costs_at(variant("yearly_unit_linked"), FUND, years=12, payout=payout)
    assert costs.annual_cost_impact == pytest.approx(1.05 - net)


def test_cost_errors_follow_from_the_payouts():
    def total(payout):
        return costs_at(product(), FUND, years=30, payout=payout).total_costs

    _, errors = costs_with_errors(product(), FUND, years=30, payout=Estimate.around(1.5, 0.01))
    assert errors.total_costs == pytest.approx((total(1.51) - total(1.49)) / 2, rel=0.01)


@pytest.mark.parametrize("years", [1, 6, 12])
def test_entry_costs_are_those_of_the_premiums_paid_until_the_exit(years):
    item = variant("yearly_unit_linked", payments_per_year=4, entry_fee=2, account_charge=0)
    costs = costs_at(item, Fund(volatility=0.2), years=years, payout=1.1 * 400 * years)
    assert costs.total_costs == pytest.approx((5 + 2) * 4 * years)
