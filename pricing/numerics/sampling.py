"""The random numbers behind every simulation: monthly normals that depend on the seed and path count alone.

Paths come in antithetic pairs, so only the first of each pair is stored. Scrambled Sobol points fix each
Brownian motion at a few knots, and pseudo-random numbers bridge between them. Pair j belongs to batch
j mod 20; batches are scrambled independently, so their spread measures the error.
"""

import math
import threading
from dataclasses import dataclass
from enum import IntEnum
from functools import lru_cache
from itertools import pairwise

import numpy as np
from scipy.special import ndtri

from pricing.errors import PricingError
from pricing.numerics.arrays import FloatArray
from pricing.numerics.sobol import scrambled_points
from pricing.numerics.threads import thread_map

BATCHES = 20
FEWEST_PATHS = 100
LONGEST_HORIZON = 60

# In bridge order: Sobol's first coordinates are its best, so they go to the usual terms.
_BRIDGE = (30, 15, 5, 20, 10, 40, 1, 25, 3, 60, 50)
_KNOTS = (0, *sorted(_BRIDGE))


class Driver(IntEnum):
    FUND = 0
    SLOW_FACTOR = 1
    FAST_FACTOR = 2
    RATE_INTEGRAL = 3


@dataclass(frozen=True, kw_only=True)
class Sampling:
    paths: int = 10_000
    seed: int = 1

    def __post_init__(self) -> None:
        if self.paths < FEWEST_PATHS or self.paths % 2:
            raise PricingError(
                f"paths must be even and at least {FEWEST_PATHS}, but is {self.paths}", field="paths"
            )
        if self.seed < 0:
            raise PricingError(f"seed must be 0 or more, but is {self.seed}", field="seed")

    @property
    def pairs(self) -> int:
        return self.paths // 2

    def normals(self, driver: Driver, years: int) -> FloatArray:
        """Independent standard normals, shaped [month, pair]. A longer horizon only adds rows."""
        return _draws(self).normals(driver, years)

    def fund_brownian(self, years: int) -> FloatArray:
        """The Brownian motion that all funds share, shaped [month + 1, pair]."""
        return _draws(self).fund_brownian(years)

    def bridge_normals(self) -> FloatArray:
        """The normals that place the knots, shaped [knot, driver, pair]."""
        # The rate integral's own noise is tiny beside the factors', so it gets the last coordinates.
        leading = len(_BRIDGE) * (len(Driver) - 1)
        points = np.empty((leading + len(_BRIDGE), self.pairs))
        # Scrambling costs the square of the bits, so Sobol gets few, and a uniform number fills in the rest.
        doublings = (self.pairs // BATCHES).bit_length()
        bits = max(doublings, 12)
        for batch in range(BATCHES):
            draw, count = np.random.default_rng((self.seed, 0, batch)), len(range(batch, self.pairs, BATCHES))
            cells = scrambled_points(doublings, bits=bits, draw=draw)[:count]
            points[:, batch::BATCHES] = (cells + draw.random(cells.shape) / 2**bits).T
        normals = ndtri(np.clip(points, 1e-16, 1 - 1e-16))
        return np.concatenate(
            (normals[:leading].reshape(len(_BRIDGE), -1, self.pairs), normals[leading:, None]), axis=1
        )


def with_antithetic(noise: FloatArray) -> FloatArray:
    """From [..., pair] to [..., path]: path j + pairs mirrors path j."""
    return np.concatenate((noise, -noise), axis=-1)


class _Draws:
    """One sampling's numbers, drawn as far as they have been asked for. Untouched rows take no memory."""

    def __init__(self, sampling: Sampling) -> None:
        self._seed = sampling.seed
        self._knots = _bridge(sampling.bridge_normals())
        self._normals = [np.empty((12 * LONGEST_HORIZON, sampling.pairs)) for _ in Driver]
        self._brownian = np.zeros((12 * LONGEST_HORIZON + 1, sampling.pairs))
        self._drawn_years = [0] * len(Driver)
        self._summed_months = 0
        self._lock = threading.RLock()

    def normals(self, driver: Driver, years: int) -> FloatArray:
        if years > LONGEST_HORIZON:
            raise PricingError(
                f"simulations cover at most {LONGEST_HORIZON} years, but {years} years are needed. Shorten "
                "the term"
            )
        with self._lock:
            missing = [span for span in pairwise(_KNOTS) if self._drawn_years[driver] <= span[0] < years]
            thread_map(lambda span: self._draw(driver, *span), missing[::-1])
            if missing:
                self._drawn_years[driver] = missing[-1][1]
        return self._normals[driver][: 12 * years]

    def fund_brownian(self, years: int) -> FloatArray:
        with self._lock:
            normals = self.normals(Driver.FUND, years)
            for month in range(self._summed_months, 12 * years):
                self._brownian[month + 1] = self._brownian[month] + normals[month] * math.sqrt(1 / 12)
            self._summed_months = max(self._summed_months, 12 * years)
        return self._brownian[: 12 * years + 1]

    def _draw(self, driver: Driver, start: int, end: int) -> None:
        normals = self._normals[driver][12 * start : 12 * end]
        np.random.Generator(np.random.SFC64((self._seed, 1 + driver, start))).standard_normal(out=normals)
        total = (self._knots[end][driver] - self._knots[start][driver]) * math.sqrt(12)
        normals += (total - normals.sum(axis=0)) / len(normals)


def _bridge(normals: FloatArray) -> dict[int, FloatArray]:
    motion = {0: np.zeros(normals.shape[1:])}
    for year, normal in zip(_BRIDGE, normals, strict=True):
        before = max(known for known in motion if known < year)
        after = min((known for known in motion if known > year), default=None)
        if after is None:
            motion[year] = motion[before] + math.sqrt(year - before) * normal
        else:
            share = (year - before) / (after - before)
            mean = motion[before] + share * (motion[after] - motion[before])
            motion[year] = mean + math.sqrt(share * (after - year)) * normal
    return motion


_creation = threading.Lock()
_newest_draws = lru_cache(maxsize=1)(_Draws)


def _draws(sampling: Sampling) -> _Draws:
    with _creation:
        return _newest_draws(sampling)


def forget_draws() -> None:
    """Free the numbers that are kept for the next date."""
    _newest_draws.cache_clear()
