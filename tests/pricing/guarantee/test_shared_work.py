"""The shortcuts by which guarantees share their work must leave every figure as it is."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.polynomial.polynomial import polyval

from pricing.guarantee import unit_prices
from pricing.guarantee.cash_flows import CashFlows
from pricing.guarantee.closed_form import price_guarantee, price_on_each
from pricing.guarantee.contract import PremiumGuarantee
from pricing.guarantee.simulation import short_polynomial
from tests.support.markets import PIA_CURVE, PIA_MODEL

YOUNG = CashFlows(tuple(range(20, 71)), tuple(np.linspace(3, 1, 51).tolist()))
OLD = CashFlows(tuple(range(31)), (1.0,) * 31)


@given(
    amounts=st.lists(st.floats(0, 1e6), min_size=1, max_size=150),
    rate=st.floats(-0.1, 0.1),
    width=st.floats(0, 0.5),
)
def test_the_short_polynomial_is_the_premium_over_its_whole_range(amounts, rate, width):
    amounts, discounts = np.array([*amounts, 1.0]), np.exp(-np.linspace(rate + width, rate, 7))
    coefficients, centre = short_polynomial(amounts, discounts[0], discounts[-1])
    assert polyval(discounts - centre, coefficients) == pytest.approx(polyval(discounts, amounts), rel=1e-9)


def test_over_usual_rates_it_is_less_than_half_as_long():
    assert len(short_polynomial(np.ones(90), np.exp(-0.07), np.exp(0.01)).coefficients) < 45


@pytest.mark.parametrize("terms", [{}, {"basis": "curve"}, {"reference_term": "duration"}])
def test_a_price_depends_neither_on_the_guarantees_before_it_nor_on_the_markets_beside_it(terms):
    guarantee = PremiumGuarantee(cash_flows=OLD, floors=(0.01, 0.02), payments_per_year=(1, 12), **terms)
    markets = [(PIA_MODEL, PIA_CURVE.shifted(0.01)), (PIA_MODEL.with_volatility_times(1.2), PIA_CURVE)]
    unit_prices._shared.cache_clear()
    first = [each.loading.tolist() for each in price_on_each(guarantee, markets)]
    unit_prices._shared.cache_clear()
    price_on_each(replace(guarantee, cash_flows=YOUNG), markets)
    assert [each.loading.tolist() for each in price_on_each(guarantee, markets)] == first
    for loadings, (model, curve) in zip(first, markets, strict=True):
        assert loadings == pytest.approx(
            price_guarantee(guarantee, model=model, curve=curve).loading, rel=1e-12
        )


def test_a_curve_that_is_shifted_by_a_changing_function_is_priced_anew():
    guarantee, sizes = PremiumGuarantee(cash_flows=OLD, floors=(0.02,)), [0.0]

    def shift(maturity):
        return np.full_like(maturity, sizes[-1])

    before = price_guarantee(guarantee, model=PIA_MODEL, curve=PIA_CURVE.shifted(shift)).loading
    sizes.append(0.01)
    assert price_guarantee(guarantee, model=PIA_MODEL, curve=PIA_CURVE.shifted(shift)).loading < before
