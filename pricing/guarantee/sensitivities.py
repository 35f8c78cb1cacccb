"""How a guarantee's loadings move with the market. The market's model must already be fitted to the guarantee."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial

import numpy as np

from pricing.guarantee.contract import PremiumGuarantee
from pricing.guarantee.smile import prices_on, prices_on_each
from pricing.market.curve import Curve
from pricing.market.par_rates import ParRates
from pricing.model.historical import TRADING_DAYS
from pricing.numerics.arrays import FloatArray
from pricing.valuation.changes import (
    BASIS_POINT,
    KEY_MATURITIES,
    FactorShift,
    KeyRateShift,
    MarketChange,
    ModelVolatilityScale,
    ParallelShift,
    ParRateShift,
)
from pricing.valuation.market import Market

CURVE_SHIFTS = (-0.02, -0.015, -0.01, -0.005, 0.0, 0.005, 0.01, 0.015, 0.02)
_UP_AND_DOWN = (BASIS_POINT, -BASIS_POINT)


@dataclass(frozen=True, eq=False)
class Sensitivities:
    """First-order changes in each cell's loading, as decimals.

    `parallel` and `key_rates` are for a rise of 1 bp in zero rates, and `volatility` for a rise of 1 % in σ and η.
    `one_day_deviation` is the standard deviation of the loading's change over one trading day.
    """

    parallel: FloatArray
    key_rates: dict[float, FloatArray]
    volatility: FloatArray
    one_day_deviation: FloatArray


def loadings_after(guarantee: PremiumGuarantee, market: Market, change: MarketChange) -> FloatArray:
    """Each cell's loading, as a decimal, after one change of the market."""
    return prices_on(guarantee, change.apply(market)).loading


def _loadings_after_each(
    guarantee: PremiumGuarantee, market: Market, changes: Iterable[MarketChange]
) -> FloatArray:
    """The loadings, shaped [change, cell]."""
    return np.array(
        [each.loading for each in prices_on_each(guarantee, [each.apply(market) for each in changes])]
    )


def _central_differences(
    guarantee: PremiumGuarantee, market: Market, shifts: Iterable[Callable[[float], MarketChange]]
) -> FloatArray:
    """The change in the loadings for 1 bp of each of the `shifts`, which take a size. It is shaped [shift, cell]."""
    loadings = _loadings_after_each(
        guarantee, market, (shift(size) for shift in shifts for size in _UP_AND_DOWN)
    )
    return (loadings[::2] - loadings[1::2]) / 2


def sensitivities(guarantee: PremiumGuarantee, market: Market) -> Sensitivities:
    """The change in each cell's loading for small moves of the curve and of the model's volatilities."""
    model = market.model("guarantee").g2
    shifts: list[Callable[[float], MarketChange]] = [
        partial(FactorShift, model.a),
        partial(FactorShift, model.b),
        ParallelShift,
        lambda size: ModelVolatilityScale(1 + math.copysign(0.01, size)),
        *(partial(KeyRateShift, key) for key in KEY_MATURITIES),
    ]
    on_x, on_y, parallel, volatility, *key_rates = _central_differences(guarantee, market, shifts)
    xx, yy, xy = model.factor_covariance(1 / TRADING_DAYS)
    return Sensitivities(
        parallel=parallel,
        key_rates=dict(zip(KEY_MATURITIES, key_rates, strict=True)),
        volatility=volatility,
        one_day_deviation=np.sqrt(np.maximum(on_x**2 * xx + on_y**2 * yy + 2 * on_x * on_y * xy, 0))
        / BASIS_POINT,
    )


def shifted_loadings(guarantee: PremiumGuarantee, market: Market) -> dict[float, FloatArray]:
    """Each cell's loading after each parallel shift in `CURVE_SHIFTS`."""
    loadings = _loadings_after_each(guarantee, market, map(ParallelShift, CURVE_SHIFTS))
    return dict(zip(CURVE_SHIFTS, loadings, strict=True))


def quote_sensitivities(guarantee: PremiumGuarantee, market: Market) -> dict[float, FloatArray]:
    """By swap tenor, the change in each cell's loading if that par rate rises by 1 bp and the curve is built again.

    The result is empty for a curve that is not built from par rates. A quote that the curve ignores has no effect.
    """
    curve = market.curve
    if not (isinstance(curve, Curve) and isinstance(curve.shape, ParRates) and curve.method.swaps):
        return {}
    tenors = curve.method.swaps.tenors
    moves = _central_differences(guarantee, market, [partial(ParRateShift, tenor) for tenor in tenors])
    found: dict[float, FloatArray] = dict.fromkeys(curve.shape.tenors, np.zeros(moves.shape[1]))
    return found | dict(zip(tenors, moves, strict=True))
