import numpy as np
import pytest
import QuantLib as ql
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

from pricing.errors import PricingError
from pricing.market.curve import flat_curve
from pricing.model.g2 import G2
from tests.support.markets import PIA_MODEL

SPEEDS = st.sampled_from([0.0, 1e-12, 1e-6, 0.001]) | st.floats(0.001, 3)


def test_reference_integral_variance_at_a_tiny_speed():
    model = G2(a=1e-8, b=0.1, sigma=0.01, eta=0, rho=0)
    assert model.integral_variance(10.0) == pytest.approx(0.0333333308, abs=5e-11)


@given(a=SPEEDS, b=SPEEDS, rho=st.floats(-1, 1), time=st.floats(1 / 12, 60))
def test_moments_agree_with_numerical_integration(a, b, rho, time):
    model = G2(a=a, b=b, sigma=0.02, eta=0.01, rho=rho)
    covariance = np.array([[4, 2 * rho], [2 * rho, 1]]) * 1e-4

    def response(s):
        """Of x, y and their integral, to a shock in each factor `s` years before."""
        integrated = [-np.expm1(-speed * s) / speed if speed else s for speed in (a, b)]
        return np.array([[np.exp(-a * s), 0], [0, np.exp(-b * s)], integrated])

    expected = [
        quad(lambda s, i=i, j=j: response(s)[i] @ covariance @ response(s)[j], 0, time, epsabs=1e-16)[0]
        for i, j in ((0, 0), (1, 1), (0, 1), (0, 2), (1, 2), (2, 2))
    ]
    found = [*model.factor_covariance(time), *model.integral_covariance(time), model.integral_variance(time)]
    assert found == pytest.approx(expected, rel=1e-8, abs=1e-15)


def test_bond_price_agrees_with_quantlib():
    handle = ql.YieldTermStructureHandle(ql.FlatForward(0, ql.NullCalendar(), 0.03, ql.Actual365Fixed()))
    model = PIA_MODEL
    peer = ql.G2(handle, model.a, model.sigma, model.b, model.eta, model.rho)
    on_x, on_y = model.loadings(22.0)
    level = model.log_bond_level(flat_curve(0.03), time=7.0, maturity=22.0)
    expected = peer.discountBond(7.0, 29.0, [0.01, -0.02])
    assert np.exp(level - 0.01 * on_x + 0.02 * on_y) == pytest.approx(expected, rel=1e-12)


def test_short_rate_level_is_the_limit_of_the_zero_rate():
    curve, times = flat_curve(0.03), np.array([0.0, 5.0, 40.0])
    limit = -PIA_MODEL.log_bond_level(curve, time=times, maturity=1e-6) / 1e-6
    assert PIA_MODEL.short_rate_level(curve, times) == pytest.approx(limit, abs=1e-8)


def test_naming_the_fast_factor_first_changes_no_variance():
    model = G2(a=0.05, b=0.5, sigma=0.01, eta=0.02, rho=-0.5)
    swapped = model.with_fast_factor_first()
    assert swapped.a == 0.5
    assert swapped.integral_variance(10.0) == pytest.approx(model.integral_variance(10.0), rel=1e-14)


@pytest.mark.parametrize("change", [{"a": -0.1}, {"sigma": np.nan}, {"eta": np.inf}, {"rho": -1.01}])
def test_impossible_parameters_are_refused(change):
    (name,) = change
    with pytest.raises(PricingError, match=f" {name} ") as raised:
        G2(**vars(PIA_MODEL) | change)
    assert raised.value.problems[0].field == name


@pytest.mark.parametrize(("eta", "example"), [(1.9, "write 0.019 for 1.9 %"), (190, "write 0.015 for 1.5 %")])
def test_a_volatility_in_the_wrong_unit_gets_a_valid_example(eta, example):
    with pytest.raises(PricingError, match=example) as raised:
        G2(**vars(PIA_MODEL) | {"eta": eta})
    assert raised.value.problems[0].field == "eta"
