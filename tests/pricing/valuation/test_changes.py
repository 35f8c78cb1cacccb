"""Changes of a market, against their definitions."""

import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pricing.errors import PricingError
from pricing.valuation.changes import (
    KEY_MATURITIES,
    FactorShift,
    KeyRateShift,
    ModelVolatilityScale,
    ParallelShift,
)
from tests.pricing.guarantee.examples import market

MARKET = market()


def move(change, maturity):
    return float(change.apply(MARKET).curve.zero_rate(maturity) - MARKET.curve.zero_rate(maturity))


@pytest.mark.parametrize(
    ("maturity", "share"), [(2, 0), (5, 0), (7.5, 0.5), (10, 1), (18, 0.2), (20, 0), (40, 0)]
)
def test_a_key_rate_shift_falls_linearly_to_its_neighbours(maturity, share):
    assert move(KeyRateShift(10, 0.01), maturity) == pytest.approx(0.01 * share, abs=1e-15)


@given(st.floats(0.1, 100))
def test_the_key_rate_shifts_add_up_to_a_parallel_shift(maturity):
    total = sum(move(KeyRateShift(key), maturity) for key in KEY_MATURITIES)
    assert (total, move(ParallelShift(), maturity)) == pytest.approx((1e-4, 1e-4), abs=1e-14)


def test_a_factor_shift_follows_the_bond_formula():
    assert move(FactorShift(0.1, 0.01), 20) == pytest.approx(0.01 * (1 - np.exp(-2)) / 2)


def test_scaling_the_volatility_scales_the_variance_by_its_square():
    before, after = (
        each.model("guarantee").g2.log_bond_variance(time=np.array([5.0]), maturity=20.0)
        for each in (MARKET, ModelVolatilityScale(1.1).apply(MARKET))
    )
    assert after == pytest.approx(1.21 * before)


def test_a_change_is_a_value_that_can_be_stored_and_compared():
    assert pickle.loads(pickle.dumps(KeyRateShift(10))) == KeyRateShift(10.0) != KeyRateShift(20)
    with pytest.raises(PricingError, match="7 years is not one of the key maturities"):
        KeyRateShift(7)
