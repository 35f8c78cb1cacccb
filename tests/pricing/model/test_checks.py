from dataclasses import replace

import numpy as np
import pytest

from pricing.model.calibration import EQUAL_WEIGHTS, GUARANTEE_WEIGHTS
from pricing.model.checks import Comparison, check_scenarios, judge
from pricing.model.g2 import G2
from pricing.model.real_world import RiskPremiums
from pricing.model.scenarios import Scenarios, generate
from pricing.numerics.sampling import Sampling
from tests.support.markets import BUNDLED_CURVE, BUNDLED_DAY, PIA_MODEL, fit_on, market_on


def run(scenarios, day=BUNDLED_DAY):
    return check_scenarios(scenarios, premiums=RiskPremiums(), surface=market_on(day)[1])


def failures(checks):
    return {check.test for check in checks if not check.passed}


@pytest.fixture(scope="module")
def scenarios():
    return generate(fit_on(BUNDLED_DAY).model, BUNDLED_CURVE, Sampling(), years=30)


@pytest.mark.parametrize("weights", [EQUAL_WEIGHTS, GUARANTEE_WEIGHTS], ids=["surface", "guarantee"])
@pytest.mark.parametrize("day", ["2012-06-05", "2012-11-14", "2016-09-30"])
def test_fitted_models_pass_every_check(day, weights):
    checks = run(generate(fit_on(day, weights).model, market_on(day)[0], Sampling(), years=40), day)
    assert failures(checks) == set()
    assert {check.test for check in checks} == {
        "deflator", "deflated_bond", "deflated_equity", "swaption",
        "variance_x", "variance_y", "variance_rate_integral", "correlation",
    }  # fmt: skip


def test_dropping_half_the_variance_from_the_deflator_fails(scenarios, monkeypatch):
    monkeypatch.setattr(
        Scenarios,
        "mean_rate_integral",
        lambda self, months, premiums=None: -self.curve.log_discount(months / 12),
    )
    checks = run(scenarios)
    assert {"deflator", "deflated_bond", "swaption"} <= failures(checks)
    assert not any(check.passed for check in checks if check.test == "deflator")


@pytest.mark.parametrize(
    ("noise", "test"), [("x", "variance_x"), ("y", "swaption"), ("integral", "variance_rate_integral")]
)
def test_noise_that_is_a_tenth_too_large_fails(scenarios, noise, test):
    assert test in failures(run(replace(scenarios, **{noise: 1.1 * getattr(scenarios, noise)})))


def test_a_wrong_correlation_fails(scenarios):
    assert "correlation" in failures(run(replace(scenarios, model=replace(scenarios.model, rho=-0.95))))


def test_swaption_repricing_agrees_with_numpy_on_the_same_paths(scenarios):
    month = np.array([60])
    bonds = np.array([scenarios.bond(month, maturity)[0] for maturity in range(1, 21)])
    strike = BUNDLED_CURVE.swap(np.array([5.0]), np.array([20]))[0]
    payoff = scenarios.deflator(month)[0] * np.maximum(1 - bonds[-1] - strike * bonds.sum(axis=0), 0)
    pairs = payoff.reshape(2, -1).mean(axis=0)
    check = next(check for check in run(scenarios) if (check.detail, check.horizon_years) == ("tenor 20", 5))
    assert (check.observed, check.standard_error) == pytest.approx(
        (pairs.mean(), pairs.std(ddof=1) / 5000**0.5)
    )


@pytest.mark.parametrize(
    "model",
    [
        G2(a=0.1, b=0.1, sigma=0.012, eta=0.004, rho=-1),
        G2(a=0.1, b=0.1, sigma=0.01, eta=0.01, rho=-1),
        G2(a=0.1, b=0.1, sigma=0.006, eta=0.004, rho=1),
        G2(a=0, b=0.1, sigma=0.005, eta=0, rho=0),
        replace(PIA_MODEL, sigma=0, eta=0),
    ],
)
def test_degenerate_models_pass(model):
    assert failures(run(generate(model, BUNDLED_CURVE, Sampling(paths=1000), years=30))) == set()


@pytest.mark.parametrize(("paths", "seed"), [(1000, 8), (1000, 9), (100, 29)])
def test_regression_skewed_statistics_raise_no_false_alarm(paths, seed):
    for weights in (EQUAL_WEIGHTS, GUARANTEE_WEIGHTS):
        model = fit_on(BUNDLED_DAY, weights).model
        assert (
            failures(run(generate(model, BUNDLED_CURVE, Sampling(paths=paths, seed=seed), years=60))) == set()
        )


def test_the_limit_widens_with_the_number_of_tests_and_nan_fails():
    four_and_a_half_errors_off = Comparison("test", 1, 0.0, 4.5, 1.0)
    assert not judge([four_and_a_half_errors_off])[0].passed
    assert judge([four_and_a_half_errors_off] * 300)[0].passed
    assert not judge([Comparison("test", 1, 0.0, np.nan, 1.0)])[0].passed


def test_a_martingale_check_that_could_hardly_fail_is_marked_uninformative():
    wild = G2(a=0.1, b=0.1, sigma=0.1, eta=0, rho=0)
    checks = run(generate(wild, BUNDLED_CURVE, Sampling(paths=1000), years=30))
    deflators = {check.horizon_years: check for check in checks if check.test == "deflator"}
    assert (deflators[30].passed, deflators[30].uninformative, deflators[1].uninformative) == (
        True,
        True,
        False,
    )
    assert all(check.uninformative == (check.tolerance > check.expected / 2) for check in deflators.values())


def test_no_check_of_a_sound_model_is_uninformative(scenarios):
    assert not any(check.uninformative for check in run(scenarios))
