"""The distribution of fund returns under one calculation method or probability measure."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from pricing.errors import PricingError
from pricing.market.curve import Discounting
from pricing.model.real_world import RiskPremiums
from pricing.model.scenarios import MONTH, Scenarios
from pricing.numerics.arrays import FloatArray
from pricing.numerics.sampling import Sampling, with_antithetic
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

    An economy may hold several valuation dates that share one model, and so differ only in their curves. It stands on
    one of them, whose figures it gives. A simulation takes the later dates along and caches their results, which costs
    far less than simulating each date by itself, and gives exactly the same figures.

    Attributes:
        sampling: The source of the random numbers.
        pairs: The number of antithetic pairs to simulate, which may be fewer than `sampling` has.
        trends: The mean of the log value of cash, shaped [date, month + 1].
        dates: The date on which the economy stands, and those that a simulation takes along.
        sharpe_ratio: The equity risk premium for each unit of volatility.
        rate_noise: The random shocks to the log value of cash, shaped [month + 1, pair]. It is None if interest rates
            are deterministic.
        rate_covariance: The covariance matrix of `rate_noise` at whole years, from year 0.
        convention: How running charges are deducted.
        bonds: The model's bond prices, which bond funds and cover funds need.
        volatility_factor: A multiplier on every equity volatility, for the stress scenario.
        protected_rate: If given, the continuous rate that a protected fund earns instead of the return on cash.
        cache: Results that all dates of the economy share. `replace` starts with an empty one.
    """

    sampling: Sampling
    pairs: int
    trends: FloatArray
    dates: slice = field(default_factory=lambda: slice(0, None))
    sharpe_ratio: float = 0.0
    rate_noise: FloatArray | None = None
    rate_covariance: FloatArray | None = None
    convention: ChargeConvention = "continuous"
    bonds: Bonds | None = None
    volatility_factor: float = 1.0
    protected_rate: float | None = None
    cache: dict[Hashable, Any] = field(default_factory=dict, init=False, repr=False)

    @property
    def trend(self) -> FloatArray:
        """The mean of the log value of cash on the economy's own date, shaped [month + 1]."""
        return self.trends[self.dates.start]

    def on(self, date: int) -> Economy:
        """This economy on the date with that index."""
        return self._sharing_cache(dates=slice(date, None))

    def alone(self) -> Economy:
        """This economy without the later dates, for a simulation that they are unlikely to ask for."""
        return self._sharing_cache(dates=slice(self.dates.start, self.dates.start + 1))

    def with_at_most(self, paths: int) -> Economy:
        return self._sharing_cache(pairs=min(self.pairs, paths // 2))

    def derived(self, name: Hashable, build: Callable[[], Economy]) -> Economy:
        """Another economy with the same dates. `build` runs only for the first date that asks for this `name`."""
        if name not in self.cache:
            self.cache[name] = build()
        return self.cache[name]._sharing_cache(dates=self.dates)

    def _sharing_cache(self, **changes: Any) -> Economy:
        changed = copy.copy(self)
        vars(changed).update(changes)
        return changed

    def mean_log_return_shocks(self, years: int, *, regular: bool) -> tuple[Shocks, Shocks]:
        """The random part of the premiums' total log return: from rates, and from a fund of volatility 1.

        One unit is invested at the start or, if `regular` is set, at the start of each year.
        """
        if (key := ("shocks", years, regular, self.pairs)) not in self.cache:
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
            self.cache[key] = rates, Shocks(own, (invested**2).sum())
        return self.cache[key]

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
        if (key := ("deflator", years, self.pairs)) not in self.cache:
            shocks, weight = self.weighted_rate_noise(years)
            self.cache[key] = np.exp(with_antithetic(-weight * shocks[12 * years, : self.pairs]))
        return self.cache[key] * math.exp(-self.trend[12 * years])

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


def certain_rates(
    sampling: Sampling, trend: FloatArray, convention: ChargeConvention = "continuous"
) -> Economy:
    """An economy with deterministic interest rates, in which cash has the log value `trend` in each month.

    For several dates, `trend` is shaped [date, month + 1].
    """
    return Economy(
        sampling=sampling, pairs=sampling.pairs, trends=np.atleast_2d(trend), convention=convention
    )


def constant_rate(
    sampling: Sampling, rate: float, years: int, convention: ChargeConvention = "continuous"
) -> Economy:
    return certain_rates(sampling, rate * np.arange(12 * years + 1) / 12, convention)


def model_rates(
    scenarios: Scenarios, premiums: RiskPremiums, later_curves: Sequence[Discounting] = ()
) -> Economy:
    """An economy whose interest rates are the G2++ `scenarios`, under the measure that `premiums` define.

    Its first date has the curve of the scenarios, and each of the `later_curves` adds a date.
    """
    curves, time = (scenarios.curve, *later_curves), np.arange(12 * scenarios.years + 1) * MONTH
    model, years = scenarios.model, np.arange(scenarios.years + 1)
    earlier, apart = np.minimum.outer(years, years), np.abs(np.subtract.outer(years, years))
    (with_x, with_y), (on_x, on_y) = model.integral_covariance(years), model.loadings(years)
    covariance = (
        model.integral_variance(years)[earlier]
        + with_x[earlier] * on_x[apart]
        + with_y[earlier] * on_y[apart]
    )
    convexity, premium = model.integral_variance(time) / 2, premiums.integral_mean(model, time)
    return Economy(
        sampling=scenarios.sampling,
        pairs=scenarios.sampling.pairs,
        trends=np.array([convexity - curve.log_discount(time) + premium for curve in curves]),
        sharpe_ratio=premiums.sharpe_ratio,
        rate_noise=scenarios.integral,
        rate_covariance=covariance,
        bonds=Bonds(scenarios, premiums, curves),
    )
