"""How a guarantee's loadings move with the market. The model's parameters stay as they are, unless bumped."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from pricing.guarantee.contract import PremiumGuarantee
from pricing.guarantee.smile import Smile, market_prices
from pricing.market.curve import Curve, Discounting
from pricing.market.historical import TRADING_DAYS
from pricing.market.par_rates import ParRates
from pricing.model.g2 import G2
from pricing.numerics.arrays import FloatArray, decay_integral

KEY_MATURITIES = (2.0, 5.0, 10.0, 20.0, 30.0, 50.0)
CURVE_SHIFTS = (-0.02, -0.015, -0.01, -0.005, 0.0, 0.005, 0.01, 0.015, 0.02)
_BASIS_POINT = 1e-4


@dataclass(frozen=True, eq=False)
class Sensitivities:
    """Changes in each cell's loading: for +1 bp in zero rates, and for σ and η times 1.01."""

    parallel: FloatArray
    key_rates: dict[float, FloatArray]
    volatility: FloatArray
    one_day_deviation: FloatArray


def sensitivities(
    guarantee: PremiumGuarantee, *, model: G2, curve: Discounting, smile: Smile | None = None
) -> Sensitivities:
    """The change in each cell's loading, as a decimal, for small moves of the curve and the volatilities."""

    def per_basis_point(shape: Callable[[FloatArray], FloatArray]) -> FloatArray:
        up = market_prices(
            guarantee, model=model, smile=smile, curve=curve.shifted(lambda time: _BASIS_POINT * shape(time))
        )
        down = market_prices(
            guarantee, model=model, smile=smile, curve=curve.shifted(lambda time: -_BASIS_POINT * shape(time))
        )
        return (up.loading - down.loading) / 2

    def tent(key: float) -> Callable[[FloatArray], FloatArray]:
        return lambda time: np.interp(time, KEY_MATURITIES, np.equal(KEY_MATURITIES, key))

    higher, lower = (
        market_prices(guarantee, model=model.with_volatility_times(factor), smile=smile, curve=curve).loading
        for factor in (1.01, 0.99)
    )
    # A unit of x moves the zero rate of maturity τ by B(a, τ)/τ.
    on_x = per_basis_point(lambda time: decay_integral(model.a * time, 1.0)) / _BASIS_POINT
    on_y = per_basis_point(lambda time: decay_integral(model.b * time, 1.0)) / _BASIS_POINT
    xx, yy, xy = model.factor_covariance(1 / TRADING_DAYS)
    return Sensitivities(
        parallel=per_basis_point(np.ones_like),
        key_rates={key: per_basis_point(tent(key)) for key in KEY_MATURITIES},
        volatility=(higher - lower) / 2,
        one_day_deviation=np.sqrt(np.maximum(on_x**2 * xx + on_y**2 * yy + 2 * on_x * on_y * xy, 0)),
    )


def shifted_loadings(
    guarantee: PremiumGuarantee, *, model: G2, curve: Discounting, smile: Smile | None = None
) -> dict[float, FloatArray]:
    """Each cell's loading, by the decimal that is added to every continuous zero rate."""
    return {
        shift: market_prices(guarantee, model=model, smile=smile, curve=curve.shifted(shift)).loading
        for shift in CURVE_SHIFTS
    }


def quote_sensitivities(
    guarantee: PremiumGuarantee, *, model: G2, curve: Curve, smile: Smile | None = None
) -> dict[float, FloatArray]:
    """By tenor, the change in each cell's loading if that par rate rises by 1 bp and the curve is built again.

    A curve that is not built from par rates has none.
    """
    if not isinstance(curve.shape, ParRates):
        return {}
    found: dict[float, FloatArray] = dict.fromkeys(curve.shape.tenors, np.zeros(len(guarantee.cells())))
    for tenor, moved in _curves_by_moved_quote(curve).items():
        up, down = (market_prices(guarantee, model=model, smile=smile, curve=each).loading for each in moved)
        found[tenor] = (up - down) / 2
    return found


@lru_cache(maxsize=1)  # A day's guarantees share them.
def _curves_by_moved_quote(curve: Curve) -> dict[int, tuple[Curve, ...]]:
    assert curve.method.swaps, "a swap curve always keeps those that it used"
    return {
        tenor: tuple(curve.with_quote_moved(tenor, change) for change in (_BASIS_POINT, -_BASIS_POINT))
        for tenor in curve.method.swaps.tenors
    }
