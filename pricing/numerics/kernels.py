"""How hot loops are compiled, and versions of exp and Φ that the compiler can vectorise.

Calls into the C library stop a loop from using SIMD; these polynomials do not, and keep about 14 digits.
Numba's cache watches only a kernel's own file, so run `make clean` after editing this one. The cache also names
the classes of a kernel's arguments and survives an upgrade, so never rename or move such a class.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
from numpy.polynomial import Chebyshev, Polynomial
from scipy.special import erfcx

Function = TypeVar("Function", bound=Callable[..., Any])
# A compiled loop takes this many values at a time, and any that are left over far more slowly.
VECTOR_WIDTH = 8


def kernel(function: Function) -> Function:
    """Compile on first use, cache on disk if possible, and release the GIL so that threads can share the work."""
    compiled = numba.njit(nogil=True, error_model="numpy", fastmath={"contract"}, no_cfunc_wrapper=True)(
        function
    )
    # Numba raises this if it can write its cache neither beside the source nor in the home folder.
    with suppress(RuntimeError):
        if compiled is not function:  # Under NUMBA_DISABLE_JIT, njit returns the function itself.
            compiled.enable_caching()
    return cast(Function, compiled)


def helper(function: Function) -> Function:
    """Compile a small function that kernels call. The compiler inlines it in their loops."""
    compiled = numba.njit(error_model="numpy", fastmath={"contract"}, forceinline=True, no_cfunc_wrapper=True)
    return cast(Function, compiled(function))


@helper
def _cosh_and_sinh(x: float) -> tuple[float, float]:
    s = x * x
    even = 1 + s * (1 / 2 + s * (1 / 24 + s * (1 / 720 + s * (1 / 40320 + s * (1 / 3628800)))))
    odd = 1 + s * (1 / 6 + s * (1 / 120 + s * (1 / 5040 + s * (1 / 362880 + s * (1 / 39916800)))))
    return even, x * odd


@helper
def _sixteenth_power(x: float) -> float:
    x *= x
    x *= x
    x *= x
    return x * x


@helper
def exp_pair(x: float) -> tuple[float, float]:
    """e^x and e^(−x), for the two paths of an antithetic pair.

    The relative error is about 1e-14 at |x| = 4, and 1e-7 at |x| = 16.
    """
    even, odd = _cosh_and_sinh(x * (1 / 16))
    return _sixteenth_power(even + odd), _sixteenth_power(even - odd)


_TAIL_END = 9.0  # Φ(−9) is 1e-19.
_TAIL_SCALE = 4.0


def _tail_polynomial() -> tuple[float, ...]:
    """The coefficients of a polynomial in s = (x − 4)/(x + 4) that approximates Φ(−x)·e^(x²/2)."""
    end = (_TAIL_END - _TAIL_SCALE) / (_TAIL_END + _TAIL_SCALE)
    fit = Chebyshev.interpolate(
        lambda s: erfcx(_TAIL_SCALE * (1 + s) / (1 - s) / math.sqrt(2)) / 2, deg=17, domain=[-1, end]
    )
    return tuple(float(value) for value in fit.convert(kind=Polynomial).coef)


_TAIL = _tail_polynomial()


@helper
def normal_cdf(x: float) -> float:
    distance = min(abs(x), _TAIL_END)
    s = (distance - _TAIL_SCALE) / (distance + _TAIL_SCALE)
    t, c = s * s, _TAIL
    even = c[8] + t * (c[10] + t * (c[12] + t * (c[14] + t * c[16])))
    odd = c[9] + t * (c[11] + t * (c[13] + t * (c[15] + t * c[17])))
    even = c[0] + t * (c[2] + t * (c[4] + t * (c[6] + t * even)))
    odd = c[1] + t * (c[3] + t * (c[5] + t * (c[7] + t * odd)))
    cosh, sinh = _cosh_and_sinh(distance * distance * (1 / 64))
    root = _sixteenth_power(cosh - sinh)
    tail = (even + s * odd) * root * root if distance < _TAIL_END else 0.0
    return 1 - tail if x > 0 else tail


@helper
def decay(rate: float, time: float) -> float:
    """B(k, t) = (1 − e^(−kt))/k, for a scalar `rate` k and `time` t."""
    return time if rate == 0 else -math.expm1(-rate * time) / rate
