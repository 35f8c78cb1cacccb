import math

import numpy as np
import pytest
import QuantLib as ql

from pricing.errors import PricingError
from pricing.market.curve import flat_curve
from pricing.market.swaptions import (
    Surface,
    SwaptionQuotes,
    black_vol_of_normal,
    normal_vol_of_price,
    to_surface,
)
from tests.support.markets import BUNDLED_CURVE, market_on

EXPIRIES, TENORS = np.array([0.25, 5.0, 20.0]), np.array([2, 10, 30])


def test_published_lei_implied_black_volatility():
    normal = normal_vol_of_price(price=0.03035, annuity=4.856082, expiry=3)
    assert black_vol_of_normal(normal_vol=normal, forward=0.04515, expiry=3) == pytest.approx(
        0.201345, abs=1e-6
    )


@pytest.mark.parametrize(("kind", "shift"), [("black", 0.0), ("shifted_black", 0.02), ("premium", 0.0)])
def test_conversion_to_normal_volatility_agrees_with_quantlib(kind, shift):
    prices, expected = [], []
    for expiry, forward, annuity in zip(EXPIRIES, *BUNDLED_CURVE.swap(EXPIRIES, TENORS), strict=True):
        price = ql.blackFormula(ql.Option.Call, forward, forward, 0.4 * math.sqrt(expiry), annuity, shift)
        prices.append(price)
        expected.append(price / ql.bachelierBlackFormula(ql.Option.Call, 0, 0, math.sqrt(expiry), annuity))
    values = np.array(prices) if kind == "premium" else np.full(3, 0.4)
    surface = to_surface(SwaptionQuotes(EXPIRIES, TENORS, values, kind, shift), BUNDLED_CURVE)
    assert surface.normal_vols == pytest.approx(expected, rel=1e-12)


def test_black_quotes_on_negative_forwards_are_dropped_with_the_reason():
    _, surface = market_on("2012-11-14")
    assert [(round(12 * each.expiry), each.tenor) for each in surface.dropped] == [
        (1, 1),
        (2, 1),
        (3, 1),
        (6, 1),
    ]
    assert all("no Black price" in each.reason for each in surface.dropped)
    assert len(surface.normal_vols) == 276


@pytest.mark.parametrize(
    ("values", "kind", "rate", "reason"),
    [
        ((0.4, 0.4, 0.4), "normal", 0.02, "4000 bp"),
        ((0.006, 0.006, 0.006), "black", 0.02, "median normal volatility"),
        ((0.4, 0.4, 0.4), "black", -0.01, "no Black quote has a price"),
        ((0.006, -0.006, 0.006), "normal", 0.02, "expiry 5, tenor 10"),
    ],
)
def test_absurd_quotes_are_refused(values, kind, rate, reason):
    with pytest.raises(PricingError, match=reason):
        to_surface(SwaptionQuotes(EXPIRIES, TENORS, np.array(values), kind), flat_curve(rate))


def test_surface_is_linear_in_tenor_then_total_variance_and_flat_outside():
    surface = Surface(np.array([3.0, 1, 1, 3]), np.array([10, 10, 5, 5]), np.array([9, 7, 2, 4]) / 1000)
    vols = surface.normal_vol(expiry=np.array([0.5, 2, 9]), tenor=7)
    assert vols == pytest.approx([0.004, math.sqrt((0.004**2 + 3 * 0.006**2) / 2 / 2), 0.006])
