from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import expm
from scipy.stats import norm

from pricing.errors import PricingError
from pricing.model.g2 import G2
from pricing.model.real_world import RateForecast, RiskPremiums
from pricing.model.scenarios import generate
from pricing.model.summary import distribution, distributions, variables
from pricing.numerics.sampling import Driver, Sampling, forget_draws, with_antithetic
from pricing.numerics.threads import limited_to
from tests.support.markets import BUNDLED_CURVE, PIA_CURVE, PIA_MODEL

SAMPLING = Sampling(paths=4000)
PREMIUMS = RiskPremiums()


@pytest.fixture(scope="module")
def scenarios():
    return generate(PIA_MODEL, PIA_CURVE, SAMPLING, years=20)


def van_loan(model, step):
    """Transition and covariance of (y, x, ∫(x + y)) over a step, from one matrix exponential."""
    drift = np.array([[-model.b, 0, 0], [0, -model.a, 0], [1, 1, 0]])
    cross = model.rho * model.sigma * model.eta
    noise = np.array([[model.eta**2, cross, 0], [cross, model.sigma**2, 0], [0, 0, 0]])
    block = expm(np.block([[-drift, noise], [np.zeros((3, 3)), drift.T]]) * step)
    return block[3:, 3:].T, block[3:, 3:].T @ block[:3, 3:]


def test_paths_agree_with_a_numpy_recursion_on_the_same_numbers(scenarios):
    transition, covariance = van_loan(PIA_MODEL, 1 / 12)
    drivers = Driver.SLOW_FACTOR, Driver.FAST_FACTOR, Driver.RATE_INTEGRAL
    states = [np.zeros((3, SAMPLING.pairs))]
    for normals in np.stack([SAMPLING.normals(driver, 20) for driver in drivers], axis=1):
        states.append(transition @ states[-1] + np.linalg.cholesky(covariance) @ normals)
    found = np.stack((scenarios.y, scenarios.x, scenarios.integral), axis=1)
    np.testing.assert_allclose(found, states, rtol=0, atol=1e-12)


def test_deflator_bond_and_equity_agree_with_the_textbook_formulas(scenarios):
    model, curve, month, time = PIA_MODEL, PIA_CURVE, np.array([150]), 12.5
    x, y, integral = (with_antithetic(each[150]) for each in (scenarios.x, scenarios.y, scenarios.integral))
    variance = model.integral_variance
    deflator = curve.discount(time) * np.exp(-variance(time) / 2 - integral)
    on_x, on_y = ((1 - np.exp(-speed * 10)) / speed for speed in (model.a, model.b))
    exponent = (variance(10.0) - variance(time + 10) + variance(time)) / 2 - on_x * x - on_y * y
    bond = curve.discount(time + 10) / curve.discount(time) * np.exp(exponent)
    equity = np.exp(0.2 * with_antithetic(SAMPLING.fund_brownian(20)[150]) - 0.02 * time) / deflator
    neutral = PREMIUMS.risk_neutral()
    np.testing.assert_allclose(scenarios.deflator(month)[0], deflator, rtol=1e-12)
    np.testing.assert_allclose(scenarios.bond(month, 10)[0], bond, rtol=1e-12)
    np.testing.assert_allclose(scenarios.zero_rate(month, 10, neutral)[0], -np.log(bond) / 10, atol=1e-13)
    np.testing.assert_allclose(scenarios.equity(month, neutral)[0], equity, rtol=1e-12)


@pytest.mark.parametrize("rho", [-1.0, 1.0])
def test_one_speed_at_full_correlation_moves_the_factors_as_one(rho):
    model = G2(a=0.1, b=0.1, sigma=0.012, eta=0.004, rho=rho)
    found = generate(model, BUNDLED_CURVE, SAMPLING, years=10)
    np.testing.assert_allclose(found.x, 3 * rho * found.y, atol=1e-14)
    assert np.mean(found.integral[-1] ** 2) == pytest.approx(van_loan(model, 10)[1][2, 2], rel=0.05)


def test_paths_depend_on_neither_threads_nor_horizon(scenarios):
    for threads, years in ((1, 7), (3, 33)):
        forget_draws()
        with limited_to(threads):
            other = generate(PIA_MODEL, PIA_CURVE, SAMPLING, years=years)
        months = np.arange(85)
        np.testing.assert_array_equal(other.equity(months, PREMIUMS), scenarios.equity(months, PREMIUMS))
        np.testing.assert_array_equal(other.bond(months, 5), scenarios.bond(months, 5))


def test_regression_months_past_the_horizon_are_refused(scenarios):
    with pytest.raises(PricingError, match="0 to 240, and 241"):
        scenarios.deflator(np.array([12, 241]))


def test_real_world_rates_drift_towards_d_x_and_d_y(scenarios):
    months, time = np.arange(241), np.arange(241) / 12
    drift = 0.016 * (1 - np.exp(-0.389 * time)) - 0.00295 * (1 - np.exp(-0.097 * time))
    gap = scenarios.zero_rate(months, 0, PREMIUMS) - scenarios.zero_rate(months, 0, PREMIUMS.risk_neutral())
    np.testing.assert_allclose(gap - drift[:, None], 0, atol=1e-15)
    excess = scenarios.equity(months[-1:], PREMIUMS) / scenarios.equity(months[-1:], PREMIUMS.risk_neutral())
    np.testing.assert_allclose(np.log(excess), np.trapezoid(drift, time) + 0.04 * 20, atol=1e-5)


def test_solved_premiums_make_the_scenarios_expect_both_forecasts(scenarios):
    forecasts = [
        RateForecast(horizon=2, maturity=1, rate=0.02),
        RateForecast(horizon=15, maturity=10, rate=0.035),
    ]
    premiums = PREMIUMS.matching(forecasts, model=PIA_MODEL, curve=PIA_CURVE)
    for each in forecasts:
        mean = scenarios.zero_rate(np.array([12 * each.horizon]), each.maturity, premiums).mean()
        assert np.expm1(mean) == pytest.approx(each.rate, abs=1e-12)


@pytest.mark.parametrize(
    ("horizons", "b", "reason"), [((2, 15), 0.389, "cannot tell"), ((2,), 0.1, "two forecasts")]
)
def test_forecasts_that_do_not_fix_the_premiums_are_refused(horizons, b, reason):
    forecasts = [RateForecast(horizon=horizon, maturity=10, rate=0.03) for horizon in horizons]
    with pytest.raises(PricingError, match=reason):
        PREMIUMS.matching(forecasts, model=replace(PIA_MODEL, b=b), curve=PIA_CURVE)


def test_summary_gives_the_normal_percentiles_of_the_short_rate(scenarios):
    def named(measure):
        return dict(variables(scenarios, np.array([120]), measure=measure, real_world=PREMIUMS))

    summary = distribution(named("risk_neutral")["short_rate"])
    deviation = np.sqrt(van_loan(PIA_MODEL, 10)[1][:2, :2].sum())
    for percent in (5, 25, 50, 95):
        expected = summary["mean"] + deviation * norm.ppf(percent / 100)
        assert summary[f"p{percent:02}"] == pytest.approx(expected, abs=0.08 * deviation)
    assert named("risk_neutral").keys() - named("real_world").keys() == {"deflator"}


def test_the_real_world_summary_is_that_of_the_real_world_paths(scenarios):
    months = np.array([0, 12, 240])
    found = distributions(scenarios, months, PREMIUMS)
    for name, values in variables(scenarios, months, measure="real_world", real_world=PREMIUMS):
        for statistic, expected in distribution(values).items():
            np.testing.assert_allclose(found["real_world", name][statistic], expected, rtol=1e-11, atol=1e-15)
