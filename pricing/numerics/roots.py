"""The root of a function of one number. SciPy's solvers take longer to import than a quote takes to compute."""

from collections.abc import Callable


def rising_root(
    function: Callable[[float], float],
    low: float,
    high: float,
    *,
    starts: tuple[float, float],
    tolerance: float,
) -> float:
    """Where a rising `function` is 0, by secants from the two `starts`; or else the bound that comes nearest."""
    before, point = starts
    miss_before, below, above = function(before), -float("inf"), float("inf")
    for _ in range(200):
        miss = function(point)
        for seen, value in ((before, miss_before), (point, miss)):
            below, above = (max(below, seen), above) if value <= 0 else (below, min(above, seen))
        if not miss or below >= high or above <= low:
            return min(max(below, low), high) if miss else point
        secant = point - miss * (point - before) / (miss - miss_before) if miss != miss_before else None
        if secant is None or not below <= secant <= above:
            secant = (below + above) / 2  # With only one side known this is infinite, and so tries the bound.
        before, miss_before, point = point, miss, min(max(secant, low), high)
        if abs(point - before) <= tolerance:
            break
    return point
