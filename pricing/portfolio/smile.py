"""The smile's correction of many sold guarantees at once.

The correction is calculated at whole months from the valuation date, and is linear in time between them. So all
contracts share one table, whatever their payment dates.
"""

import math

import numpy as np

from pricing.guarantee.smile import NEAREST_REACH, REACH_STEP, correction_weights, strike_reach
from pricing.numerics.arrays import FloatArray, IntArray
from pricing.numerics.kernels import helper, kernel
from pricing.portfolio.contract_arrays import ContractArrays
from pricing.valuation.market import Market


def smile_corrections(contracts: ContractArrays, market: Market, term: float) -> FloatArray:
    """The euros that the smile adds to the market premiums and to the guarantee, shaped [2, contract]."""
    model, curve = market.model("guarantee"), market.curve
    assert model.smile, "the caller has looked"
    expiries = np.arange(1, math.ceil(12 * contracts.times[-1] - 1e-9) + 1) / 12
    forwards = (curve.log_discount(expiries) - curve.log_discount(expiries + term)) / term
    bounds = contracts.bounds + contracts.spreads[:, None]
    distances = np.where(np.isfinite(bounds), bounds, forwards[:, None, None]) - forwards[:, None, None]
    reaches = np.ascontiguousarray(strike_reach(distances).transpose(1, 2, 0))
    corrections, years = np.zeros((2, len(bounds))), np.arange(contracts.amounts.shape[1])
    for step in range(math.ceil(reaches.max()) + 1):
        reach = NEAREST_REACH + step * REACH_STEP
        line, states, weights = correction_weights(model.g2, curve, model.smile, expiries.tobytes(), reach)
        rates = -line.log_bonds(states, np.array([term]))[..., 0] / term
        order = rates.argsort(axis=1)  # A strike that no curve reaches is out of place, and has no weight.
        rates, weights = (np.take_along_axis(each, order, axis=1) for each in (rates, weights))
        sums = np.zeros((len(expiries), rates.shape[1] + 1, len(years)))
        np.cumsum(weights[..., None] * np.exp(-rates[..., None] * years), axis=1, out=sums[:, 1:])
        _add_corrections(*contracts, reaches, step, rates, sums, corrections)
    return corrections


@kernel
def _add_corrections(
    amounts: FloatArray, bounds: FloatArray, spreads: FloatArray, starts: IntArray, days: IntArray, shares: FloatArray,
    times: FloatArray, reaches: FloatArray, step: int, rates: FloatArray, sums: FloatArray, corrections: FloatArray,
) -> None:  # fmt: skip
    """Add the corrections from the grid of strikes that is `step` steps wider than the narrowest.

    `sums[month, k, u]` is the correction of one euro in year u, from the k lowest of that month's reference `rates`.
    """
    months, strikes = rates.shape
    bought, benefits, at_bounds = np.empty(months + 2), np.empty(amounts.shape[1]), np.empty(2)
    for contract in range(len(amounts)):
        for month in range(months + 2):
            bought[month] = 0.0
        for payment in range(starts[contract], starts[contract + 1]):
            position = 12 * times[days[payment]]
            bought[int(position)] += shares[payment] * (1 - position % 1)
            bought[int(position) + 1] += shares[payment] * (position % 1)
        for leg in range(2):
            at_bounds[leg], factor = 0.0, math.exp(-bounds[contract, leg])
            for year in range(len(benefits) - 1, -1, -1):
                at_bounds[leg] = at_bounds[leg] * factor + amounts[contract, year]
        growth, factor = 1.0, math.exp(spreads[contract])
        for year in range(len(benefits)):
            benefits[year], growth = amounts[contract, year] * growth, growth * factor
        for month in range(months):
            if not bought[month + 1]:
                continue
            whole = _dot(benefits, sums[month, strikes])
            if step == 0:
                corrections[0, contract] += bought[month + 1] * whole
            for leg in range(2):
                share = max(1 - abs(reaches[contract, leg, month] - step), 0.0)
                if share and abs(bounds[contract, leg]) < math.inf:
                    below = np.searchsorted(rates[month], bounds[contract, leg] + spreads[contract])
                    binding = _dot(benefits, sums[month, below]) - at_bounds[leg] * sums[month, below, 0]
                    if leg:  # A cap binds above its rate.
                        binding = whole - at_bounds[leg] * sums[month, strikes, 0] - binding
                    corrections[1, contract] += bought[month + 1] * share * binding


@helper
def _dot(first: FloatArray, second: FloatArray) -> float:
    """Four sums side by side, since one would wait for each of its additions."""
    a = b = c = d = 0.0
    for index in range(0, len(first) - 3, 4):
        a += first[index] * second[index]
        b += first[index + 1] * second[index + 1]
        c += first[index + 2] * second[index + 2]
        d += first[index + 3] * second[index + 3]
    for index in range(len(first) // 4 * 4, len(first)):
        a += first[index] * second[index]
    return a + b + c + d
