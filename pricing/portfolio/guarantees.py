"""The present values of many sold guarantees on many markets, and the cash of their bills."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from pricing.guarantee.fitting import fitted_for
from pricing.numerics.arrays import FloatArray, IntArray
from pricing.numerics.kernels import VECTOR_WIDTH, exp_pair, kernel, normal_cdf
from pricing.portfolio import dates
from pricing.portfolio.contract_arrays import ContractArrays, bills_between, contract_arrays
from pricing.portfolio.equivalent_benefits import equivalent_benefits
from pricing.portfolio.positions import Contract, Payment
from pricing.portfolio.smile import smile_corrections
from pricing.valuation.market import Market


class GuaranteeValues(NamedTuple):
    """Present values in euros, shaped [contract, market]: of the billed premiums, and of what the bounds take off."""

    billed_premium_value: FloatArray
    guarantee_value: FloatArray


class BasketGroup(NamedTuple):
    """The contracts, by their `indices`, that share one calibration basket.

    Their last payment is in `horizon` years.
    """

    reference_term: float
    years: int
    horizon: float
    indices: list[int]

    def fitted(self, market: Market) -> Market:
        return fitted_for(market, reference_term=self.reference_term, years=self.years, horizon=self.horizon)


def basket_groups(contracts: Sequence[Contract], day: date) -> Iterator[BasketGroup]:
    by_basket = defaultdict(list)
    for index, contract in enumerate(contracts):
        by_basket[contract.reference_term, contract.years].append(index)
    for (term, years), indices in by_basket.items():
        longest = max((contracts[index] for index in indices), key=lambda each: each.last_payment)
        yield BasketGroup(
            term, years, dates.years_after(day, dates.as_days([longest.last_payment])).item(), indices
        )


def guarantee_values(contracts: Sequence[Contract], markets: Sequence[Market], day: date) -> GuaranteeValues:
    """The values of the payments after `day`, with the smile of each market that has one."""
    premiums, guarantees = np.zeros((2, len(contracts), len(markets)))
    for group in basket_groups(contracts, day):
        arrays = contract_arrays([contracts[index] for index in group.indices], day)
        if not len(arrays.times):
            continue
        fitted = list(map(group.fitted, markets))
        values = _closed_form(arrays, fitted, group.reference_term)
        for position, market in enumerate(fitted):
            if market.model("guarantee").smile:
                values[:, :, position] += smile_corrections(arrays, market, group.reference_term)
        premiums[group.indices], guarantees[group.indices] = values
    return GuaranteeValues(premiums - guarantees, guarantees)


def bill_payments(
    contracts: Sequence[Contract], after: date, until: date, market_on: Callable[[date], Market]
) -> Iterator[Payment]:
    """The cash of each payment in that period: the bill with its loading, less the premium at the market's rate."""
    bills = bills_between(contracts, after, until)
    for index, day, share in zip(*(each.tolist() for each in bills), strict=True):
        contract = contracts[index]
        at_market, billed = premiums_on(contract, day, market_on(day))
        yield Payment(contract.id, day, "bill", share * ((1 + contract.loading) * billed - at_market))


def premiums_on(contract: Contract, day: date, market: Market) -> tuple[float, float]:
    """The euros that one year's accrual costs on `day`: at the market's tariff rate, and at that rate within bounds."""
    rate = math.expm1(market.curve.zero_rate(contract.reference_term) - contract.spread)
    return premiums_at(contract, day, rate)


def premiums_at(contract: Contract, day: date, tariff_rate: float) -> tuple[float, float]:
    """As `premiums_on`, if the market's annual effective tariff rate is `tariff_rate`."""
    flows = contract.cash_flows_on(day)
    at_market, billed = (
        float(np.dot(flows.amounts, (1 + rate) ** -np.array(flows.years, dtype=float)))
        for rate in (tariff_rate, min(max(tariff_rate, contract.floor), contract.cap))
    )
    return at_market, billed


def _closed_form(contracts: ContractArrays, markets: Sequence[Market], term: float) -> FloatArray:
    """The values of the market premiums and of the guarantee without the smile, shaped [2, contract, market]."""
    # Under each payment's forward measure, the reference rate is normal.
    times, models = contracts.times, [market.model("guarantee").g2 for market in markets]
    known = {model: model.log_bond_variance(time=times, maturity=term) for model in dict.fromkeys(models)}
    variances = np.column_stack([known[model] for model in models])
    near, far = (
        np.column_stack([each.curve.log_discount(times + shift) for each in markets]) for shift in (0, term)
    )
    means, deviations = (variances / 2 - far + near) / term, np.maximum(np.sqrt(variances) / term, 1e-150)
    lowest, highest = means.min() - contracts.spreads.max(), means.max() - contracts.spreads.min()
    # The far sides of the widest distribution test the benefits that a floor or a cap picks out.
    widest = deviations.max()
    tests = np.array([(2 * widest - lowest, widest**2 / 2), (-2 * widest - highest, 0.0)])
    values = np.zeros((2, len(contracts.amounts), len(markets)))
    benefits = equivalent_benefits(contracts.amounts, tests)
    _write_values(*contracts[1:-1], *benefits, means, deviations, np.exp(near), values)
    return values


@kernel
def _write_values(
    bounds: FloatArray, spreads: FloatArray, starts: IntArray, days: IntArray, shares: FloatArray,
    benefit_starts: IntArray, years: FloatArray, amounts: FloatArray, means: FloatArray, deviations: FloatArray,
    discounts: FloatArray, values: FloatArray,
) -> None:  # fmt: skip
    """Write each contract's strips of Black options. The rate's moments and `discounts` are shaped [day, market]."""
    markets, most = means.shape[1], 0
    for contract in range(len(bounds)):
        most = max(most, starts[contract + 1] - starts[contract])
    # A contract's payments on all markets lie in one row, so that the inner loops are long.
    size = most * markets + VECTOR_WIDTH
    mean, deviation, forward = np.zeros(size), np.ones(size), np.zeros(size)
    premium, guarantee, d2 = np.zeros(size), np.zeros(size), np.zeros((2, size))
    for contract in range(len(bounds)):
        first, payments = starts[contract], starts[contract + 1] - starts[contract]
        for payment in range(payments):
            for market in range(markets):
                mean[payment * markets + market] = means[days[first + payment], market] - spreads[contract]
                deviation[payment * markets + market] = deviations[days[first + payment], market]
        length = (payments * markets + VECTOR_WIDTH - 1) // VECTOR_WIDTH * VECTOR_WIDTH
        for cell in range(length):
            premium[cell] = guarantee[cell] = 0.0
        for leg in range(2):
            bound, side, strike, of_leg = bounds[contract, leg], 1.0 - 2 * leg, 0.0, d2[leg]
            if abs(bound) < math.inf:
                for benefit in range(benefit_starts[contract], benefit_starts[contract + 1]):
                    strike += amounts[benefit] * math.exp(-bound * years[benefit])
                for cell in range(length):
                    of_leg[cell] = (bound - mean[cell]) / deviation[cell]
                for cell in range(length):
                    guarantee[cell] -= strike * normal_cdf(side * of_leg[cell])
        for benefit in range(benefit_starts[contract], benefit_starts[contract + 1]):
            due, amount = years[benefit], amounts[benefit]
            for cell in range(length):
                root = exp_pair(due * (due * deviation[cell] ** 2 / 2 - mean[cell]) / 4)[0]
                forward[cell] = amount * (root * root) ** 2
            for cell in range(length):
                premium[cell] += forward[cell]
            for leg in range(2):
                side, of_leg = 1.0 - 2 * leg, d2[leg]
                for cell in range(length if abs(bounds[contract, leg]) < math.inf else 0):
                    guarantee[cell] += forward[cell] * normal_cdf(
                        side * (of_leg[cell] + due * deviation[cell])
                    )
        for payment in range(payments):
            for market in range(markets):
                weight = shares[first + payment] * discounts[days[first + payment], market]
                values[0, contract, market] += weight * premium[payment * markets + market]
                values[1, contract, market] += weight * guarantee[payment * markets + market]
