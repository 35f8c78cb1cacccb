from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pricing.errors import PricingError

FloatArray: TypeAlias = NDArray[np.float64]
IntArray: TypeAlias = NDArray[np.int64]
BoolArray: TypeAlias = NDArray[np.bool_]
Floats: TypeAlias = float | NDArray[np.floating[Any]] | IntArray


def decay_integral(rate: Floats, time: Floats) -> FloatArray:
    """B(k, t) = (1 − e^(−kt)) / k, which is t at k = 0."""
    # The tiny offset turns 0/0 into 1, and is too small to change any other exponent.
    exponent = -1e-300 - np.multiply(rate, time)
    return np.asarray(np.expm1(exponent) / exponent * time)


def require_finite(figures: Mapping[str, Floats]) -> None:
    """Raise a `PricingError` that names the first of the `figures` with an infinite or NaN value."""
    for name, values in figures.items():
        if not np.isfinite(values).all():
            raise PricingError(
                f"{name} is not finite, because the calculation overflowed or divided by zero. Check the "
                "amounts and the model's volatilities, or shorten the term"
            )
