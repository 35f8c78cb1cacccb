"""Monte Carlo estimates with their standard errors. The paths are laid out as `sampling` describes."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, stdtrit

from pricing.numerics.arrays import FloatArray, IntArray
from pricing.numerics.kernels import kernel
from pricing.numerics.order_statistics import group, quantile_of, ranked
from pricing.numerics.sampling import BATCHES

# The half-width of a 95 % confidence interval, in standard errors.
INTERVAL_WIDTH = float(stdtrit(BATCHES - 1, 0.975))


class Estimate(NamedTuple):
    """A figure with its standard error and its 95 % confidence interval, from `low` to `high`.

    An exact figure has a standard error of 0, and an interval of zero width.
    """

    value: float
    standard_error: float
    low: float
    high: float

    @classmethod
    def exact(cls, value: float) -> "Estimate":
        return cls(value, 0.0, value, value)

    @classmethod
    def around(cls, value: float, standard_error: float) -> "Estimate":
        margin = INTERVAL_WIDTH * standard_error
        return cls(value, standard_error, value - margin, value + margin)

    def through(self, monotone: Callable[[float], float]) -> "Estimate":
        """The estimate of a `monotone` function of this figure. Its error follows from the transformed interval."""
        if not self.standard_error:
            return Estimate.exact(monotone(self.value))
        low, high = sorted((monotone(self.low), monotone(self.high)))
        return Estimate(monotone(self.value), (high - low) / (2 * INTERVAL_WIDTH), low, high)


def mean_and_error(values: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The mean over the last axis, and its standard error.

    The error treats the antithetic pairs as independent. That ignores the gain from Sobol points, so it is
    conservative.
    """
    pairs = values.shape[-1] // 2
    sums = values[..., :pairs] + values[..., pairs:]
    mean = sums.mean(axis=-1)
    sums -= mean[..., None]
    return mean / 2, np.sqrt(np.einsum("...p,...p->...", sums, sums) / (pairs - 1) / pairs) / 2


def by_batch(values: FloatArray) -> FloatArray:
    """`values` reshaped from [path] to [batch, path], without the few paths that would make the batches unequal."""
    pairs = len(values) // 2
    return values.reshape(2, pairs)[:, : pairs - pairs % BATCHES].reshape(-1, BATCHES).T


def tail_mean(values: FloatArray, share: float) -> Estimate:
    """The mean of the lowest `share` of `values`."""
    rank = min(int(share * len(values)), len(values) - 1)
    end = values.max() if share == 1 else np.partition(values, rank)[rank]
    # To first order, the sampling error of the quantile does not affect the tail mean.
    shortfalls = np.minimum(values - end, 0) / share
    error = by_batch(shortfalls).mean(axis=1).std(ddof=1) / math.sqrt(BATCHES)
    return Estimate.around(float(end + shortfalls.mean()), float(error))


def sorted_quantiles(ordered: FloatArray, probabilities: FloatArray) -> FloatArray:
    """Quantiles along a sorted last axis, on which entry i of n stands at probability (i + ½)/n."""
    count = ordered.shape[-1]
    position = np.clip(probabilities * count - 0.5, 0, count - 1)
    below = np.minimum(position.astype(np.int64), count - 2)
    return ordered[..., below] + (position - below) * (ordered[..., below + 1] - ordered[..., below])


def quantiles(values: FloatArray, probabilities: Sequence[float], control: FloatArray) -> list[Estimate]:
    """Quantiles of `values`, with a control variate. `control` is a standard normal variable, shaped [pair].

    If too many controls fall below their known quantile, too many values probably fall below theirs, so the estimate
    is read at a higher rank. The confidence interval is that of the rank, converted to values.
    """
    grouped = np.empty(len(values))
    ends, estimates = group(values, grouped), []
    for probability in probabilities:
        low, value, high = _controlled_quantile(
            values, grouped, ends, control, probability, ndtri(probability)
        )
        estimates.append(Estimate(value, (high - low) / (2 * INTERVAL_WIDTH), low, high))
    return estimates


@kernel
def _controlled_quantile(
    values: FloatArray, grouped: FloatArray, ends: IntArray, control: FloatArray, probability: float,
    threshold: float,
) -> tuple[float, float, float]:  # fmt: skip
    pairs, paths = len(control), len(values)
    plain = ranked(grouped, ends, int(probability * paths))
    counts = np.zeros((3, BATCHES))
    both = 0
    for start in range(0, pairs, BATCHES):
        for batch in range(min(BATCHES, pairs - start)):
            pair = start + batch
            value_up, value_down = values[pair] <= plain, values[pairs + pair] <= plain
            control_up, control_down = control[pair] <= threshold, -control[pair] <= threshold
            counts[0, batch] += int(value_up) + int(value_down)
            counts[1, batch] += int(control_up) + int(control_down)
            counts[2, batch] += 2
            both += int(value_up & control_up) + int(value_down & control_down)
    value_share = control_share = 0.0
    for batch in range(BATCHES):
        value_share += counts[0, batch] / paths
        control_share += counts[1, batch] / paths
    slope = (both / paths - value_share * control_share) / max(control_share * (1 - control_share), 1e-12)
    squares = 0.0
    for batch in range(BATCHES):
        residual = (counts[0, batch] - slope * counts[1, batch]) / counts[2, batch]
        squares += (residual - value_share + slope * control_share) ** 2
    # No rank is known to better than half a path.
    margin = INTERVAL_WIDTH * max(math.sqrt(squares / (BATCHES - 1) / BATCHES), 0.5 / paths)
    rank = probability + slope * (control_share - probability)
    low, high = quantile_of(grouped, ends, rank - margin), quantile_of(grouped, ends, rank + margin)
    return low, quantile_of(grouped, ends, rank), high
