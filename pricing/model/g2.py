"""The G2++ interest rate model: r(t) = x(t) + y(t) + φ(t), where φ makes the model fit the yield curve."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Self

import numpy as np

from pricing.errors import PricingError
from pricing.market.curve import Discounting
from pricing.numerics.arrays import FloatArray, Floats, decay_integral

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(5)
# Calibrated volatilities stay under 0.1, so a σ or η above this limit was probably given as a percentage.
LARGEST_VOLATILITY = 0.2


@dataclass(frozen=True, kw_only=True)
class G2:
    """The parameters of G2++, the two-factor Gaussian short-rate model.

    The short rate is r(t) = x(t) + y(t) + φ(t). The factors start at 0 and follow dx = −a·x dt + σ dW1 and dy = −b·y
    dt + η dW2, where W1 and W2 have correlation ρ. The shift φ makes the model fit a yield curve exactly. The model
    holds no curve, so the methods that need one take it as an argument.

    `calibrate` fits the parameters to swaption volatilities, or you can give them yourself. The formulas also hold at
    ρ = ±1, at a = b and at zero mean reversion. Times and maturities are in years, as numbers or arrays.

    Attributes:
        a: The mean reversion of x, per year. It must not be negative.
        b: The mean reversion of y, per year. It must not be negative.
        sigma: The volatility σ of x, as a decimal from 0 to 0.2. For example, 0.01 is 100 bp.
        eta: The volatility η of y, in the same unit.
        rho: The correlation ρ, from −1 to 1.
        knots: The breakpoints, in months, of time-dependent volatility multipliers. A plain G2 has none.
        scales: The multiplier on σ and η up to each breakpoint. A plain G2 has none.
    """

    a: float
    b: float
    sigma: float
    eta: float
    rho: float

    if not TYPE_CHECKING:  # These are not dataclass fields, so that `asdict` gives only the five parameters.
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
        """The equivalent model in which x has the higher mean reversion, so that a ≥ b."""
        if self.a >= self.b:
            return self
        return G2(a=self.b, b=self.a, sigma=self.eta, eta=self.sigma, rho=self.rho)

    def with_volatility_times(self, factor: float) -> Self:
        """A copy of the model with σ and η both multiplied by `factor`."""
        # Copying skips the validation, so that a model at the volatility limit can still be bumped.
        scaled = copy.copy(self)
        vars(scaled).update(sigma=self.sigma * factor, eta=self.eta * factor)
        return scaled

    def loadings(self, maturity: Floats) -> tuple[FloatArray, FloatArray]:
        """The factor loadings B(a, maturity) and B(b, maturity), where B(k, t) = (1 − e^(−kt))/k.

        The log price of a zero-coupon bond with `maturity` years to run falls by the first for each unit of x, and by
        the second for each unit of y.
        """
        return decay_integral(self.a, maturity), decay_integral(self.b, maturity)

    def unscaled(self) -> G2:
        """The model with the same five parameters and no volatility multipliers."""
        if not self.knots:
            return self
        constant = copy.copy(self)
        vars(constant).update(knots=(), scales=())
        return constant

    def monthly_scales(self, months: int) -> FloatArray:
        """The multiplier on σ and η in each of the first `months` months. For a plain G2 it is always 1."""
        return np.array((*self.scales, 1.0))[np.searchsorted(self.knots, np.arange(months), side="right")]

    def factor_covariance(self, time: Floats) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The variance of x, the variance of y and their covariance, `time` years from now."""
        return (
            self.sigma**2 * self._with_multipliers(lambda t: decay_integral(2 * self.a, t), time),
            self.eta**2 * self._with_multipliers(lambda t: decay_integral(2 * self.b, t), time),
            self._cross * self._with_multipliers(lambda t: decay_integral(self.a + self.b, t), time),
        )

    def integral_variance(self, time: Floats) -> FloatArray:
        """V(t): the variance of the integral of x + y from now to `time` years."""
        return self._with_multipliers(
            lambda t: (
                self.sigma**2 * _product_integral(self.a, self.a, t)
                + self.eta**2 * _product_integral(self.b, self.b, t)
                + 2 * self._cross * _product_integral(self.a, self.b, t)
            ),
            time,
        )

    def integral_covariance(self, time: Floats) -> tuple[FloatArray, FloatArray]:
        """The covariances of the integral of x + y, from now to `time` years, with x and with y at that time.

        With their signs reversed, these are the means of x and y under the forward measure for `time`.
        """

        def with_factor(own: float, other: float, volatility: float) -> FloatArray:
            return self._with_multipliers(
                lambda t: (
                    volatility**2 * decay_integral(own, t) ** 2 / 2
                    + self._cross * _damped_integral(own, other, t)
                ),
                time,
            )

        return with_factor(self.a, self.b, self.sigma), with_factor(self.b, self.a, self.eta)

    def _with_multipliers(self, moment: Callable[[Floats], FloatArray], time: Floats) -> FloatArray:
        """A variance or covariance at `time` with the volatility multipliers, from that `moment` without them.

        Each breakpoint starts a new term, whose weight is the change in the squared multiplier.
        """
        if not self.knots:
            return moment(time)
        changes = np.diff(np.square((0.0, *self.scales, 1.0)))
        return moment(np.maximum(np.subtract.outer(time, np.array((0, *self.knots)) / 12), 0)) @ changes

    def log_bond_variance(self, *, time: Floats, maturity: Floats) -> FloatArray:
        """The variance of ln P(time, time + maturity), the future log price of a zero-coupon bond.

        `time` and `maturity` are in years, and are broadcast against each other.
        """
        on_x, on_y = self.loadings(maturity)
        xx, yy, xy = self.factor_covariance(time)
        return np.maximum(on_x**2 * xx + on_y**2 * yy + 2 * on_x * on_y * xy, 0)

    def log_bond_level(self, curve: Discounting, *, time: Floats, maturity: Floats) -> FloatArray:
        """ln P(time, time + maturity), the future log price of a zero-coupon bond, in the state x = y = 0.

        For any other state, subtract x and y times their `loadings(maturity)`. `curve` is today's yield curve. `time`
        and `maturity` are in years, and are broadcast against each other.
        """
        forward = curve.log_discount(np.add(time, maturity)) - curve.log_discount(time)
        return forward + self.log_bond_convexity(time=time, maturity=maturity)

    def log_bond_convexity(self, *, time: Floats, maturity: Floats) -> FloatArray:
        """`log_bond_level` less the log of the bond's forward price. It is the same on every yield curve."""
        on_x, on_y = self.loadings(maturity)
        with_x, with_y = self.integral_covariance(time)
        return -self.log_bond_variance(time=time, maturity=maturity) / 2 - on_x * with_x - on_y * with_y

    def short_rate_level(self, curve: Discounting, time: Floats) -> FloatArray:
        """φ(t): the risk-neutral mean of the short rate `time` years from now, as a decimal, on today's `curve`."""
        return curve.instantaneous_forward(time) + sum(self.integral_covariance(time))

    @property
    def _cross(self) -> float:
        return self.rho * self.sigma * self.eta


@dataclass(frozen=True, kw_only=True)
class ScaledG2(G2):
    """G2++ with piecewise constant volatility multipliers.

    σ and η are both multiplied by `scales[i]` up to the breakpoint `knots[i]`, which is in months. After the last
    breakpoint the multiplier is 1.
    """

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
    """∫ B(p, s)·B(q, s) ds. It divides only by p + q, so it stays accurate if one mean reversion is tiny."""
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
    numerator: FloatArray, mean_reversion: float, time: Floats, integrand: Callable[[FloatArray], FloatArray]
) -> FloatArray:
    """An integral as numerator / mean_reversion, or by quadrature where that form loses digits to cancellation."""
    time = np.asarray(time, dtype=float)
    result = np.array(numerator / (mean_reversion or 1.0))
    cancels = (mean_reversion * time < 0.05) & (time > 0)
    if cancels.any():
        half = time[cancels, None] / 2
        result[cancels] = (integrand(half * (1 + _NODES)) * half * _WEIGHTS).sum(axis=-1)
    return result
