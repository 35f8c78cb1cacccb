"""Discount curves: a published shape, its extrapolation, and shifts of it."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from pricing.errors import PricingError
from pricing.numerics.arrays import FloatArray, Floats, IntArray, decay_integral

Compounding = Literal["continuous", "annual"]
Extrapolation = Literal["flat_forward", "flat_spot"]

# The ECB fits no bonds beyond 30 years, so its parameters say nothing about longer maturities.
SVENSSON_LAST_MATURITY = 30.0


@dataclass(frozen=True)
class Svensson:
    """Svensson parameters as they are published: the betas in percent, the taus in years."""

    beta0: float
    beta1: float
    beta2: float
    beta3: float
    tau1: float
    tau2: float

    def __post_init__(self) -> None:
        if not all(map(math.isfinite, vars(self).values())):
            raise PricingError("Svensson parameters must be finite numbers")
        if not (self.tau1 > 0 and self.tau2 > 0):
            raise PricingError("tau1 and tau2 must be positive")

    def rate(self, maturity: Floats) -> FloatArray:
        """The zero rate as a decimal, in the publisher's compounding."""
        first, second = np.divide(maturity, self.tau1), np.divide(maturity, self.tau2)
        slope = decay_integral(first, 1.0)
        humps = self.beta2 * (slope - np.exp(-first))
        humps += self.beta3 * (decay_integral(second, 1.0) - np.exp(-second))
        return (self.beta0 + self.beta1 * slope + humps) / 100


@dataclass(frozen=True)
class ZeroRates:
    """Zero rates as decimals, by rising maturity in years."""

    maturities: tuple[float, ...]
    rates: tuple[float, ...]

    def __post_init__(self) -> None:
        if not self.maturities or len(self.maturities) != len(self.rates):
            raise PricingError("a curve needs one zero rate for each maturity")
        if not np.all(np.diff((0.0, *self.maturities)) > 0):
            raise PricingError("a curve's maturities must be positive and rising")
        if not all(abs(rate) < 1 for rate in self.rates):
            raise PricingError("zero rates are decimals: write 0.02 for 2 %")


CurveShape = Svensson | ZeroRates


class Discounting(ABC):
    """Anything that gives discount factors. Times are years and rates continuous decimals."""

    @abstractmethod
    def log_discount(self, time: Floats) -> FloatArray: ...

    def discount(self, time: Floats) -> FloatArray:
        return np.exp(self.log_discount(time))

    def zero_rate(self, time: Floats) -> FloatArray:
        positive = np.maximum(time, 1e-9)
        return -self.log_discount(positive) / positive

    def instantaneous_forward(self, time: Floats) -> FloatArray:
        step = 1e-5
        return (self.log_discount(time) - self.log_discount(np.add(time, step))) / step

    def swap(self, expiry: FloatArray, tenor: IntArray) -> tuple[FloatArray, FloatArray]:
        """Forward rate and annuity of each swap with a yearly fixed leg, from 1-D `expiry` and `tenor`."""
        starts, row = np.unique(expiry, return_inverse=True)
        bonds = self.discount(starts[:, None] + np.arange(tenor.max() + 1))
        annuity = np.cumsum(bonds[:, 1:], axis=1)[row, tenor - 1]
        return (bonds[row, 0] - bonds[row, tenor]) / annuity, annuity

    def shifted(self, shift: float | Callable[[FloatArray], FloatArray]) -> Discounting:
        """This curve with `shift`, a number or a function of maturity, added to every zero rate."""
        return _Shifted(self, shift)


@dataclass(frozen=True)
class Curve(Discounting):
    """A published curve, which gives `discount(years)` and the continuous `zero_rate(years)` as a decimal.

    It is extrapolated beyond `last_maturity`: by default 30 years for parameters, or the last zero rate.
    """

    shape: CurveShape
    compounding: Compounding = "continuous"
    last_maturity: float | None = None
    extrapolation: Extrapolation = "flat_forward"

    def __post_init__(self) -> None:
        if self.compounding not in ("continuous", "annual"):
            raise PricingError("compounding must be 'continuous' or 'annual'")
        if self.extrapolation not in ("flat_forward", "flat_spot"):
            raise PricingError("extrapolation must be 'flat_forward' or 'flat_spot'")
        if self.horizon < 1:
            raise PricingError("a curve must reach at least one year")

    @property
    def horizon(self) -> float:
        """The maturity beyond which the curve is extrapolated."""
        if isinstance(self.shape, Svensson):
            return self.last_maturity or SVENSSON_LAST_MATURITY
        return min(self.last_maturity or np.inf, self.shape.maturities[-1])

    def log_discount(self, time: Floats) -> FloatArray:
        time = np.asarray(time, dtype=float)
        last = self.horizon
        # The two anchors of the extrapolation ride along, to evaluate the shape once.
        values = self._published_log_discount(np.append(np.minimum(time, last), (last - 1, last)))
        slope = values[-1] - values[-2] if self.extrapolation == "flat_forward" else values[-1] / last
        return values[:-2].reshape(time.shape) + slope * np.maximum(time - last, 0)

    def _published_log_discount(self, time: FloatArray) -> FloatArray:
        if isinstance(self.shape, Svensson):
            return -self._continuous(self.shape.rate(time)) * time
        nodes = np.array((0.0, *self.shape.maturities))
        return np.interp(time, nodes, -self._continuous(np.array((0.0, *self.shape.rates))) * nodes)

    def _continuous(self, rate: FloatArray) -> FloatArray:
        return np.log1p(rate) if self.compounding == "annual" else rate


@dataclass(frozen=True)
class _Shifted(Discounting):
    base: Discounting
    shift: float | Callable[[FloatArray], FloatArray]

    def log_discount(self, time: Floats) -> FloatArray:
        times = np.asarray(time, dtype=np.float64)
        shift = self.shift(times) if callable(self.shift) else self.shift
        return self.base.log_discount(times) - shift * times


def flat_curve(rate: float, compounding: Compounding = "continuous") -> Curve:
    """One zero rate, as a decimal, for every maturity."""
    return Curve(ZeroRates((1.0,), (rate,)), compounding)
