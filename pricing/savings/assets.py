"""The monthly growth of what a policy can hold: equity, bond and mixed funds, a protected fund and a cover fund.

These are modelled on the German and Austrian standard for category 4, and not taken from it.
"""

import math
from functools import cached_property

import numpy as np

from pricing.model.scenarios import MONTH, lognormal_paths
from pricing.numerics.arrays import FloatArray
from pricing.savings.economy import Economy
from pricing.savings.products import CoverFund, Fund, ProtectedFund


class Assets:
    """For some `pairs` of paths. Growths are shaped [month, path], with the mirrored paths last."""

    def __init__(self, economy: Economy, years: int, pairs: slice) -> None:
        self._economy, self._years, self._pairs = economy, years, pairs
        self._months = np.arange(12 * years)
        self._cash_trend = np.diff(economy.trend[: 12 * years + 1])
        self._fund_noise = self._steps(economy.sampling.fund_brownian(years))
        self._bond_noises: dict[float, FloatArray] = {}

    def fund(self, fund: Fund) -> FloatArray:
        """Before its charges. Its bonds and its cash, or the parts of a mix, are reset to their weights each month."""
        if fund.parts:
            first, *others = (weight * self.fund(part) for weight, part in fund.parts)
            return sum(others, first)
        volatility, share, duration = self._economy.equity_volatility(fund), fund.bond_share, fund.duration
        if not share:
            return self._with_equity(1.0, self._cash_trend, self._cash_noise, volatility)
        bonds = self._economy.modelled_bonds
        if duration not in self._bond_noises:
            self._bond_noises[duration] = bonds.rolling_noise(duration, len(self._months), self._pairs)
        trend = bonds.rolling_trend(duration)[self._months]
        growth = self._with_equity(share, trend, self._bond_noises[duration], volatility)
        if share < 1:
            growth += self._with_equity(1 - share, self._cash_trend, self._cash_noise, volatility)
        return growth

    def protected_fund(self, fund: ProtectedFund) -> FloatArray:
        """After its charge: its level in cash, and the rest levered to the fund's volatility."""
        level, rate, kept = fund.level, self._economy.protected_rate, math.exp(-fund.charge * MONTH)
        trend = self._cash_trend if rate is None else np.full(len(self._months), rate * MONTH)
        levered = self._economy.volatility_factor * fund.volatility / (1 - level)
        growth = self._with_equity(kept * level, trend, self._cash_noise, 0.0)
        growth += self._with_equity(kept * (1 - level), trend, self._cash_noise, levered)
        return np.maximum(growth, level, out=growth)

    def smoothed_returns(self, cover: CoverFund) -> FloatArray:
        """The cover fund's geometric mean return over each year and the two before, shaped [year, path]."""
        volatility, years = self._economy.volatility_factor * cover.equity_volatility, self._years

        def yearly(steps: FloatArray) -> FloatArray:
            return steps.reshape(years, 12, -1).sum(axis=1)

        levels = np.exp(np.diff(self._economy.fund_trend(volatility)[: 12 * years + 1 : 12]))
        noises = (yearly(self._cash_noise), 1.0), (yearly(self._fund_noise), volatility)
        equity = lognormal_paths(levels, np.arange(years), *noises)
        book_yields = self._economy.modelled_bonds.book_yields(cover)[:years, :, self._pairs].reshape(
            years, -1
        )
        past = np.broadcast_to(np.add(cover.past_returns, 1.0)[:, None], (2, equity.shape[1]))
        growths = np.vstack(
            (past, cover.equity_share * equity + (1 - cover.equity_share) * (1 + book_yields))
        )
        return np.cbrt(growths[2:] * growths[1:-1] * growths[:-2]) - 1

    def safe_pot(self, cover: CoverFund | None, technical_rate: float) -> FloatArray:
        """Its monthly growth in each year, shaped [year, path]. An economy without bonds shares no profit."""
        if not (cover and self._economy.bonds):
            return np.full((self._years, 2 * self._fund_noise.shape[1]), (1 + technical_rate) ** MONTH)
        declared = np.maximum(self.smoothed_returns(cover) - cover.margin, technical_rate)
        return np.exp(np.log1p(declared) * MONTH)

    @cached_property
    def _cash_noise(self) -> FloatArray:
        noise = self._economy.rate_noise
        return np.zeros_like(self._fund_noise) if noise is None else self._steps(noise)

    def _steps(self, levels: FloatArray) -> FloatArray:
        own = levels[: len(self._months) + 1, self._pairs]
        return own[1:] - own[:-1]

    def _with_equity(
        self, weight: float, trend: FloatArray, noise: FloatArray, volatility: float
    ) -> FloatArray:
        levels = weight * np.exp(trend + self._economy.excess_log_return(volatility) * MONTH)
        return lognormal_paths(levels, self._months, (noise, 1.0), (self._fund_noise, volatility))
