from dataclasses import replace

import numpy as np
import pytest

from pricing.market.curve import flat_curve
from pricing.model.g2 import G2
from pricing.model.swaption_prices import at_the_money, exact_normal_vols, exact_prices, frozen_normal_vols
from tests.pricing.model.peers import grid_price, quantlib_prices
from tests.support.data import reference
from tests.support.markets import BUNDLED_CURVE, GUARANTEE_MODEL, PIA_MODEL, cells, fit_on, market_on

MEIJER = G2(a=0.773069, b=0.082178, sigma=0.022512, eta=0.010406, rho=-0.357355)
TEXTBOOK = G2(a=0.7735, b=0.082, sigma=0.02228, eta=0.01038, rho=-0.702)
EXPIRIES, TENORS = np.array([0.25, 1, 5, 5, 10, 30, 30]), np.array([1, 30, 2, 20, 10, 1, 30])


def price(model, curve, expiries=EXPIRIES, tenors=TENORS):
    return exact_prices(model, at_the_money(curve, expiries=expiries, tenors=tenors))


def test_published_meijer_table_5_swap_rate_deviations():
    expiries, tenors, printed = cells(reference("swap_rate_deviation_2012-06-05.csv"))
    vols = frozen_normal_vols(MEIJER, at_the_money(BUNDLED_CURVE, expiries=expiries, tenors=tenors))
    np.testing.assert_allclose(vols * np.sqrt(expiries), printed, rtol=0, atol=1e-4)


@pytest.mark.parametrize(
    "row", list(reference("g2_swaption_prices.csv").itertuples()), ids=lambda row: row.Index
)
def test_reference_swaption_prices(row):
    model = G2(a=row.a, b=row.b, sigma=row.sigma, eta=row.eta, rho=row.rho)
    found = price(model, flat_curve(row.flat_rate), [row.expiry], [row.tenor])[0]
    assert found == pytest.approx(row.atm_price, rel=1e-8, abs=5e-11)  # The file has ten decimals.


@pytest.mark.parametrize("curve", [BUNDLED_CURVE, flat_curve(-0.005)], ids=["bundled", "negative"])
@pytest.mark.parametrize("model", [MEIJER, TEXTBOOK, PIA_MODEL], ids=["meijer", "textbook", "pia"])
def test_exact_price_agrees_with_quantlib(model, curve):
    np.testing.assert_allclose(
        price(model, curve), quantlib_prices(model, curve, EXPIRIES, TENORS), rtol=1e-8
    )


@pytest.mark.parametrize("rho", [-1.0, 1.0])
@pytest.mark.parametrize("b", [0.054, 0.48])
def test_exact_price_at_full_correlation_agrees_with_a_grid_integral(rho, b):
    model = replace(GUARANTEE_MODEL, b=b, rho=rho)
    expected = [grid_price(model, BUNDLED_CURVE, *cell) for cell in zip(EXPIRIES, TENORS, strict=True)]
    np.testing.assert_allclose(price(model, BUNDLED_CURVE), expected, rtol=2e-6)


@pytest.mark.parametrize("rho", [-1.0, -0.3, 1.0])
def test_equal_speeds_reduce_to_one_factor(rho):
    two = G2(a=0.1, b=0.1, sigma=0.012, eta=0.005, rho=rho)
    one = G2(a=0.1, b=1.0, sigma=np.sqrt(0.012**2 + 0.005**2 + 2 * rho * 0.012 * 0.005), eta=0, rho=0)
    np.testing.assert_allclose(price(two, BUNDLED_CURVE), price(one, BUNDLED_CURVE), rtol=1e-8)


def test_factors_that_cancel_give_a_worthless_option():
    assert price(G2(a=0.1, b=0.1, sigma=0.01, eta=0.01, rho=-1), BUNDLED_CURVE) == pytest.approx(0, abs=1e-8)


@pytest.mark.parametrize("day", ["2012-06-05", "2012-11-14", "2016-09-30"])
def test_frozen_weights_are_within_two_and_a_half_basis_points_of_exact(day):
    curve, surface = market_on(day)
    swaptions = at_the_money(curve, expiries=surface.expiries, tenors=surface.tenors)
    for model in (MEIJER, TEXTBOOK, fit_on(day).model):
        assert (
            np.abs(frozen_normal_vols(model, swaptions) - exact_normal_vols(model, swaptions)).max() < 2.5e-4
        )
