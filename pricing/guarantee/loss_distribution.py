"""The distribution of the insurer's loss on a guarantee. The closed form gives only its mean, so it is simulated."""

import math
from dataclasses import dataclass, fields

import numpy as np

from pricing.guarantee.closed_form import GuaranteePrices
from pricing.guarantee.contract import PremiumGuarantee
from pricing.guarantee.simulation import simulated_legs
from pricing.model.checks import Check, Comparison, judge
from pricing.model.scenarios import Scenarios
from pricing.numerics.arrays import FloatArray
from pricing.numerics.estimates import mean_and_error
from pricing.numerics.order_statistics import row_quantiles

_CELLS_AT_ONCE = 8  # Few enough to stay in the processor's cache.


@dataclass(frozen=True, eq=False)
class LossDistribution:
    """For each cell, statistics of the deflated loss as a share of the value of the billed premiums."""

    loss_mean: FloatArray
    loss_mean_standard_error: FloatArray
    loss_deviation: FloatArray
    loss_mean_plus_one_deviation: FloatArray
    loss_mean_plus_two_deviations: FloatArray
    loss_p95: FloatArray
    loss_mean_floored: FloatArray
    loss_deviation_standard_error: FloatArray
    loss_p95_standard_error: FloatArray
    loss_mean_floored_standard_error: FloatArray


def loss_distribution(
    guarantee: PremiumGuarantee, scenarios: Scenarios, prices: GuaranteePrices
) -> LossDistribution:
    """Statistics of the insurer's loss over `scenarios` for each cell, as shares of the billed premiums' value."""
    legs = simulated_legs(guarantee, scenarios)
    frequency, floor, cap = guarantee.cell_indices
    statistics = {field.name: np.empty(len(floor)) for field in fields(LossDistribution)}
    for start in range(0, len(floor), _CELLS_AT_ONCE):
        cells = slice(start, start + _CELLS_AT_ONCE)
        losses = legs[frequency[cells], floor[cells]]
        losses -= legs[frequency[cells], len(guarantee.floors) + cap[cells]]
        for name, values in vars(_statistics(losses)).items():
            statistics[name][cells] = values
    return LossDistribution(
        **{name: values / prices.billed_premium_value for name, values in statistics.items()}
    )


def _statistics(losses: FloatArray) -> LossDistribution:
    mean, mean_error = mean_and_error(losses)
    variance, variance_error = mean_and_error(np.square(losses - mean[:, None]))
    deviation = np.sqrt(variance)
    rank_error = math.sqrt(0.95 * 0.05 / losses.shape[1])
    below, p95, above = row_quantiles(losses, 0.95 + rank_error * np.array((-1.0, 0.0, 1.0))).T
    floored, floored_error = mean_and_error(np.maximum(losses, 0))
    return LossDistribution(
        loss_mean=mean,
        loss_mean_standard_error=mean_error,
        loss_deviation=deviation,
        loss_mean_plus_one_deviation=mean + deviation,
        loss_mean_plus_two_deviations=mean + 2 * deviation,
        loss_p95=p95,
        loss_mean_floored=floored,
        loss_deviation_standard_error=variance_error / np.maximum(2 * deviation, 1e-300),
        loss_p95_standard_error=(above - below) / 2,
        loss_mean_floored_standard_error=floored_error,
    )


def check_mean_loss(
    guarantee: PremiumGuarantee, prices: GuaranteePrices, losses: LossDistribution, paths: int
) -> list[Check]:
    """A check for each cell, of the simulated mean loss against the formula's loading."""
    # A bound that few paths reach has a standard error near zero, so allow for a few paths' losses more.
    slack = 5 * float(np.max(prices.market_premium_value / prices.billed_premium_value)) / paths
    figures = zip(prices.loading, losses.loss_mean, losses.loss_mean_standard_error, strict=True)
    return judge(
        [
            Comparison(
                "premium_loading", guarantee.years, loading, mean, error, slack,
                f"floor {cell.floor:g}, cap {cell.cap:g}, {cell.payments_per_year} a year",
            )
            for cell, (loading, mean, error) in zip(guarantee.cells(), figures, strict=True)
        ]
    )  # fmt: skip
