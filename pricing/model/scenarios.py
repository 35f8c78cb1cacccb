"""Exact monthly scenarios of (x, y, ∫(x + y)), and the rates, deflators and equity that follow from them."""

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from pricing.errors import PricingError
from pricing.market.curve import Discounting, flat_curve
from pricing.model.g2 import G2
from pricing.model.real_world import RiskPremiums
from pricing.numerics.arrays import FloatArray, IntArray
from pricing.numerics.kernels import exp_pair, kernel
from pricing.numerics.sampling import Driver, Sampling, with_antithetic
from pricing.numerics.threads import split_range, thread_map

MONTH = 1 / 12
Result = TypeVar("Result")


@dataclass(frozen=True, eq=False)
class Scenarios:
    """Simulated G2++ factors, shaped [month + 1, pair]. Real-world paths are the same paths about other means.

    Methods take 1-D `months` and give arrays shaped [month, path].
    """

    model: G2
    curve: Discounting
    sampling: Sampling
    x: FloatArray
    y: FloatArray
    integral: FloatArray
    _of_shocks: dict[Hashable, Any] = field(default_factory=dict, init=False, repr=False)
    _last: dict[str, tuple[Hashable, Any]] = field(default_factory=dict, init=False, repr=False)

    def last(self, name: str, key: Hashable, compute: Callable[[], Result]) -> Result:
        """The result of `compute`, which is cached until the next call with this `name` has another `key`."""
        if not ((known := self._last.get(name)) and known[0] == key):
            known = self._last[name] = key, compute()
        return known[1]

    @property
    def years(self) -> int:
        return (len(self.x) - 1) // 12

    def on(self, curve: Discounting, *, years: int) -> "Scenarios":
        """The first `years` of the same factor paths, which are what `generate` gives for any curve."""
        months = slice(12 * years + 1)
        moved = Scenarios(
            self.model, curve, self.sampling, self.x[months], self.y[months], self.integral[months]
        )
        vars(moved)["_of_shocks"] = self._of_shocks
        return moved

    def for_any_curve(self, key: Hashable, compute: Callable[["Scenarios"], Result]) -> Result:
        """What `compute` gives for these scenarios on a curve of zero rates. It is cached for all curves, by `key`."""
        if (key := (key, self.years)) not in self._of_shocks:
            self._of_shocks[key] = compute(self.on(flat_curve(0.0), years=self.years))
        return self._of_shocks[key]

    def mean_rate_integral(self, months: IntArray, premiums: RiskPremiums | None = None) -> FloatArray:
        """The mean of ∫r, shaped [month]."""
        require_months(months, len(self.x) - 1)
        mean = self._neutral_rate_integral[months]
        return mean + premiums.integral_mean(self.model, months * MONTH) if premiums else mean

    @cached_property
    def _neutral_rate_integral(self) -> FloatArray:
        time = np.arange(len(self.x)) * MONTH
        return self.model.integral_variance(time) / 2 - self.curve.log_discount(time)

    def deflator(self, months: IntArray) -> FloatArray:
        level = np.exp(-self.mean_rate_integral(months))
        return lognormal_paths(level, months, (self.integral, -1.0), (self.integral, 0.0))

    def equity(self, months: IntArray, premiums: RiskPremiums) -> FloatArray:
        """A total return index that starts at 1."""
        volatility = premiums.equity_volatility
        excess = (premiums.equity_risk_premium - volatility**2 / 2) * months * MONTH
        level = np.exp(self.mean_rate_integral(months, premiums) + excess)
        brownian = self.sampling.fund_brownian(self.years)
        return lognormal_paths(level, months, (self.integral, 1.0), (brownian, volatility))

    def zero_rate(self, months: IntArray, maturity: float, premiums: RiskPremiums) -> FloatArray:
        """The continuous zero rate of `maturity` years; for maturity 0, the short rate."""
        rates = with_antithetic(self.zero_rate_noise(months, maturity))
        rates += self.mean_zero_rate(months, maturity, premiums)[:, None]
        return rates

    def mean_zero_rate(self, months: IntArray, maturity: float, premiums: RiskPremiums) -> FloatArray:
        """That rate's mean, shaped [month]."""
        time, (on_x, on_y) = months * MONTH, self._rate_loadings(maturity)
        if maturity:
            level = -self.model.log_bond_level(self.curve, time=time, maturity=maturity) / maturity
        else:
            level = self.model.short_rate_level(self.curve, time)
        mean_x, mean_y = premiums.factor_means(self.model, time)
        return level + on_x * mean_x + on_y * mean_y

    def zero_rate_noise(self, months: IntArray, maturity: float) -> FloatArray:
        """That rate less its mean, shaped [month, pair]."""
        on_x, on_y = self._rate_loadings(maturity)
        return on_x * self.x[months] + on_y * self.y[months]

    def _rate_loadings(self, maturity: float) -> FloatArray:
        return np.array(self.model.loadings(maturity)) / maturity if maturity else np.ones(2)

    def bond(self, months: IntArray, maturity: float) -> FloatArray:
        """The risk-neutral price of a zero bond with `maturity` years to run."""
        level = np.exp(self.model.log_bond_level(self.curve, time=months * MONTH, maturity=maturity))
        on_x, on_y = self.model.loadings(maturity)
        return lognormal_paths(level, months, (self.x, -float(on_x)), (self.y, -float(on_y)))


def generate(model: G2, curve: Discounting, sampling: Sampling, *, years: int) -> Scenarios:
    """Monthly scenarios of `model` on `curve`, for `years` years."""
    # Each month is drawn from its exact joint distribution, so no result depends on the step size.
    slow, fast, own = (
        sampling.normals(driver, years)
        for driver in (Driver.SLOW_FACTOR, Driver.FAST_FACTOR, Driver.RATE_INTEGRAL)
    )
    root = _semidefinite_root(step_covariance(model.unscaled(), MONTH))
    scales = model.monthly_scales(12 * years)
    carry = np.array((math.exp(-model.a * MONTH), math.exp(-model.b * MONTH), *model.loadings(MONTH)))
    x, y, integral = (np.empty((12 * years + 1, sampling.pairs)) for _ in range(3))
    thread_map(
        lambda span: _evolve(root, scales, carry, slow, fast, own, x, y, integral, *span),
        split_range(sampling.pairs),
    )
    return Scenarios(model, curve, sampling, x, y, integral)


class ScenarioCache:
    """Holds the scenarios last drawn, and reuses their random shocks for the same model on any curve.

    Threads may share a cache: at worst, two of them draw the same scenarios.
    """

    def __init__(self) -> None:
        self._last: Scenarios | None = None

    def generate(self, model: G2, curve: Discounting, sampling: Sampling, *, years: int) -> Scenarios:
        last = self._last
        if not (last and (last.model, last.sampling) == (model, sampling) and last.years >= years):
            last = self._last = generate(model, curve, sampling, years=years)
        # Products with the same horizon get the same object, and so share its cached results.
        return last.last("view", (curve, years), lambda: last.on(curve, years=years))


def step_covariance(model: G2, step: float) -> FloatArray:
    """Of (y, x, ∫(x + y)). The slow factor comes first, to take the best random numbers."""
    xx, yy, xy = model.factor_covariance(step)
    with_x, with_y = model.integral_covariance(step)
    return np.array([[yy, xy, with_y], [xy, xx, with_x], [with_y, with_x, model.integral_variance(step)]])


def _semidefinite_root(covariance: FloatArray) -> FloatArray:
    """Cholesky's factor, with a zero column for a variable that earlier ones determine (ρ = ±1, a = b)."""
    root = np.zeros_like(covariance)
    for column in range(len(covariance)):
        rest = covariance[column:, column] - (root[column:] * root[column]).sum(axis=1)
        if rest[0] > 1e-12 * covariance[column, column]:
            root[column:, column] = rest / math.sqrt(rest[0])
    return root


@kernel
def _evolve(
    root: FloatArray, scales: FloatArray, carry: FloatArray, slow: FloatArray, fast: FloatArray, own: FloatArray,
    x: FloatArray, y: FloatArray, integral: FloatArray, start: int, stop: int,
) -> None:  # fmt: skip
    keep_x, keep_y, on_x, on_y = carry[0], carry[1], carry[2], carry[3]
    for pair in range(start, stop):
        x[0, pair] = y[0, pair] = integral[0, pair] = 0.0
    for month in range(len(slow)):
        g = scales[month]
        r00, r10, r11 = g * root[0, 0], g * root[1, 0], g * root[1, 1]
        r20, r21, r22 = g * root[2, 0], g * root[2, 1], g * root[2, 2]
        z0, z1, z2 = slow[month, start:stop], fast[month, start:stop], own[month, start:stop]
        x0, y0, i0 = x[month, start:stop], y[month, start:stop], integral[month, start:stop]
        x1, y1, i1 = x[month + 1, start:stop], y[month + 1, start:stop], integral[month + 1, start:stop]
        for pair in range(stop - start):
            old_x, old_y, first, second = x0[pair], y0[pair], z0[pair], z1[pair]
            noise = r20 * first + r21 * second + r22 * z2[pair]
            i1[pair] = i0[pair] + on_x * old_x + on_y * old_y + noise
            x1[pair] = keep_x * old_x + r10 * first + r11 * second
            y1[pair] = keep_y * old_y + r00 * first


def lognormal_paths(
    level: FloatArray, months: IntArray, first: tuple[FloatArray, float], second: tuple[FloatArray, float]
) -> FloatArray:
    """`level` times the exponential of two weighted noises, for both paths of each pair."""
    # The kernel checks no bounds: past the last month it would read whatever lies there.
    require_months(months, min(len(first[0]), len(second[0])) - 1)
    paths = np.empty((len(months), 2 * first[0].shape[1]))
    _exponentiate(level, months.astype(np.int64), *first, *second, paths)
    return paths


def require_months(months: IntArray, reach: int) -> None:
    if len(months) and not 0 <= months.min() <= months.max() <= reach:
        raise PricingError(f"the scenarios cover months 0 to {reach}, and {months.max()} are needed")


@kernel
def _exponentiate(
    level: FloatArray, months: IntArray, first: FloatArray, on_first: float, second: FloatArray,
    on_second: float, paths: FloatArray,
) -> None:  # fmt: skip
    pairs = first.shape[1]
    for row in range(len(months)):
        one, other, scale = first[months[row]], second[months[row]], level[row]
        ups, downs = paths[row, :pairs], paths[row, pairs:]
        for pair in range(pairs):
            up, down = exp_pair(on_first * one[pair] + on_second * other[pair])
            ups[pair], downs[pair] = scale * up, scale * down
