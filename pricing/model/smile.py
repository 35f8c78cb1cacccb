"""The market's volatility smile, as spreads over the model's at-the-money volatility."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from pricing.market.cube import Cube, option_price
from pricing.model.forward_swaps import SwapLine
from pricing.numerics.arrays import FloatArray

LOWEST_VOL = 1e-4


@dataclass(frozen=True)
class Smile:
    """A cube's spreads over the model's at-the-money volatility, for swaps of `tenor` years."""

    cube: Cube
    tenor: float
    flat_wings: bool = False

    def normal_vols(self, line: SwapLine, offsets: FloatArray) -> FloatArray:
        """The market's volatilities as decimals, shaped [expiry, offset]."""
        spreads = _spreads(self, line.swaps.expiries.tobytes(), offsets.tobytes())
        return np.maximum(line.at_the_money_vols()[:, None] + spreads, LOWEST_VOL)

    def out_of_the_money_prices(self, line: SwapLine, offsets: FloatArray) -> FloatArray:
        """The market's prices today on a notional of 1, shaped [expiry, offset]."""
        deviations = self.normal_vols(line, offsets) * np.sqrt(line.swaps.expiries[:, None])
        return line.swaps.annuities[:, None] * option_price(offset=offsets, deviation=deviations)


@lru_cache(maxsize=8)  # They do not move with the curve.
def _spreads(smile: Smile, expiries: bytes, offsets: bytes) -> FloatArray:
    return smile.cube.spreads(
        np.frombuffer(expiries), smile.tenor, np.frombuffer(offsets), flat_wings=smile.flat_wings
    )
