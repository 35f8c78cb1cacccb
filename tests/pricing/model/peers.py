"""Two independent prices of an at-the-money payer swaption in G2++."""

import numpy as np
import QuantLib as ql

_TODAY = ql.Date(15, 1, 2001)
_DAY_COUNT, _CALENDAR = ql.SimpleDayCounter(), ql.NullCalendar()


def quantlib_prices(model, curve, expiries, tenors, *, intervals=256):
    """One day count serves curve and legs, and makes every month exactly a twelfth of a year."""
    ql.Settings.instance().evaluationDate = _TODAY
    months = np.arange(12 * 61)
    dates = [_TODAY + ql.Period(int(month), ql.Months) for month in months]
    handle = ql.YieldTermStructureHandle(
        ql.DiscountCurve(dates, curve.discount(months / 12).tolist(), _DAY_COUNT)
    )
    engine = ql.G2SwaptionEngine(
        ql.G2(handle, model.a, model.sigma, model.b, model.eta, model.rho), 10, intervals
    )
    index = ql.IborIndex(
        "yearly", ql.Period("1Y"), 0, ql.EURCurrency(), _CALENDAR, ql.Unadjusted, False, _DAY_COUNT, handle
    )
    prices = []
    for expiry, tenor in zip(expiries, tenors, strict=True):
        start = round(12 * expiry)
        payments = dates[start : start + 12 * tenor + 1 : 12]
        schedule, bonds = ql.Schedule(payments), [handle.discount(day) for day in payments]
        strike = (bonds[0] - bonds[-1]) / sum(bonds[1:])
        swap = ql.VanillaSwap(ql.Swap.Payer, 1, schedule, strike, _DAY_COUNT, schedule, index, 0, _DAY_COUNT)
        swaption = ql.Swaption(swap, ql.EuropeanExercise(dates[start]))
        swaption.setPricingEngine(engine)
        prices.append(swaption.NPV())
    return np.array(prices)


def grid_price(model, curve, expiry, tenor):
    """The payoff summed over a fine grid of both factors, which also works where they are one."""
    years = np.arange(1, tenor + 1)
    forwards = curve.discount(expiry + years) / curve.discount(expiry)
    coupons = (1 - forwards[-1]) / forwards.sum() + (years == tenor)
    xx, yy, xy = model.factor_covariance(expiry)
    sizes, axes = np.linalg.eigh([[xx, xy], [xy, yy]])
    minor, major = np.array(model.loadings(years)).T.dot(axes * np.sqrt(np.maximum(sizes, 0))).T
    coarse, fine = np.linspace(-8, 8, 161), np.linspace(-9, 9, 6001)
    flows = coupons * forwards * np.exp(-np.outer(coarse, minor) - (minor**2 + major**2) / 2)
    payoff = np.maximum(1 - flows @ np.exp(-np.outer(major, fine)), 0)
    weights = np.outer(np.exp(-(coarse**2) / 2), np.exp(-(fine**2) / 2))
    return curve.discount(expiry) * np.average(payoff, weights=weights)
