"""A volatility scale in time, bootstrapped so that the model meets the swaptions that price one guarantee."""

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

SCALES = (0.25, 4.0)
# A strip that misses a quote by more is squeezed.
LARGEST_MISS = 1e-5


@dataclass(frozen=True, eq=False)
class Strip:
    """The scaled `model`, with the normal volatilities at its knots for swaps of `tenor` years.

    `wanted_tenor` is longer than `tenor` where the quotes end too soon.
    """

    model: ScaledG2
    tenor: float
    wanted_tenor: float
    market_normal_vols: FloatArray
    model_normal_vols: FloatArray

    @property
    def squeezed(self) -> list[int]:
        """The knots, by position, whose quote no scale can meet."""
        return np.flatnonzero(
            np.abs(self.model_normal_vols - self.market_normal_vols) > LARGEST_MISS
        ).tolist()


def strip_tenor(curve: Discounting, *, reference_term: float, years: int) -> float:
    """The years of the swap that, halfway through the guarantee, weighs forward rates as the zero rate does."""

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


@lru_cache(maxsize=16)  # Products often share their terms.
def fit_strip(
    base: G2,
    curve: Discounting,
    surface: Surface,
    *,
    reference_term: float,
    years: int,
    tenor: float | None = None,
) -> Strip:
    """`base`, scaled to the quotes of a guarantee of `years` on the zero rate of `reference_term` years."""
    months = np.rint(12 * surface.expiries).astype(np.int64)
    within = (months > 0) & (months <= 12 * years)
    if not within.any():
        raise PricingError(
            "no swaption expires within the guarantee's term, so its calibration basket is empty. Add "
            f"swaption quotes with an expiry from 1 month to {count(years, 'year')}"
        )
    wanted = tenor or strip_tenor(curve, reference_term=reference_term, years=years)
    tenor = tenor or min(wanted, float(surface.tenors[within].max()))
    knots = np.unique(months[months > 0])
    knots = knots[: np.searchsorted(knots, 12 * years) + 1].tolist()
    targets = np.array([_quote(surface, knot, tenor) for knot in knots])
    scales: list[float] = []
    for position, target in enumerate(targets, 1):
        scales.append(_next_scale(base, curve, knots[:position], scales, tenor, target))
    model = ScaledG2.of(base, knots, scales)
    fitted = SwapLine(ForwardSwaps(curve, np.array(knots) / 12, tenor), model).at_the_money_vols()
    return Strip(model, tenor, wanted, targets, fitted)


def _quote(surface: Surface, month: int, tenor: float) -> float:
    nearest = surface.expiries[np.abs(12 * surface.expiries - month).argmin()]
    return float(surface.normal_vol(expiry=np.array([nearest]), tenor=tenor)[0])


def _next_scale(
    base: G2, curve: Discounting, knots: list[int], earlier: list[float], tenor: float, target: float
) -> float:
    """The last knot's scale, or the bound that comes nearest. The variance is nearly linear in its square."""
    swaps = ForwardSwaps(curve, np.array([knots[-1] / 12]), tenor)

    def excess(square: float) -> float:
        model = ScaledG2.of(base, knots, (*earlier, square**0.5))
        return float(SwapLine(swaps, model).at_the_money_vols()[0] / target) ** 2 - 1

    low, high = SCALES
    return rising_root(excess, low**2, high**2, starts=(1.0, 1.2), tolerance=1e-10) ** 0.5
