"""The distribution of the insurer's loss on a guarantee. The closed form gives only its mean, so it is simulated."""

import math
from dataclasses import dataclass, fields

import numpy as np

from pricing.guarantee.closed_form import GuaranteePrices
from pricing.guarantee.contract import PremiumGuarantee
from pricing.model.checks import Check, Comparison, judge
from pricing.model.scenarios import Scenarios, lognormal_paths
from pricing.numerics.arrays import FloatArray
from pricing.numerics.estimates import mean_and_error
from pricing.numerics.kernels import kernel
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
    legs = _simulated_legs(guarantee, scenarios)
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


def _simulated_legs(guarantee: PremiumGuarantee, scenarios: Scenarios) -> FloatArray:
    """Each floor's and cap's deflated payoffs, shaped [frequency, leg, path]."""
    model, months = scenarios.model, guarantee.payment_months
    terms = guarantee.tariff_terms(scenarios.curve)
    due = np.array(guarantee.cash_flows.years, dtype=np.int64)
    amounts = np.array(guarantee.cash_flows.amounts, dtype=float)
    rates, sides = guarantee.legs
    strikes = amounts * np.exp(-rates[:, None] * due)
    # The tariff rate is level + on_x·x + on_y·y.
    log_bonds = model.log_bond_level(scenarios.curve, time=months / 12, maturity=terms[:, None])
    levels = -log_bonds / terms[:, None] - guarantee.spread
    on_x, on_y = np.array(model.loadings(terms)) / terms

    def discount(term: int, years: float) -> FloatArray:
        x, y = (scenarios.x, -years * on_x[term]), (scenarios.y, -years * on_y[term])
        return lognormal_paths(np.exp(-years * levels[term]), months, x, y)

    deflators, purchases = scenarios.deflator(months), guarantee.purchases
    legs = np.zeros((len(purchases), len(rates), scenarios.sampling.paths))
    if guarantee.basis == "reference":
        # One rate prices all benefits, and their sum falls as it rises: a bound on it is a bound on that sum.
        premiums = discount(0, 1.0)
        _evaluate_polynomial(np.bincount(due, weights=amounts).astype(float), premiums.reshape(-1))
        _add_payoffs(premiums, deflators, purchases, strikes.sum(axis=1), sides, legs)
    else:
        for benefit in np.flatnonzero(amounts).tolist():
            premiums = discount(benefit, float(due[benefit]))
            premiums *= amounts[benefit]
            _add_payoffs(premiums, deflators, purchases, strikes[:, benefit].copy(), sides, legs)
    return legs


@kernel
def _evaluate_polynomial(coefficients: FloatArray, values: FloatArray) -> None:
    """Replace each value by the polynomial in it: Horner's rule, four powers to a pass."""
    padded = np.zeros(len(coefficients) + 3)
    for power in range(len(coefficients)):
        padded[power] = coefficients[power]
    for start in range(0, len(values), 1024):
        block = values[start : start + 1024]
        totals = np.zeros(len(block))
        for power in range((len(coefficients) - 1) // 4 * 4, -1, -4):
            c0, c1, c2, c3 = padded[power], padded[power + 1], padded[power + 2], padded[power + 3]
            for i in range(len(block)):
                totals[i] = (((totals[i] * block[i] + c3) * block[i] + c2) * block[i] + c1) * block[i] + c0
        for i in range(len(block)):
            block[i] = totals[i]


@kernel
def _add_payoffs(
    premiums: FloatArray, deflators: FloatArray, purchases: FloatArray, strikes: FloatArray,
    sides: FloatArray, legs: FloatArray,
) -> None:  # fmt: skip
    for payment in range(len(premiums)):
        premium, deflator = premiums[payment], deflators[payment]
        for frequency in range(len(purchases)):
            for leg in range(len(strikes)):
                share, side, strike, total = (
                    purchases[frequency, payment],
                    sides[leg],
                    strikes[leg],
                    legs[frequency, leg],
                )
                for path in range(len(total) if share and side else 0):
                    total[path] += share * deflator[path] * max(side * (premium[path] - strike), 0.0)
