import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pricing.numerics.order_statistics import row_quantiles

LEVELS = np.array((0, 0.01, 0.025, 0.1, 0.5, 0.9, 0.99, 1))
SHAPES = {
    "normal": lambda z: z,
    "heavy tail": lambda z: np.exp(5 * z),
    "atom at a guarantee": lambda z: np.maximum(z, 0.5),
    "constant": np.ones_like,
    "already sorted": np.sort,
    "few distinct values": np.round,
}


@pytest.mark.parametrize("shape", SHAPES)
@given(count=st.integers(2, 3000), seed=st.integers(0, 99))
def test_quantiles_agree_with_numpy_hazen(shape, count, seed):
    values = SHAPES[shape](np.random.default_rng(seed).standard_normal((2, count)))
    expected = np.quantile(values, LEVELS, axis=1, method="hazen").T
    np.testing.assert_allclose(row_quantiles(values, LEVELS), expected, rtol=1e-9, atol=1e-12)


def test_values_that_are_not_finite_do_not_hang_the_search():
    values = np.array([[np.nan, 1, np.inf, 2, -np.inf, np.nan] * 50])
    assert row_quantiles(values, LEVELS).shape == (1, len(LEVELS))
