"""The law of fund returns under one method or measure."""

from __future__ import annotations

import math
from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from pricing.errors import PricingError
from pricing.model.real_world import RiskPremiums
from pricing.model.scenarios import Scenarios
from pricing.numerics.arrays import FloatArray
from pricing.numerics.sampling import Sampling
from pricing.savings.bonds import Bonds, bond_volatility
from pricing.savings.mechanics import ChargeConvention
from pricing.savings.products import Fund


class Noise(NamedTuple):
    values: FloatArray
    variance: float


@dataclass(frozen=True, eq=False, kw_only=True)
class Economy:
    """A fund of volatility σ has log level trend + rate noise + (sharpe_ratio·σ − σ²/2)·t + σW.

    `trend` is shaped [month + 1] and `rate_noise` [month + 1, pair]. `rate_covariance` is the noise's,
    between whole years from 0. Only the first `pairs` pairs are simulated. Every equity volatility is multiplied by
    `volatility_factor`. A protected fund earns the continuous `protected_rate`, if that is given, in place of cash.
    """

    sampling: Sampling
    pairs: int
    trend: FloatArray
    sharpe_ratio: float = 0.0
    rate_noise: FloatArray | None = None
    rate_covariance: FloatArray | None = None
    convention: ChargeConvention = "continuous"
    bonds: Bonds | None = None
    volatility_factor: float = 1.0
    protected_rate: float | None = None
    _noises: dict[tuple[int, bool], tuple[Noise, Noise]] = field(default_factory=dict, init=False, repr=False)
    # What `Assets.safe_pot` has worked out, since each of a product's many simulations needs it.
    safe_pots: dict[Hashable, FloatArray] = field(default_factory=dict, init=False, repr=False)

    def mean_log_return_noise(self, years: int, *, regular: bool) -> tuple[Noise, Noise]:
        """From rates, and from a fund of volatility 1, for a premium at the start or one each year."""
        if (years, regular) not in self._noises:
            invested = np.arange(1.0, years + 1) if regular else np.ones(years)
            # A year's return is the level at its end less that at its start.
            on_levels = invested - np.append(invested[1:], 0)
            ends = slice(12, 12 * years + 1, 12), slice(self.pairs)
            own = np.einsum("y,yp->p", on_levels, self.sampling.fund_brownian(years)[ends])
            rates = Noise(np.zeros(self.pairs), 0.0)
            if self.rate_noise is not None and self.rate_covariance is not None:
                covariance = self.rate_covariance[1 : years + 1, 1 : years + 1]
                variance = np.einsum("i,ij,j->", on_levels, covariance, on_levels)
                rates = Noise(np.einsum("y,yp->p", on_levels, self.rate_noise[ends]), variance)
            self._noises[years, regular] = rates, Noise(own, (invested**2).sum())
        return self._noises[years, regular]

    def weighted_rate_noise(self, years: int) -> tuple[FloatArray, float]:
        """The rate noise with weight 1. Kernels need an array, so certain rates give a stand-in with weight 0."""
        return (
            (self.sampling.fund_brownian(years), 0.0) if self.rate_noise is None else (self.rate_noise, 1.0)
        )

    @property
    def modelled_bonds(self) -> Bonds:
        if self.bonds is None:
            raise PricingError(
                "a fund with bonds needs scenarios of the interest rate model, and this economy has "
                "deterministic rates. Build the economy with model_rates()"
            )
        return self.bonds

    def equity_volatility(self, fund: Fund) -> float:
        """The fund's volatility from the equity noise, as a decimal: what its bonds do not explain."""
        if fund.parts:
            return sum(weight * self.equity_volatility(part) for weight, part in fund.parts)
        if not fund.bond_share:
            return self.volatility_factor * fund.volatility
        from_rates = fund.bond_share * bond_volatility(self.modelled_bonds.scenarios.model, fund.duration)
        return self.volatility_factor * math.sqrt(max(fund.volatility**2 - from_rates**2, 0.0))

    def excess_log_return(self, volatility: float) -> float:
        """What equity risk of that volatility adds to the mean log return, as a decimal a year."""
        return (self.sharpe_ratio - volatility / 2) * volatility

    def fund_trend(self, volatility: float) -> FloatArray:
        return self.trend + self.excess_log_return(volatility) / 12 * np.arange(len(self.trend))

    def with_at_most(self, paths: int) -> Economy:
        return replace(self, pairs=min(self.pairs, paths // 2))


def certain_rates(
    sampling: Sampling, trend: FloatArray, convention: ChargeConvention = "continuous"
) -> Economy:
    return Economy(sampling=sampling, pairs=sampling.pairs, trend=trend, convention=convention)


def constant_rate(
    sampling: Sampling, rate: float, years: int, convention: ChargeConvention = "continuous"
) -> Economy:
    return certain_rates(sampling, rate * np.arange(12 * years + 1) / 12, convention)


def model_rates(scenarios: Scenarios, premiums: RiskPremiums) -> Economy:
    model, years = scenarios.model, np.arange(scenarios.years + 1)
    earlier, apart = np.minimum.outer(years, years), np.abs(np.subtract.outer(years, years))
    (with_x, with_y), (on_x, on_y) = model.integral_covariance(years), model.loadings(years)
    covariance = (
        model.integral_variance(years)[earlier]
        + with_x[earlier] * on_x[apart]
        + with_y[earlier] * on_y[apart]
    )
    return Economy(
        sampling=scenarios.sampling,
        pairs=scenarios.sampling.pairs,
        trend=scenarios.mean_rate_integral(np.arange(12 * scenarios.years + 1), premiums),
        sharpe_ratio=premiums.sharpe_ratio,
        rate_noise=scenarios.integral,
        rate_covariance=covariance,
        bonds=Bonds(scenarios, premiums),
    )
