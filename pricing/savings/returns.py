"""The client's return on a stream of premiums."""

import math

from pricing.numerics.kernels import decay, helper, kernel
from pricing.savings.products import SavingsProduct


def continuous_return(product: SavingsProduct, years: int, payout: float) -> float:
    """The internal rate of return at which the gross premiums grow to `payout`."""
    # A payout of nothing is a return of −100 % a year, to within rounding.
    multiple = max(payout / product.premium, 1e-300)
    if product.premium_count(years) == 1:
        return math.log(multiple) / years
    return _internal_rate(multiple, years, 1 / product.payments_per_year, math.log1p(product.indexation))


def annual_return(product: SavingsProduct, years: int, payout: float) -> float:
    return math.expm1(continuous_return(product, years, payout))


@helper
def _log_accumulated(rate: float, years: int, period: float, indexation: float) -> float:
    """Of premiums that start at 1. Both rates are continuous."""
    within_a_year = rate * period + math.log(decay(-rate, 1.0) / decay(-rate, period))
    over_years = decay(indexation - rate, years) / decay(indexation - rate, 1.0)
    return within_a_year + indexation * (years - 1) + math.log(over_years)


@kernel
def _internal_rate(multiple: float, years: int, period: float, indexation: float) -> float:
    """By secants on the log of the accumulated annuity, which is convex and nearly linear in the rate."""
    target = math.log(multiple)
    before, miss_before = 0.0, _log_accumulated(0.0, years, period, indexation) - target
    rate = -miss_before / years
    for _ in range(60):
        miss = _log_accumulated(rate, years, period, indexation) - target
        if abs(miss) < 1e-14 or miss == miss_before:
            break
        before, miss_before, rate = rate, miss, rate - miss * (rate - before) / (miss - miss_before)
    return rate
