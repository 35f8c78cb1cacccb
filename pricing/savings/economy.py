"""The distribution of fund returns under one calculation method or probability measure."""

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


class Shocks(NamedTuple):
    """The simulated values of a normal variable with mean 0, one for each pair, and its exact variance."""

    values: FloatArray
    variance: float


@dataclass(frozen=True, eq=False, kw_only=True)
class Economy:
    """The joint distribution of interest rates and fund returns on which a product is simulated.

    The log price of a fund with volatility σ is trend + rate_noise + (sharpe_ratio·σ − σ²/2)·t + σ·W.

    Attributes:
        sampling: The source of the random numbers.
        pairs: The number of antithetic pairs to simulate, which may be fewer than `sampling` has.
        trend: The mean of the log value of cash, shaped [month + 1].
        sharpe_ratio: The equity risk premium for each unit of volatility.
        rate_noise: The random shocks to the log value of cash, shaped [month + 1, pair]. It is None if interest rates
            are deterministic.
        rate_covariance: The covariance matrix of `rate_noise` at whole years, from year 0.
        convention: How running charges are deducted.
        bonds: The model's bond prices, which bond funds and cover funds need.
        volatility_factor: A multiplier on every equity volatility, for the stress scenario.
        protected_rate: If given, the continuous rate that a protected fund earns instead of the return on cash.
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
    _shocks: dict[tuple[int, bool], tuple[Shocks, Shocks]] = field(
        default_factory=dict, init=False, repr=False
    )
    # The cache of `Assets.safe_pot`, whose result each of a product's many simulations needs.
    safe_pots: dict[Hashable, FloatArray] = field(default_factory=dict, init=False, repr=False)

    def mean_log_return_shocks(self, years: int, *, regular: bool) -> tuple[Shocks, Shocks]:
        """The random part of the premiums' total log return: from rates, and from a fund of volatility 1.

        One unit is invested at the start or, if `regular` is set, at the start of each year.
        """
        if (years, regular) not in self._shocks:
            invested = np.arange(1.0, years + 1) if regular else np.ones(years)
            # A year's return is the level at its end less that at its start.
            on_levels = invested - np.append(invested[1:], 0)
            ends = slice(12, 12 * years + 1, 12), slice(self.pairs)
            own = np.einsum("y,yp->p", on_levels, self.sampling.fund_brownian(years)[ends])
            rates = Shocks(np.zeros(self.pairs), 0.0)
            if self.rate_noise is not None and self.rate_covariance is not None:
                covariance = self.rate_covariance[1 : years + 1, 1 : years + 1]
                variance = np.einsum("i,ij,j->", on_levels, covariance, on_levels)
                rates = Shocks(np.einsum("y,yp->p", on_levels, self.rate_noise[ends]), variance)
            self._shocks[years, regular] = rates, Shocks(own, (invested**2).sum())
        return self._shocks[years, regular]

    def weighted_rate_noise(self, years: int) -> tuple[FloatArray, float]:
        """`rate_noise` with the weight 1.

        The kernels always need an array, so deterministic rates give a placeholder with the weight 0.
        """
        return (
            (self.sampling.fund_brownian(years), 0.0) if self.rate_noise is None else (self.rate_noise, 1.0)
        )

    def rate_variance(self, years: int) -> float:
        """The variance of the log return on cash over `years`."""
        return 0.0 if self.rate_covariance is None else float(self.rate_covariance[years, years])

    def deflator(self, years: int) -> FloatArray:
        """One over the gross return on cash after `years`, shaped [path]. The antithetic paths are the second half."""
        shocks, weight = self.weighted_rate_noise(years)
        shock = weight * shocks[12 * years, : self.pairs]
        return np.exp(-self.trend[12 * years] - np.append(shock, -shock))

    @property
    def modelled_bonds(self) -> Bonds:
        if self.bonds is None:
            raise PricingError(
                "a fund with bonds needs scenarios of the interest rate model, and this economy has "
                "deterministic rates. Build the economy with model_rates()"
            )
        return self.bonds

    def equity_volatility(self, fund: Fund) -> float:
        """The part of the fund's volatility that its bonds do not explain, as a decimal."""
        if fund.parts:
            return sum(weight * self.equity_volatility(part) for weight, part in fund.parts)
        if not fund.bond_share:
            return self.volatility_factor * fund.volatility
        from_rates = fund.bond_share * bond_volatility(self.modelled_bonds.scenarios.model, fund.duration)
        return self.volatility_factor * math.sqrt(max(fund.volatility**2 - from_rates**2, 0.0))

    def excess_log_return(self, volatility: float) -> float:
        """The mean yearly log return in excess of cash, as a decimal, of equity with this `volatility`."""
        return (self.sharpe_ratio - volatility / 2) * volatility

    def fund_trend(self, volatility: float) -> FloatArray:
        return self.trend + self.excess_log_return(volatility) / 12 * np.arange(len(self.trend))

    def with_at_most(self, paths: int) -> Economy:
        return replace(self, pairs=min(self.pairs, paths // 2))


def certain_rates(
    sampling: Sampling, trend: FloatArray, convention: ChargeConvention = "continuous"
) -> Economy:
    """An economy with deterministic interest rates, in which cash has the log value `trend` in each month."""
    return Economy(sampling=sampling, pairs=sampling.pairs, trend=trend, convention=convention)


def constant_rate(
    sampling: Sampling, rate: float, years: int, convention: ChargeConvention = "continuous"
) -> Economy:
    return certain_rates(sampling, rate * np.arange(12 * years + 1) / 12, convention)


def model_rates(scenarios: Scenarios, premiums: RiskPremiums) -> Economy:
    """An economy whose interest rates are the G2++ `scenarios`, under the measure that `premiums` define."""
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
