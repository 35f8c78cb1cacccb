"""The optimiser of the global calibration. A point is the vector (ln a, ln b, ln σ, ln η, ρ).

The search uses the frozen-weights approximation of swaption prices, which is fast. Its best results are then refined
with exact prices.
"""

import math
from typing import NamedTuple

import numpy as np

from pricing.model.g2 import G2
from pricing.model.swaption_prices import Swaptions, exact_normal_vols, frozen_normal_vols, write_frozen_vols
from pricing.numerics.arrays import FloatArray, IntArray, decay_integral
from pricing.numerics.kernels import kernel
from pricing.numerics.least_squares import damped_step

BOUNDS = {"a": (0.001, 3.0), "b": (0.001, 3.0), "sigma": (1e-6, 0.1), "eta": (1e-6, 0.1), "rho": (-1.0, 1.0)}
_POINT_BOUNDS = np.array([[*np.log(side[:4]), side[4]] for side in zip(*BOUNDS.values(), strict=True)])

_MEAN_REVERSIONS = np.geomspace(*BOUNDS["a"], 20)
_ANGLES = np.linspace(-np.pi / 2, np.pi / 2, 97)[1:]
_STARTS = 4
_ITERATIONS = 1000
_CORRECTIONS = 8
_TOLERANCE = 1e-8  # In root mean square error: 0.0001 bp.


class Target(NamedTuple):
    """The market's normal volatilities, and the square roots of their weights. The weights sum to one."""

    vols: FloatArray
    root_weights: FloatArray


class Optimum(NamedTuple):
    """The result of a search: the model, its root mean square error, and whether the search converged."""

    model: G2
    error: float
    converged: bool


def best_fit(swaptions: Swaptions, target: Target) -> Optimum:
    """The model with the lowest weighted error in exact normal volatility, from several starting points."""
    plain = np.stack((np.ones(len(target.vols)), np.zeros(len(target.vols))))
    candidates = [
        (_descend(point, swaptions, target, plain)[0], point) for point in _starts(swaptions, target)
    ]
    candidates.sort(key=lambda candidate: candidate[0])
    finalists = [candidates[0]]
    for error, point in candidates[1:]:
        # Exact prices can reorder two minima that frozen weights rank closely.
        if finalists[-1][0] + 100 * _TOLERANCE < error < finalists[0][0] + 0.25e-4:
            finalists.append((error, point))
    return min((_refine(point, swaptions, target) for _, point in finalists), key=lambda found: found.error)


def _model(point: FloatArray) -> G2:
    values = zip(BOUNDS.items(), (*np.exp(point[:4]), point[4]), strict=True)
    return G2(**{name: min(max(float(value), low), high) for (name, (low, high)), value in values})


def _starts(swaptions: Swaptions, target: Target) -> list[FloatArray]:
    """The best starting points on a grid of mean reversions (a, b).

    For given a and b, a swap rate's variance is linear in σ², η² and ρση, so these follow by linear least squares.
    """
    years = np.arange(1, len(swaptions.flows) + 1)
    loadings = (
        np.einsum("sk,kc->sc", decay_integral(_MEAN_REVERSIONS[:, None], years), swaptions.flows)
        / swaptions.annuities
    )
    fast, slow = np.tril_indices(len(_MEAN_REVERSIONS), -1)
    expiries, column = np.unique(swaptions.expiries, return_inverse=True)

    def term(i: IntArray, j: IntArray) -> FloatArray:
        mean_decay = decay_integral((_MEAN_REVERSIONS[i] + _MEAN_REVERSIONS[j])[:, None], expiries) / expiries
        return loadings[i] * loadings[j] * mean_decay[:, column]

    # To first order, an error in volatility is the error in variance divided by twice the volatility.
    design = np.stack((term(fast, fast), term(slow, slow), 2 * term(fast, slow)), axis=1)
    design *= target.root_weights / target.vols
    gram = np.einsum("pic,pjc->pij", design, design)
    moment = np.einsum("pic,c->pi", design, target.root_weights * target.vols)
    variances, gain = _best_covariances(gram, moment)

    grid = np.full((len(_MEAN_REVERSIONS) + 2,) * 2, -np.inf)
    grid[fast + 1, slow + 1] = gain
    is_peak = np.all([gain >= grid[fast + i, slow + j] for i, j in ((0, 1), (2, 1), (1, 0), (1, 2))], axis=0)
    points = []
    for pair in np.lexsort((-gain, ~is_peak))[:_STARTS]:
        sigma, eta = np.sqrt(np.maximum(variances[pair, :2], 1e-8))
        point = (
            *np.log((_MEAN_REVERSIONS[fast[pair]], _MEAN_REVERSIONS[slow[pair]], sigma, eta)),
            variances[pair, 2] / (sigma * eta),
        )
        points.append(np.clip(point, *_POINT_BOUNDS))
    return points


def _best_covariances(gram: FloatArray, moment: FloatArray) -> tuple[FloatArray, FloatArray]:
    """For each (a, b), the admissible (σ², η², ρση) that fits best, and the squared error that it removes."""
    largest = BOUNDS["sigma"][1] ** 2
    ridge = 1e-12 * np.einsum("pii->p", gram)[:, None, None] * np.eye(3)
    inside = np.linalg.solve(gram + ridge, moment[..., None])[..., 0]
    admissible = np.all((inside[:, :2] > 0) & (inside[:, :2] <= largest), axis=1)
    admissible &= inside[:, 2] ** 2 <= inside[:, 0] * inside[:, 1]
    # Otherwise the optimum lies at ρ = ±1, where (σ, ρη) is searched in polar coordinates.
    rays = np.stack((np.cos(_ANGLES) ** 2, np.sin(_ANGLES) ** 2, np.cos(_ANGLES) * np.sin(_ANGLES)))
    curvature = np.einsum("pij,ijr->pr", gram, rays[:, None] * rays)
    slope = np.einsum("pi,ir->pr", moment, rays)
    length = np.clip(slope / curvature, 0, largest / rays[:2].max(axis=0))
    best = np.argmax(length * (2 * slope - length * curvature), axis=1)
    edge = rays.T[best] * length[np.arange(len(best)), best, None]
    chosen = np.where(admissible[:, None], inside, edge)
    return chosen, np.einsum("pi,pi->p", chosen, 2 * moment - np.einsum("pij,pj->pi", gram, chosen))


def _refine(point: FloatArray, swaptions: Swaptions, target: Target) -> Optimum:
    """The optimum near `point` under exact prices.

    Each round treats every exact volatility as a linear function of its frozen-weights approximation, and minimises
    again. The rounds stop when the exact error no longer falls.
    """
    best = Optimum(_model(point), math.inf, converged=False)
    descended = False
    for _ in range(_CORRECTIONS):
        model = _model(point)
        exact, frozen = exact_normal_vols(model, swaptions), frozen_normal_vols(model, swaptions)
        error = float(np.sqrt((((exact - target.vols) * target.root_weights) ** 2).sum()))
        if error > best.error - _TOLERANCE:
            return Optimum(model if error < best.error else best.model, min(error, best.error), descended)
        best = Optimum(model, error, converged=False)
        bumped = exact_normal_vols(model.with_volatility_times(1.001), swaptions)
        slope = (bumped - exact) / (0.001 * np.maximum(frozen, 1e-12))
        descended = _descend(point, swaptions, target, np.stack((slope, exact - slope * frozen)))[1]
    return best


@kernel
def _residuals(
    point: FloatArray, swaptions: Swaptions, target: Target, correction: FloatArray, residuals: FloatArray
) -> float:
    parameters = np.empty(5)
    for i in range(5):
        parameters[i] = math.exp(point[i]) if i < 4 else point[i]
    write_frozen_vols(parameters, swaptions, residuals)
    total = 0.0
    for cell in range(len(residuals)):
        vol = correction[0, cell] * residuals[cell] + correction[1, cell]
        residuals[cell] = (vol - target.vols[cell]) * target.root_weights[cell]
        total += residuals[cell] * residuals[cell]
    return math.sqrt(total)


@kernel
def _descend(
    point: FloatArray, swaptions: Swaptions, target: Target, correction: FloatArray
) -> tuple[float, bool]:
    """Minimise by Levenberg-Marquardt, updating `point` in place. Returns the error, and whether it converged."""
    cells = len(target.vols)
    columns, normal = np.empty((6, cells)), np.empty((5, 6))
    trial, scratch = np.empty(5), np.empty(cells)
    damping, stalls = 1e-9, 0
    error = 0.0
    for _ in range(_ITERATIONS):
        error = _residuals(point, swaptions, target, correction, columns[5])
        for i in range(5):
            bump = -1e-7 if point[i] > 0 else 1e-7
            for j in range(5):
                trial[j] = point[j] + (bump if i == j else 0.0)
            _residuals(trial, swaptions, target, correction, scratch)
            for cell in range(cells):
                columns[i, cell] = (scratch[cell] - columns[5, cell]) / bump
        for i in range(5):
            for j in range(i, 6):
                product = 0.0
                for cell in range(cells):
                    product += columns[i, cell] * columns[j, cell]
                normal[i, j] = product
                if j < 5:
                    normal[j, i] = product
        while True:
            damped_step(normal, damping, point, _POINT_BOUNDS, trial)
            improved = _residuals(trial, swaptions, target, correction, scratch)
            if improved < error:
                break
            damping *= 3
            if damping > 1:
                return error, True
        for i in range(5):
            point[i] = trial[i]
        damping = max(damping / 5, 1e-20)
        stalls = stalls + 1 if error - improved < 1e-11 else 0
        error = improved
        if stalls == 3:
            return error, True
    return error, False
