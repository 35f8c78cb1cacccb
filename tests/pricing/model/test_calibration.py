from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import least_squares

from pricing.errors import PricingError
from pricing.market.swaptions import Surface, normal_vol_of_black, normal_vol_of_price
from pricing.model.calibration import EQUAL_WEIGHTS, GUARANTEE_WEIGHTS, WeightBlock, Weights, calibrate
from pricing.model.g2 import G2
from pricing.model.swaption_prices import at_the_money, exact_normal_vols
from tests.pricing.model.peers import quantlib_prices
from tests.support.markets import BUNDLED_DAY, PIA_MODEL, fit_on, market_on, quotes_on

BEST_KNOWN_BP = {"2012-06-05": 11.546, "2012-11-14": 10.607, "2016-09-30": 3.936}


def scipy_error(curve, expiries, tenors, vols, weights, start):
    """The weighted error in basis points at which SciPy stops, on exact prices."""
    swaptions = at_the_money(curve, expiries=expiries, tenors=tenors)

    def residuals(point):
        model = G2(**dict(zip(("a", "b", "sigma", "eta", "rho"), point, strict=True)))
        return 1e4 * (exact_normal_vols(model, swaptions) - vols) * np.sqrt(weights / weights.sum())

    bounds = (0.001, 0.001, 0, 0, -1), (3, 3, 0.1, 0.1, 1)
    found = least_squares(residuals, start, bounds=bounds, x_scale=(1, 0.1, 0.01, 0.01, 1), max_nfev=40)
    return np.linalg.norm(found.fun)


def surface_of(model):
    curve, surface = market_on(BUNDLED_DAY)
    swaptions = at_the_money(curve, expiries=surface.expiries, tenors=surface.tenors)
    return curve, replace(surface, normal_vols=exact_normal_vols(model, swaptions))


@pytest.mark.parametrize("day", BEST_KNOWN_BP)
def test_reference_surface_fit_is_as_good_as_the_best_known(day):
    fit = fit_on(day)
    assert 1e4 * fit.rmse <= BEST_KNOWN_BP[day] + 0.05
    assert fit.model.a >= fit.model.b
    assert "not_converged" not in fit.flags


@pytest.mark.parametrize("day", BEST_KNOWN_BP)
def test_reference_guarantee_fit_is_under_four_basis_points(day):
    fit = fit_on(day, GUARANTEE_WEIGHTS)
    surface = fit.surface
    full = (surface.expiries >= 0.25) & (surface.expiries <= 5) & (surface.tenors >= 20)
    assert fit.weights.tolist() == np.where(full, 1, 0.001).tolist()
    assert fit.rmse == pytest.approx(
        np.sqrt(np.mean((fit.model_normal_vols - surface.normal_vols)[full] ** 2))
    )
    assert fit.rmse < 4e-4


def test_error_of_2012_11_14_is_confirmed_by_quantlib():
    (curve, surface), fit = market_on("2012-11-14"), fit_on("2012-11-14")
    # QuantLib divides by √(1 − ρ²).
    model = replace(fit.model, rho=max(fit.model.rho, -0.99999))
    prices = quantlib_prices(model, curve, surface.expiries, surface.tenors, intervals=1000)
    _, annuity = curve.swap(surface.expiries, surface.tenors)
    vols = normal_vol_of_price(price=prices, annuity=annuity, expiry=surface.expiries)
    assert np.sqrt(np.mean((vols - surface.normal_vols) ** 2)) == pytest.approx(fit.rmse, abs=0.001e-4)


def test_reference_error_of_2012_11_14_counts_four_quotes_that_have_no_price():
    (curve, _), quotes = market_on("2012-11-14"), quotes_on("2012-11-14")
    forward, _ = curve.swap(quotes.expiries, quotes.tenors)
    vols = normal_vol_of_black(black_vol=quotes.values, forward=forward, expiry=quotes.expiries)
    error = scipy_error(
        curve, quotes.expiries, quotes.tenors, vols, np.ones(280), (0.5, 0.07, 0.03, 0.02, -0.99)
    )
    assert np.count_nonzero(vols < 0) == 4
    assert error == pytest.approx(10.607, abs=0.001)


@pytest.mark.parametrize("weights", [EQUAL_WEIGHTS, GUARANTEE_WEIGHTS], ids=["surface", "guarantee"])
@pytest.mark.parametrize("day", BEST_KNOWN_BP)
def test_scipy_finds_no_better_fit_from_ours_or_the_textbook_start(day, weights):
    (curve, surface), fit = market_on(day), fit_on(day, weights)
    ours = 1e4 * np.sqrt(np.average((fit.model_normal_vols - surface.normal_vols) ** 2, weights=fit.weights))
    for start in (tuple(vars(fit.model).values()), (0.7735, 0.082, 0.02228, 0.01038, -0.702)):
        theirs = scipy_error(curve, surface.expiries, surface.tenors, surface.normal_vols, fit.weights, start)
        assert ours < theirs + 0.005


@pytest.mark.parametrize("model", [PIA_MODEL, G2(a=1.5, b=0.02, sigma=0.01, eta=0.007, rho=0.4)])
def test_calibration_recovers_the_model_that_made_the_quotes(model):
    fit = calibrate(*surface_of(model))
    assert vars(fit.model) == pytest.approx(vars(model), rel=2e-3)
    assert fit.flags == ()


def test_one_factor_quotes_are_fitted():
    assert calibrate(*surface_of(G2(a=0.1, b=0.1, sigma=0.01, eta=0, rho=0))).rmse < 0.01e-4


def test_an_active_bound_is_flagged():
    assert fit_on(BUNDLED_DAY).flags == ("rho_at_lower_bound",)


def test_cells_of_zero_weight_do_not_move_the_fit():
    curve, surface = market_on(BUNDLED_DAY)
    weights = Weights(blocks=(WeightBlock(tenors=(20, 30)),), other=0)
    spoilt = replace(surface, normal_vols=surface.normal_vols * np.where(surface.tenors < 20, 2, 1))
    assert calibrate(curve, spoilt, weights).model == calibrate(curve, surface, weights).model


@pytest.mark.parametrize(
    ("count", "weights", "reason"),
    [(4, EQUAL_WEIGHTS, "at least 5 swaption quotes.* but has 4"), (8, GUARANTEE_WEIGHTS, "highest weight")],
)
def test_too_few_weighted_quotes_are_refused(count, weights, reason):
    surface = Surface(np.arange(1.0, count + 1), np.full(count, 5), np.full(count, 0.007))
    with pytest.raises(PricingError, match=f"{reason}. Supply more quotes"):
        calibrate(market_on(BUNDLED_DAY)[0], surface, weights)
