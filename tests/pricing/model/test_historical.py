import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pricing.errors import PricingError
from pricing.market.curve import flat_curve
from pricing.market.swaptions import normal_vol_of_price
from pricing.model.calibration import calibrate
from pricing.model.historical import historical_level, historical_surface, shape_at_level
from pricing.model.rate_gap import widest_rate_gap
from pricing.model.real_world import RiskPremiums
from pricing.model.swaption_prices import at_the_money, frozen_normal_vols
from tests.pricing.model.peers import quantlib_prices
from tests.support.markets import BUNDLED_CURVE, ecb_curves, market_on

RATES = 0.02 + np.random.default_rng(0).normal(0, 4e-4, 300).cumsum()
FLAT_HISTORY = [flat_curve(rate, "annual") for rate in RATES]


def ecb_history(day):
    return [curve for seen, curve in ecb_curves().items() if seen <= day]


def test_the_level_of_flat_curves_is_the_deviation_of_their_rate():
    assert historical_level(FLAT_HISTORY) == pytest.approx(np.diff(RATES[-250:]).std(ddof=1) * math.sqrt(252))


def test_the_level_agrees_with_swap_rates_from_discount_factors():
    wander = np.random.default_rng(1).normal(0, 0.03, (250, 2)).cumsum(axis=0)
    shape = BUNDLED_CURVE.shape
    curves = [
        replace(BUNDLED_CURVE, shape=replace(shape, beta0=shape.beta0 + level, beta2=shape.beta2 + 5 * hump))
        for level, hump in wander
    ]
    bonds = np.array([curve.discount(np.arange(26)) for curve in curves])
    deviations = [
        np.diff((bonds[:, start] - bonds[:, end]) / bonds[:, start + 1 : end + 1].sum(axis=1)).std(ddof=1)
        for start in range(1, 6)
        for end in (start + 10, start + 15, start + 20)
    ]
    assert historical_level(curves) == pytest.approx(np.mean(deviations) * math.sqrt(252), rel=1e-10)


def test_reference_shape_of_the_bundled_day():
    model = shape_at_level(BUNDLED_CURVE, 93.3147e-4)
    expected = {"a": 0.39, "b": 0.034, "sigma": 1.1 * 0.01446913, "eta": 0.01446913, "rho": -0.92}
    assert vars(model) == pytest.approx(expected, rel=1e-6)


def test_the_estimate_is_that_shapes_exact_volatilities_by_quantlib():
    surface, curve = historical_surface(FLAT_HISTORY), FLAT_HISTORY[-1]
    assert (surface.expiries.max(), surface.tenors.max()) == (30, 30)
    expiries, tenors = surface.expiries[29::20], surface.tenors[29::20]
    prices = quantlib_prices(
        shape_at_level(curve, surface.historical_level), curve, expiries, tenors, intervals=200
    )
    vols = normal_vol_of_price(price=prices, annuity=curve.swap(expiries, tenors)[1], expiry=expiries)
    assert surface.normal_vols[29::20] == pytest.approx(vols, rel=1e-6)


@pytest.mark.parametrize(
    ("day", "level_bp", "eta", "over_market"),
    [
        ("2012-06-05", 93.3147, 0.01446913, (0.70, 0.90, 1.29)),
        ("2012-11-14", 77.4228, 0.01210440, (0.80, 0.95, 1.95)),
        ("2016-09-30", 73.8985, 0.01176595, (0.97, 1.21, 1.78)),
    ],
)
def test_reference_levels_and_ratios_to_the_market(day, level_bp, eta, over_market):
    history, (_, market) = ecb_history(day), market_on(day)
    level = historical_surface(history).historical_level
    model = shape_at_level(history[-1], level)
    assert (level * 1e4, model.eta) == pytest.approx((level_bp, eta), rel=2e-6)
    cells = (market.expiries >= 1) & (market.tenors >= 5)
    swaptions = at_the_money(history[-1], expiries=market.expiries[cells], tenors=market.tenors[cells])
    # The reference takes these ratios with frozen weights. Exact prices give 1.93 for its 1.95.
    ratios = frozen_normal_vols(model, swaptions) / market.normal_vols[cells]
    assert np.quantile(ratios, (0, 0.5, 1)) == pytest.approx(over_market, abs=0.005)


@pytest.mark.parametrize("method", ["global", "steady"])
def test_regression_the_last_day_of_2008_expects_no_absurd_rates(method):
    history = ecb_history("2008-12-31")
    model = calibrate(history[-1], historical_surface(history), method=method).model
    assert widest_rate_gap(model, years=40, real_world=RiskPremiums()).gap < 0.09


@given(scale=st.floats(0.2, 3))
def test_curves_that_move_more_scale_the_estimate_and_keep_its_shape(scale):
    wilder = [flat_curve(RATES[-1] + scale * (rate - RATES[-1]), "annual") for rate in RATES[-250:]]
    plain, scaled = historical_surface(FLAT_HISTORY), historical_surface(wilder)
    short = plain.expiries <= 1
    assert scaled.historical_level == pytest.approx(scale * plain.historical_level)
    assert scaled.normal_vols[short] == pytest.approx(scale * plain.normal_vols[short], rel=0.01)


@pytest.mark.parametrize(
    ("curves", "reason"),
    [
        ([BUNDLED_CURVE] * 249, "holds 249"),
        ([BUNDLED_CURVE] * 250, "do not move"),
        ([*FLAT_HISTORY[:-2], flat_curve(0.2), FLAT_HISTORY[-1]], "one of the curves is probably wrong"),
    ],
    ids=["short", "frozen", "a wild curve"],
)
def test_a_history_that_gives_no_level_is_refused(curves, reason):
    with pytest.raises(PricingError, match=reason):
        historical_surface(curves)
