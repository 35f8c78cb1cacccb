"""The swaption cube: normal volatilities by expiry, tenor and strike, and the interpolation of its smile."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from pricing.numerics.arrays import FloatArray, Floats, IntArray

# The tolerance of the convexity check. A receiver's price may lie above the straight line between its neighbours
# by this much times the square root of the expiry.
_CONVEXITY_TOLERANCE = 1e-4
ExpiryAndTenor = tuple[float, int]


def option_price(*, offset: Floats, deviation: Floats) -> FloatArray:
    """Bachelier's price of the out-of-the-money swaption, for an annuity of 1.

    `offset` is the strike less the forward rate. `deviation` is the swap rate's standard deviation at expiry.
    """
    distance = np.abs(offset) / deviation
    return deviation * (np.exp(-(distance**2) / 2) / np.sqrt(2 * np.pi) - distance * ndtr(-distance))


def normal_vol_of_option(*, price: FloatArray, offset: Floats, expiry: Floats) -> FloatArray:
    """The normal volatility, as a decimal, at which `option_price` gives `price`. NaN for a price of 0 or less."""
    low, high = np.full(price.shape, 1e-7), np.ones(price.shape)
    for _ in range(50):
        middle = np.sqrt(low * high)
        too_low = option_price(offset=offset, deviation=middle * np.sqrt(expiry)) < price
        low, high = np.where(too_low, middle, low), np.where(too_low, high, middle)
    return np.where(price > 0, high, np.nan)


class _Slice(NamedTuple):
    """The smile of one expiry and tenor, with its strike offsets in increasing order."""

    offsets: FloatArray
    normal_vols: FloatArray

    def defect(self, expiry: float) -> str | None:
        """The reason why this smile cannot be used, or None if it can.

        The reason is stored and compared with older runs, so its wording must not change.
        """
        offsets = self.offsets
        if not (offsets[0] < 0 < offsets[-1] and 0 in offsets):
            return "it needs a quote at the money, and one on each side"
        prices = option_price(offset=offsets, deviation=self.normal_vols * np.sqrt(expiry)) + np.maximum(
            offsets, 0
        )
        share = (offsets[1:-1] - offsets[:-2]) / (offsets[2:] - offsets[:-2])
        above = prices[1:-1] - (prices[:-2] + share * (prices[2:] - prices[:-2]))
        if above.max() > _CONVEXITY_TOLERANCE * np.sqrt(expiry):
            return f"its prices are not convex at {offsets[1 + above.argmax()] * 1e4:+g} bp"
        return None

    def spreads(self, offsets: FloatArray, *, flat_wings: bool) -> FloatArray:
        quoted, vols = self.offsets, self.normal_vols
        inside = np.clip(offsets, quoted[0], quoted[-1])
        slopes = np.diff(vols) / np.diff(quoted)
        beyond = 0 if flat_wings else (offsets - inside) * np.where(offsets < 0, slopes[0], slopes[-1])
        return np.interp(inside, quoted, vols) + beyond - np.interp(0, quoted, vols)


@dataclass(frozen=True, eq=False)
class Cube:
    """One day's normal swaption volatilities by expiry, tenor and strike.

    The arrays have one entry for each quote. Expiries and tenors are in years, and the rest are decimals. `offsets`
    are the strike less the forward swap rate. The quotes of one expiry and tenor form a slice.
    """

    expiries: FloatArray
    tenors: IntArray
    offsets: FloatArray
    normal_vols: FloatArray

    @cached_property
    def dropped(self) -> dict[ExpiryAndTenor, str]:
        """The slices that cannot be used, each with the reason, by expiry and tenor.

        An expiry and tenor that is quoted only at the money does not count as a slice.
        """
        return {key: defect for key, each in self._slices.items() if (defect := each.defect(key[0]))}

    @property
    def is_usable(self) -> bool:
        """Whether at least one slice can be used."""
        return len(self._slices) > len(self.dropped)

    def quotes(self) -> Iterator[tuple[float, int, float, float]]:
        """The expiry, tenor, strike offset and volatility of each quote in a slice, with duplicates averaged."""
        for (expiry, tenor), each in self._slices.items():
            for offset, vol in zip(each.offsets.tolist(), each.normal_vols.tolist(), strict=True):
                yield expiry, tenor, offset, vol

    def spreads(
        self, expiries: FloatArray, tenor: float, offsets: FloatArray, *, flat_wings: bool = False
    ) -> FloatArray:
        """The volatility at each strike offset less the at-the-money volatility, shaped [expiry, offset].

        The interpolation is linear in strike, tenor and expiry, and flat beyond the quoted tenors and expiries.
        Beyond the quoted strikes the smile continues in a straight line, or stays flat if `flat_wings` is set.
        """
        spreads = np.zeros((len(expiries), len(offsets)))
        for each, shares in self._shares(expiries, np.array([tenor])):
            spreads += np.outer(shares, each.spreads(offsets, flat_wings=flat_wings))
        return spreads

    def spreads_of_each(self, expiries: FloatArray, tenors: IntArray, offsets: FloatArray) -> FloatArray:
        """As `spreads`, for swaptions that each have their own expiry, tenor and row of `offsets`."""
        spreads = np.zeros(offsets.shape)
        for each, shares in self._shares(expiries, tenors):
            near = np.flatnonzero(shares)
            spreads[near] += shares[near, None] * each.spreads(offsets[near], flat_wings=False)
        return spreads

    def times(self, factor: float) -> "Cube":
        """This cube with every volatility multiplied by `factor`. The same slices stay in use."""
        scaled = replace(self, normal_vols=factor * self.normal_vols)
        vars(scaled)["dropped"] = self.dropped
        return scaled

    def _shares(
        self, expiries: FloatArray, tenors: FloatArray | IntArray
    ) -> Iterator[tuple[_Slice, FloatArray]]:
        """Each usable slice that enters the interpolation at these points, with its weight at each."""
        rows: dict[float, dict[int, _Slice]] = defaultdict(dict)
        for (expiry, quoted_tenor), each in self._slices.items():
            if (expiry, quoted_tenor) not in self.dropped:
                rows[expiry][quoted_tenor] = each
        for by_tenor, of_expiry in zip(rows.values(), _linear_shares(expiries, list(rows)).T, strict=True):
            of_tenors = _linear_shares(tenors, list(by_tenor)).T if of_expiry.any() else ()
            for each, of_tenor in zip(by_tenor.values(), of_tenors, strict=False):
                if (shares := of_tenor * of_expiry).any():
                    yield each, shares

    @cached_property
    def _slices(self) -> dict[ExpiryAndTenor, _Slice]:
        """The slices in order of expiry and tenor, with duplicate quotes averaged."""
        quotes: dict[ExpiryAndTenor, dict[float, list[float]]] = defaultdict(lambda: defaultdict(list))
        columns = self.expiries, self.tenors, self.offsets, self.normal_vols
        for expiry, tenor, offset, vol in sorted(zip(*(each.tolist() for each in columns), strict=True)):
            quotes[expiry, tenor][offset].append(vol)
        return {
            key: _Slice(
                np.array(list(by_offset)), np.array([sum(vols) / len(vols) for vols in by_offset.values()])
            )
            for key, by_offset in quotes.items()
            if any(by_offset)
        }


def _linear_shares(points: FloatArray | IntArray, nodes: list[float] | list[int]) -> FloatArray:
    """Each node's weight in linear interpolation, shaped [point, node]."""
    return np.column_stack([np.interp(points, nodes, unit) for unit in np.eye(len(nodes))])
