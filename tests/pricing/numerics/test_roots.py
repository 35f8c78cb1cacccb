import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pricing.numerics.roots import rising_root


@given(root=st.floats(-3, 8), shape=st.sampled_from([math.atan, math.sinh, lambda x: x, lambda x: x + x**3]))
def test_it_finds_the_root_or_the_nearer_bound(root, shape):
    found = rising_root(lambda x: shape(x - root), 0, 5, starts=(1, 1.2), tolerance=1e-12)
    assert found == pytest.approx(min(max(root, 0), 5), abs=1e-9)
