"""Swaps and swaptions against QuantLib, and their cash by hand."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql

from pricing.errors import PricingError
from pricing.market.curve import Curve, ZeroRates
from pricing.market.par_rates import ParRates
from pricing.portfolio.alerts import valuation_alerts
from pricing.portfolio.dates import months_after
from pricing.portfolio.positions import Portfolio
from pricing.portfolio.trades import six_month_rate, swap_rates, trade_payments, trade_values
from tests.pricing.portfolio.examples import DAY, bundled_market, fixed_market, trade
from tests.support.data import real_file, reference

FLAT = Curve(ZeroRates((1.0, 60.0), (0.025, 0.025)), "continuous", 60)


def value(position, market, fixings=None):
    return trade_values([position], fixings or {}, [market], market.date).item()


@pytest.mark.parametrize("row", list(reference("hedge_trades_2025-09-30.csv").itertuples()))
def test_quantlibs_ten_trades_with_real_conventions(row):
    quotes, day = pd.read_csv(real_file("solvency/euro_quotes_2025-09-30.csv")), date(2025, 9, 30)
    tenors = tuple(quotes.tenor.str[:-1].astype(int))
    swaps, overnight = (
        Curve(ParRates(tenors, tuple(rates)), "annual")
        for rates in (quotes.euribor_6m_swap, quotes.estr_swap * 365.25 / 360)
    )
    is_swap = pd.isna(row.expiry)
    market = replace(
        fixed_market(swaps, day, vol=0.01 if is_swap else row.normal_volatility), discount_curve=overnight
    )
    start = date.fromisoformat(row.start if is_swap else row.expiry)
    position = trade(
        kind="swap" if is_swap else "swaption", notional=1e8, rate=row.fixed_rate, trade_date=min(start, day),
        start=start, years=int(row.end[:4]) - int(row.start[:4]),
    )  # fmt: skip
    fixings = {period.start: 0.021 for period in position.periods_fixed(day, day)}
    annuity = swap_rates([position], fixings, [market], day)[1].item()
    allowed = 0.2e-4 * 1e8 * annuity if is_swap else 0.005 * row.value_two_curves
    assert value(position, market, fixings) == pytest.approx(row.value_two_curves, abs=allowed)


def in_quantlib(position, fixing, vol):
    """With the same dates, on a flat curve, and with no holidays."""
    today, start = (ql.Date(each.day, each.month, each.year) for each in (DAY, position.start))
    with ql.SavedSettings():
        ql.Settings.instance().evaluationDate = today
        curve = ql.YieldTermStructureHandle(ql.FlatForward(today, 0.025, ql.Actual36525()))
        calendar, plain = ql.NullCalendar(), ql.Unadjusted
        index = ql.IborIndex(
            "six", ql.Period("6M"), 0, ql.EURCurrency(), calendar, plain, False, ql.Actual360(), curve
        )
        fixed, floating = (
            ql.MakeSchedule(
                start, start + ql.Period(position.years, ql.Years), ql.Period(step), forwards=True
            )
            for step in ("1Y", "6M")
        )
        for day in (day for day in floating if day <= today):
            index.addFixing(day, fixing, True)
        side = ql.Swap.Receiver if position.direction == "receiver" else ql.Swap.Payer
        thirty = ql.Thirty360(ql.Thirty360.BondBasis)
        found = ql.VanillaSwap(side, 1.0, fixed, position.rate, thirty, floating, index, 0.0, ql.Actual360())
        found.setPricingEngine(ql.DiscountingSwapEngine(curve))
        if position.kind == "swaption":
            found, quote = ql.Swaption(found, ql.EuropeanExercise(start)), ql.QuoteHandle(ql.SimpleQuote(vol))
            found.setPricingEngine(ql.BachelierSwaptionEngine(curve, quote, ql.Actual36525()))
        return position.notional * found.NPV()


@pytest.mark.parametrize("direction", ["receiver", "payer"])
@pytest.mark.parametrize(
    "terms",
    [
        {"rate": 0.02},
        {"rate": 0.035, "notional": -2e6, "start": date(2012, 9, 17), "years": 10},
        {"kind": "swap", "start": date(2014, 2, 12)},
        {"kind": "swap", "trade_date": date(2009, 10, 1), "start": date(2009, 10, 20), "rate": 0.04},
        {"kind": "swap", "trade_date": date(2011, 3, 1), "start": date(2011, 3, 3), "years": 2},
    ],
)
def test_values_equal_quantlibs_on_the_same_dates(direction, terms):
    position = trade(direction=direction, **terms)
    fixings = {period.start: 0.011 for period in position.periods_fixed(DAY, DAY)}
    assert value(position, fixed_market(FLAT), fixings) == pytest.approx(
        in_quantlib(position, 0.011, 0.0065), rel=1e-7
    )


def test_a_discount_curve_changes_only_the_annuity():
    market, lower = fixed_market(FLAT), FLAT.shifted(lambda time: np.full_like(time, -0.003))
    times = np.array([(date(year, 6, 5) - DAY).days / 365.25 for year in range(2016, 2038)])
    ratio = np.exp(-0.022 * times).sum() / np.exp(-0.025 * times).sum()
    assert value(trade(), replace(market, discount_curve=lower)) == pytest.approx(
        ratio * value(trade(), market)
    )


def test_the_smile_makes_a_low_strike_dearer_and_leaves_the_money_alone():
    plain, smiling = bundled_market(), bundled_market(smile=True)
    at_the_money = trade(rate=swap_rates([trade()], {}, [plain], DAY)[0].item())
    assert value(at_the_money, smiling) == pytest.approx(value(at_the_money, plain))
    assert value(trade(rate=-0.005), smiling) != pytest.approx(value(trade(rate=-0.005), plain), rel=0.01)


def test_a_running_swap_without_its_fixing_is_refused():
    with pytest.raises(PricingError, match="no fixing for its floating period from 2012-03-03"):
        value(trade(kind="swap", trade_date=date(2011, 3, 1), start=date(2011, 3, 3)), fixed_market(FLAT))


def test_a_swaps_cash_over_a_year():
    swap = trade(kind="swap", direction="payer", notional=1e6, start=date(2012, 8, 31), years=1)
    fixings = {date(2012, 8, 31): 0.01, date(2013, 2, 28): 0.03}
    found = [each[1:] for each in trade_payments([swap], fixings, DAY, date(2014, 1, 1), None)]
    assert found == [
        (date(2013, 2, 28), "floating", pytest.approx(1e4 * 181 / 360)),
        (date(2013, 8, 31), "floating", pytest.approx(3e4 * 184 / 360)),
        (date(2013, 8, 31), "fixed", -2e4),
    ]


def test_cash_settlement_pays_the_swaps_value():
    option = trade(rate=0.04, settlement="cash", exercised=True, premium=5.0)
    at_expiry = fixed_market(FLAT, option.start)
    premium, settled = trade_payments([option], {}, date(2012, 1, 1), date(2016, 1, 1), lambda day: at_expiry)
    swap = value(replace(option, kind="swap"), at_expiry, {option.start: six_month_rate(FLAT, option.start)})
    assert (premium.amount, settled.amount, value(option, at_expiry)) == pytest.approx((-5, swap, 0))


def test_the_holder_never_pays_a_cash_settlement():
    option = trade(rate=0.01, settlement="cash", exercised=True)
    (settled,) = trade_payments([option], {}, DAY, option.start, lambda day: fixed_market(FLAT, day))
    assert settled.amount == 0


@pytest.mark.parametrize(("fixing", "is_flagged"), [(0.19, True), (0.0019, False)])
def test_a_fixing_far_from_the_curve_is_flagged(fixing, is_flagged):
    portfolio = Portfolio(trades=(trade(kind="swap", start=DAY),), fixings={DAY: fixing})
    assert (
        "implausible_fixing" in [each.code for each in valuation_alerts(portfolio, fixed_market(FLAT))]
    ) == is_flagged


def test_a_day_that_a_month_lacks_becomes_its_last():
    found = [months_after(date(2011, 12, 31), months) for months in (2, 3, 14)]
    assert found == [date(2012, 2, 29), date(2012, 3, 31), date(2013, 2, 28)]
