from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

FloatArray: TypeAlias = NDArray[np.float64]
IntArray: TypeAlias = NDArray[np.int64]
BoolArray: TypeAlias = NDArray[np.bool_]
Floats: TypeAlias = float | NDArray[np.floating[Any]] | IntArray


def decay_integral(rate: Floats, time: Floats) -> FloatArray:
    """B(k, t) = (1 − e^(−kt)) / k, which is t at k = 0."""
    exponent = np.multiply(rate, time)
    nonzero = np.where(exponent == 0, 1.0, exponent)
    return np.where(exponent == 0, 1.0, -np.expm1(-nonzero) / nonzero) * time
