"""The monthly growth of what a policy can hold: equity, bond and mixed funds, a protected fund and a cover fund.

These are modelled on the German and Austrian standard for category 4, and not taken from it.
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
    """Cash or a rolling bond. A month's log growth is its `trend`, and a weighted sum of two noises at either end."""

    trend: FloatArray
    noises: tuple[FloatArray, FloatArray]  # Each shaped [month + 1, pair].
    at_start: tuple[float, float]
    at_end: tuple[float, float]


class Assets:
    """For some `pairs` of paths. Growths are shaped [month, path], with the mirrored paths last."""

    def __init__(self, economy: Economy, years: int, pairs: slice) -> None:
        self._economy, self._years = economy, years
        self._start, self._stop, _ = pairs.indices(economy.pairs)
        self._brownian = economy.sampling.fund_brownian(years)
        noise, weight = economy.weighted_rate_noise(years)
        trend = np.diff(economy.trend[: 12 * years + 1])
        self._cash = _Holding(trend, (noise, noise), (-weight, 0.0), (weight, 0.0))

    def fund(self, fund: Fund) -> FloatArray:
        """Before its charges. Its bonds and its cash, or the parts of a mix, are reset to their weights each month."""
        return self._growth(self._legs(fund, 1.0))

    def protected_fund(self, fund: ProtectedFund) -> FloatArray:
        """After its charge: its level in cash, and the rest levered to the fund's volatility."""
        level, rate, kept = fund.level, self._economy.protected_rate, math.exp(-fund.charge * MONTH)
        cash = (
            self._cash if rate is None else self._cash._replace(trend=np.full(12 * self._years, rate * MONTH))
        )
        levered = self._economy.volatility_factor * fund.volatility / (1 - level)
        growth = self._growth([(kept * level, cash, 0.0), (kept * (1 - level), cash, levered)])
        return np.maximum(growth, level, out=growth)

    def smoothed_returns(self, cover: CoverFund) -> FloatArray:
        """The cover fund's geometric mean return over each year and the two before, shaped [year, path]."""
        volatility, years = self._economy.volatility_factor * cover.equity_volatility, self._years
        ends, pairs = slice(0, 12 * years + 1, 12), slice(self._start, self._stop)
        levels = np.exp(np.diff(self._economy.fund_trend(volatility)[ends]))
        rates, own = (np.diff(noise[ends, pairs], axis=0) for noise in (self._cash.noises[0], self._brownian))
        equity = lognormal_paths(levels, np.arange(years), (rates, self._cash.at_end[0]), (own, volatility))
        book_yields = self._economy.modelled_bonds.book_yields(cover)[:years, :, pairs].reshape(years, -1)
        past = np.broadcast_to(np.add(cover.past_returns, 1.0)[:, None], (2, equity.shape[1]))
        growths = np.vstack(
            (past, cover.equity_share * equity + (1 - cover.equity_share) * (1 + book_yields))
        )
        return np.cbrt(growths[2:] * growths[1:-1] * growths[:-2]) - 1

    def safe_pot(self, cover: CoverFund | None, technical_rate: float) -> FloatArray:
        """Its monthly growth in each year, shaped [year, path]. An economy without bonds shares no profit."""
        if not (cover and self._economy.bonds):
            return np.full((self._years, 2 * (self._stop - self._start)), (1 + technical_rate) ** MONTH)
        known, key = self._economy.safe_pots, (cover, technical_rate, self._years, self._start, self._stop)
        if key not in known:
            declared = np.maximum(self.smoothed_returns(cover) - cover.margin, technical_rate)
            known[key] = np.exp(np.log1p(declared) * MONTH)
        return known[key]

    def _legs(self, fund: Fund, weight: float) -> list[tuple[float, _Holding, float]]:
        """Each has its weight, what it holds, and the equity volatility on top of that."""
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
        noises = bonds.scenarios.x, bonds.scenarios.y
        return _Holding(trend[: 12 * self._years], noises, bought, (-sold[0], -sold[1]))

    def _growth(self, legs: list[tuple[float, _Holding, float]]) -> FloatArray:
        growth = np.zeros((12 * self._years, 2 * (self._stop - self._start)))
        for weight, (trend, noises, at_start, at_end), volatility in legs:
            levels = weight * np.exp(trend + self._economy.excess_log_return(volatility) * MONTH)
            # The kernel checks no bounds.
            require_months(np.array([len(growth)]), min(len(levels), len(noises[0]) - 1))
            _add_leg(
                levels, *noises, at_start, at_end, self._brownian, float(volatility), self._start, growth
            )
        return growth


@kernel
def _add_leg(
    levels: FloatArray, first: FloatArray, second: FloatArray, at_start: tuple[float, float],
    at_end: tuple[float, float], brownian: FloatArray, volatility: float, start: int, growth: FloatArray,
) -> None:  # fmt: skip
    """Add a holding with its equity noise to `growth`, for the pairs from `start` on."""
    size = growth.shape[1] // 2
    # The compiler vectorises only if the two sides go to arrays of their own.
    stop, ups, downs = start + size, np.empty(size), np.empty(size)
    for month in range(len(growth)):
        first_before, first_after = first[month, start:stop], first[month + 1, start:stop]
        second_before, second_after = second[month, start:stop], second[month + 1, start:stop]
        fund_before, fund_after = brownian[month, start:stop], brownian[month + 1, start:stop]
        for pair in range(size):
            shock = at_start[0] * first_before[pair] + at_end[0] * first_after[pair]
            shock += at_start[1] * second_before[pair] + at_end[1] * second_after[pair]
            ups[pair], downs[pair] = exp_pair(shock + volatility * (fund_after[pair] - fund_before[pair]))
        level, first_side, second_side = levels[month], growth[month, :size], growth[month, size:]
        for pair in range(size):
            first_side[pair] += level * ups[pair]
        for pair in range(size):
            second_side[pair] += level * downs[pair]
