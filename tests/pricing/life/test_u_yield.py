from datetime import date, timedelta

import numpy as np
import pytest
import QuantLib as ql

from pricing.life.u_yield import HISTORY_DAYS, estimate_u_yield, fixing_dates
from pricing.market.curve import flat_curve
from tests.support.markets import BUNDLED_CURVE

DAY = date(2012, 6, 5)
FIXINGS = [date(2012, month, day) for month, day in ((5, 15), (4, 30), (4, 15), (3, 31), (3, 15), (2, 29))]


def quantlib_par_yield(curve, months):
    today, day_count = ql.Date(15, 1, 2001), ql.SimpleDayCounter()
    ql.Settings.instance().evaluationDate = today
    dates = [today + ql.Period(month, ql.Months) for month in range(0, months + 1, 6)]
    discounts = ql.DiscountCurve(dates, curve.discount(np.arange(len(dates)) / 2).tolist(), day_count)
    bond = ql.FixedRateBond(0, 100, ql.Schedule([today, *dates[1::2]]), [0.03], day_count)
    return ql.CashFlows.atmRate(bond.cashflows(), discounts, False, today, today, 100)


def test_fixings_are_the_six_up_to_the_15th_of_the_month_before():
    assert fixing_dates(DAY) == FIXINGS
    assert fixing_dates(date(2013, 1, 31))[::5] == [date(2012, 12, 15), date(2012, 9, 30)]


def test_history_window_reaches_a_week_before_every_fixing():
    days = [DAY + timedelta(days=ahead) for ahead in range(366)]
    assert max((day - fixing_dates(day)[-1]).days for day in days) + 6 <= HISTORY_DAYS


def test_partial_yield_weights_quantlib_par_yields():
    par = [quantlib_par_yield(BUNDLED_CURVE, months) for months in (30, 42, 54, 66, 78, 90, 102, 114, 150)]
    expected = 0.10 * np.mean(par[:3]) + 0.65 * np.mean(par[3:8]) + 0.25 * par[8]
    assert estimate_u_yield(dict.fromkeys(FIXINGS, BUNDLED_CURVE), DAY) == pytest.approx(expected, rel=1e-10)


def test_each_fixing_takes_the_last_curve_on_or_before_it():
    curves = {day + timedelta(days=1): flat_curve(0.5) for day in FIXINGS}
    for index, day in enumerate(FIXINGS):
        curves[day - timedelta(days=index)] = flat_curve(0.01 * (1 + index), "annual")
    # A short first coupon puts a par yield a hair below the flat rate.
    assert estimate_u_yield(curves, DAY) == pytest.approx(0.035, abs=5e-5)


def test_a_missing_fixing_gives_no_estimate():
    assert estimate_u_yield(dict.fromkeys(FIXINGS[:5], BUNDLED_CURVE), DAY) is None
