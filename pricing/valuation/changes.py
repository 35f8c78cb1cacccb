"""Changes of a market, as values that can be named, compared and stored. Only new volatilities refit a model."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from pricing.errors import PricingError
from pricing.market.curve import Curve
from pricing.market.swaptions import Surface
from pricing.numerics.arrays import FloatArray, decay_integral
from pricing.valuation.market import FittedModel, Market

BASIS_POINT = 1e-4
KEY_MATURITIES = (2.0, 5.0, 10.0, 20.0, 30.0, 50.0)


class MarketChange(ABC):
    @abstractmethod
    def apply(self, market: Market) -> Market:
        """The market after this change."""


class ZeroRateShift(MarketChange):
    """A change that adds an amount, which may depend on the maturity, to each continuous zero rate."""

    @abstractmethod
    def __call__(self, maturity: FloatArray) -> FloatArray:
        """The decimal that is added to the zero rate of each `maturity` in years."""

    def apply(self, market: Market) -> Market:
        swaps, discount = market.swap_curve, market.discount_curve
        return market.with_curves(
            market.curve.shifted(self), swaps and swaps.shifted(self), discount and discount.shifted(self)
        )


@dataclass(frozen=True)
class ParallelShift(ZeroRateShift):
    """Adds the decimal `size` to every zero rate."""

    size: float = BASIS_POINT

    def __call__(self, maturity: FloatArray) -> FloatArray:
        return np.full_like(maturity, self.size)


@dataclass(frozen=True)
class KeyRateShift(ZeroRateShift):
    """Adds the decimal `size` at one key `maturity`, and falls linearly to zero at the neighbouring key maturities.

    The first and the last key maturity also move all rates beyond them, so the shifts add up to a parallel one.
    """

    maturity: float
    size: float = BASIS_POINT
    key_maturities: tuple[float, ...] = KEY_MATURITIES

    def __post_init__(self) -> None:
        if self.maturity not in self.key_maturities:
            raise PricingError(f"{self.maturity:g} years is not one of the key maturities")

    def __call__(self, maturity: FloatArray) -> FloatArray:
        return self.size * np.interp(
            maturity, self.key_maturities, np.equal(self.key_maturities, self.maturity)
        )


@dataclass(frozen=True)
class FactorShift(ZeroRateShift):
    """Moves the curve as a rise of `size` does in a G2++ factor with this `mean_reversion`: by B(a, τ)/τ."""

    mean_reversion: float
    size: float = BASIS_POINT

    def __call__(self, maturity: FloatArray) -> FloatArray:
        return self.size * decay_integral(self.mean_reversion * maturity, 1.0)


@dataclass(frozen=True)
class ParRateShift(MarketChange):
    """Adds the decimal `size` to the par rate of one swap, and builds the curve again with its extrapolation."""

    tenor: int
    size: float = BASIS_POINT

    def apply(self, market: Market) -> Market:
        if not isinstance(market.curve, Curve):
            raise PricingError("a curve that is already shifted has no par rates to move")
        return replace(market, curve=_rebuilt(market.curve, self))


@lru_cache(maxsize=128)  # A day's guarantees share these curves, and each takes a bootstrap.
def _rebuilt(curve: Curve, shift: ParRateShift) -> Curve:
    return curve.with_quote_moved(shift.tenor, shift.size)


@dataclass(frozen=True)
class ModelVolatilityScale(MarketChange):
    """Multiplies σ and η of every model by `factor`. The swaption quotes and the smile's spreads stay as they are."""

    factor: float

    def apply(self, market: Market) -> Market:
        return replace(market, models=tuple(map(self._scaled, market.models)))

    def _scaled(self, model: FittedModel) -> FittedModel:
        strip = model.strip and replace(
            model.strip, model=model.strip.model.with_volatility_times(self.factor)
        )
        return replace(model, parameters=model.parameters.with_volatility_times(self.factor), strip=strip)


@dataclass(frozen=True)
class Scenario(ZeroRateShift):
    """Moves the zero rates by tenor, and multiplies every swaption volatility by `volatility_factor`.

    `shifts` are pairs of a maturity in years and a decimal. They are linear between maturities, and flat outside.
    """

    shifts: tuple[tuple[float, float], ...] = ()
    volatility_factor: float = 1.0

    def __call__(self, maturity: FloatArray) -> FloatArray:
        maturities, sizes = zip(*self.shifts, strict=True)
        return np.interp(maturity, maturities, sizes)

    def apply(self, market: Market) -> Market:
        if (factor := self.volatility_factor) != 1:
            # A calibration to proportional quotes has proportional σ and η. The baskets are then fitted anew.
            market = ModelVolatilityScale(factor).apply(market)
            market = replace(market, surface=market.surface and _scaled_surface(market.surface, factor))
        return super().apply(market) if self.shifts else market


@lru_cache(maxsize=8)  # A basket's fit is cached by its surface.
def _scaled_surface(surface: Surface, factor: float) -> Surface:
    cube = surface.cube and surface.cube.times(factor)
    return replace(surface, normal_vols=factor * surface.normal_vols, cube=cube)


@dataclass(frozen=True)
class NoSmile(MarketChange):
    """Leaves the smile out, so that every strike has the model's own volatility."""

    def apply(self, market: Market) -> Market:
        return replace(market, models=tuple(replace(model, smile=None) for model in market.models))


@dataclass(frozen=True)
class FlatWings(MarketChange):
    """Holds the smile flat beyond the quoted strikes, in place of extrapolating it."""

    def apply(self, market: Market) -> Market:
        models = (
            replace(each, smile=each.smile and replace(each.smile, flat_wings=True)) for each in market.models
        )
        return replace(market, models=tuple(models))


# A rise and then a fall of 1 bp at each key maturity, for central differences.
KEY_RATE_SHIFTS = tuple(
    KeyRateShift(key, size) for key in KEY_MATURITIES for size in (BASIS_POINT, -BASIS_POINT)
)
