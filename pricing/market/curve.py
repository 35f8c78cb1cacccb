"""Discount curves: a published shape, its extrapolation, and shifts of it."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field, is_dataclass, replace
from functools import cached_property, partial
from typing import Literal

import numpy as np

from pricing.errors import PricingError
from pricing.market.extrapolation import METHODS, CurveTerms, Extrapolator, QuotedCurve
from pricing.market.extrapolation import Extrapolation as Extrapolation
from pricing.market.par_rates import ParRates
from pricing.numerics.arrays import FloatArray, Floats, IntArray, decay_integral

Compounding = Literal["continuous", "annual"]

# The ECB fits no bonds beyond 30 years, so its parameters say nothing about longer maturities.
SVENSSON_LAST_MATURITY = 30.0
# No swap is quoted this many years out, so whoever published such a rate has extrapolated.
BEYOND_ANY_MARKET = 100
# A curve must have a positive discount factor this far out.
_CHECKED_YEARS = np.arange(1.0, 201)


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


@dataclass(frozen=True)
class DiscountFactors(ZeroRates):
    """A curve that was given as discount factors, held as continuous zero rates."""


CurveShape = Svensson | ZeroRates | ParRates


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
        # Prices are cached by their curve. A plain function may answer differently next time, so it equals no other.
        return _Shifted(self, partial(shift) if callable(shift) and not is_dataclass(shift) else shift)


@dataclass(frozen=True)
class Curve(Discounting):
    """A market's curve, which gives `discount(years)` and the continuous `zero_rate(years)` as a decimal.

    It is extrapolated beyond `last_maturity`: by default 20 years for Solvency II and 50 for DNB; and for a flat
    tail 30 years of parameters, or else the last quote. `compounding` is that of zero rates and parameters.
    """

    shape: CurveShape
    compounding: Compounding = "continuous"
    last_maturity: float | None = None
    extrapolation: Extrapolation = "flat_forward"
    terms: CurveTerms = field(default_factory=CurveTerms)

    def __post_init__(self) -> None:
        if self.compounding not in ("continuous", "annual"):
            raise PricingError("compounding must be 'continuous' or 'annual'")
        if self.extrapolation not in METHODS:
            raise PricingError(f"extrapolation must be one of {', '.join(map(repr, METHODS))}")
        if self._start < 1:
            raise PricingError("a curve must reach at least one year")
        if self.is_regulatory or isinstance(self.shape, ParRates):
            self.log_discount(_CHECKED_YEARS)

    @property
    def horizon(self) -> float:
        """The maturity beyond which the curve is extrapolated."""
        return float(self.method.start)

    @property
    def is_one_rate(self) -> bool:
        """Whether it is a flat curve through a single zero rate."""
        return isinstance(self.shape, ZeroRates) and len(self.shape.rates) == 1

    @property
    def is_regulatory(self) -> bool:
        """Whether it departs from the market by more than a flat tail."""
        return bool(METHODS[self.extrapolation].usual_start) or self.terms != CurveTerms()

    @cached_property
    def market(self) -> Curve:
        """The same quotes with no adjustment and a flat tail: the curve on which options are quoted."""
        return Curve(self.shape, self.compounding) if self.is_regulatory else self

    @cached_property
    def traded(self) -> Curve:
        """All of the same quotes, with no adjustment and a flat tail: the curve on which swaps would trade."""
        quoted = Curve(self.shape, self.compounding)
        return self if not self.is_regulatory and self.horizon >= quoted.horizon else quoted

    @cached_property
    def method(self) -> Extrapolator:
        """The extrapolation as it was fitted, with the `alpha` and the `swaps` that it used."""
        if isinstance(self.shape, ParRates):
            market = QuotedCurve(self.shape.log_discount, self._reach, self.shape)
        else:
            market = QuotedCurve(partial(_published_log_discount, self.shape, self.compounding), self._reach)
        return METHODS[self.extrapolation](market, self._start, self.terms)

    def log_discount(self, time: Floats) -> FloatArray:
        return self.method.log_discount(np.asarray(time, dtype=float))

    def with_quote_moved(self, tenor: int, change: float) -> Curve:
        """This swap curve, built again after `change` is added to one par rate."""
        if not isinstance(self.shape, ParRates):
            raise PricingError("only a curve of par rates has quotes to move")
        return replace(self, shape=self.shape.plus(change, only_tenor=tenor))

    @property
    def _reach(self) -> float:
        if isinstance(self.shape, Svensson):
            return math.inf
        return self.shape.tenors[-1] if isinstance(self.shape, ParRates) else self.shape.maturities[-1]

    @property
    def _start(self) -> float:
        if usual := METHODS[self.extrapolation].usual_start:
            return self.last_maturity or usual
        usual_end = SVENSSON_LAST_MATURITY if isinstance(self.shape, Svensson) else math.inf
        return min(self.last_maturity or usual_end, self._reach)


def _published_log_discount(
    shape: Svensson | ZeroRates, compounding: Compounding, time: FloatArray
) -> FloatArray:
    def continuous(rate: FloatArray) -> FloatArray:
        return np.log1p(rate) if compounding == "annual" else rate

    if isinstance(shape, Svensson):
        return -continuous(shape.rate(time)) * time
    nodes = np.array((0.0, *shape.maturities))
    return np.interp(time, nodes, -continuous(np.array((0.0, *shape.rates))) * nodes)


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
