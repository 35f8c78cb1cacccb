"""The monthly gross returns of a policy's assets: equity, bond and mixed funds, protected funds and cover funds.

The models follow the German and Austrian standard for PRIIPs category 4 in outline. They are not taken from its text.
"""

import math
from typing import NamedTuple

import numpy as np

from pricing.model.scenarios import MONTH, lognormal_paths, require_months
from pricing.numerics.arrays import FloatArray
from pricing.numerics.kernels import exp_pair, kernel
from pricing.savings.economy import Economy
from pricing.savings.products import CoverFund, Fund, ProtectedFund


class _Holding(NamedTuple):
    """Cash or a rolling zero-coupon bond.

    A month's log return is its `trend` plus a weighted sum of two `shocks`, which are random processes. `at_start`
    and `at_end` are their weights at the start and the end of the month.
    """

    trend: FloatArray
    shocks: tuple[FloatArray, FloatArray]  # Each shaped [month + 1, pair].
    at_start: tuple[float, float]
    at_end: tuple[float, float]


class Assets:
    """The gross returns of assets in an `economy`, on a slice of its antithetic `pairs`.

    Monthly gross returns are shaped [month, path], and the antithetic paths are the second half.
    """

    def __init__(self, economy: Economy, years: int, pairs: slice) -> None:
        self._economy, self._years = economy, years
        self._start, self._stop, _ = pairs.indices(economy.pairs)
        self._brownian = economy.sampling.fund_brownian(years)
        shocks, weight = economy.weighted_rate_noise(years)
        trend = np.diff(economy.trend[: 12 * years + 1])
        self._cash = _Holding(trend, (shocks, shocks), (-weight, 0.0), (weight, 0.0))

    def fund(self, fund: Fund) -> FloatArray:
        """A fund's monthly gross returns before its charges. It is rebalanced to its weights each month."""
        return self._gross_returns(self._legs(fund, 1.0))

    def protected_fund(self, fund: ProtectedFund) -> FloatArray:
        """A protected fund's monthly gross returns, after its charge.

        It holds its protection level in cash, and leverages the rest so as to reach the fund's volatility.
        """
        level, rate, kept = fund.level, self._economy.protected_rate, math.exp(-fund.charge * MONTH)
        cash = (
            self._cash if rate is None else self._cash._replace(trend=np.full(12 * self._years, rate * MONTH))
        )
        levered = self._economy.volatility_factor * fund.volatility / (1 - level)
        returns = self._gross_returns([(kept * level, cash, 0.0), (kept * (1 - level), cash, levered)])
        return np.maximum(returns, level, out=returns)

    def smoothed_returns(self, cover: CoverFund) -> FloatArray:
        """The cover fund's geometric mean return over each year and the two before, shaped [year, path]."""
        volatility, years = self._economy.volatility_factor * cover.equity_volatility, self._years
        ends, pairs = slice(0, 12 * years + 1, 12), slice(self._start, self._stop)
        levels = np.exp(np.diff(self._economy.fund_trend(volatility)[ends]))
        rates, own = (
            np.diff(shocks[ends, pairs], axis=0) for shocks in (self._cash.shocks[0], self._brownian)
        )
        equity = lognormal_paths(levels, np.arange(years), (rates, self._cash.at_end[0]), (own, volatility))
        book_yields = self._economy.modelled_bonds.book_yields(cover)[:years, :, pairs].reshape(years, -1)
        past = np.broadcast_to(np.add(cover.past_returns, 1.0)[:, None], (2, equity.shape[1]))
        gross_returns = np.vstack(
            (past, cover.equity_share * equity + (1 - cover.equity_share) * (1 + book_yields))
        )
        return np.cbrt(gross_returns[2:] * gross_returns[1:-1] * gross_returns[:-2]) - 1

    def safe_pot(self, cover: CoverFund | None, technical_rate: float) -> FloatArray:
        """The safe pot's monthly gross return in each year, shaped [year, path].

        Without a cover fund, or in an economy that does not model bonds, the pot earns only the technical rate.
        """
        if not (cover and self._economy.bonds):
            return np.full((self._years, 2 * (self._stop - self._start)), (1 + technical_rate) ** MONTH)
        known, key = self._economy.safe_pots, (cover, technical_rate, self._years, self._start, self._stop)
        if key not in known:
            declared = np.maximum(self.smoothed_returns(cover) - cover.deduction, technical_rate)
            known[key] = np.exp(np.log1p(declared) * MONTH)
        return known[key]

    def _legs(self, fund: Fund, weight: float) -> list[tuple[float, _Holding, float]]:
        """The fund's components, each with its weight, its holding, and the equity volatility that is added to it."""
        if fund.parts:
            return [leg for share, part in fund.parts for leg in self._legs(part, weight * share)]
        volatility, share = self._economy.equity_volatility(fund), fund.bond_share
        legs = [(weight * share, self._bond(fund.duration), volatility)] if share else []
        if share < 1:
            legs.append((weight * (1 - share), self._cash, volatility))
        return legs

    def _bond(self, duration: float) -> _Holding:
        bonds = self._economy.modelled_bonds
        trend, bought, sold = bonds.rolling(duration)
        shocks = bonds.scenarios.x, bonds.scenarios.y
        return _Holding(trend[: 12 * self._years], shocks, bought, (-sold[0], -sold[1]))

    def _gross_returns(self, legs: list[tuple[float, _Holding, float]]) -> FloatArray:
        returns = np.zeros((12 * self._years, 2 * (self._stop - self._start)))
        for weight, (trend, shocks, at_start, at_end), volatility in legs:
            levels = weight * np.exp(trend + self._economy.excess_log_return(volatility) * MONTH)
            # The kernel does not check array bounds.
            require_months(np.array([len(returns)]), min(len(levels), len(shocks[0]) - 1))
            _add_leg(
                levels, *shocks, at_start, at_end, self._brownian, float(volatility), self._start, returns
            )
        return returns


@kernel
def _add_leg(
    levels: FloatArray, first: FloatArray, second: FloatArray, at_start: tuple[float, float],
    at_end: tuple[float, float], brownian: FloatArray, volatility: float, start: int, returns: FloatArray,
) -> None:  # fmt: skip
    """Add one component's weighted gross returns to `returns`, for the antithetic pairs from `start` on."""
    size = returns.shape[1] // 2
    # The compiler vectorises only if the two paths of a pair go to separate arrays.
    stop, ups, downs = start + size, np.empty(size), np.empty(size)
    for month in range(len(returns)):
        first_before, first_after = first[month, start:stop], first[month + 1, start:stop]
        second_before, second_after = second[month, start:stop], second[month + 1, start:stop]
        fund_before, fund_after = brownian[month, start:stop], brownian[month + 1, start:stop]
        for pair in range(size):
            shock = at_start[0] * first_before[pair] + at_end[0] * first_after[pair]
            shock += at_start[1] * second_before[pair] + at_end[1] * second_after[pair]
            ups[pair], downs[pair] = exp_pair(shock + volatility * (fund_after[pair] - fund_before[pair]))
        level, first_side, second_side = levels[month], returns[month, :size], returns[month, size:]
        for pair in range(size):
            first_side[pair] += level * ups[pair]
        for pair in range(size):
            second_side[pair] += level * downs[pair]
