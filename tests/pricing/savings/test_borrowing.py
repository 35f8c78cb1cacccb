import math

import numpy as np
import pytest

from pricing.numerics.sampling import Sampling
from pricing.savings.borrowing import borrowing, median_exposures
from pricing.savings.economy import constant_rate
from pricing.savings.products import Fund
from tests.pricing.savings.examples import product

SAFE_RATE, RATE = math.log(1.009), 0.04
ECONOMY = constant_rate(Sampling(paths=1000), RATE, 30)
CALM, WILD = Fund(volatility=0.045, charge=0.005), Fund(volatility=0.25, charge=0.02)


def exposures_by_hand(fund):
    """Graf and Kling's product, whose median cushion grows as the fund levered three times."""
    years = np.arange(31)
    floor = np.exp((0.0025 - SAFE_RATE) * (30 - years))
    growth = 3 * (RATE - fund.charge) - 2 * SAFE_RATE - 0.0025 - 9 * fund.volatility**2 / 2
    cushion = (0.95 - floor[0]) * np.exp(growth * years)
    return 3 * cushion / (floor + cushion)


def test_a_calm_fund_borrows_and_a_wild_one_does_not():
    item, expected = product(exit_charge=0.02), exposures_by_hand(CALM)
    found = median_exposures(item, [CALM, WILD], ECONOMY)
    np.testing.assert_allclose(found, [expected, exposures_by_hand(WILD)], rtol=1e-9)
    assert borrowing(item, [CALM, WILD], ECONOMY) == [
        (np.flatnonzero(expected > 1)[0], pytest.approx(expected[-1])),
        None,
    ]


def test_a_low_guarantee_borrows_from_the_start_and_a_monthly_limit_never_counts():
    assert borrowing(product(guarantee=0.5), [WILD], ECONOMY)[0].first_year == 0
    assert borrowing(product(guarantee=0.5, rebalancing="monthly"), [CALM], ECONOMY) == [None]


def test_with_yearly_premiums_the_floor_counts_those_paid():
    item, riskless = product(payments_per_year=1, guarantee=0.9), Fund(volatility=0)
    account, expected = 0.0, []
    for year in range(1, 31):
        floors = 0.9 * year * np.exp((0.0025 - SAFE_RATE) * np.array((31 - year, 30 - year)))
        account = floors[1] + (account + 0.95 - floors[0]) * math.exp(3 * RATE - 2 * SAFE_RATE - 0.0025)
        expected.append(3 * (1 - floors[1] / account))
    assert median_exposures(item, [riskless], ECONOMY)[0, 1:] == pytest.approx(expected, rel=1e-9)
