"""An estimate of the Dutch u-yield from par yields on past curves."""

from collections.abc import Mapping
from datetime import date, timedelta
from functools import lru_cache

import numpy as np

from pricing.market.curve import Curve

# The days of curve history that an estimate needs. The earliest fixing is on the last day of the fourth month before
# the valuation date's month, and the valuation date may be the last day of its own month.
HISTORY_DAYS = 135

_BUCKET_WEIGHTS = {
    **dict.fromkeys((2.5, 3.5, 4.5), 0.10 / 3),
    **dict.fromkeys((5.5, 6.5, 7.5, 8.5, 9.5), 0.65 / 5),
    12.5: 0.25,
}


def fixing_dates(day: date) -> list[date]:
    """The six fixing dates, newest first, whose yields are averaged to give the u-yield of `day`'s month."""
    month_end = day.replace(day=1) - timedelta(days=1)
    dates = []
    for _ in range(3):
        dates.append(month_end.replace(day=15))
        month_end = month_end.replace(day=1) - timedelta(days=1)
        dates.append(month_end)
    return dates


def estimate_u_yield(curves: Mapping[date, Curve], day: date) -> float | None:
    """The u-yield of `day`'s month as a decimal; None if a fixing has no curve on its date or in the week before."""
    partial_yields = []
    for fixing in fixing_dates(day):
        week = (fixing - timedelta(days=back) for back in range(7))
        curve = next((curves[earlier] for earlier in week if earlier in curves), None)
        if curve is None:
            return None
        partial_yields.append(_partial_yield(curve))
    return float(np.mean(partial_yields))


@lru_cache(maxsize=32)
def _partial_yield(curve: Curve) -> float:
    return sum(weight * _par_yield(curve, maturity) for maturity, weight in _BUCKET_WEIGHTS.items())


def _par_yield(curve: Curve, maturity: float) -> float:
    """The par yield of a bond with yearly coupons and a short first coupon period."""
    coupon_times = np.arange(maturity, 0, -1.0)
    discounts = curve.discount(coupon_times)
    return float((1 - discounts[0]) / (np.minimum(coupon_times, 1) * discounts).sum())
