"""The random numbers of every simulation: monthly normals that depend only on the seed and the number of paths.

Paths come in antithetic pairs, so only the first path of each pair is stored. Scrambled Sobol points fix each
Brownian motion at a few dates, and a pseudo-random Brownian bridge fills in the months between them. Pair j belongs
to batch j mod 20. The batches are scrambled independently, so the variation between them measures the sampling error.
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

# The years that Sobol points fix, in the order of the bridge. The first Sobol coordinates are the most uniform, so
# they go to the most common product terms.
_BRIDGE = (30, 15, 5, 20, 10, 40, 1, 25, 3, 60, 50)
_BRIDGE_DATES = (0, *sorted(_BRIDGE))


class Driver(IntEnum):
    """The independent Brownian motions that drive a simulation."""

    FUND = 0
    SLOW_FACTOR = 1
    FAST_FACTOR = 2
    RATE_INTEGRAL = 3


@dataclass(frozen=True, kw_only=True)
class Sampling:
    """The number of paths and the seed, which together determine all random numbers."""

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
        """The normals that fix the Brownian motions at the bridge's dates, shaped [date, driver, pair]."""
        # The rate integral's own shocks are tiny compared with the factors', so it gets the last coordinates.
        leading = len(_BRIDGE) * (len(Driver) - 1)
        points = np.empty((leading + len(_BRIDGE), self.pairs))
        # The cost of scrambling grows with the square of the number of bits. So the Sobol points have few bits, and
        # a uniform random number supplies the remaining digits.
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


def with_antithetic(shocks: FloatArray) -> FloatArray:
    """`shocks` extended from the shape [..., pair] to [..., path]. Path j + pairs is the negative of path j."""
    return np.concatenate((shocks, -shocks), axis=-1)


class _Draws:
    """The random numbers of one `Sampling`, drawn on demand. Rows that are not yet drawn take no memory."""

    def __init__(self, sampling: Sampling) -> None:
        self._seed = sampling.seed
        self._at_bridge_dates = _bridge(sampling.bridge_normals())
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
            missing = [
                span for span in pairwise(_BRIDGE_DATES) if self._drawn_years[driver] <= span[0] < years
            ]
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
        total = (self._at_bridge_dates[end][driver] - self._at_bridge_dates[start][driver]) * math.sqrt(12)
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
    """Free the random numbers that are cached for the next valuation date."""
    _newest_draws.cache_clear()
