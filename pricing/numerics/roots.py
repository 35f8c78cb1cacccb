"""A scalar root finder. SciPy's solvers take longer to import than a quote takes to calculate."""

from collections.abc import Callable


def rising_root(
    function: Callable[[float], float],
    low: float,
    high: float,
    *,
    starts: tuple[float, float],
    tolerance: float,
) -> float:
    """The root of an increasing `function` between `low` and `high`, by the secant method from the two `starts`.

    If there is no root between the bounds, the result is the bound at which the function is nearest to 0.
    """
    before, point = starts
    residual_before, below, above = function(before), -float("inf"), float("inf")
    for _ in range(200):
        residual = function(point)
        for seen, value in ((before, residual_before), (point, residual)):
            below, above = (max(below, seen), above) if value <= 0 else (below, min(above, seen))
        if not residual or below >= high or above <= low:
            return min(max(below, low), high) if residual else point
        secant = (
            point - residual * (point - before) / (residual - residual_before)
            if residual != residual_before
            else None
        )
        if secant is None or not below <= secant <= above:
            # Until the root is bracketed, this midpoint is infinite, so the next point is a bound.
            secant = (below + above) / 2
        before, residual_before, point = point, residual, min(max(secant, low), high)
        if abs(point - before) <= tolerance:
            break
    return point
