"""The Solvency II shocks against EIOPA's curves, and the capital against figures from QuantLib."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from pricing.market.curve import Curve, ZeroRates
from pricing.market.extrapolation import CurveTerms
from pricing.market.par_rates import ParRates
from pricing.portfolio import dates
from pricing.portfolio.positions import Portfolio
from pricing.portfolio.risk import risk_of
from pricing.portfolio.solvency import Capital, _Shocked2016, shocked
from pricing.portfolio.valuation import values
from tests.pricing.portfolio.examples import (
    DAY,
    fixed_market,
    trade,
    worked_guarantee,
    years_of_twelve_months,
)
from tests.support.data import real_file
from tests.support.markets import DEMONSTRATION, DEMONSTRATION_WEIGHTS

YEARS = np.arange(1.0, 151)
WORKED = Portfolio((worked_guarantee(date(2013, 6, 5)),), (trade(),))


def annual(curve, years=YEARS):
    return np.expm1(curve.zero_rate(np.asarray(years, dtype=float)))


def of_annual(rates):
    return Curve(ZeroRates(tuple(YEARS), tuple(rates)), "annual")


def example_2027(rates=DEMONSTRATION, **terms):
    weights = tuple(DEMONSTRATION_WEIGHTS.items())
    terms = CurveTerms(ufr=0.033, credit_risk_adjustment=0.001, alpha=0.11, forward_weights=weights, **terms)
    return Curve(ParRates(tuple(rates), tuple(rates.values())), "annual", None, "solvency_2027", terms)


def published(day):
    table = pd.read_csv(real_file("solvency/eiopa_shocked_curves.csv"))
    return table[table.date == day]


@pytest.fixture
def whole_months(monkeypatch):
    monkeypatch.setattr(dates, "years_after", years_of_twelve_months)


@pytest.mark.parametrize("day", ["2020-12-31", "2022-12-31"])
@pytest.mark.parametrize("side", ["up", "down"])
def test_eiopas_shocked_curves_until_2027(day, side):
    table = published(day)
    basic, adjusted = of_annual(table.basic), of_annual(table.basic_va)
    assert annual(shocked(basic, "2016", side)) == pytest.approx(table[side], abs=1e-5)
    assert annual(_Shocked2016(adjusted, basic, side)) == pytest.approx(table[f"{side}_va"], abs=1e-5)


@pytest.mark.parametrize(
    ("rate", "years", "up", "down"),
    [
        (0.03, 1, 0.03 * 1.7, 0.03 * 0.25),
        (0.03, 20, 0.04, 0.03 * 0.71),  # 26 % would be less than the smallest rise, of one point.
        (0.08, 55, 0.08 * 1.23, 0.08 * 0.755),  # Halfway between 20 and 90 years.
        (-0.005, 5, 0.005, -0.005),
    ],
)
def test_articles_166_and_167_by_hand(rate, years, up, down):
    curve = of_annual(np.full(150, rate))
    assert [annual(shocked(curve, "2016", side), years) for side in ("up", "down")] == pytest.approx(
        [up, down]
    )


@pytest.mark.parametrize("side", ["up", "down"])
@pytest.mark.parametrize(("suffix", "adjustment"), [("", 0.0), ("_va", 0.0034)])
def test_eiopas_shocked_curves_from_2027(side, suffix, adjustment):
    table = pd.read_csv(real_file("solvency/solvency_2027_example_curves.csv"))
    found = shocked(example_2027(volatility_adjustment=adjustment), "2027", side)
    assert annual(found) == pytest.approx(table[side + suffix], abs=1e-5)


def test_the_shocked_last_liquid_forward_rates_of_eiopas_example():
    found = [shocked(example_2027(), "2027", side).last_liquid_forward for side in ("up", "down")]
    assert found == pytest.approx([0.0404702331, 0.0101223960], abs=1e-10)


def test_the_floor_of_2027_binds_when_rates_are_negative():
    down = shocked(example_2027(dict.fromkeys(DEMONSTRATION, -0.005)), "2027", "down")
    expected = [-1.25, -1.25, -1.166, -0.970, -0.800, -0.226, 0.916]
    assert 100 * annual(down, [1, 2, 3, 10, 20, 30, 50]) == pytest.approx(expected, abs=5e-4)


@pytest.mark.parametrize(
    ("curve", "rule", "guarantee", "hedge", "capital", "hedged", "binding"),
    [
        ("2020-12-31", "2016", (-1170457.65, -490116.40, -1228464.60), (1117259.82, 501385.33, 1170212.52),
         58006.95, 5054.26, "down"),
        ("2022-12-31", "2016", (-69910.65, -12962.71, -204198.93), (83707.60, 16554.45, 213199.15),
         134288.28, 10205.22, "up"),
        (None, "2016", (-18604.37, -2246.54, -99688.01), (28671.78, 3497.26, 121613.81), 81083.64, 8816.68, "up"),
        (None, "2027", (-18604.37, -980.24, -518527.76), (28671.78, 995.27, 504630.78), 499923.39, 23964.38, "down"),
    ],
)  # fmt: skip
def test_the_worked_capital(whole_months, curve, rule, guarantee, hedge, capital, hedged, binding):
    exact = of_annual(published(curve).basic) if curve else example_2027()
    basic = of_annual(annual(exact).round(5))
    if curve:
        shocks = [of_annual(published(curve)[side]) for side in ("up", "down")]
    else:
        start = exact if rule == "2027" else basic
        shocks = [of_annual(annual(shocked(start, rule, side)).round(5)) for side in ("up", "down")]
    on_rounded_curves = values(WORKED, list(map(fixed_market, (basic, *shocks))), DAY).value
    assert on_rounded_curves == pytest.approx(np.array([guarantee, hedge]), abs=0.011)
    # A run shocks unrounded rates, and the fifth decimal of a rate is worth up to 300 euros here.
    found = risk_of(WORKED, fixed_market(exact), {}, {rule: exact}).capital[rule]
    assert (found.unhedged.capital, found.hedged.capital) == pytest.approx((capital, hedged), abs=300)
    assert (found.unhedged.binding_shock, found.hedged.binding_shock) == ("down", binding)


def test_hedges_keep_the_markets_curve(whole_months):
    regulators = example_2027()
    market = fixed_market(regulators).with_swap_curve(None)
    found = risk_of(WORKED, market, {}, {"2027": regulators})
    after = [found.value[1] + found.scenarios[f"solvency_2027_{side}"][1] for side in ("up", "down")]
    assert [found.value[1], *after] == pytest.approx([23675.71, 745.83, 459442.69], rel=2e-3)
    assert found.capital["2027"].hedged.capital == pytest.approx(64156.41, rel=2e-3)


def test_a_portfolio_that_gains_either_way_needs_no_capital():
    assert (Capital(-1.0, -2.0).capital, Capital(-1.0, -2.0).binding_shock) == (0, None)


def test_a_curve_of_another_method_moves_as_eiopas_does_within_its_liquid_part():
    own = replace(
        example_2027(), extrapolation="flat_forward", terms=CurveTerms(credit_risk_adjustment=0.001)
    )
    found, expected = (
        annual(shocked(each, "2027", "down"), [1, 5, 10, 20]) for each in (own, example_2027())
    )
    assert found == pytest.approx(expected, abs=1e-5)
