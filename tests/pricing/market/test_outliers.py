"""The quote that stands out is named, and no quote of a real market is."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pricing.market.curve import Curve, Svensson, ZeroRates
from pricing.market.outliers import affects, outlying_rates
from pricing.market.par_rates import ParRates
from pricing.market.swaptions import Surface, SwaptionQuotes, to_surface
from pricing.market.volatility_outliers import outlying_volatilities
from tests.support.data import real_file
from tests.support.markets import BUNDLED_DAY, market_on, quotes_on

TENORS = (*range(1, 11), 12, 15, 20, 25, 30)
# A straight line in the measure, so that a quote's distance from its neighbours is exactly its error.
STRAIGHT = ParRates(TENORS, tuple(0.01 + 0.005 * np.log(np.add(TENORS, 3))))
HUMPED = ParRates.of_curve(Curve(Svensson(2.5, -1.0, -1.0, 3.0, 1.5, 9.0)).log_discount, TENORS)


@pytest.mark.parametrize(
    ("tenor", "warning_bp", "refusal_bp"),
    [(2, 45, 150), (3, 15, 50), (10, 15, 50), (25, 15, 50), (30, 30, 100)],
)
def test_the_limits(tenor, warning_bp, refusal_bp):
    def found(error_bp):
        return [each.is_gross for each in outlying_rates(STRAIGHT.plus(error_bp / 1e4, only_tenor=tenor))]

    errors = (warning_bp - 1, -warning_bp - 1, refusal_bp - 1, refusal_bp + 1)
    assert list(map(found, errors)) == [[], [False], [False], [True]]


@given(st.sampled_from(TENORS), st.floats(0.009, 0.03), st.sampled_from([-1, 1]))
def test_the_wrong_rate_is_named_and_none_of_its_neighbours(tenor, error, sign):
    (found,) = outlying_rates(HUMPED.plus(sign * error, only_tenor=tenor))
    assert TENORS[found.position] == tenor and f"the {tenor}Y par rate" in found.finding
    assert found.expected == pytest.approx(HUMPED.rates[found.position], abs=0.0015)


def test_several_wrong_rates_are_named_and_two_in_a_row_do_not_hide_each_other():
    apart = HUMPED.plus(0.003, only_tenor=5).plus(-0.02, only_tenor=20)
    assert [(TENORS[each.position], each.is_gross) for each in outlying_rates(apart)] == [
        (20, True),
        (5, False),
    ]
    for first in range(2, len(TENORS) - 1):
        together = HUMPED.plus(-0.025, only_tenor=TENORS[first]).plus(-0.025, only_tenor=TENORS[first + 1])
        assert any(each.is_gross for each in outlying_rates(together)), first


def test_the_shortest_rates_are_not_judged_but_count_in_the_position():
    (found,) = outlying_rates(ZeroRates((0.01, 0.5, 1, 2, 3, 4, 5, 6), (0.09, *[0.02] * 5, 0.03, 0.02)))
    assert (found.position, found.quoted, found.expected) == (6, 0.03, pytest.approx(0.02))


@pytest.mark.parametrize(("last_maturity", "matters"), [(20, False), (22, True), (None, True)])
def test_a_rate_beyond_the_last_maturity_has_no_effect(last_maturity, matters):
    (found,) = outlying_rates(shape := HUMPED.plus(0.01, only_tenor=25))
    assert affects(found, Curve(shape, "annual", last_maturity)) == matters


@given(st.integers(0, 209), st.sampled_from([0.1, 10]))
def test_a_slipped_decimal_point_in_any_swaption_is_named(cell, factor):
    curve, surface = market_on(BUNDLED_DAY)
    vols = 0.009 * (1 + 0.1 * np.log(surface.expiries) - 0.005 * surface.tenors)
    vols[cell] *= factor
    quotes = SwaptionQuotes(surface.expiries, surface.tenors, vols, "normal")
    assert [
        (each.position, each.is_gross) for each in outlying_volatilities(quotes, to_surface(quotes, curve))
    ] == [(cell, True)]


def test_a_black_quote_must_stand_out_in_both_forms():
    (curve, surface), quotes = market_on(BUNDLED_DAY), quotes_on(BUNDLED_DAY)
    as_normal = SwaptionQuotes(surface.expiries, surface.tenors, surface.normal_vols, "normal")
    assert outlying_volatilities(as_normal, surface) and not outlying_volatilities(quotes, surface)
    doubled = replace(
        quotes, values=quotes.values * np.where((quotes.expiries == 5) & (quotes.tenors == 5), 2, 1)
    )
    (found,) = outlying_volatilities(doubled, to_surface(doubled, curve))
    assert "5Y x 5Y" in found.finding and not found.is_gross


def years_of(label):
    number = float(re.search(r"\d+", label)[0])
    return number / 12 if label.endswith("M") else number / 365 if label.isdigit() else number


@pytest.mark.parametrize(
    ("name", "options", "scale", "days"),
    [
        ("swaps/bloomberg_daily_2015_2019.csv", {"skiprows": 2}, 100, 1139),
        ("swaps/eiopa_recovered_quotes.csv", {}, 1, 137),
        ("swaps/eiopa_curves.csv", {"index_col": [0, 1]}, 1, 274),
        ("ecb/aaa_spot_daily_2005_2020.csv", {}, 100, 3958),
        ("cubes/daily_GBP_zero_rates_2013_2015.csv", {}, 1, 654),
    ],
)
def test_reference_no_real_rate_stands_out(name, options, scale, days):
    table = pd.read_csv(real_file(name), **{"index_col": 0} | options) / scale
    years, rows = np.array(list(map(years_of, table.columns))), table.to_numpy()
    assert len(rows) == days
    for row, known in zip(rows, np.isfinite(rows), strict=True):
        assert not list(outlying_rates(ZeroRates(tuple(years[known].tolist()), tuple(row[known].tolist()))))


@pytest.mark.parametrize(
    "kept", [(1, 2, 3, 5, 7, 10, 20, 30), (1, 2, 5, 10, 20, 30), (0.25, 1, 5, 10, 20), (2, 5, 10, 30)]
)
def test_reference_nor_does_one_of_a_curve_with_few_quotes(kept):
    table = (
        pd.read_csv(real_file("ecb/aaa_spot_daily_2005_2020.csv"), index_col=0).rename(columns=years_of) / 100
    )
    assert not [
        each
        for row in table[list(kept)].values.tolist()
        for each in outlying_rates(ZeroRates(kept, tuple(row)))
    ]


def test_reference_no_sterling_volatility_stands_out():
    rates, black = (
        pd.read_csv(real_file(f"cubes/daily_GBP_{name}_2013_2015.csv"), index_col=0)
        for name in ("zero_rates", "atm_black")
    )
    expiries, tenors = np.array([re.findall(r"\d+", label) for label in black.columns], dtype=int).T
    assert len(black) == 652
    for day, row in black.iterrows():
        curve = Curve(ZeroRates(tuple(map(years_of, rates.columns)), tuple(rates.loc[day])))
        quotes = SwaptionQuotes(expiries * 1.0, tenors, row.to_numpy(), "black")
        assert not outlying_volatilities(quotes, to_surface(quotes, curve)), day


@pytest.mark.parametrize(
    ("axis", "line", "factor", "named"),
    [(1, 10, 0.1, "tenor 10Y"), (1, 30, 0.1, "tenor 30Y"), (0, 1, 10, "expiry 1Y"), (0, 5, 2, "expiry 5Y")],
)
def test_a_whole_tenor_or_expiry_that_stands_out_is_named(axis, line, factor, named):
    cells = np.array([(expiry, tenor) for expiry in (1, 2, 5, 10) for tenor in (2, 5, 10, 20, 30)]).T
    vols = np.where(cells[axis] == line, factor, 1) * (0.0075 - 0.00004 * cells.sum(axis=0))
    quotes = SwaptionQuotes(cells[0] * 1.0, cells[1], vols, "normal")
    (found,) = outlying_volatilities(quotes, Surface(cells[0] * 1.0, cells[1], vols))
    assert named in found.finding and found.is_gross == (factor != 2)
