"""Bond prices in the scenarios, for the returns of bond funds and the book yields of cover funds."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from pricing.market.curve import Discounting
from pricing.model.g2 import G2
from pricing.model.real_world import RiskPremiums
from pricing.model.scenarios import MONTH, Scenarios
from pricing.numerics.arrays import FloatArray, Floats
from pricing.numerics.kernels import exp_pair, helper, kernel
from pricing.numerics.threads import blocks, thread_map
from pricing.savings.products import CoverFund

_PAIRS_AT_ONCE = 64  # Few enough for a month's bond prices to stay in the processor's fastest cache.


def bond_volatility(model: G2, duration: float) -> float:
    """The yearly volatility, as a decimal, of the return on a zero-coupon bond with `duration` years to run."""
    on_x, on_y = np.multiply(model.loadings(duration), (model.sigma, model.eta))
    return float(np.sqrt(max(on_x**2 + on_y**2 + 2 * model.rho * on_x * on_y, 0)))


class RollingBond(NamedTuple):
    """A zero-coupon bond that is bought at the start of each month and sold at its end.

    `trends` are the log returns without random shocks, shaped [date, month]. `bought` and `sold` are the bond's
    loadings on x and y at purchase and at sale.
    """

    trends: FloatArray
    bought: tuple[float, float]
    sold: tuple[float, float]


@dataclass(frozen=True, eq=False)
class Bonds:
    """The model's bond prices in the `scenarios`, with the means of the factors shifted by the risk `premiums`.

    Each date has its own curve among `curves`, and all dates have the same random shocks.
    """

    scenarios: Scenarios
    premiums: RiskPremiums
    curves: tuple[Discounting, ...]
    _rolling: dict[float, RollingBond] = field(default_factory=dict, repr=False)
    _book_yields: dict[CoverFund, FloatArray] = field(default_factory=dict, repr=False)

    def rolling(self, duration: float) -> RollingBond:
        """The strategy that buys a zero-coupon bond with `duration` years to run each month."""
        if duration not in self._rolling:
            trends = self._log_levels(duration - MONTH)[:, 1:] - self._log_levels(duration)[:, :-1]
            bought, sold = (self.scenarios.model.loadings(left) for left in (duration, duration - MONTH))
            self._rolling[duration] = RollingBond(
                trends, (float(bought[0]), float(bought[1])), (float(sold[0]), float(sold[1]))
            )
        return self._rolling[duration]

    def book_yields(self, cover: CoverFund) -> FloatArray:
        """The cover fund's book yield at the end of each year, shaped [date, year, side of the pair, pair].

        It is the mean par rate over the last 2·duration years, for bonds with a maturity of 2·duration years.
        """
        if cover not in self._book_yields:
            scenarios, tenor = self.scenarios, round(2 * cover.duration)
            maturities, pairs = np.arange(1.0, tenor + 1), scenarios.sampling.pairs
            levels = np.exp(self._log_levels(maturities[:, None]).transpose(0, 2, 1).copy())
            past = np.zeros((len(levels), tenor))
            for sums, today in zip(past, levels[:, 0], strict=True):
                rates = np.append(cover.past_par_rates, (1 - today[-1]) / today.sum())
                sums[1:] = rates[: 12 * (tenor - 1)].reshape(-1, 12).sum(axis=1)
            found = np.empty((len(levels), scenarios.years, 2, pairs))
            inputs = levels, past, *scenarios.model.loadings(maturities), scenarios.x, scenarios.y
            thread_map(lambda span: _write_book_yields(*inputs, *span, found), blocks(pairs, _PAIRS_AT_ONCE))
            self._book_yields[cover] = found
        return self._book_yields[cover]

    def _log_levels(self, maturity: Floats) -> FloatArray:
        """ln P(t, t + maturity) without random shocks, with the date on the first axis and the month t on the last."""
        model, time = self.scenarios.model, np.arange(len(self.scenarios.x)) * MONTH
        (on_x, on_y), (mean_x, mean_y) = model.loadings(maturity), self.premiums.factor_means(model, time)
        shift = model.log_bond_convexity(time=time, maturity=maturity) - on_x * mean_x - on_y * mean_y
        return np.array(
            [curve.log_discount(time + maturity) - curve.log_discount(time) + shift for curve in self.curves]
        )


@kernel
def _write_book_yields(
    levels: FloatArray, past: FloatArray, on_x: FloatArray, on_y: FloatArray, x: FloatArray, y: FloatArray,
    start: int, stop: int, book_yields: FloatArray,
) -> None:  # fmt: skip
    """Write the `book_yields` of the pairs `start` to `stop`, from each month's par rate with yearly coupons.

    `levels` are shaped [date, month, coupon]. `past` has the sum of each past year's par rates, shaped [date, year].
    """
    (dates, months, tenor), pairs = levels.shape, stop - start
    factors, annuities = np.empty((tenor, 2 * pairs)), np.empty(2 * pairs)
    sums = np.zeros((dates, months // 12, 2 * pairs))
    for month in range(1, months):
        xs, ys = x[month, start:stop], y[month, start:stop]
        for coupon in range(tenor):
            first, second, ups, downs = (
                on_x[coupon],
                on_y[coupon],
                factors[coupon, :pairs],
                factors[coupon, pairs:],
            )
            for pair in range(pairs):
                downs[pair], ups[pair] = exp_pair(first * xs[pair] + second * ys[pair])
        for date in range(dates):
            _write_annuities(levels[date, month], factors, annuities)
            last, of_year = levels[date, month, tenor - 1], sums[date, (month - 1) // 12]
            for path in range(2 * pairs):
                of_year[path] += (1 - last * factors[tenor - 1, path]) / annuities[path]
    for date in range(dates):
        for side in range(2):
            totals = np.full(pairs, past[date].sum())
            for year in range(months // 12):
                written = book_yields[date, year, side, start:stop]
                joining, leaving = (
                    sums[date, year, side * pairs :],
                    sums[date, max(year - tenor, 0), side * pairs :],
                )
                known, is_simulated = (past[date, year], 0.0) if year < tenor else (0.0, 1.0)
                for pair in range(pairs):
                    totals[pair] += joining[pair] - known - is_simulated * leaving[pair]
                    written[pair] = totals[pair] / (12 * tenor)


@helper
def _write_annuities(levels: FloatArray, factors: FloatArray, annuities: FloatArray) -> None:
    """Write each path's sum of bond prices. Four coupons to a pass save most of the loads and stores."""
    for path in range(len(annuities)):
        annuities[path] = 0.0
    for first in range(0, len(levels) - 3, 4):
        a, b, c, d = levels[first], levels[first + 1], levels[first + 2], levels[first + 3]
        on_a, on_b, on_c, on_d = factors[first], factors[first + 1], factors[first + 2], factors[first + 3]
        for path in range(len(annuities)):
            annuities[path] = (
                annuities[path] + a * on_a[path] + b * on_b[path] + c * on_c[path] + d * on_d[path]
            )
    for coupon in range(len(levels) // 4 * 4, len(levels)):
        level, on_level = levels[coupon], factors[coupon]
        for path in range(len(annuities)):
            annuities[path] += level * on_level[path]
