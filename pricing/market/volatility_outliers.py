"""Finds a swaption volatility, or a whole tenor or expiry of them, that stands out from its neighbours."""

from collections.abc import Iterator

import numpy as np

from pricing.market.outliers import Outlier
from pricing.market.swaptions import Surface, SwaptionQuotes
from pricing.numerics.arrays import FloatArray, IntArray
from pricing.phrases import term_name

# These limits are our own. docs/methods/guards.md has the real data that they were set on.
_VOLATILITY_WARNING, _VOLATILITY_REFUSAL = 1.5, 3.0
# A first or last row of volatilities has only one neighbour, and the short ones fall steeply when rates are pinned.
_EDGE_LEEWAY = 2


def outlying_volatilities(quotes: SwaptionQuotes, surface: Surface) -> list[Outlier]:
    """The volatilities that lie too far above or below all their neighbours, the worst first.

    `surface` holds the `quotes` as normal volatilities.
    """
    vols = surface.normal_vols
    nearest, factors = _beyond_neighbours(surface.expiries, surface.tenors, vols)
    quoted = quotes.values if quotes.type in ("black", "shifted_black") else None
    if quoted is not None:
        # A forward rate near zero makes a sound quote stand out in one of the two forms, but not in both.
        _, as_quoted = _beyond_neighbours(quotes.expiries, quotes.tenors, quotes.values)
        by_cell = dict(zip(zip(quotes.expiries, quotes.tenors, strict=True), as_quoted, strict=True))
        factors = np.minimum(
            factors, [by_cell[cell] for cell in zip(surface.expiries, surface.tenors, strict=True)]
        )
        by_cell = dict(zip(zip(quotes.expiries, quotes.tenors, strict=True), quoted, strict=True))
        quoted = np.array([by_cell[cell] for cell in zip(surface.expiries, surface.tenors, strict=True)])
    single = [
        Outlier(
            cell,
            float(vols[cell]),
            float(nearest[cell]),
            bool(factors[cell] >= _VOLATILITY_REFUSAL),
            f"the {term_name(surface.expiries[cell])} x {surface.tenors[cell]}Y swaption has a normal volatility of "
            f"{vols[cell] * 1e4:.1f} bp, but none of its neighbours has "
            f"{'more' if vols[cell] > nearest[cell] else 'less'} than {nearest[cell] * 1e4:.1f} bp",
        )
        for cell in sorted(
            np.flatnonzero(factors > _VOLATILITY_WARNING).tolist(), key=lambda cell: -factors[cell]
        )
    ]
    return single + list(_outlying_lines(surface, quoted))


def _outlying_lines(surface: Surface, black: FloatArray | None) -> Iterator[Outlier]:
    """The whole tenors and expiries that stand out. Their quotes are each other's neighbours, and so hide each other.

    `black` are the surface's volatilities as they were quoted, if those are Black's.
    """
    vols = surface.normal_vols
    for name, lines, along in (
        ("tenor", surface.tenors.astype(float), surface.expiries),
        ("expiry", surface.expiries, surface.tenors.astype(float)),
    ):
        nearest, factors, neighbours = _beyond_lines(lines, along, vols)
        if black is not None:
            factors = np.minimum(factors, _beyond_lines(lines, along, black)[1])
        cells = [np.flatnonzero(lines == line) for line in np.unique(lines)]
        typical = [each[np.argsort(factors[each])[(len(each) - 1) // 2]] for each in cells]
        is_inner_outlier = [neighbours[cell] == 2 and factors[cell] > _VOLATILITY_WARNING for cell in typical]
        for position, cell in enumerate(typical):
            leeway = 1 if neighbours[cell] == 2 else _EDGE_LEEWAY
            is_beside_one = leeway > 1 and any(is_inner_outlier[max(position - 1, 0) : position + 2])
            if (
                len(cells[position]) > 1
                and factors[cell] > leeway * _VOLATILITY_WARNING
                and not is_beside_one
            ):
                finding = (
                    f"most swaptions of the {name} {term_name(lines[cell])} have a normal volatility that is "
                    f"{factors[cell]:.1f} times as {'high' if vols[cell] > nearest[cell] else 'low'} as that of the "
                    f"nearest {name}, such as {vols[cell] * 1e4:.1f} bp against {nearest[cell] * 1e4:.1f} bp"
                )
                is_gross = bool(factors[cell] >= leeway * _VOLATILITY_REFUSAL)
                yield Outlier(int(cell), float(vols[cell]), float(nearest[cell]), is_gross, finding)


def _beyond_lines(
    lines: FloatArray, along: FloatArray, values: FloatArray
) -> tuple[FloatArray, FloatArray, IntArray]:
    """As `_beyond_neighbours`, but only for the neighbours in the adjacent `lines`, and with their number."""
    around = _adjacent(lines, along, values)
    neighbours = np.isfinite(around).sum(axis=0)
    nearest = np.where(neighbours, np.clip(values, np.fmin.reduce(around), np.fmax.reduce(around)), values)
    return nearest, np.maximum(values / nearest, nearest / values), neighbours


def _adjacent(along: FloatArray, fixed: FloatArray, values: FloatArray) -> FloatArray:
    """Each value's predecessor and successor `along` one axis, at the same `fixed`. NaN where there is none."""
    around, order = np.full((2, len(values)), np.nan), np.lexsort((along, fixed))
    are_adjacent = fixed[order][1:] == fixed[order][:-1]
    earlier, later = order[:-1][are_adjacent], order[1:][are_adjacent]
    around[0, later], around[1, earlier] = values[earlier], values[later]
    return around


def _beyond_neighbours(
    expiries: FloatArray, tenors: IntArray, values: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """For each value, the nearest point in the range of its neighbours, and the factor between the two.

    The neighbours are the next expiries of its tenor and the next tenors of its expiry. A value needs two to be judged.
    """
    around = np.vstack(
        (_adjacent(expiries, tenors.astype(float), values), _adjacent(tenors.astype(float), expiries, values))
    )
    nearest = np.clip(values, np.fmin.reduce(around), np.fmax.reduce(around))
    is_judged = np.isfinite(around).sum(axis=0) >= 2
    return nearest, np.where(is_judged, np.maximum(values / nearest, nearest / values), 1.0)
