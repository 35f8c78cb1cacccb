"""Quantiles without a full sort. The values go into buckets, and only the bucket with the quantile is searched.

On some processors, NumPy's sort would take a quarter of the time needed to price a date.
"""

import numpy as np

from pricing.numerics.arrays import FloatArray, IntArray
from pricing.numerics.kernels import kernel

_BUCKETS = 1024


def row_quantiles(values: FloatArray, probabilities: FloatArray) -> FloatArray:
    """The quantiles of each row of `values`, from the shape [row, path] to [row, probability].

    Entry i of n in sorted order, counted from 0, stands at probability (i + ½)/n.
    """
    found = np.empty((len(values), len(probabilities)))
    _row_quantiles(np.ascontiguousarray(values), probabilities, found)
    return found


@kernel
def _row_quantiles(values: FloatArray, probabilities: FloatArray, found: FloatArray) -> None:
    grouped = np.empty(values.shape[1])
    for row in range(len(values)):
        ends = group(values[row], grouped)
        for column in range(len(probabilities)):
            found[row, column] = quantile_of(grouped, ends, probabilities[column])


@kernel
def group(values: FloatArray, grouped: FloatArray) -> IntArray:
    """Copy `values` to `grouped`, in buckets of increasing value. Returns the index at which each bucket ends."""
    count = len(values)
    # The range comes from a subsample, so that one outlier is unlikely to force all other values into one bucket.
    low = high = values[0]
    for index in range(0, count, count // 128 + 1):
        low, high = min(low, values[index]), max(high, values[index])
    scale = (_BUCKETS - 2) / max(high - low, 1e-300)
    buckets, ends = np.empty(count, np.uint16), np.zeros(_BUCKETS, np.int64)
    for index in range(count):
        place = (values[index] - low) * scale + 1
        buckets[index] = np.int32(min(place, _BUCKETS - 1.0) if place > 0 else 0.0)
    for index in range(count):
        ends[buckets[index]] += 1
    total = 0
    for bucket in range(_BUCKETS):
        ends[bucket], total = total, total + ends[bucket]
    for index in range(count):
        grouped[np.uint64(ends[buckets[index]])] = values[index]
        ends[buckets[index]] += 1
    return ends


@kernel
def quantile_of(grouped: FloatArray, ends: IntArray, probability: float) -> float:
    count = len(grouped)
    position = min(max(probability * count - 0.5, 0.0), count - 1.0)
    below = min(int(position), count - 2)
    lower = ranked(grouped, ends, below)
    return lower + (position - below) * (ranked(grouped, ends, below + 1) - lower)


@kernel
def ranked(grouped: FloatArray, ends: IntArray, rank: int) -> float:
    """The entry that sorting would put at `rank`. Hoare's selection is used because ties do not slow it down."""
    bucket = 0
    while ends[bucket] <= rank:
        bucket += 1
    first, last = ends[bucket - 1] if bucket else 0, ends[bucket] - 1
    while first < last:
        pivot, left, right = grouped[rank], first, last
        while left <= right:
            while grouped[left] < pivot:
                left += 1
            while grouped[right] > pivot:
                right -= 1
            if left <= right:
                grouped[left], grouped[right] = grouped[right], grouped[left]
                left, right = left + 1, right - 1
        first, last = left if right < rank else first, right if rank < left else last
    return grouped[rank]
