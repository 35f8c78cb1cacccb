"""Bond funds, the cover fund and the products on it, against tables that were computed on separate code."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

from pricing.errors import PricingError
from pricing.model.real_world import RiskPremiums
from pricing.numerics.estimates import mean_and_error, tail_mean
from pricing.numerics.sampling import Sampling, with_antithetic
from pricing.savings import payouts
from pricing.savings.assets import assets_of, fund_holding, protected_holding
from pricing.savings.bonds import bond_volatility
from pricing.savings.cover_fund import smoothed_returns, write_cube_roots
from pricing.savings.economy import model_rates
from pricing.savings.payouts import TailMean, payout_quantiles, simulated_payouts
from pricing.savings.performance import Stress, scenarios_and_chances
from pricing.savings.products import Fund, ProtectedFund, SavingsProduct
from tests.pricing.savings.examples import (
    CASES,
    COVER_FUND,
    FUND,
    TWO_STAGES,
    VARIANTS,
    policy,
    real_world,
    risk_neutral,
    scenarios,
    variant,
)  # fmt: skip
from tests.support.data import reference
from tests.support.markets import PIA_CURVE, PIA_MODEL


def fund_values(fund, economy, years):
    """The value of one euro in the fund before its charges, at each year's end, shaped [year, path]."""
    holding = SavingsProduct(kind="unit_linked", term=years, premium=1.0)
    free = replace(fund, charge=0.0, transaction_cost=0.0)
    return simulated_payouts(holding, free, economy, range(1, years + 1))


def monthly_returns(fund, economy, years):
    """A second method: the fund's monthly gross returns from the scenarios' own bond prices, shaped [month, path]."""
    if fund.parts:
        return sum(weight * monthly_returns(part, economy, years) for weight, part in fund.parts)
    paths, premiums = economy.bonds.scenarios, economy.bonds.premiums
    months, volatility = np.arange(12 * years + 1), economy.equity_volatility(fund)
    log_cash = paths.mean_rate_integral(months, premiums)[:, None] + with_antithetic(paths.integral[months])
    safe = (1 - fund.bond_share) * np.exp(np.diff(log_cash, axis=0))
    if fund.bond_share:
        bought, sold = (
            left * paths.zero_rate(months, left, premiums) for left in (fund.duration, fund.duration - 1 / 12)
        )
        safe += fund.bond_share * np.exp(bought[:-1] - sold[1:])
    own = with_antithetic(np.diff(economy.sampling.fund_brownian(years), axis=0))
    return safe * np.exp((premiums.sharpe_ratio - volatility / 2) * volatility / 12 + volatility * own)


def economy(name):
    return model_rates(scenarios(Sampling()), TWO_STAGES if "two_stage" in name else RiskPremiums())


def assert_near(found, row):
    # The last term is the table's own rounding.
    rounding = 0.05 if abs(row.computed) > 100 else 5e-6
    assert found == pytest.approx(
        row.computed, abs=4 * row.sd_at_10000_paths + 1e-4 * abs(row.computed) + rounding
    ), row


@pytest.mark.parametrize(
    ("block", "rows"), list(reference("policies/category4_assets_computed.csv").groupby("block"))
)
def test_the_assets_give_the_computed_table(block, rows):
    if block.startswith("cover"):
        by_year = smoothed_returns(COVER_FUND, economy(block), 30).reshape(30, -1)
    else:
        by_year = fund_values(CASES["bonds" if block.startswith("bond") else "mixed"][1], economy(block), 30)
    for row in rows.itertuples():
        assert_near(np.quantile(by_year[row.years - 1], int(row.figure[1:]) / 100), row)


@pytest.mark.parametrize(
    ("case", "rows"), list(reference("policies/category4_scenarios_computed.csv").groupby("case"))
)
def test_the_scenarios_and_the_chance_and_risk_give_the_computed_table(case, rows):
    product, fund = policy(case)
    ((by_period, measures),) = scenarios_and_chances(product, [fund], economy(case), Stress())
    for row in rows.itertuples():
        assert_near((by_period[row.years] | measures._asdict())[row.figure].value, row)


@pytest.mark.parametrize("case", ["bonds", "mixed"])
def test_without_risk_premiums_a_deflated_fund_is_a_martingale(case):
    months = np.array([12, 120, 360])
    values = fund_values(CASES[case][1], risk_neutral(), 30)[months // 12 - 1]
    means, errors = mean_and_error(values * scenarios().deflator(months))
    assert np.all(np.abs(means - 1) < 4 * errors)


@pytest.mark.parametrize(
    ("fund", "expected"), [(CASES["mixed"][1], 0.1), (CASES["bonds"][1], bond_volatility(PIA_MODEL, 5))]
)
def test_a_fund_has_its_stated_volatility_or_that_of_its_bonds(fund, expected):
    assert np.log(monthly_returns(fund, real_world(), 1)).std() * 12**0.5 == pytest.approx(expected, rel=0.02)


def test_the_book_yield_is_the_mean_of_past_and_simulated_par_rates():
    past, paths = np.linspace(0.05, 0.01, 35), scenarios()
    cover, months = replace(COVER_FUND, duration=2, past_par_rates=tuple(past)), np.arange(61)
    bonds = np.array([paths.bond(months, years) for years in (1, 2, 3, 4)])
    rates = np.vstack((np.tile(past[:, None], bonds.shape[2]), (1 - bonds[-1]) / bonds.sum(axis=0)))
    expected = [rates[12 * year : 12 * year + 48].mean(axis=0) for year in range(5)]
    assert risk_neutral().bonds.book_yields(cover)[0, :5].reshape(5, -1) == pytest.approx(
        np.array(expected), abs=1e-12
    )
    assert rates[35, 0] == pytest.approx(PIA_CURVE.swap(np.zeros(1), np.array([4]))[0].item())


def test_two_stages_integrate_their_means_and_equal_ones_are_one():
    def short_rate_mean(time):
        return sum(TWO_STAGES.factor_means(PIA_MODEL, time))

    for years in (1, 2, 9):
        expected = quad(short_rate_mean, 0, years, points=[2] if years > 2 else None)[0]
        assert TWO_STAGES.integral_mean(PIA_MODEL, years) == pytest.approx(expected)
    assert short_rate_mean(2) == sum(RiskPremiums().factor_means(PIA_MODEL, 2))
    assert short_rate_mean(9) == pytest.approx(
        0.005 * (2 - np.exp(-9 * PIA_MODEL.a) - np.exp(-9 * PIA_MODEL.b))
    )
    equal, time = replace(TWO_STAGES, later_d_x=0.016, later_d_y=-0.00295), np.arange(30.0)
    assert equal.integral_mean(PIA_MODEL, time) == pytest.approx(
        RiskPremiums().integral_mean(PIA_MODEL, time)
    )


@pytest.mark.parametrize("name", [name for name in VARIANTS if not variant(name).is_continuous_cppi])
def test_a_mix_of_one_fund_follows_that_fund_path_by_path(name):
    """The mix has two legs and monthly steps, and the fund one leg and steps of up to a year."""
    product = variant(name, yearly_fee=0.2, surrender_fee=1.0, death_benefit=1.1, death_rates=(0.01,) * 12)
    mix = replace(FUND, parts=((0.3, FUND), (0.7, FUND)))
    plain, mixed = (simulated_payouts(product, fund, real_world(), [1, 7, 12]) for fund in (FUND, mix))
    np.testing.assert_allclose(mixed, plain, rtol=1e-9)


@pytest.mark.parametrize("protected_rate", [None, 0.03])
def test_growths_beyond_the_scenarios_are_refused(protected_rate):
    economy = replace(real_world(), protected_rate=protected_rate)
    protected = protected_holding(CASES["three_pot"][0]["protected_fund"], economy)
    for holding in (protected, fund_holding(CASES["bonds"][1], economy)):
        with pytest.raises(PricingError, match="scenarios cover"):
            assets_of([holding], economy, years=len(economy.trend) // 12 + 1)


def test_a_mix_is_reset_to_its_weights_each_month():
    parts = (0.3, CASES["bonds"][1]), (0.2, CASES["mixed"][1]), (0.5, FUND)
    mix = Fund(volatility=0.1, parts=parts)
    expected = np.cumprod(monthly_returns(mix, real_world(), 2), axis=0)[11::12]
    np.testing.assert_allclose(fund_values(mix, real_world(), 2), expected, rtol=1e-11)


@given(st.lists(st.floats(0.1, 10) | st.floats(-1e9, 1e9), min_size=1, max_size=40))
def test_cube_roots_are_those_of_numpy_within_and_beyond_the_usual_range(values):
    write_cube_roots(np.array(values), roots := np.empty(len(values)))
    np.testing.assert_allclose(roots, np.cbrt(values), rtol=1e-14)


@given(level=st.floats(0.6, 0.9), guarantee=st.floats(0.5, 1.0), rate=st.floats(0.007, 0.02))
def test_a_three_pot_account_never_ends_below_a_fundable_guarantee(level, guarantee, rate):
    product, fund = policy(
        "three_pot",
        term=15,
        payments_per_year=0,
        yearly_fee=0.0,
        entry_charge=0.02,
        guarantee_counts=False,
        guarantee=guarantee,
        technical_rate=rate,
        protected_fund=ProtectedFund(level=level, volatility=0.2, charge=0.015),
    )
    accounts = simulated_payouts(product, fund, real_world().with_at_most(400), [15])
    assert accounts.min() >= 1000 * guarantee * (1 - 1e-9)


@given(
    case=st.sampled_from(["classic", "static", "two_pot", "three_pot"]),
    fee=st.floats(0, 40),
    seed=st.integers(0, 2),
)
def test_a_guarantee_holds_at_the_term(case, fee, seed):
    product, fund = policy(case, term=12, yearly_fee=fee, guarantee=0.85, indexation=0.02 * seed)
    paid = simulated_payouts(product, fund, risk_neutral().with_at_most(400), [12])
    assert paid.min() >= 0.85 * sum(1000 * (1 + 0.02 * seed) ** year for year in range(12)) * (1 - 1e-12)


def test_no_figure_depends_on_how_the_paths_are_split(monkeypatch):
    before = simulated_payouts(*policy("three_pot"), real_world(), [1, 30])
    monkeypatch.setattr(payouts, "_PAIRS_AT_ONCE", 333)
    np.testing.assert_array_equal(simulated_payouts(*policy("three_pot"), real_world(), [1, 30]), before)


@pytest.mark.parametrize("share", [0.2, 1.0])
@pytest.mark.parametrize("name", ["unit_linked", "obpi"])
def test_a_tail_mean_in_closed_form_is_that_of_the_sorted_paths(name, share):
    (exact,) = payout_quantiles(variant(name), FUND, real_world(), {12: [TailMean(share)]})[12]
    (paid,) = simulated_payouts(variant(name), FUND, real_world(), [12])
    found = tail_mean(paid, share)
    assert found.value == pytest.approx(np.sort(paid)[: round(share * len(paid))].mean())
    assert (
        exact.value == pytest.approx(found.value, abs=4 * found.standard_error) and found.standard_error < 2
    )


def test_continuous_cppi_on_a_bond_fund_is_refused():
    with pytest.raises(PricingError, match="monthly"):
        payout_quantiles(variant("cppi"), CASES["bonds"][1], real_world(), {12: [0.5]})
