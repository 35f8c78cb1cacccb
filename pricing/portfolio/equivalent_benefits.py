"""Replaces a contract's many benefits by a few that have the same price at every interest rate.

The benefits, discounted at a typical rate, are weights on the years in which they fall due. Every price that a
guarantee needs is a sum of those weights times a smooth function of the year. Gauss quadrature gives that sum from a
dozen years, which are not whole, almost exactly.
"""

from typing import NamedTuple

import numpy as np

from pricing.numerics.arrays import FloatArray, IntArray
from pricing.numerics.kernels import kernel

_NODES = 12
_TYPICAL_RATE = 0.02
_TOLERANCE = 1e-9


class EquivalentBenefits(NamedTuple):
    """The benefits of many contracts, end to end. Contract i has the entries from `starts[i]` to `starts[i + 1]`."""

    starts: IntArray
    years: FloatArray
    amounts: FloatArray


def equivalent_benefits(amounts: FloatArray, log_prices: FloatArray) -> EquivalentBenefits:
    """Few benefits for each row of `amounts`, which is shaped [contract, whole year].

    Each row (a, b) of `log_prices` is a test, in which one euro in year u costs e^(a·u + b·u²). A contract keeps its
    own benefits if it has few, or if their replacement misses any test by more than a billionth.
    """
    whole = np.arange(float(amounts.shape[1]))
    years, found = np.broadcast_to(whole, amounts.shape).copy(), amounts.copy()
    many = np.flatnonzero((amounts > 0).sum(axis=1) > _NODES)
    if len(many):
        weights = amounts[many] * np.exp(-_TYPICAL_RATE * whole)
        _write_jacobi_matrices(weights, matrices := np.zeros((len(many), _NODES, _NODES)))
        nodes, vectors = np.linalg.eigh(matrices)
        few = vectors[:, 0] ** 2 * weights.sum(axis=1, keepdims=True) * np.exp(_TYPICAL_RATE * nodes)
        fits = np.ones(len(many), dtype=bool)
        for linear, square in log_prices:
            exact = np.einsum("cu,u->c", amounts[many], np.exp(whole * (linear + square * whole)))
            replaced = (few * np.exp(nodes * (linear + square * nodes))).sum(axis=1)
            fits &= np.abs(replaced - exact) <= _TOLERANCE * exact
        found[many[fits]] = 0.0
        years[many[fits], :_NODES], found[many[fits], :_NODES] = nodes[fits], few[fits]
    is_paid = found > 0
    return EquivalentBenefits(np.append(0, np.cumsum(is_paid.sum(axis=1))), years[is_paid], found[is_paid])


@kernel
def _write_jacobi_matrices(weights: FloatArray, matrices: FloatArray) -> None:
    """For each row of `weights`, write the lower half of the matrix whose eigenvalues are its nodes (Golub-Welsch)."""
    years = weights.shape[1]
    current, previous = np.empty(years), np.empty(years)
    for row in range(len(weights)):
        total, coupling = 0.0, 0.0
        for year in range(years):
            total += weights[row, year]
        for year in range(years):
            current[year], previous[year] = np.sqrt(weights[row, year] / total), 0.0
        for node in range(_NODES):
            mean = squares = 0.0
            for year in range(years):
                mean += year * current[year] ** 2
            for year in range(years):
                previous[year] = (year - mean) * current[year] - coupling * previous[year]
                squares += previous[year] ** 2
            matrices[row, node, node], coupling = mean, np.sqrt(squares)
            if node + 1 < _NODES:
                matrices[row, node + 1, node] = coupling
            for year in range(years):
                current[year], previous[year] = previous[year] / max(coupling, 1e-300), current[year]
