"""The two-factor Gaussian short-rate model: r = x + y + φ(t), with φ fitting the day's curve."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from pricing.errors import PricingError
from pricing.market.curve import Discounting
from pricing.numerics.arrays import FloatArray, Floats, decay_integral

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(5)
# Real fits stay under 0.1, so a larger σ or η is a percentage.
LARGEST_VOLATILITY = 0.2


@dataclass(frozen=True, kw_only=True)
class G2:
    """dx = −a·x dt + σ dW1 and dy = −b·y dt + η dW2, with correlation ρ. Both ρ = ±1 and a = b work.

    It is the case of `ScaledG2` with no knots.
    """

    a: float
    b: float
    sigma: float
    eta: float
    rho: float

    if not TYPE_CHECKING:  # No fields here, so that the five above are all that a user's `asdict` sees.
        knots = scales = ()
    else:
        knots: tuple[int, ...] = field(init=False)
        scales: tuple[float, ...] = field(init=False)

    def __post_init__(self) -> None:
        for name in ("a", "b", "sigma", "eta"):
            if not 0 <= (value := getattr(self, name)) < math.inf:
                raise PricingError(
                    f"the G2++ parameter {name} is {value:g}, but must be finite and not negative", field=name
                )
        if (largest := max(self.sigma, self.eta)) > LARGEST_VOLATILITY:
            name = "sigma" if largest == self.sigma else "eta"
            # The user's own figure is a useful example only if it is valid as a percentage.
            percent = largest if largest / 100 <= LARGEST_VOLATILITY else 1.5
            raise PricingError(
                f"the G2++ volatility {name} is {largest:g}, but sigma and eta are decimals up to "
                f"{LARGEST_VOLATILITY}: write {percent / 100:g} for {percent:g} %",
                field=name,
            )
        if not -1 <= self.rho <= 1:
            raise PricingError(
                f"the correlation rho must lie between -1 and 1, but is {self.rho:g}", field="rho"
            )

    def with_fast_factor_first(self) -> G2:
        if self.a >= self.b:
            return self
        return G2(a=self.b, b=self.a, sigma=self.eta, eta=self.sigma, rho=self.rho)

    def with_volatility_times(self, factor: float) -> G2:
        # A copy skips the check for percentages, which must not stop a sensitivity at the limit.
        scaled = copy.copy(self)
        vars(scaled).update(sigma=self.sigma * factor, eta=self.eta * factor)
        return scaled

    def loadings(self, maturity: Floats) -> tuple[FloatArray, FloatArray]:
        """How far the log price of a bond with `maturity` years to run falls for each unit of x, and of y."""
        return decay_integral(self.a, maturity), decay_integral(self.b, maturity)

    def unscaled(self) -> G2:
        """The constant model with the same five parameters."""
        if not self.knots:
            return self
        constant = copy.copy(self)
        vars(constant).update(knots=(), scales=())
        return constant

    def monthly_scales(self, months: int) -> FloatArray:
        """The factor on σ and η in each of the first `months`."""
        return np.array((*self.scales, 1.0))[np.searchsorted(self.knots, np.arange(months), side="right")]

    def factor_covariance(self, time: Floats) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Variance of x, variance of y, and their covariance."""
        return (
            self.sigma**2 * self._in_time(lambda t: decay_integral(2 * self.a, t), time),
            self.eta**2 * self._in_time(lambda t: decay_integral(2 * self.b, t), time),
            self._cross * self._in_time(lambda t: decay_integral(self.a + self.b, t), time),
        )

    def integral_variance(self, time: Floats) -> FloatArray:
        """V(t), the variance of ∫(x + y)."""
        return self._in_time(
            lambda t: (
                self.sigma**2 * _product_integral(self.a, self.a, t)
                + self.eta**2 * _product_integral(self.b, self.b, t)
                + 2 * self._cross * _product_integral(self.a, self.b, t)
            ),
            time,
        )

    def integral_covariance(self, time: Floats) -> tuple[FloatArray, FloatArray]:
        """Covariance of ∫(x + y) with x, and with y: also minus their means under the forward measure."""

        def with_factor(own: float, other: float, volatility: float) -> FloatArray:
            return self._in_time(
                lambda t: (
                    volatility**2 * decay_integral(own, t) ** 2 / 2
                    + self._cross * _damped_integral(own, other, t)
                ),
                time,
            )

        return with_factor(self.a, self.b, self.sigma), with_factor(self.b, self.a, self.eta)

    def _in_time(self, moment: Callable[[Floats], FloatArray], time: Floats) -> FloatArray:
        """A `moment` of the constant model, under the scales: each knot starts noise of the change in variance."""
        if not self.knots:
            return moment(time)
        changes = np.diff(np.square((0.0, *self.scales, 1.0)))
        return moment(np.maximum(np.subtract.outer(time, np.array((0, *self.knots)) / 12), 0)) @ changes

    def log_bond_variance(self, *, time: Floats, maturity: Floats) -> FloatArray:
        """Variance of ln P(time, time + maturity). The arguments broadcast."""
        on_x, on_y = self.loadings(maturity)
        xx, yy, xy = self.factor_covariance(time)
        return np.maximum(on_x**2 * xx + on_y**2 * yy + 2 * on_x * on_y * xy, 0)

    def log_bond_level(self, curve: Discounting, *, time: Floats, maturity: Floats) -> FloatArray:
        """ln P(time, time + maturity) where x = y = 0. The arguments broadcast."""
        on_x, on_y = self.loadings(maturity)
        with_x, with_y = self.integral_covariance(time)
        forward = curve.log_discount(np.add(time, maturity)) - curve.log_discount(time)
        return (
            forward - self.log_bond_variance(time=time, maturity=maturity) / 2 - on_x * with_x - on_y * with_y
        )

    def short_rate_level(self, curve: Discounting, time: Floats) -> FloatArray:
        """φ(t)."""
        return curve.instantaneous_forward(time) + sum(self.integral_covariance(time))

    @property
    def _cross(self) -> float:
        return self.rho * self.sigma * self.eta


@dataclass(frozen=True, kw_only=True)
class ScaledG2(G2):
    """σ and η are both multiplied by `scales[i]` up to month `knots[i]`, and by 1 after the last."""

    knots: tuple[int, ...] = ()
    scales: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        if len(self.knots) != len(self.scales) or not np.all(np.diff((0, *self.knots)) > 0):
            raise PricingError(
                "each volatility multiplier needs one breakpoint, and the breakpoints must be positive "
                "months in increasing order"
            )

    @classmethod
    def of(cls, base: G2, knots: Iterable[int], scales: Iterable[float]) -> ScaledG2:
        parameters = {name: getattr(base, name) for name in ("a", "b", "sigma", "eta", "rho")}
        return cls(**parameters, knots=tuple(knots), scales=tuple(scales))


def _product_integral(p: float, q: float, time: Floats) -> FloatArray:
    """∫ B(p, s)·B(q, s) ds, arranged to divide by p + q alone, so that one tiny speed does no harm."""
    numerator = _twice_integrated(p, time) + _twice_integrated(q, time)
    numerator -= decay_integral(p, time) * decay_integral(q, time)
    return _quotient(numerator, p + q, time, lambda s: decay_integral(p, s) * decay_integral(q, s))


def _damped_integral(p: float, q: float, time: Floats) -> FloatArray:
    """∫ e^(−ps)·B(q, s) ds."""
    numerator = decay_integral(p, time) - np.exp(-p * np.asarray(time)) * decay_integral(q, time)
    return _quotient(numerator, p + q, time, lambda s: np.exp(-p * s) * decay_integral(q, s))


def _twice_integrated(p: float, time: Floats) -> FloatArray:
    """∫ B(p, s) ds."""
    return _quotient(time - decay_integral(p, time), p, time, lambda s: decay_integral(p, s))


def _quotient(
    numerator: FloatArray, speed: float, time: Floats, integrand: Callable[[FloatArray], FloatArray]
) -> FloatArray:
    """An integral as numerator / speed; or by quadrature, where that cancels and the integrand is tame."""
    time = np.asarray(time, dtype=float)
    result = np.array(numerator / (speed or 1.0))
    cancels = (speed * time < 0.05) & (time > 0)
    if cancels.any():
        half = time[cancels, None] / 2
        result[cancels] = (integrand(half * (1 + _NODES)) * half * _WEIGHTS).sum(axis=-1)
    return result
