"""The smoothed return of a cover fund, and the rate that it declares for a policy's safe pot.

The model follows the German and Austrian standard for PRIIPs category 4 in outline. It is not taken from its text.
"""

import numpy as np

from pricing.model.scenarios import lognormal_paths
from pricing.numerics.arrays import FloatArray
from pricing.numerics.kernels import kernel
from pricing.numerics.threads import thread_map
from pricing.savings.economy import Economy
from pricing.savings.products import CoverFund

# Within this range, four steps of Halley's method from 1 give a cube root to the last digit.
_LOWEST_CUBE, _HIGHEST_CUBE = 1 / 8, 8.0
_NOTHING_DECLARED = np.empty((0, 0, 0, 0))


def smoothed_returns(cover: CoverFund, economy: Economy, years: int) -> FloatArray:
    """The geometric mean return over each year and the two before, shaped [date, year, side of the pair, pair].

    It covers all of the economy's dates, and all pairs of its sampling.
    """
    volatility, ends = economy.volatility_factor * cover.equity_volatility, slice(0, 12 * years + 1, 12)
    levels = np.exp(np.diff(economy.trends[:, ends]) + economy.excess_log_return(volatility))
    cash, on_cash = economy.weighted_rate_noise(years)
    rates, own = (np.diff(shocks[ends], axis=0) for shocks in (cash, economy.sampling.fund_brownian(years)))
    equity = lognormal_paths(np.ones(years), np.arange(years), (rates, on_cash), (own, volatility))
    book_yields = economy.modelled_bonds.book_yields(cover)
    past, smoothed = np.add(cover.past_returns, 1.0), np.empty((len(levels), *equity.shape))

    def smooth(date: int) -> None:
        bonds = book_yields[date, :years].reshape(equity.shape)
        _smooth(float(cover.equity_share), levels[date], equity, bonds, past, smoothed[date])

    thread_map(smooth, range(len(levels)))
    return smoothed.reshape(len(levels), years, 2, -1)


def declared_returns(
    cover: CoverFund | None, technical_rate: float, economy: Economy, years: int
) -> FloatArray:
    """The safe pot's monthly gross return in at least the first `years`, shaped [date, year, side of the pair, pair].

    The result is empty if the pot earns only the technical rate: without a cover fund, or in an economy that does not
    model bonds.
    """
    if not (cover and economy.bonds):
        return _NOTHING_DECLARED
    key = "declared", cover, technical_rate
    if key not in economy.cache or economy.cache[key].shape[1] < years:
        returns = smoothed_returns(cover, economy, years)
        _declare(float(cover.deduction), float(technical_rate), returns.reshape(-1, returns.shape[-1]))
        economy.cache[key] = returns
    return economy.cache[key][economy.dates]


@kernel
def _smooth(
    equity_share: float, levels: FloatArray, equity: FloatArray, book_yields: FloatArray, past: FloatArray,
    smoothed: FloatArray,
) -> None:  # fmt: skip
    paths = equity.shape[1]
    gross, products = np.empty((3, paths)), np.empty(paths)  # The last three years, in any order.
    gross[1], gross[2] = past[0], past[1]
    for year in range(len(equity)):
        on_equity, of_year, newest = equity_share * levels[year], smoothed[year], gross[year % 3]
        of_equity, of_bonds = equity[year], book_yields[year]
        for path in range(paths):
            newest[path] = on_equity * of_equity[path] + (1 - equity_share) * (1 + of_bonds[path])
        for path in range(paths):
            products[path] = gross[0, path] * gross[1, path] * gross[2, path]
        write_cube_roots(products, of_year)
        for path in range(paths):
            of_year[path] -= 1


@kernel
def _declare(deduction: float, technical_rate: float, returns: FloatArray) -> None:
    """Replace each smoothed yearly return by the monthly gross return that is declared for it."""
    quarterly = np.empty(returns.shape[1])
    for row in range(len(returns)):
        for path in range(len(quarterly)):
            quarterly[path] = np.sqrt(np.sqrt(1 + max(returns[row, path] - deduction, technical_rate)))
        write_cube_roots(quarterly, returns[row])


@kernel
def write_cube_roots(values: FloatArray, roots: FloatArray) -> None:
    """Write the cube `roots` of `values`. The C library's routine cannot be vectorised, so it gets only outliers."""
    outliers = 0
    for index in range(len(values)):
        value, root = values[index], 1.0
        for _ in range(4):
            cube = root * root * root
            root *= (cube + 2 * value) / (2 * cube + value)
        roots[index] = root
        outliers += (value < _LOWEST_CUBE) | (value > _HIGHEST_CUBE)
    for index in range(len(values) if outliers else 0):
        if not _LOWEST_CUBE <= values[index] <= _HIGHEST_CUBE:
            roots[index] = np.cbrt(values[index])
