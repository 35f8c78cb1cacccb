from dataclasses import replace
from typing import get_args

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import ndtri

from pricing.errors import PricingError
from pricing.model.real_world import RiskPremiums
from pricing.model.scenarios import generate
from pricing.numerics.estimates import quantiles
from pricing.numerics.sampling import Sampling, with_antithetic
from pricing.numerics.threads import limited_to
from pricing.savings.economy import constant_rate, model_rates
from pricing.savings.payouts import (
    _control,
    exact_payout,
    payout_quantiles,
    payout_quantiles_by_fund,
    simulated_payouts,
)
from pricing.savings.products import HAS_CLOSED_FORM, Fund, Kind
from pricing.savings.returns import annual_return
from tests.pricing.savings.examples import FUND, SAMPLING, VARIANTS, product, real_world, scenarios, variant
from tests.support.markets import PIA_CURVE, PIA_MODEL

LEVELS = np.array([0.025, 0.1, 0.5, 0.9])


def month_by_month(item, fund):
    """Payouts at each year's end, from the contract's words."""
    months = np.arange(12 * item.term + 1)
    rates = scenarios().mean_rate_integral(months, RiskPremiums())[:, None]
    rates = rates + with_antithetic(scenarios().integral[months])
    shocks = fund.volatility * with_antithetic(SAMPLING.fund_brownian(item.term))
    expected_returns = np.diff(rates, axis=0) + (0.04 * fund.volatility / 0.2 - fund.ongoing_charge) / 12
    safe, charge, multiple = np.log1p(item.technical_rate) / 12, item.account_charge / 12, item.multiplier
    value, guaranteed, payouts = 0.0, 0.0, []
    for month, (drift, shock) in enumerate(zip(expected_returns, np.diff(shocks, axis=0), strict=True)):
        if month * item.payments_per_year % 12 == 0 and (item.payments_per_year or month == 0):
            value = value + item.premium * (1 - item.entry_charge) - item.entry_fee
            guaranteed = guaranteed + item.guarantee * item.premium
        risky, growth = value, np.exp(drift + shock - fund.volatility**2 / 24)
        if item.kind == "cppi":
            risky = np.maximum(value - guaranteed * np.exp((charge - safe) * (12 * item.term - month)), 0)
            if item.rebalancing == "monthly":
                risky = np.minimum(multiple * risky, item.max_exposure * np.maximum(value, 0))
            else:
                growth = np.exp(
                    safe + multiple * (drift - safe + shock) - (multiple * fund.volatility) ** 2 / 24
                )
        value = (risky * growth + (value - risky) * np.exp(safe)) * np.exp(-charge)
        if item.kind == "click" and (month + 1) % item.click_months == 0:
            guaranteed = np.maximum(guaranteed, item.click_share * value)
        if month % 12 == 11:
            payouts.append(
                np.maximum(value * (1 - item.exit_charge), guaranteed * (month + 1 == 12 * item.term))
            )
    return np.array(payouts)


@pytest.mark.parametrize("name", VARIANTS)
def test_kernel_agrees_with_numpy_on_the_same_numbers(name):
    item, fund = variant(name, entry_fee=1.0, exit_charge=0.02), replace(FUND, transaction_cost=0.002)
    found = simulated_payouts(item, fund, real_world(), range(1, 13))
    np.testing.assert_allclose(found, month_by_month(item, fund), rtol=1e-9, atol=1e-9)


@pytest.mark.parametrize("name", ["unit_linked", "obpi", "cppi"])
@pytest.mark.parametrize("years", [1, 6, 12])
def test_simulation_agrees_with_the_closed_form(name, years):
    item, economy = variant(name, exit_charge=0.01), real_world()
    payouts, control = (
        simulated_payouts(item, FUND, economy, [years])[0],
        _control(item, FUND, economy, years),
    )
    np.testing.assert_allclose(
        payouts, exact_payout(item, FUND, economy, years, with_antithetic(control)), rtol=1e-10
    )
    assert control.std() == pytest.approx(1, abs=0.04)
    exact = exact_payout(item, FUND, economy, years, ndtri(LEVELS))
    for estimate, value in zip(quantiles(payouts, LEVELS, control), exact, strict=True):
        assert estimate.value == pytest.approx(value, rel=1e-10, abs=4 * estimate.standard_error)


def test_control_for_regular_premiums_is_a_standard_normal_also_from_rates_alone():
    control = _control(variant("monthly_obpi", term=30), Fund(volatility=0), real_world(), 30)
    assert control.std() == pytest.approx(1, abs=0.03)


def test_monthly_cppi_without_a_limit_comes_close_to_the_continuous_formula():
    fund, wanted = Fund(volatility=0.05, charge=0.01), {30: LEVELS}
    monthly, continuous = (
        [each.value for each in payout_quantiles(item, fund, real_world(), wanted)[30]]
        for item in (product(rebalancing="monthly", max_exposure=100), product())
    )
    assert monthly == pytest.approx(continuous, rel=0.02)


def test_quantile_errors_are_honest_over_seeds():
    item, found = variant("yearly_unit_linked", term=5), []
    for seed in range(24):
        economy = constant_rate(Sampling(paths=2000, seed=seed), 0.03, 5)
        found.append(payout_quantiles(item, FUND, economy, {5: LEVELS})[5])
    value, error, _, _ = np.moveaxis(found, -1, 0)
    ratio = value.std(axis=0, ddof=1) / np.sqrt((error**2).mean(axis=0))
    assert np.all((ratio > 0.6) & (ratio < 1.4))


@pytest.mark.parametrize("name", ["cppi_monthly", "quarterly_click"])
def test_payouts_depend_on_neither_threads_nor_horizon_nor_other_periods(name):
    short = model_rates(generate(PIA_MODEL, PIA_CURVE, SAMPLING, years=12), RiskPremiums())
    with limited_to(1):
        alone = payout_quantiles(variant(name), FUND, short, {12: LEVELS})
    with limited_to(3):
        among = payout_quantiles(variant(name), FUND, real_world(), {1: LEVELS, 12: LEVELS})
    assert alone[12] == among[12]


@given(name=st.sampled_from(list(VARIANTS)), volatility=st.floats(0, 0.6), exit_charge=st.floats(0, 0.2))
def test_payout_at_maturity_is_never_below_the_guarantee(name, volatility, exit_charge):
    item = variant(name, exit_charge=exit_charge)
    lowest = simulated_payouts(item, Fund(volatility=volatility, charge=0.03), real_world(), [12]).min()
    assert lowest >= item.guarantee * 100 * max(12 * item.payments_per_year, 1) * (1 - 1e-14)


@given(
    name=st.sampled_from(["obpi", "monthly_obpi"]),
    charge=st.sampled_from(["entry_charge", "account_charge", "exit_charge", "fund"]),
    rise=st.floats(1e-4, 0.05),
)
def test_a_higher_charge_never_raises_an_obpi_payout(name, charge, rise):
    item = variant(name)
    dearer = item if charge == "fund" else replace(item, **{charge: getattr(item, charge) + rise})
    fund = replace(FUND, charge=FUND.charge + rise * (charge == "fund"))
    before, after = (simulated_payouts(*pair, real_world(), [12]) for pair in ((item, FUND), (dearer, fund)))
    assert np.all(after <= before)
    assert after.mean() < before.mean()


@given(rate=st.floats(-0.9, 1), frequency=st.sampled_from([0, 1, 12]), years=st.integers(1, 40))
def test_annual_return_inverts_compounding(rate, frequency, years):
    paid_at = np.arange(frequency * years) / frequency if frequency else np.zeros(1)
    payout = ((1 + rate) ** (years - paid_at)).sum()
    assert annual_return(product(payments_per_year=frequency), years, payout) == pytest.approx(
        rate, abs=1e-10
    )


def test_a_payout_of_nothing_is_a_total_loss():
    assert annual_return(product(payments_per_year=12), 30, 0.0) == pytest.approx(-1)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"guarantee": 1.2}, "cannot fund a guarantee of 120.0%.* 115.3%"),
        ({"guarantee": 1.1, "payments_per_year": 12}, "cannot fund"),
        ({"account_charge": 1.5}, "decimals"),
        ({"entry_fee": 2.0}, "something to invest"),
        ({"payments_per_year": 5}, "divide 12"),
        ({"multiplier": 0}, "multiplier"),
    ],
)
def test_regression_an_unsound_product_is_refused_when_priced(change, reason):
    with pytest.raises(PricingError, match=reason):
        payout_quantiles(product(**change), FUND, real_world(), {30: [0.5]})


@pytest.mark.parametrize("name", ["obpi", "click"])
@pytest.mark.parametrize(("term", "years"), [(12, 13), (12, 0), (40, 31)])
def test_regression_a_holding_period_outside_term_or_scenarios_is_refused(name, term, years):
    with pytest.raises(PricingError, match="holding periods"):
        payout_quantiles(variant(name, term=term), FUND, real_world(), {years: [0.5]})


@pytest.mark.parametrize("change", [{"volatility": -0.1}, {"volatility": np.nan}, {"charge": 1.5}])
def test_an_unsound_fund_is_refused(change):
    with pytest.raises(PricingError, match="fund's"):
        replace(FUND, **change)


def test_a_funds_quantiles_do_not_depend_on_the_funds_simulated_beside_it():
    item, wanted = product(rebalancing="monthly", term=12), {5: LEVELS, 12: LEVELS}
    funds = [Fund(volatility=0.04 * number, charge=0.003 * number) for number in range(1, 7)]
    alone = [payout_quantiles(item, fund, real_world(), wanted) for fund in funds]
    assert payout_quantiles_by_fund(item, funds, real_world(), wanted) == alone


def test_every_kind_states_whether_it_has_a_closed_form_and_a_new_one_gets_none():
    assert set(HAS_CLOSED_FORM) == set(get_args(Kind))
    with pytest.raises(PricingError, match="does not state whether it has a closed form"):
        payout_quantiles(product(kind="tontine"), FUND, real_world(), {30: [0.5]})
