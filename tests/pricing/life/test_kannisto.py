import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pricing.errors import PricingError
from pricing.life.kannisto import closed_by_kannisto
from tests.support.data import real_file


def kannisto_rates(ages, level, slope):
    """One-year death rates, if the force of mortality at age x is a·e^(bx) / (1 + a·e^(bx))."""
    odds = level * np.exp(slope * (ages + 0.5))
    return 1 - np.exp(-odds / (1 + odds))


@given(st.floats(5e-6, 5e-5), st.floats(0.09, 0.13), st.integers(80, 105))
def test_a_table_that_follows_the_model_is_continued_exactly(level, slope, last_age):
    whole = np.column_stack([kannisto_rates(np.arange(40, 131), each, slope) for each in (level, level / 2)])
    np.testing.assert_allclose(closed_by_kannisto(whole[: last_age - 39], first_age=40), whole, rtol=1e-8)


@pytest.mark.parametrize("sex", ["male", "female"])
@pytest.mark.parametrize(("last_age", "years"), [(100, 0.01), (84, 0.4)])
def test_the_dutch_table_cut_short_keeps_its_life_expectancy_at_67(sex, last_age, years):
    alive = pd.read_csv(real_file("mortality/GBM_GBV_2000-2005_lx.csv"))[f"lx_{sex}"].to_numpy()
    closed = closed_by_kannisto((1 - alive[1 : last_age + 2] / alive[: last_age + 1])[:, None], first_age=0)
    assert np.cumprod(1 - closed[67:]).sum() == pytest.approx(alive[68:].sum() / alive[67], abs=years)


@pytest.mark.parametrize(
    ("rates", "first_age", "reason"),
    [
        (np.linspace(0.01, 0.04, 30), 40, "reach at least age 80"),
        (np.linspace(0.1, 0.3, 10), 85, "needs 20 ages"),
        (np.linspace(0.3, 0.1, 30), 70, "do not rise"),
        (np.linspace(0.1, 0.9, 30), 70, "below 63 %"),
    ],
)
def test_a_table_that_the_model_cannot_continue_is_refused(rates, first_age, reason):
    with pytest.raises(PricingError, match=reason):
        closed_by_kannisto(rates[:, None], first_age=first_age)
