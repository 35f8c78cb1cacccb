import numpy as np
import pytest

from pricing.errors import PricingError
from pricing.guarantee.cash_flows import CashFlows
from pricing.guarantee.loss_distribution import check_mean_loss, loss_distribution
from pricing.model.real_world import RiskPremiums
from pricing.model.scenarios import generate
from pricing.numerics.sampling import Sampling
from tests.pricing.guarantee.examples import INF, contract, priced
from tests.support.markets import BUNDLED_CURVE, GUARANTEE_MODEL

GRID = {"payments_per_year": (1, 12), "floors": (-INF, -0.02, 0.0, 0.02, 0.025), "caps": (0.025, 0.08, INF)}


def scenarios_of(paths, seed=1, model=GUARANTEE_MODEL):
    return generate(model, BUNDLED_CURVE, Sampling(paths=paths, seed=seed), years=5)


@pytest.mark.parametrize("basis", ["reference", "curve"])
def test_loss_statistics_agree_with_numpy_on_the_same_paths(basis):
    flows = CashFlows((0, 3, 22, 41, 90), (1.0, 0.0, 2.0, 4.0, 0.5))
    guarantee, scenarios = contract(basis=basis, cash_flows=flows, **GRID), scenarios_of(400)
    prices = priced(guarantee)
    spread = loss_distribution(guarantee, scenarios, prices)
    for index, (frequency, floor, cap) in enumerate(guarantee.cells()):
        months, loss = np.arange(0, 60, 12 // frequency), 0
        bought = scenarios.deflator(months) * 1.02 ** (months[:, None] // 12) / frequency
        for due, amount in zip(flows.years, flows.amounts, strict=True):
            rate = scenarios.zero_rate(months, due if basis == "curve" else 22, RiskPremiums().risk_neutral())
            market = np.exp(rate - 0.001)
            loss += amount * (bought * (market**-due - np.clip(market, 1 + floor, 1 + cap) ** -due)).sum(
                axis=0
            )
        loss /= prices.billed_premium_value[index]
        expected = {
            "loss_mean": loss.mean(),
            "loss_mean_standard_error": loss.reshape(2, 200).mean(axis=0).std(ddof=1) / np.sqrt(200),
            "loss_deviation": loss.std(),
            "loss_mean_plus_one_deviation": loss.mean() + loss.std(),
            "loss_mean_plus_two_deviations": loss.mean() + 2 * loss.std(),
            "loss_p95": np.quantile(loss, 0.95, method="hazen"),
            "loss_mean_floored": np.maximum(loss, 0).mean(),
        }
        assert {name: getattr(spread, name)[index] for name in expected} == pytest.approx(expected, abs=1e-11)


@pytest.mark.parametrize("basis", ["reference", "curve"])
def test_simulated_mean_agrees_with_the_formula(basis):
    guarantee = contract(basis=basis, **GRID)
    prices = priced(guarantee)
    spread = loss_distribution(guarantee, scenarios_of(10_000), prices)
    assert np.all(np.abs(spread.loss_mean - prices.loading) <= 3 * spread.loss_mean_standard_error + 1e-5)
    assert all(check.passed for check in check_mean_loss(guarantee, prices, spread, 10_000))


def test_the_stored_check_fails_on_paths_with_a_tenth_more_volatility():
    guarantee, wrong = contract(), scenarios_of(10_000, model=GUARANTEE_MODEL.with_volatility_times(1.1))
    prices = priced(guarantee)
    assert not check_mean_loss(guarantee, prices, loss_distribution(guarantee, wrong, prices), 10_000)[
        0
    ].passed


def test_standard_error_is_not_understated_over_seeds():
    guarantee = contract(payments_per_year=(12,), caps=(0.04, INF))
    prices = priced(guarantee)
    spreads = [loss_distribution(guarantee, scenarios_of(1000, seed), prices) for seed in range(12)]
    misses = [(each.loss_mean - prices.loading) / each.loss_mean_standard_error for each in spreads]
    assert 0.2 < np.sqrt(np.mean(np.square(misses))) < 1.2


def test_regression_scenarios_shorter_than_the_guarantee_are_refused():
    guarantee = contract(years=10)
    with pytest.raises(PricingError, match="scenarios cover"):
        loss_distribution(guarantee, scenarios_of(100), priced(guarantee))


@pytest.mark.parametrize("name", ["loss_deviation", "loss_p95", "loss_mean_floored"])
def test_the_other_statistics_errors_are_about_their_spread_over_seeds(name):
    guarantee = contract(payments_per_year=(12,), floors=(0.02,), caps=(0.04,))
    spreads = [
        loss_distribution(guarantee, scenarios_of(2000, seed), priced(guarantee)) for seed in range(16)
    ]
    seen = np.std([getattr(each, name) for each in spreads], ddof=1)
    assert 0.2 < seen / np.mean([getattr(each, f"{name}_standard_error") for each in spreads]) < 1.3
