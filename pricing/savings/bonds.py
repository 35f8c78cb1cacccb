"""Bond prices in the scenarios, for the returns of bond funds and the book yields of cover funds."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from pricing.model.g2 import G2
from pricing.model.real_world import RiskPremiums
from pricing.model.scenarios import MONTH, Scenarios
from pricing.numerics.arrays import FloatArray, Floats
from pricing.numerics.kernels import exp_pair, kernel
from pricing.numerics.threads import split_range, thread_map
from pricing.savings.products import CoverFund


def bond_volatility(model: G2, duration: float) -> float:
    """The yearly volatility, as a decimal, of the return on a zero-coupon bond with `duration` years to run."""
    on_x, on_y = np.multiply(model.loadings(duration), (model.sigma, model.eta))
    return float(np.sqrt(max(on_x**2 + on_y**2 + 2 * model.rho * on_x * on_y, 0)))


class RollingBond(NamedTuple):
    """A zero-coupon bond that is bought at the start of each month and sold at its end.

    `trend` is each month's log return without random shocks. `bought` and `sold` are the bond's loadings on x and y
    at purchase and at sale.
    """

    trend: FloatArray
    bought: tuple[float, float]
    sold: tuple[float, float]


@dataclass(frozen=True, eq=False)
class Bonds:
    """The model's bond prices in the `scenarios`, with the means of the factors shifted by the risk `premiums`."""

    scenarios: Scenarios
    premiums: RiskPremiums
    _rolling: dict[float, RollingBond] = field(default_factory=dict, repr=False)
    _book_yields: dict[CoverFund, FloatArray] = field(default_factory=dict, repr=False)

    def rolling(self, duration: float) -> RollingBond:
        """The strategy that buys a zero-coupon bond with `duration` years to run each month."""
        if duration not in self._rolling:
            trend = self._log_levels(duration - MONTH)[1:] - self._log_levels(duration)[:-1]
            bought, sold = (self.scenarios.model.loadings(left) for left in (duration, duration - MONTH))
            self._rolling[duration] = RollingBond(
                trend, (float(bought[0]), float(bought[1])), (float(sold[0]), float(sold[1]))
            )
        return self._rolling[duration]

    def book_yields(self, cover: CoverFund) -> FloatArray:
        """The cover fund's book yield at the end of each year, shaped [year, side of the pair, pair].

        It is the mean par rate over the last 2·duration years, for bonds with a maturity of 2·duration years.
        """
        if cover not in self._book_yields:
            scenarios, tenor = self.scenarios, round(2 * cover.duration)
            maturities, pairs = np.arange(1.0, tenor + 1), scenarios.sampling.pairs
            levels = np.exp(self._log_levels(maturities[:, None]).T.copy())
            sums = np.zeros((tenor + scenarios.years, 2, pairs))
            past = np.append(cover.past_par_rates, (1 - levels[0, -1]) / levels[0].sum())
            sums[1:tenor] = past[: 12 * (tenor - 1)].reshape(-1, 12).sum(axis=1)[:, None, None]
            inputs = levels, *scenarios.model.loadings(maturities), scenarios.x, scenarios.y
            thread_map(lambda span: _add_par_rates(*inputs, *span, sums[tenor:]), split_range(pairs))
            totals = np.cumsum(sums, axis=0)
            self._book_yields[cover] = (totals[tenor:] - totals[:-tenor]) / (12 * tenor)
        return self._book_yields[cover]

    def _log_levels(self, maturity: Floats) -> FloatArray:
        """ln P(t, t + maturity) without random shocks, with the month t on the last axis."""
        model, time = self.scenarios.model, np.arange(len(self.scenarios.x)) * MONTH
        (on_x, on_y), (mean_x, mean_y) = model.loadings(maturity), self.premiums.factor_means(model, time)
        return (
            model.log_bond_level(self.scenarios.curve, time=time, maturity=maturity)
            - on_x * mean_x
            - on_y * mean_y
        )


@kernel
def _add_par_rates(
    levels: FloatArray, on_x: FloatArray, on_y: FloatArray, x: FloatArray, y: FloatArray, start: int, stop: int,
    sums: FloatArray,
) -> None:  # fmt: skip
    """Add each month's par rate, with yearly coupons, to its year's sum. `levels` are shaped [month, coupon]."""
    size, last = stop - start, len(on_x) - 1
    ups, downs = np.empty(size), np.empty(size)
    for month in range(1, len(levels)):
        xs, ys = x[month, start:stop], y[month, start:stop]
        ups[:] = downs[:] = 0.0
        for coupon in range(last):
            level, first, second = levels[month, coupon], on_x[coupon], on_y[coupon]
            for pair in range(size):
                down, up = exp_pair(first * xs[pair] + second * ys[pair])
                ups[pair] += level * up
                downs[pair] += level * down
        level, first, second = levels[month, last], on_x[last], on_y[last]
        up_sums, down_sums = sums[(month - 1) // 12, 0, start:stop], sums[(month - 1) // 12, 1, start:stop]
        for pair in range(size):
            down, up = exp_pair(first * xs[pair] + second * ys[pair])
            up_sums[pair] += (1 - level * up) / (ups[pair] + level * up)
            down_sums[pair] += (1 - level * down) / (downs[pair] + level * down)
