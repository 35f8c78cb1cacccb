"""Prices count as daily or weekly only if they were so throughout."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import floorline
from pricing.market.prices import PriceHistory
from pricing.savings.risk_class import price_frequency
from tests.support.data import ROOT

DAYS = np.arange("2019-01-01", "2025-01-01", dtype="datetime64[D]")
WEEKDAYS = DAYS[np.is_busday(DAYS)]


@pytest.mark.parametrize(
    ("file", "market_class", "years", "stress"),
    [
        ("p_monthly_then_daily", 4, 1, 7079),
        ("p_monthly_filled", 4, 1, 7079),
        ("p_weekly_then_daily", 3, 5, 6620),
    ],
)
def test_a_history_that_only_looks_daily_gets_the_figures_of_its_true_frequency(
    file, market_class, years, stress
):
    model = floorline.G2(a=0.389, b=0.097, sigma=0.0182, eta=0.019, rho=-0.924)
    keys = {"kind": "unit_linked", "term": 5, "category": 2, "day": "2024-12-31"}
    with pytest.warns(floorline.FloorlineWarning, match="prices are used"):
        funds = {"f": {"prices": ROOT / "tests" / "cases" / f"{file}.csv"}}
        found = floorline.savings_figures(floorline.example_market()[0], model, funds=funds, **keys)
    assert found.risk.market_risk_class[0] == market_class
    assert found.scenarios.query(
        "scenario == 'stress' and holding_years == @years"
    ).value.item() == pytest.approx(stress, abs=0.5)


@given(st.integers(0, 1000), st.sampled_from([(1, "daily"), (5, "weekly"), (21, "monthly"), (63, "monthly")]))
def test_repeating_each_price_until_the_next_does_not_raise_the_frequency(seed, case):
    (repeats, expected), draw = case, np.random.default_rng(seed)
    prices = np.repeat(100 * np.exp(np.cumsum(0.01 * draw.standard_normal(len(WEEKDAYS)))), repeats)[
        : len(WEEKDAYS)
    ]
    is_open = draw.random(len(WEEKDAYS)) > 0.04  # Holidays.
    assert price_frequency(PriceHistory(WEEKDAYS[is_open], prices[is_open])) == expected


def test_a_money_market_fund_whose_rounded_price_stands_still_is_daily():
    prices = np.round(10 * np.exp(0.01 * np.arange(len(WEEKDAYS)) / 261), 2)
    assert price_frequency(PriceHistory(WEEKDAYS, prices)) == "daily"
