"""Smith-Wilson's discount function, as in EIOPA's technical documentation BoS-25-599, sections 9.4 to 9.15."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import count

import numpy as np

from pricing.errors import PricingError
from pricing.numerics.arrays import FloatArray

# Alpha is searched in millionths, from 0.05 to 1, first in steps of 0.01.
_PER_ONE, _LOWEST, _STEP = 1_000_000, 50_000, 10_000
_FORWARD_TOLERANCE = 1e-4


@dataclass(frozen=True, eq=False)
class WilsonCurve:
    """A fitted Smith-Wilson curve: P(t) = e^(−ω·t)·(1 + Σ H(t, u)·Qb(u)), summed over the years u = 1, 2, ….

    `omega` is the continuously compounded ultimate forward rate, and `alpha` the speed of convergence to it.
    """

    omega: float
    alpha: float
    qb: FloatArray

    def log_discount(self, time: FloatArray) -> FloatArray:
        # H(t, u) = α·min − e^(−α·max)·sinh(α·min), so the sum splits at t into four running sums.
        past = np.clip(time, 0, len(self.qb))
        linear_before, sinh_before, level_after, decay_after = self._running_sums[:, past.astype(np.int64)]
        alpha = self.alpha
        kernel = alpha * (linear_before + past * level_after)
        kernel -= np.exp(-alpha * time) * sinh_before + np.sinh(alpha * past) * decay_after
        if np.any(kernel <= -1):
            raise PricingError(
                f"Smith-Wilson with alpha {alpha:g} gives a discount factor that is not positive. Check the "
                "par rates and ufr, or set a higher alpha",
                field="alpha",
            )
        return np.log1p(kernel) - self.omega * time

    def forward_gap(self, time: float) -> float:
        """The distance between the instantaneous forward rate and ω, at a `time` beyond the last liquid point."""
        years = np.arange(1, len(self.qb) + 1)
        tail = math.exp(-self.alpha * time) * float(np.sinh(self.alpha * years) @ self.qb)
        level = 1 + self.alpha * float(years @ self.qb) - tail
        return self.alpha * abs(tail) / level if level > 0 else math.inf

    @cached_property
    def _running_sums(self) -> FloatArray:
        years = np.arange(1, len(self.qb) + 1)
        before = np.cumsum(self.qb * np.array((years, np.sinh(self.alpha * years))), axis=1)
        after = np.cumsum(
            (self.qb * np.array((np.ones(len(years)), np.exp(-self.alpha * years))))[:, ::-1], axis=1
        )
        return np.vstack((np.pad(before, ((0, 0), (1, 0))), np.pad(after[:, ::-1], ((0, 0), (0, 1)))))


def fit_wilson(cash_flows: FloatArray, prices: FloatArray, *, ufr: float, alpha: float | None) -> WilsonCurve:
    """The curve that reprices each instrument. `cash_flows` is shaped [year from 1, instrument].

    If `alpha` is None, the fit uses the lowest alpha that brings the forward rate within 1 bp of the UFR at the
    convergence point.
    """
    omega, years = math.log1p(ufr), np.arange(1.0, len(cash_flows) + 1)
    q = np.exp(-omega * years)[:, None] * cash_flows
    earlier, later, target = (
        np.minimum.outer(years, years),
        np.maximum.outer(years, years),
        prices - q.sum(axis=0),
    )

    def fitted(alpha: float) -> WilsonCurve:
        h = alpha * earlier - np.exp(-alpha * later) * np.sinh(alpha * earlier)
        return WilsonCurve(omega, alpha, q @ np.linalg.solve(q.T @ h @ q, target))

    convergence_point = max(years[-1] + 40, 60)

    def excess(millionths: int) -> float:
        """The log of the forward gap over its tolerance: nearly linear in alpha, and at most 0 once converged."""
        gap = fitted(millionths / _PER_ONE).forward_gap(convergence_point)
        return math.log(min(max(gap, 1e-12), 1.0) / _FORWARD_TOLERANCE)

    return fitted(alpha or _lowest_alpha(excess) / _PER_ONE)


def _lowest_alpha(excess: Callable[[int], float]) -> int:
    low, above = _LOWEST, excess(_LOWEST)
    if above <= 0:
        return low
    while (below := excess(high := low + _STEP)) > 0:
        low, above = high, below
        if high >= _PER_ONE:
            raise PricingError(
                "no alpha up to 1 brings the Smith-Wilson forward rate within 1 bp of the ultimate forward "
                "rate at the convergence point. Check the par rates and ufr, or set alpha yourself"
            )
    # Interpolation takes about four steps, where bisection takes fourteen. Bisection takes over if it stalls.
    for tries in count():
        if high - low == 1:
            break
        share = above / (above - below) if tries < 6 else 0.5
        guess = min(max(low + round((high - low) * share), low + 1), high - 1)
        if (found := excess(guess)) > 0:
            low, above = guess, found
        else:
            high, below = guess, found
    return high
