"""How a guarantee's loadings move with the market. The market's model must already be fitted to the guarantee."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from pricing.guarantee.contract import PremiumGuarantee
from pricing.guarantee.smile import prices_on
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


def _central_difference(
    guarantee: PremiumGuarantee, market: Market, *up_and_down: MarketChange
) -> FloatArray:
    up, down = (loadings_after(guarantee, market, change) for change in up_and_down)
    return (up - down) / 2


def sensitivities(guarantee: PremiumGuarantee, market: Market) -> Sensitivities:
    """The change in each cell's loading for small moves of the curve and of the model's volatilities."""
    model, effect = market.model("guarantee").g2, partial(_central_difference, guarantee, market)
    on_x, on_y = (
        effect(*(FactorShift(mean_reversion, size) for size in _UP_AND_DOWN)) / BASIS_POINT
        for mean_reversion in (model.a, model.b)
    )
    xx, yy, xy = model.factor_covariance(1 / TRADING_DAYS)
    return Sensitivities(
        parallel=effect(*map(ParallelShift, _UP_AND_DOWN)),
        key_rates={
            key: effect(*(KeyRateShift(key, size) for size in _UP_AND_DOWN)) for key in KEY_MATURITIES
        },
        volatility=effect(ModelVolatilityScale(1.01), ModelVolatilityScale(0.99)),
        one_day_deviation=np.sqrt(np.maximum(on_x**2 * xx + on_y**2 * yy + 2 * on_x * on_y * xy, 0)),
    )


def shifted_loadings(guarantee: PremiumGuarantee, market: Market) -> dict[float, FloatArray]:
    """Each cell's loading after each parallel shift in `CURVE_SHIFTS`."""
    return {size: loadings_after(guarantee, market, ParallelShift(size)) for size in CURVE_SHIFTS}


def quote_sensitivities(guarantee: PremiumGuarantee, market: Market) -> dict[float, FloatArray]:
    """By swap tenor, the change in each cell's loading if that par rate rises by 1 bp and the curve is built again.

    The result is empty for a curve that is not built from par rates. A quote that the curve ignores has no effect.
    """
    curve = market.curve
    if not (isinstance(curve, Curve) and isinstance(curve.shape, ParRates) and curve.method.swaps):
        return {}
    found: dict[float, FloatArray] = dict.fromkeys(curve.shape.tenors, np.zeros(len(guarantee.cells())))
    for tenor in curve.method.swaps.tenors:
        found[tenor] = _central_difference(
            guarantee, market, *(ParRateShift(tenor, size) for size in _UP_AND_DOWN)
        )
    return found
