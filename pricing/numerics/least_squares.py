"""One Levenberg-Marquardt step within bounds.

For a fit with five parameters, the overhead of SciPy's solvers is far larger than the work of the iterations.
"""

import numpy as np

from pricing.numerics.arrays import FloatArray
from pricing.numerics.kernels import kernel


@kernel
def damped_step(
    normal: FloatArray, damping: float, start: FloatArray, bounds: FloatArray, end: FloatArray
) -> None:
    """Write to `end` the minimum of the damped quadratic model. A parameter that reaches a bound is held there.

    `normal` holds the normal equations [JᵀJ | Jᵀr], shaped [n, n + 1]. `bounds` is shaped [2, n].
    """
    n = len(start)
    held = np.empty(n)
    system = np.empty((n, n + 1))
    for i in range(n):
        pushes_out = start[i] <= bounds[0, i] if normal[i, n] > 0 else start[i] >= bounds[1, i]
        held[i] = pushes_out or normal[i, i] == 0
        end[i] = start[i]
    for _ in range(n):
        for i in range(n):
            for j in range(n + 1):
                system[i, j] = 0.0 if held[i] else normal[i, j]
            if held[i]:
                system[i, i], system[i, n] = 1.0, start[i] - end[i]
            else:
                system[i, i] += damping
        # The free rows are positive definite, so elimination needs no pivoting.
        for i in range(n):
            for j in range(n):
                factor = 0.0 if j == i else system[j, i] / system[i, i]
                for k in range(n + 1):
                    system[j, k] -= factor * system[i, k]
        crossed = False
        for i in range(n):
            if not held[i]:
                unbounded = start[i] - system[i, n] / system[i, i]
                end[i] = min(max(unbounded, bounds[0, i]), bounds[1, i])
                if end[i] != unbounded:
                    held[i], crossed = 1.0, True
        if not crossed:
            return
