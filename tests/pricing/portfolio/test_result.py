"""The result by its causes: a worked example from QuantLib, and what must always add up."""

from dataclasses import replace
from datetime import date, timedelta
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pricing.portfolio import dates
from pricing.portfolio.positions import Benefits, Portfolio
from pricing.portfolio.result import CAUSES, explained
from pricing.portfolio.valuation import values
from pricing.valuation.changes import Scenario
from tests.pricing.guarantee.examples import level
from tests.pricing.portfolio import examples
from tests.pricing.portfolio.examples import DAY, fixed_market, sloped_curve, sold, trade
from tests.support.markets import BUNDLED_CURVE, ecb_curves

MONTH_LATER = date(2012, 7, 5)


def test_the_worked_result(monkeypatch):
    monkeypatch.setattr(dates, "years_after", examples.years_of_twelve_months)
    portfolio = Portfolio((examples.worked_guarantee(MONTH_LATER),), (trade(start=date(2014, 7, 5)),))
    later = Scenario(volatility_factor=1.05).apply(fixed_market(sloped_curve(0.013), MONTH_LATER))
    steps = explained(portfolio, fixed_market(sloped_curve(0.015)), later).steps
    found = np.array([steps[name] for name in ("opening", *CAUSES[:3], "result", "cash", "closing")]).T
    expected = [
        [-144505.69, 9284.97, -77983.00, -6880.44, -75578.48, -35110.24, -184973.93],
        [191405.60, -2747.49, 62629.39, 9575.20, 69457.10, 0, 260862.71],
    ]
    assert found == pytest.approx(np.array(expected), abs=0.011)


def days(first, last):
    return st.integers(first, last).map(lambda count: DAY + timedelta(count))


@st.composite
def portfolios(draw):
    """Positions that open, pay, change, expire and end around the period of the result."""
    signed, traded = draw(days(-400, 60)), draw(days(-400, 60))
    later = lambda day: day + timedelta(draw(st.integers(1, 420)))  # noqa: E731
    ending = lambda day: draw(st.sampled_from([{}, {}, {"ended": later(day), "termination_payment": -7.0}]))  # noqa: E731
    contract = sold(
        signed=signed, start=later(signed), years=draw(st.integers(1, 3)), loading=0.1, cap=0.04,
        payments_per_year=draw(st.sampled_from([1, 4, 12])), **ending(signed),
    )  # fmt: skip
    contract = replace(contract, benefits=(*contract.benefits, Benefits(later(signed), level(10, 50))))
    kind = draw(st.sampled_from(["swap", "swaption"]))
    hedge = trade(
        kind=kind, notional=draw(st.sampled_from([-50.0, 80.0])), trade_date=traded, start=later(traded), years=2,
        premium=1.0, settlement=draw(st.sampled_from(["cash", "physical"])),
        exercised=draw(st.booleans()) if kind == "swaption" else None, **ending(traded),
    )  # fmt: skip
    return Portfolio((contract,), (hedge,), {period.start: 0.012 for period in hedge.floating_periods})


@settings(max_examples=60)
@given(portfolios(), days(1, 90), st.floats(-0.01, 0.01), st.floats(0.8, 1.2))
def test_the_steps_sum_to_the_result_between_two_plain_valuations(portfolio, day, shift, factor):
    before = fixed_market(BUNDLED_CURVE)
    after = replace(Scenario(((1.0, shift),), factor).apply(before), date=day)
    result = explained(portfolio.known_on(day), before, after)
    opening, closing = (
        values(portfolio.known_on(each.date), [each], each.date).value.sum() for each in (before, after)
    )
    assert sum(result.steps[name] for name in CAUSES) == pytest.approx(result.steps["result"], abs=1e-9)
    cash = sum(each.amount for each in result.payments)
    assert result.steps["result"].sum() == pytest.approx(closing - opening + cash, abs=1e-9)


def test_each_event_has_its_own_step():
    market, update = fixed_market(BUNDLED_CURVE), DAY + timedelta(3)
    kept = sold(start=date(2013, 1, 1))
    contracts = (
        kept,
        replace(kept, id="updated", benefits=(*kept.benefits, Benefits(update, level(10, 50)))),
        replace(kept, id="ended", ended=update, termination_payment=-1.0),
        replace(kept, id="new", signed=update),
    )
    steps = explained(Portfolio(contracts), market, replace(market, date=MONTH_LATER)).steps
    closing, time = steps["closing"], steps["time"][0]
    assert steps["changes"] == pytest.approx([0, closing[1] - closing[0], -1 - closing[0], 0])
    assert steps["new_business"] == pytest.approx([0, 0, 0, closing[0]])
    assert steps["time"] == pytest.approx([time, time, time, 0])
    assert np.abs([steps["curve"], steps["volatility"]]).max() < 1e-12


@pytest.mark.parametrize("real", [False, True])
def test_over_a_whole_contract_the_results_sum_to_its_cash(real):
    month_ends = [dates.months_after(date(2013, 12, 31), months) for months in range(40)]
    if real:
        newest = {day[:7]: (date.fromisoformat(day), curve) for day, curve in ecb_curves().items()}
        markets = [fixed_market(*reversed(newest[f"{day:%Y-%m}"])) for day in month_ends]
    else:
        markets = [
            fixed_market(sloped_curve(0.025 - 0.0005 * step), day) for step, day in enumerate(month_ends)
        ]
    contract = sold(
        signed=date(2014, 1, 15), start=date(2014, 2, 1), years=3, payments_per_year=12, loading=0.05
    )
    total = sum(explained(Portfolio((contract,)), *pair).steps["result"].item() for pair in pairwise(markets))
    # The bill of the first of a month follows the curve of the month end before it.
    rates, years = np.array([each.curve.zero_rate(22.0) for each in markets[1:37]]), np.arange(15, 45)
    at_market, billed = (
        np.exp(-np.outer(each, years)).sum() for each in (rates, np.maximum(rates, np.log(1.02)))
    )
    assert total == pytest.approx((1.05 * billed - at_market) / 12, abs=1e-9)
    assert total < 0, "the floor has been in the money"
