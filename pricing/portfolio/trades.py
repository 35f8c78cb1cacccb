"""The values and the cash of swaps and swaptions, on the market's swap curve."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import date

import numpy as np

from pricing.errors import PricingError
from pricing.market.cube import option_price
from pricing.market.curve import Discounting
from pricing.market.swaptions import Surface
from pricing.model.smile import LOWEST_VOL
from pricing.numerics.arrays import FloatArray, IntArray
from pricing.portfolio import dates
from pricing.portfolio.positions import FloatingPeriod, Payment, Trade, last_day
from pricing.valuation.market import Market


def trade_values(
    trades: Sequence[Trade], fixings: Mapping[date, float], markets: Sequence[Market], day: date
) -> FloatArray:
    """The value in euros of each trade's payments after `day`, shaped [trade, market]."""
    values = np.zeros((len(trades), len(markets)))
    if not (held := [index for index, each in enumerate(trades) if last_day(each) > day]):
        return values
    trades = [trades[index] for index in held]
    forwards, annuities = swap_rates(trades, fixings, markets, day)
    sides, rates, notionals = np.array([(each.side, each.rate, each.notional) for each in trades]).T[
        ..., None
    ]
    per_annuity = sides * (rates - forwards)
    if options := [index for index, each in enumerate(trades) if not each.is_swap]:
        expiries = dates.years_after(day, dates.as_days(trades[index].start for index in options))
        tenors, offsets = np.array([trades[index].years for index in options]), (rates - forwards)[options]
        deviations = _normal_vols(markets, expiries, tenors, offsets) * np.sqrt(expiries)[:, None]
        time_values = option_price(offset=offsets, deviation=deviations)
        per_annuity[options] = np.maximum(per_annuity[options], 0) + time_values
    values[held] = notionals * annuities * per_annuity
    return values


def swap_rates(
    trades: Sequence[Trade], fixings: Mapping[date, float], markets: Sequence[Market], day: date
) -> tuple[FloatArray, FloatArray]:
    """The par rate and the annuity of each trade's swap after `day`, shaped [trade, market]. None may have ended.

    The annuity is on the discount curve, if the market has one.
    """
    starts = dates.as_days(each.start for each in trades)
    owners, numbers = dates.numbered(np.array([each.years for each in trades]))
    coupons = dates.months_later(starts[owners], 12 * (numbers + 1))
    is_later = coupons > np.datetime64(day)
    owners, coupons = owners[is_later], coupons[is_later]
    firsts = np.searchsorted(owners, np.arange(len(trades) + 1))
    # A floating leg is worth par at its next reset, plus the coupon that is already fixed.
    resets, at_reset = starts.copy(), np.ones(len(trades))
    for index, trade in enumerate(trades):
        for period in trade.periods_fixed(day, day):
            resets[index], at_reset[index] = period.end, 1 + _fixing(fixings, trade, period) * period.accrual
    days, places = np.unique(np.append(coupons, resets), return_inverse=True)
    times, (of_coupons, of_resets) = dates.years_after(day, days), np.split(places, [len(coupons)])
    forwards, annuities = np.empty((2, len(trades), len(markets)))
    for position, market in enumerate(markets):
        bonds = market.hedge_curve.discount(times)
        annuity = np.add.reduceat(bonds[of_coupons], firsts[:-1])
        forwards[:, position] = (at_reset * bonds[of_resets] - bonds[of_coupons[firsts[1:] - 1]]) / annuity
        if market.discount_curve:
            annuity = np.add.reduceat(market.discount_curve.discount(times)[of_coupons], firsts[:-1])
        annuities[:, position] = annuity
    return forwards, annuities


def value_at_expiry(trade: Trade, market: Market) -> float:
    """The value on its start, for a bought notional of 1, of a swaption's swap. `market` has that date's curves."""
    coupons = dates.months_later(dates.as_days([trade.start]), 12 * np.arange(1, trade.years + 1))
    times = dates.years_after(trade.start, coupons)
    bonds = market.hedge_curve.discount(times)
    annuity = (market.discount_curve or market.hedge_curve).discount(times).sum()
    return float(trade.side * annuity * (trade.rate - (1 - bonds[-1]) / bonds.sum()))


def six_month_rate(curve: Discounting, start: date) -> float:
    """The Actual/360 rate, as a decimal, that `curve` gives for a deposit as long as the six months from `start`."""
    period = FloatingPeriod(start, dates.months_after(start, 6))
    length = dates.years_after(start, dates.as_days([period.end])).item()
    return float(np.expm1(-curve.log_discount(length)) / period.accrual)


def trade_payments(
    trades: Sequence[Trade], fixings: Mapping[date, float], after: date, until: date,
    market_on: Callable[[date], Market],
) -> Iterator[Payment]:  # fmt: skip
    """The premiums, coupons and cash settlements that fall after one date and up to another."""
    for trade in trades:
        last, received = min(until, trade.ended or until), trade.notional * trade.side
        if trade.premium and after < trade.trade_date <= until:
            yield Payment(trade.id, trade.trade_date, "premium", -trade.premium)
        if trade.exercised and trade.settlement == "cash" and after < trade.start <= last:
            amount = trade.notional * max(value_at_expiry(trade, market_on(trade.start)), 0.0)
            yield Payment(trade.id, trade.start, "settlement", amount)
        for period in (each for each in trade.periods_fixed(after, last) if each.end <= last):
            floating = _fixing(fixings, trade, period) * period.accrual
            yield Payment(trade.id, period.end, "floating", -received * floating)
            if period.end.month == trade.start.month:
                yield Payment(trade.id, period.end, "fixed", received * trade.rate)


def _fixing(fixings: Mapping[date, float], trade: Trade, period: FloatingPeriod) -> float:
    if period.start not in fixings:
        raise PricingError(
            f'the trade "{trade.id}" has no fixing for its floating period from {period.start}'
        )
    return fixings[period.start]


def _normal_vols(
    markets: Sequence[Market], expiries: FloatArray, tenors: IntArray, offsets: FloatArray
) -> FloatArray:
    """Each swaption's volatility at its strike's offset from the forward rate, shaped [swaption, market]."""
    by_surface: dict[Surface, list[int]] = defaultdict(list)
    for position, market in enumerate(markets):
        if market.surface is None:
            raise PricingError("a swaption needs the day's swaption volatilities, and there are none")
        by_surface[market.surface].append(position)
    vols = np.empty(offsets.shape)
    for surface, positions in by_surface.items():
        at_the_money = np.empty(len(expiries))
        for tenor in np.unique(tenors).tolist():
            at_the_money[tenors == tenor] = surface.normal_vol(expiry=expiries[tenors == tenor], tenor=tenor)
        vols[:, positions] = at_the_money[:, None]
        if surface.cube and surface.cube.is_usable:
            vols[:, positions] += surface.cube.spreads_of_each(expiries, tenors, offsets[:, positions])
    return np.maximum(vols, LOWEST_VOL)
