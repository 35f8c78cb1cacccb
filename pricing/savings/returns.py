"""The client's return on a stream of level premiums."""

import math

from pricing.numerics.kernels import decay, kernel
from pricing.savings.products import SavingsProduct


def continuous_return(product: SavingsProduct, years: int, payout: float) -> float:
    """The internal rate of return at which the gross premiums grow to `payout`."""
    # A payout of nothing is a return of −100 % a year, to within rounding.
    multiple = max(payout / product.premium, 1e-300)
    if product.premium_count(years) == 1:
        return math.log(multiple) / years
    return _internal_rate(multiple, years, 1 / product.payments_per_year)


def annual_return(product: SavingsProduct, years: int, payout: float) -> float:
    return math.expm1(continuous_return(product, years, payout))


@kernel
def _internal_rate(multiple: float, years: int, period: float) -> float:
    """By secants on the log of the accumulated annuity, which is convex and nearly linear in the rate."""
    before, miss_before = 0.0, math.log(years / period / multiple)
    rate = -miss_before / years
    for _ in range(60):
        miss = rate * period + math.log(decay(-rate, years) / decay(-rate, period) / multiple)
        if abs(miss) < 1e-14 or miss == miss_before:
            break
        before, miss_before, rate = rate, miss, rate - miss * (rate - before) / (miss - miss_before)
    return rate
