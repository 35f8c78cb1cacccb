"""An estimate of normal volatilities from past curves, for days with no quotes."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from pricing.errors import PricingError
from pricing.market.curve import Curve
from pricing.market.swaptions import Surface
from pricing.numerics.arrays import FloatArray

WINDOW = 250
TRADING_DAYS = 252

# A fitted curve's short end is far too noisy, and it has no bonds beyond 30 years.
_CELLS = [
    (expiry, tenor)
    for expiry in (1, 2, 3, 4, 5, 7, 10, 15, 20, 25)
    for tenor in (5, 7, 10, 15, 20, 25)
    if expiry + tenor <= 30
]
_EXPIRIES = np.array([expiry for expiry, _ in _CELLS], dtype=float)
_TENORS = np.array([tenor for _, tenor in _CELLS])


def historical_surface(curves: Sequence[Curve]) -> Surface:
    """The deviation of daily changes in forward swap rates over the last 250 of `curves`, oldest first."""
    if len(curves) < WINDOW:
        raise PricingError(
            f"historical volatilities need {WINDOW} curves, and the history holds {len(curves)}"
        )
    changes = np.diff([_forward_swap_rates(curve) for curve in curves[-WINDOW:]], axis=0)
    vols = changes.std(axis=0, ddof=1) * np.sqrt(TRADING_DAYS)
    if not np.all(vols > 1e-6):
        raise PricingError(f"the last {WINDOW} curves do not move, so they give no volatilities")
    return Surface(_EXPIRIES, _TENORS, vols)


@lru_cache(maxsize=4 * WINDOW)
def _forward_swap_rates(curve: Curve) -> FloatArray:
    return curve.swap(_EXPIRIES, _TENORS)[0]
