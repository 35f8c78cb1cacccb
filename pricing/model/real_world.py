"""Risk premiums, which turn risk-neutral scenarios into real-world ones (Graf and Kling, section 4)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pricing.errors import PricingError
from pricing.market.curve import Discounting
from pricing.model.g2 import G2
from pricing.numerics.arrays import FloatArray, Floats

_TERM_PREMIUM_YEARS = 10.0
# Below these, the long run lies beyond any policy's term, or d_x and d_y become huge and nearly cancel.
_SLOWEST_REVERSION, _LEAST_DIFFERENCE = 0.02, 0.02


@dataclass(frozen=True, kw_only=True)
class RateForecast:
    """The expected zero rate of `maturity` years, `horizon` years from now, as an annual effective rate."""

    horizon: float
    maturity: float
    rate: float


@dataclass(frozen=True, kw_only=True)
class RiskPremiums:
    """The real-world drifts of interest rates and equity.

    x and y revert to `d_x` and `d_y`, and a fund earns the equity premium in proportion to its volatility.
    With `later_after_months`, the factors' means are from then on those of `later_d_x` and `later_d_y`.
    """

    d_x: float = 0.016
    d_y: float = -0.00295
    equity_risk_premium: float = 0.04
    equity_volatility: float = 0.20
    later_after_months: int | None = None
    later_d_x: float | None = None
    later_d_y: float | None = None

    def __post_init__(self) -> None:
        if not self.equity_volatility > 0:
            raise PricingError("equity_volatility must be positive")

    def risk_neutral(self) -> RiskPremiums:
        return RiskPremiums(
            d_x=0.0, d_y=0.0, equity_risk_premium=0.0, equity_volatility=self.equity_volatility
        )

    @property
    def sharpe_ratio(self) -> float:
        return self.equity_risk_premium / self.equity_volatility

    def factor_means(self, model: G2, time: Floats) -> tuple[FloatArray, FloatArray]:
        on_x, on_y = model.loadings(time)
        d_x, d_y = self.d_x, self.d_y
        if self.later_after_months is not None:
            is_later = 12 * np.asarray(time) > self.later_after_months + 1e-9
            d_x, d_y = (first + is_later * step for first, step in zip((d_x, d_y), self._steps, strict=True))
        return d_x * model.a * on_x, d_y * model.b * on_y

    def log_cash_growth(self, model: G2, years: float) -> float:
        """The log of the median gross return on cash over `years`, relative to the return that the curve implies."""
        return float(model.integral_variance(years) / 2 + self.integral_mean(model, years))

    def integral_mean(self, model: G2, time: Floats) -> FloatArray:
        """The real-world mean of ∫(x + y) up to `time`."""
        on_x, on_y = model.loadings(time)
        mean = self.d_x * (time - on_x) + self.d_y * (time - on_y)
        if self.later_after_months is not None:
            start = np.minimum(time, self.later_after_months / 12)
            for step, now, then in zip(self._steps, (on_x, on_y), model.loadings(start), strict=True):
                mean = mean + step * (time - now - start + then)
        return mean

    @property
    def _steps(self) -> tuple[float, float]:
        return (self.later_d_x or 0.0) - self.d_x, (self.later_d_y or 0.0) - self.d_y

    def with_term_premium(self, term_premium: float, model: G2) -> RiskPremiums:
        """These premiums with the d_x and d_y that give the curve this long-run slope, as a decimal.

        In the long run, the mean short rate is then today's forward rate, and the mean ten-year zero rate lies
        `term_premium` above it. These two conditions are our own.
        """
        a, b, years = model.a, model.b, _TERM_PREMIUM_YEARS
        on_x, on_y = (float(loading) / years - 1 for loading in model.loadings(years))
        if min(a, b) < _SLOWEST_REVERSION or abs(on_x - on_y) < _LEAST_DIFFERENCE:
            raise PricingError(
                f"a term premium needs mean reversions a and b that clearly differ and are both at least "
                f"{_SLOWEST_REVERSION}, but they are {a:.4g} and {b:.4g}. Use another model, or set d_x and d_y",
                field="term_premium",
            )
        convexity = (
            (model.sigma / a) ** 2 / 2
            + (model.eta / b) ** 2 / 2
            + model.rho * model.sigma * model.eta / (a * b)
        )
        slope = term_premium + float(model.integral_variance(years)) / (2 * years)
        d_x = (slope + convexity * on_y) / (on_x - on_y)
        return replace(self, d_x=d_x, d_y=-convexity - d_x)

    def matching(self, forecasts: Sequence[RateForecast], *, model: G2, curve: Discounting) -> RiskPremiums:
        """These premiums with the d_x and d_y at which the model expects both `forecasts`."""
        if len(forecasts) != 2 or not all(each.horizon > 0 and each.maturity > 0 for each in forecasts):
            raise PricingError("d_x and d_y need two forecasts, each with a positive horizon and maturity")
        horizon, maturity, rate = np.array([(each.horizon, each.maturity, each.rate) for each in forecasts]).T
        unit_means = replace(self, d_x=1.0, d_y=1.0).factor_means(model, horizon)
        effects = (np.array(model.loadings(maturity)) * unit_means / maturity).T
        gaps = np.log1p(rate) + model.log_bond_level(curve, time=horizon, maturity=maturity) / maturity
        if np.linalg.cond(effects) > 1e6:
            raise PricingError(
                f"with a = {model.a:.4g} and b = {model.b:.4g} the two forecasts cannot tell d_x from d_y. "
                "Use horizons further apart, or set d_x and d_y"
            )
        d_x, d_y = np.linalg.solve(effects, gaps)
        return replace(self, d_x=float(d_x), d_y=float(d_y))
