"""Volatility multipliers, bootstrapped so that the model reprices one guarantee's calibration basket.

The basket, or strip, has one at-the-money swaption for each quoted expiry up to the first at or after the end of the
guarantee. All have the same tenor. Each expiry is a breakpoint of the piecewise constant multiplier on σ and η.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from pricing.errors import PricingError
from pricing.market.curve import Discounting
from pricing.market.swaptions import Surface
from pricing.model.forward_swaps import ForwardSwaps, SwapLine
from pricing.model.g2 import G2, ScaledG2
from pricing.numerics.arrays import FloatArray
from pricing.numerics.roots import rising_root
from pricing.phrases import count

MULTIPLIER_BOUNDS = (0.25, 4.0)
# The largest difference between a model volatility and its quote that counts as a match: 0.1 bp.
LARGEST_MISS = 1e-5


@dataclass(frozen=True, eq=False)
class Strip:
    """A model with volatility multipliers, and its fit to a calibration basket.

    `market_normal_vols` and `model_normal_vols` have one entry for each of the model's breakpoints, for swaps of
    `tenor` years. `wanted_tenor` is the tenor that best represents the guarantee. It exceeds `tenor` if no swaption
    with so long a tenor is quoted.
    """

    model: ScaledG2
    tenor: float
    wanted_tenor: float
    market_normal_vols: FloatArray
    model_normal_vols: FloatArray

    @property
    def squeezed(self) -> list[int]:
        """The indices of the breakpoints at which no multiplier within the bounds matches the quote."""
        return np.flatnonzero(
            np.abs(self.model_normal_vols - self.market_normal_vols) > LARGEST_MISS
        ).tolist()


def strip_tenor(curve: Discounting, *, reference_term: float, years: int) -> float:
    """The swap tenor, in years, whose rate best represents the zero rate of `reference_term` years.

    Both rates are weighted means of forward rates. The tenor is chosen so that the weights have the same mean time,
    for a swap that starts halfway through the guarantee's `years`.
    """

    def excess(tenor: float) -> float:
        swaps = ForwardSwaps(curve, np.array([years / 2]), tenor)
        weights = swaps.accruals * swaps.bonds[0]
        return float(weights @ (swaps.times - swaps.accruals / 2) / weights.sum()) - reference_term / 2

    shortest, longest = reference_term / 2, 2 * reference_term
    if not excess(shortest) < 0:
        return longest
    return rising_root(
        excess, shortest, longest, starts=(reference_term, 1.1 * reference_term), tolerance=1e-11
    )


@lru_cache(maxsize=64)  # Several products often have the same basket.
def fit_strip(
    base: G2,
    curve: Discounting,
    surface: Surface,
    *,
    reference_term: float,
    years: int,
    tenor: float | None = None,
    reach: int = 0,
) -> Strip:
    """`base` with volatility multipliers that match the calibration basket of a guarantee.

    The guarantee runs for `years` years, and its reference rate is the zero rate of `reference_term` years. A
    `tenor`, if given, replaces the one that `strip_tenor` chooses. The expiries go on to `reach` years, if that is
    later.
    """
    months = np.rint(12 * surface.expiries).astype(np.int64)
    within = (months > 0) & (months <= 12 * years)
    if not within.any():
        raise PricingError(
            "no swaption expires within the guarantee's term, so its calibration basket is empty. Add "
            f"swaption quotes with an expiry from 1 month to {count(years, 'year')}"
        )
    wanted = tenor or strip_tenor(curve, reference_term=reference_term, years=years)
    tenor = tenor or min(wanted, float(surface.tenors[within].max()))
    breakpoints = np.unique(months[months > 0])
    breakpoints = breakpoints[: np.searchsorted(breakpoints, 12 * max(years, reach)) + 1].tolist()
    nearest = np.abs(12 * surface.expiries - np.array(breakpoints)[:, None]).argmin(axis=1)
    targets = surface.normal_vol(expiry=surface.expiries[nearest], tenor=tenor)
    multipliers: list[float] = []
    for position, target in enumerate(targets, 1):
        multipliers.append(_next_multiplier(base, curve, breakpoints[:position], multipliers, tenor, target))
    model = ScaledG2.of(base, breakpoints, multipliers)
    fitted = SwapLine(ForwardSwaps(curve, np.array(breakpoints) / 12, tenor), model).at_the_money_vols()
    return Strip(model, tenor, wanted, targets, fitted)


def _next_multiplier(
    base: G2, curve: Discounting, breakpoints: list[int], earlier: list[float], tenor: float, target: float
) -> float:
    """The multiplier at the last breakpoint that matches `target`, or the bound that comes nearest.

    The search is over the squared multiplier, in which the swap rate's variance is nearly linear.
    """
    swaps = ForwardSwaps(curve, np.array([breakpoints[-1] / 12]), tenor)
    # The factors' covariance is exactly linear in it: that from before the previous breakpoint, plus that since.
    start = breakpoints[-2] / 12 if earlier else 0.0
    before = np.array(
        ScaledG2.of(base, breakpoints, (*earlier, 0.0)).factor_covariance(swaps.expiries[:, None])
    )
    since = np.array(base.unscaled().factor_covariance(swaps.expiries[:, None] - start))

    def excess(square: float) -> float:
        return float(SwapLine(swaps, base, before + square * since).at_the_money_vols()[0] / target) ** 2 - 1

    low, high = MULTIPLIER_BOUNDS
    return rising_root(excess, low**2, high**2, starts=(1.0, 1.2), tolerance=1e-10) ** 0.5
