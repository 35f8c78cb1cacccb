import math

import numpy as np
import pytest

from pricing.model.g2 import G2
from pricing.model.rate_gap import widest_rate_gap
from pricing.model.real_world import RiskPremiums
from pricing.model.scenarios import generate
from pricing.numerics.sampling import Sampling
from tests.support.markets import BUNDLED_CURVE, PIA_MODEL


def test_without_mean_reversion_the_gap_is_half_the_variance_times_the_time():
    found = widest_rate_gap(G2(a=0, b=0.1, sigma=0.02, eta=0, rho=0), years=30)
    assert found == (pytest.approx(0.02**2 * 30**2 / 2), 30, "risk-neutral")
    assert (found.exceeds(0.179), found.exceeds(0.181)) == (True, False)
    assert (
        str(found) == "the mean risk-neutral short rate is 18.0 points above the forward rate after 30 years"
    )


def test_a_risk_premium_can_take_rates_too_far_down_and_back_again():
    still = G2(a=1.0, b=0.1, sigma=0, eta=0, rho=0)
    found = widest_rate_gap(still, years=40, real_world=RiskPremiums(d_x=-0.2, d_y=0.2))
    peak = math.log(10) / 0.9
    assert found.gap == pytest.approx(0.2 * (math.exp(-peak) - math.exp(-0.1 * peak)), rel=1e-3)
    assert (found.years, found.measure, found.exceeds(0.1)) == (
        pytest.approx(peak, abs=0.05),
        "real-world",
        True,
    )


def test_the_gap_is_that_of_the_simulated_short_rate():
    paths = generate(PIA_MODEL, BUNDLED_CURVE, Sampling(paths=100), years=40)
    mean = paths.zero_rate(np.array([480]), 0, RiskPremiums()).mean()
    found = widest_rate_gap(PIA_MODEL, years=40, real_world=RiskPremiums())
    assert found.gap == pytest.approx(mean - BUNDLED_CURVE.instantaneous_forward(40.0))
