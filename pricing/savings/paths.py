"""The one loop that follows simulated accounts through time, for several dates and funds at once.

A leg's gross return in a step is a level, which comes from the date's curve, times a random factor, which is the same
on all dates that share a model. So each factor is calculated once, and serves every date and every fund with that leg.
No sum runs across dates, funds or paths, so a result does not depend on what it is simulated with.
"""

import math
from typing import NamedTuple

import numpy as np

from pricing.numerics.arrays import FloatArray, IntArray
from pricing.numerics.kernels import exp_pair, helper, kernel
from pricing.savings.mechanics import MONTH, Rules, lock_in, move_accounts, pay_out

# The columns of `Drivers.weights`. A bond's weights on x and y differ between its purchase and its sale.
ON_FUND, ON_CASH, ON_X_BOUGHT, ON_X_SOLD, ON_Y_BOUGHT, ON_Y_SOLD = range(6)
_ACCOUNTS, _LOCKS, _HELD = range(3)


class Drivers(NamedTuple):
    """The random processes, each shaped [month + 1, pair], and each leg's `weights` on them, shaped [leg, column]."""

    weights: FloatArray
    fund: FloatArray
    cash: FloatArray
    x: FloatArray
    y: FloatArray


class FundLegs(NamedTuple):
    """The legs that funds hold. A three-pot product's protected fund is the last.

    Fund i has the entries from `starts[i]` to `starts[i + 1]` of `legs` and `shares`. The shares are net of the charges
    of one step.
    """

    starts: IntArray
    legs: IntArray
    shares: FloatArray


@kernel
def simulate_payouts(
    rules: Rules, shocks: Drivers, funds: FundLegs, levels: FloatArray, declared: FloatArray, years: IntArray,
    start: int, stop: int, payouts: FloatArray,
) -> None:  # fmt: skip
    """Write the `payouts` in euros of the pairs `start` to `stop`, after each of the increasing `years`.

    `payouts` are shaped [date, fund, year, side of the pair, pair], and `levels` [date, leg, step]. `declared` is the
    safe pot's monthly gross return, shaped [date, year, side, pair]. If it is empty, the pot earns the technical rate.
    """
    (dates, legs, steps), count, pairs = levels.shape, payouts.shape[1], stop - start
    step = 12 * years[-1] // steps
    # Several dates each take a year's factors in turn. One date uses each step's while they are in the fastest cache.
    factors = np.zeros((legs, 12 // step if dates > 1 else 1, 2 * pairs))
    states, scratch = np.zeros((dates, count, 3, 2 * pairs)), np.empty((2, 2 * pairs))
    safe, paid = np.full(2 * pairs, _safe_return(rules, step)), np.empty(2 * pairs)
    kept, recorded = math.exp(-rules.account_rate * MONTH), 0
    for first in range(0, steps, factors.shape[1]):
        month, end = first * step, (first + factors.shape[1]) * step
        if rules.multiplier:  # A with-profit policy holds no fund.
            _write_factors(shocks, month, step, start, factors)
        for date in range(dates):
            for side in range(2 if len(declared) and month % 12 == 0 else 0):
                rates, net = declared[date, month // 12, side, start:stop], safe[side * pairs :]
                for pair in range(pairs):
                    net[pair] = kept * rates[pair]
            _follow(rules, funds, factors, levels[date], first, step, safe, states[date], scratch)
            for fund in range(count if end == 12 * years[recorded] else 0):
                pay_out(rules, end, states[date, fund, _ACCOUNTS], states[date, fund, _LOCKS], paid)
                for side in range(2):
                    of_side, written = paid[side * pairs :], payouts[date, fund, recorded, side, start:stop]
                    for pair in range(pairs):
                        written[pair] = of_side[pair]
        recorded += end == 12 * years[recorded]


def payouts_from_gross_returns(
    rules: Rules, gross_returns: FloatArray, kept: float, years: IntArray
) -> FloatArray:
    """The payouts in euros after the increasing `years`, shaped [year, path]. A safe pot earns the technical rate.

    `gross_returns` are the fund's, shaped [month, path], and each month's charges leave the share `kept`.
    """
    paths, levels = gross_returns.shape[1], np.ones((1, len(gross_returns)))
    fund = FundLegs(np.array([0, 1]), np.array([0]), np.array([kept]))
    safe = np.full(paths, rules.technical_growth * math.exp(-rules.account_rate * MONTH))
    states, scratch, payouts = np.zeros((1, 3, paths)), np.empty((2, paths)), np.empty((len(years), paths))
    for first, end, paid in zip((0, *12 * years[:-1]), 12 * years, payouts, strict=True):
        factors = np.require(gross_returns[None, first:end], float, ("C", "W"))
        _follow(rules, fund, factors, levels, int(first), 1, safe, states, scratch)
        pay_out(rules, int(end), states[0, _ACCOUNTS], states[0, _LOCKS], paid)
    return payouts


@helper
def _safe_return(rules: Rules, step: int) -> float:
    return math.exp((rules.safe_rate - rules.account_rate) * step * MONTH)


@kernel
def _follow(
    rules: Rules, funds: FundLegs, factors: FloatArray, levels: FloatArray, first: int, step: int,
    safe: FloatArray, states: FloatArray, scratch: FloatArray,
) -> None:  # fmt: skip
    """Take each fund's `states` of one date through the steps of `factors`, which start at the index `first`."""
    mixed, protected = scratch[0], scratch[1]
    lowest = rules.protected_level * math.exp(-rules.account_rate * MONTH)
    for offset in range(factors.shape[1]):
        index = first + offset
        if rules.protected_level:
            _mix_legs(funds, len(states), factors, offset, levels, index, lowest, protected)
        for fund in range(len(states)):
            entry = funds.starts[fund]
            leg = funds.legs[entry]
            returns, scale = factors[leg, offset], funds.shares[entry] * levels[leg, index]
            if funds.starts[fund + 1] > entry + 1:
                _mix_legs(funds, fund, factors, offset, levels, index, 0.0, mixed)
                returns, scale = mixed, 1.0
            accounts = states[fund, _ACCOUNTS]
            move_accounts(rules, index * step, accounts, states[fund, _HELD], returns, scale, protected, safe)
            lock_in(rules, (index + 1) * step, accounts, states[fund, _LOCKS])


@helper
def _mix_legs(
    funds: FundLegs, fund: int, factors: FloatArray, offset: int, levels: FloatArray, index: int, lowest: float,
    returns: FloatArray,
) -> None:  # fmt: skip
    """Write one step's gross `returns` of a fund with two or more legs, but no less than `lowest`."""
    entry = funds.starts[fund]
    one, other = funds.legs[entry], funds.legs[entry + 1]
    on_one, on_other = (
        funds.shares[entry] * levels[one, index],
        funds.shares[entry + 1] * levels[other, index],
    )
    for path in range(len(returns)):
        returns[path] = max(
            on_one * factors[one, offset, path] + on_other * factors[other, offset, path], lowest
        )
    for further in range(entry + 2, funds.starts[fund + 1]):  # Only a mix has these, and its `lowest` is 0.
        leg = funds.legs[further]
        on_leg = funds.shares[further] * levels[leg, index]
        for path in range(len(returns)):
            returns[path] += on_leg * factors[leg, offset, path]


@kernel
def _write_factors(shocks: Drivers, month: int, step: int, start: int, factors: FloatArray) -> None:
    """Write the legs' random `factors` from `month` on, shaped [leg, step, path], for the pairs from `start` on."""
    pairs, weights = factors.shape[2] // 2, shocks.weights
    stop = start + pairs
    for offset in range(factors.shape[1]):
        before, after = month + offset * step, month + (offset + 1) * step
        fund_before, fund_after = shocks.fund[before, start:stop], shocks.fund[after, start:stop]
        for leg in range(len(factors)):
            ups, downs, on_fund = (
                factors[leg, offset, :pairs],
                factors[leg, offset, pairs:],
                weights[leg, ON_FUND],
            )
            if weights[leg, ON_X_BOUGHT]:
                x_before, x_after = shocks.x[before, start:stop], shocks.x[after, start:stop]
                y_before, y_after = shocks.y[before, start:stop], shocks.y[after, start:stop]
                x_bought, x_sold = weights[leg, ON_X_BOUGHT], weights[leg, ON_X_SOLD]
                y_bought, y_sold = weights[leg, ON_Y_BOUGHT], weights[leg, ON_Y_SOLD]
                for pair in range(pairs):
                    shock = x_bought * x_before[pair] - x_sold * x_after[pair]
                    shock += y_bought * y_before[pair] - y_sold * y_after[pair]
                    ups[pair], downs[pair] = exp_pair(
                        shock + on_fund * (fund_after[pair] - fund_before[pair])
                    )
            else:
                cash_before, cash_after = shocks.cash[before, start:stop], shocks.cash[after, start:stop]
                on_cash = weights[leg, ON_CASH]
                for pair in range(pairs):
                    shock = on_cash * (cash_after[pair] - cash_before[pair])
                    ups[pair], downs[pair] = exp_pair(
                        shock + on_fund * (fund_after[pair] - fund_before[pair])
                    )
