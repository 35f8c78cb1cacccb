"""An estimate of normal volatilities for days with no quotes: its level from past curves, its shape fixed.

A fitted curve's far forward rates are too noisy to give the shape too: long expiries would come out at several
times the market's.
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
# The rounded means of the steady fits to eight euro surfaces of 2012 to 2025. Of σ and η only the ratio counts.
_SHAPE = G2(a=0.39, b=0.034, sigma=0.011, eta=0.01, rho=-0.92)


def _cells(expiries: Sequence[float], tenors: Sequence[int]) -> tuple[FloatArray, IntArray]:
    expiry, tenor = np.array(list(itertools.product(expiries, tenors)), dtype=float).T
    return expiry, tenor.astype(np.int64)


_LEVEL_EXPIRIES, _LEVEL_TENORS = _cells((1, 2, 3, 4, 5), (10, 15, 20))
_EXPIRIES, _TENORS = _cells(
    (0.25, 0.5, 1, 2, 3, 4, 5, 7, 10, 15, 20, 25, 30), (1, 2, 3, 5, 7, 10, 15, 20, 25, 30)
)


def historical_level(curves: Sequence[Curve]) -> float:
    """The mean normal volatility, as a decimal, that 15 forward swap rates had over the last 250 of `curves`."""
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
    """The model of the usual shape whose frozen-weight volatilities of those 15 swaptions average `level`."""
    swaptions = at_the_money(curve, expiries=_LEVEL_EXPIRIES, tenors=_LEVEL_TENORS)
    return _SHAPE.with_volatility_times(level / float(frozen_normal_vols(_SHAPE, swaptions).mean()))


def historical_surface(curves: Sequence[Curve]) -> Surface:
    """Estimated normal volatilities on the day of the last of `curves`, which come oldest first."""
    level = historical_level(curves)
    swaptions = at_the_money(curves[-1], expiries=_EXPIRIES, tenors=_TENORS)
    vols = exact_normal_vols(shape_at_level(curves[-1], level), swaptions)
    return Surface(_EXPIRIES, _TENORS, vols, historical_level=level)


@lru_cache(maxsize=4 * WINDOW)
def _forward_swap_rates(curve: Curve) -> FloatArray:
    return curve.swap(_LEVEL_EXPIRIES, _LEVEL_TENORS)[0]
