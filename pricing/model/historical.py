"""An estimate of swaption volatilities for days without quotes.

The level of the surface comes from past yield curves. Its shape across expiries and tenors comes from a fixed G2++
model. The long forward rates of a fitted curve are too noisy to give the shape as well: the volatilities at long
expiries would be several times the market's.
"""

import itertools
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from pricing.errors import PricingError
from pricing.market.curve import Curve, Discounting
from pricing.market.swaptions import PLAUSIBLE_MEDIAN_NORMAL_VOL, Surface
from pricing.model.g2 import G2
from pricing.model.swaption_prices import at_the_money, exact_normal_vols, frozen_normal_vols
from pricing.numerics.arrays import FloatArray, IntArray

WINDOW = 250
TRADING_DAYS = 252
# The rounded mean parameters of the regularised calibrations to eight euro surfaces of 2012 to 2025. σ and η are
# rescaled to the level, so only their ratio matters.
_SHAPE = G2(a=0.39, b=0.034, sigma=0.011, eta=0.01, rho=-0.92)


def _cells(expiries: Sequence[float], tenors: Sequence[int]) -> tuple[FloatArray, IntArray]:
    expiry, tenor = np.array(list(itertools.product(expiries, tenors)), dtype=float).T
    return expiry, tenor.astype(np.int64)


_LEVEL_EXPIRIES, _LEVEL_TENORS = _cells((1, 2, 3, 4, 5), (10, 15, 20))
_EXPIRIES, _TENORS = _cells(
    (0.25, 0.5, 1, 2, 3, 4, 5, 7, 10, 15, 20, 25, 30), (1, 2, 3, 5, 7, 10, 15, 20, 25, 30)
)


def historical_level(curves: Sequence[Curve]) -> float:
    """The mean realised normal volatility, as a decimal, of 15 forward swap rates over the last 250 `curves`."""
    if len(curves) < WINDOW:
        raise PricingError(
            f"historical volatilities need {WINDOW} curves, and the history holds {len(curves)}"
        )
    changes = np.diff([_forward_swap_rates(curve) for curve in curves[-WINDOW:]], axis=0)
    level = float(changes.std(axis=0, ddof=1).mean() * np.sqrt(TRADING_DAYS))
    if not level > 1e-6:
        raise PricingError(
            f"the last {WINDOW} yield curves do not move, so no volatility can be estimated from them"
        )
    if level > (highest := PLAUSIBLE_MEDIAN_NORMAL_VOL[1]):
        raise PricingError(
            f"the last {WINDOW} yield curves imply a normal volatility of {level * 1e4:.0f} bp, above the "
            f"plausible limit of {highest * 1e4:.0f} bp, so one of the curves is probably wrong"
        )
    return level


def shape_at_level(curve: Discounting, level: float) -> G2:
    """The fixed model, scaled so that its frozen-weights volatilities of the 15 swap rates average `level`."""
    swaptions = at_the_money(curve, expiries=_LEVEL_EXPIRIES, tenors=_LEVEL_TENORS)
    return _SHAPE.with_volatility_times(level / float(frozen_normal_vols(_SHAPE, swaptions).mean()))


def historical_surface(curves: Sequence[Curve]) -> Surface:
    """The estimated surface for the date of the last of `curves`, which are ordered from oldest to newest."""
    level = historical_level(curves)
    swaptions = at_the_money(curves[-1], expiries=_EXPIRIES, tenors=_TENORS)
    vols = exact_normal_vols(shape_at_level(curves[-1], level), swaptions)
    return Surface(_EXPIRIES, _TENORS, vols, historical_level=level)


@lru_cache(maxsize=4 * WINDOW)
def _forward_swap_rates(curve: Curve) -> FloatArray:
    return curve.swap(_LEVEL_EXPIRIES, _LEVEL_TENORS)[0]
