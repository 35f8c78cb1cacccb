"""The policyholder's internal rate of return on a stream of premiums."""

import math

from pricing.numerics.kernels import decay, helper, kernel
from pricing.savings.products import SavingsProduct


def continuous_return(product: SavingsProduct, years: int, payout: float) -> float:
    """The continuously compounded rate at which the gross premiums grow to `payout` after `years`."""
    # The lower limit gives a payout of zero a finite return, which rounds to −100 % a year.
    multiple = max(payout / product.premium, 1e-300)
    if product.premium_count(years) == 1:
        return math.log(multiple) / years
    return _internal_rate(multiple, years, 1 / product.payments_per_year, math.log1p(product.indexation))


def annual_return(product: SavingsProduct, years: int, payout: float) -> float:
    """The annual effective rate at which the gross premiums grow to `payout` after `years`."""
    return math.expm1(continuous_return(product, years, payout))


@helper
def _log_accumulated(rate: float, years: int, period: float, indexation: float) -> float:
    """The log of the accumulated value of premiums that start at 1. `rate` and `indexation` are continuous."""
    within_a_year = rate * period + math.log(decay(-rate, 1.0) / decay(-rate, period))
    over_years = decay(indexation - rate, years) / decay(indexation - rate, 1.0)
    return within_a_year + indexation * (years - 1) + math.log(over_years)


@kernel
def _internal_rate(multiple: float, years: int, period: float, indexation: float) -> float:
    """The continuous rate at which premiums that start at 1 accumulate to `multiple`.

    The secant method is applied to the log of the accumulated value, which is convex and nearly linear in the rate.
    """
    target = math.log(multiple)
    before, residual_before = 0.0, _log_accumulated(0.0, years, period, indexation) - target
    rate = -residual_before / years
    for _ in range(60):
        residual = _log_accumulated(rate, years, period, indexation) - target
        if abs(residual) < 1e-14 or residual == residual_before:
            break
        before, residual_before, rate = (
            rate,
            residual,
            rate - residual * (rate - before) / (residual - residual_before),
        )
    return rate
