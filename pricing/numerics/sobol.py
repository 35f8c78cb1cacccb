"""Scrambled Sobol points, identical to those of `scipy.stats.qmc.Sobol`.

SciPy's class is not used, because importing it takes a sixth of a quote's time, and because a change in SciPy would
change published figures.
"""

from functools import cache

import numpy as np

from pricing.numerics.arrays import FloatArray, IntArray

# From the second dimension on: a primitive polynomial as bits, then its first direction numbers.
# Source: S. Joe and F. Y. Kuo (2008), the table new-joe-kuo-6.21201, as SciPy holds it.
_JOE_KUO = (
    (3, 1), (7, 1, 3), (11, 1, 3, 1), (13, 1, 1, 1), (19, 1, 1, 3, 3), (25, 1, 3, 5, 13), (37, 1, 1, 5, 5, 17),
    (41, 1, 1, 5, 5, 5), (47, 1, 1, 7, 11, 19), (55, 1, 1, 5, 1, 1), (59, 1, 1, 1, 3, 11), (61, 1, 3, 5, 5, 31),
    (67, 1, 3, 3, 9, 7, 49), (91, 1, 1, 1, 15, 21, 21), (97, 1, 3, 1, 13, 27, 49), (103, 1, 1, 1, 15, 7, 5),
    (109, 1, 3, 1, 15, 13, 25), (115, 1, 1, 5, 5, 19, 61), (131, 1, 3, 7, 11, 23, 15, 103),
    (137, 1, 3, 7, 13, 13, 15, 69), (143, 1, 1, 3, 13, 7, 35, 63), (145, 1, 3, 5, 9, 1, 25, 53),
    (157, 1, 3, 1, 13, 9, 35, 107), (167, 1, 3, 1, 5, 27, 61, 31), (171, 1, 1, 5, 11, 19, 41, 61),
    (185, 1, 3, 5, 3, 3, 13, 69), (191, 1, 1, 7, 13, 1, 19, 1), (193, 1, 3, 7, 5, 13, 19, 59),
    (203, 1, 1, 3, 9, 25, 29, 41), (211, 1, 3, 5, 13, 23, 1, 55), (213, 1, 3, 7, 3, 13, 59, 17),
    (229, 1, 3, 1, 3, 5, 53, 69), (239, 1, 1, 5, 5, 23, 33, 13), (241, 1, 1, 7, 7, 1, 61, 123),
    (247, 1, 1, 7, 9, 13, 61, 49), (253, 1, 3, 3, 5, 3, 55, 33), (285, 1, 3, 1, 15, 31, 13, 49, 245),
    (299, 1, 3, 5, 15, 31, 59, 63, 97), (301, 1, 3, 1, 11, 11, 11, 77, 249), (333, 1, 3, 1, 11, 27, 43, 71, 9),
    (351, 1, 1, 7, 15, 21, 11, 81, 45), (355, 1, 3, 7, 3, 25, 31, 65, 79), (357, 1, 3, 1, 1, 19, 11, 3, 205),
)  # fmt: skip
DIMENSIONS = len(_JOE_KUO) + 1


@cache
def _direction_numbers(bits: int) -> IntArray:
    """The direction numbers as integers of `bits` bits, shaped [dimension, bit of the index]."""
    rows = [[1] * bits]
    for polynomial, *numbers in _JOE_KUO:
        degree = len(numbers)
        while len(numbers) < bits:
            following = numbers[-degree]
            for back in range(1, degree + 1):
                following ^= (polynomial >> (degree - back) & 1) * numbers[-back] << back
            numbers.append(following)
        rows.append(numbers[:bits])
    return np.array(rows) << np.arange(bits)[::-1]


def scrambled_points(doublings: int, *, bits: int, draw: np.random.Generator) -> FloatArray:
    """The first 2^doublings points in Gray code order, linearly scrambled and shifted, shaped [point, dimension]."""
    (own,), places = draw.spawn(1), np.arange(bits)
    points = (own.integers(2, size=(DIMENSIONS, bits), dtype=np.uint32) @ (1 << places))[None]
    lower = np.tril(own.integers(2, size=(DIMENSIONS, bits, bits), dtype=np.uint32), -1) + np.eye(
        bits, dtype=int
    )
    digits = _direction_numbers(bits)[:, None] >> places[::-1, None] & 1
    directions = (1 << places[::-1]) @ (lower @ digits % 2)
    for bit in range(doublings):
        points = np.concatenate((points, points[::-1] ^ directions[:, bit]))
    return points / 2**bits
