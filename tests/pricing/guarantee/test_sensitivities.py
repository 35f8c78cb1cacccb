"""Sensitivities, against repricing on curves that are built another way."""

from dataclasses import replace

import numpy as np
import pytest

from pricing.guarantee.sensitivities import sensitivities, shifted_loadings
from pricing.market.curve import Curve, ZeroRates
from tests.pricing.guarantee.examples import INF, contract, market, priced
from tests.support.markets import BUNDLED_CURVE, GUARANTEE_MODEL

MARKET = market()
GRID = contract(basis="curve", floors=(0.0, 0.02), caps=(0.04, INF), payments_per_year=(1, 12))
MONTHS = np.arange(1, 12 * 50) / 12


def repriced(bump):
    """Loadings on a new curve of monthly zero rates, which shares no code with `shifted`."""
    rates = BUNDLED_CURVE.zero_rate(MONTHS) + bump
    return priced(GRID, curve=Curve(ZeroRates(tuple(MONTHS), tuple(rates)))).loading


@pytest.fixture(scope="module")
def found():
    return sensitivities(GRID, MARKET)


def test_parallel_sensitivity_agrees_with_bumping_and_repricing(found):
    assert found.parallel == pytest.approx((repriced(1e-5) - repriced(-1e-5)) * 5, rel=1e-3)


@pytest.mark.parametrize(("before", "key", "after"), [(5, 10, 20), (10, 20, 30), (20, 30, 50)])
def test_key_rate_sensitivity_agrees_with_bumping_and_repricing(found, before, key, after):
    bump = np.interp(MONTHS, (before, key, after), (0, 1e-5, 0))
    assert found.key_rates[key] == pytest.approx((repriced(bump) - repriced(-bump)) * 5, rel=1e-3)


def test_key_rates_sum_to_the_parallel_move(found):
    assert sum(found.key_rates.values()) == pytest.approx(found.parallel, rel=1e-3)


def test_volatility_sensitivity_agrees_with_bumping_and_repricing(found):
    bumped = replace(GUARANTEE_MODEL, sigma=0.028 * 1.0001, eta=0.0196 * 1.0001)
    assert found.volatility == pytest.approx(
        100 * (priced(GRID, bumped).loading - priced(GRID).loading), rel=1e-3
    )


def test_one_day_deviation_agrees_with_repricing_on_tomorrows_curves(found):
    model = GUARANTEE_MODEL
    nodes, weights = np.polynomial.hermite_e.hermegauss(3)
    on_x, on_y = ((1 - np.exp(-speed * MONTHS)) / speed / MONTHS / 252**0.5 for speed in (model.a, model.b))
    first, second = (
        model.sigma * on_x + model.rho * model.eta * on_y,
        (1 - model.rho**2) ** 0.5 * model.eta * on_y,
    )
    moves = [
        repriced(one * first + other * second) - priced(GRID).loading for one in nodes for other in nodes
    ]
    deviation = np.sqrt(np.average(np.square(moves), axis=0, weights=np.outer(weights, weights).ravel()))
    assert found.one_day_deviation == pytest.approx(deviation, rel=0.02)


def test_shifted_loadings_are_repriced_values():
    loadings = shifted_loadings(GRID, MARKET)
    assert (min(loadings), max(loadings)) == (-0.02, 0.02)
    for shift, loading in loadings.items():
        assert loading == pytest.approx(repriced(shift), abs=1e-12)
