"""The bootstrap of PRIIPs category 3: paths of a fund's past returns, drawn with replacement."""

import numpy as np

from pricing.market.curve import Discounting
from pricing.numerics.arrays import FloatArray
from pricing.numerics.sampling import Sampling
from pricing.numerics.threads import thread_map
from pricing.savings.past_performance import stressed_volatility
from pricing.savings.risk_class import Sample

# Delegated Regulation 2017/653, annex II, point 19.
FEWEST_PATHS = 10_000
# A stream of random numbers that the model's own simulation does not use.
_STREAM = 100


class Bootstrap:
    """Resampled paths of a fund's returns, with the drift of each PRIIPs calculation.

    Each method returns monthly log returns, shaped [month, path]. Corrections to the drift are spread evenly over the
    sample's periods.
    """

    def __init__(self, sample: Sample, sampling: Sampling, *, years: int) -> None:
        self._sample, centred = sample, sample.returns - sample.returns.mean()
        paths = max(sampling.paths, FEWEST_PATHS)
        counts = np.diff(np.rint(np.arange(12 * years + 1) * sample.per_year / 12)).astype(int)

        def drawn(month: int) -> FloatArray:
            draw = np.random.Generator(np.random.SFC64((sampling.seed, _STREAM, month)))
            return centred.take(draw.integers(len(centred), size=(counts[month], paths), dtype=np.int32)).sum(
                axis=0
            )

        self._periods, self._shocks = counts[:, None], np.array(thread_map(drawn, range(12 * years)))

    def real_world(self) -> FloatArray:
        """The log returns for the unfavourable, moderate and favourable scenarios."""
        returns = self._sample.returns
        return self._shocks + (returns.mean() - returns.var() / 2) * self._periods

    def risk_neutral(self, curve: Discounting) -> FloatArray:
        """The log returns for the risk class, whose drift is the curve's forward rate."""
        forwards = -np.diff(curve.log_discount(np.arange(len(self._shocks) + 1) / 12))[:, None]
        return self._shocks + (forwards - self._sample.returns.var() / 2 * self._periods)

    def stressed(self, years: int) -> FloatArray:
        """The log returns for the stress scenario of a holding period of `years`."""
        volatility, months = stressed_volatility(self._sample, years), slice(12 * years)
        scale = volatility / self._sample.returns.std()
        return self._shocks[months] * scale - volatility**2 / 2 * self._periods[months]
