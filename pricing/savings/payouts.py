"""What a product pays with one fund: exact where there is a closed form, and simulated otherwise."""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np
from scipy.special import ndtri

from pricing.errors import PricingError
from pricing.numerics.arrays import FloatArray, Floats
from pricing.numerics.estimates import Estimate, quantiles
from pricing.numerics.threads import split_range, thread_map
from pricing.savings.economy import Economy
from pricing.savings.mechanics import lognormal_account, risky_growths, rules_of, simulate_payouts
from pricing.savings.products import Fund, SavingsProduct

# As many as keep their accounts in the processor's cache.
_FUNDS_AT_ONCE = 4

Wanted = Mapping[int, Sequence[float]]
Quantiles = dict[int, list[Estimate]]


def payout_quantiles(product: SavingsProduct, fund: Fund, economy: Economy, wanted: Wanted) -> Quantiles:
    """For each holding period in `wanted`, the payout's quantiles at the probabilities given there."""
    return payout_quantiles_by_fund(product, [fund], economy, wanted)[0]


def payout_quantiles_by_fund(
    product: SavingsProduct, funds: Sequence[Fund], economy: Economy, wanted: Wanted
) -> list[Quantiles]:
    if product.has_closed_form:
        return [_exact_quantiles(product, fund, economy, wanted) for fund in funds]
    periods = sorted(wanted)

    def simulated(some: Sequence[Fund]) -> list[Quantiles]:
        return [
            {
                years: quantiles(payouts, wanted[years], _control(product, fund, economy, years))
                for years, payouts in zip(periods, by_period, strict=True)
            }
            for fund, by_period in zip(some, _simulate(product, some, economy, periods), strict=True)
        ]

    groups = [funds[first : first + _FUNDS_AT_ONCE] for first in range(0, len(funds), _FUNDS_AT_ONCE)]
    return [found for group in thread_map(simulated, groups) for found in group]


def _exact_quantiles(product: SavingsProduct, fund: Fund, economy: Economy, wanted: Wanted) -> Quantiles:
    return {
        years: list(map(Estimate.exact, exact_payout(product, fund, economy, years, ndtri(levels)).tolist()))
        for years, levels in wanted.items()
    }


def payout_law(
    product: SavingsProduct, fund: Fund, economy: Economy, years: int
) -> tuple[float, float, float]:
    """(base, scale, deviation): before the guarantee, the payout is base + scale·e^(deviation·Z)."""
    _require_covered(product, economy, [years])
    rules = rules_of(product, fund.ongoing_charge, economy.convention)
    floor, cushion = lognormal_account(rules, float(fund.volatility), years)
    rate_variance = 0.0 if economy.rate_covariance is None else economy.rate_covariance[years, years]
    median = math.exp(rules.leverage * economy.fund_trend(fund.volatility)[12 * years])
    deviation = rules.leverage * math.sqrt(rate_variance + fund.volatility**2 * years)
    return product.kept_on_exit * floor, product.kept_on_exit * cushion * median, deviation


def exact_payout(
    product: SavingsProduct, fund: Fund, economy: Economy, years: int, normals: Floats
) -> FloatArray:
    base, scale, deviation = payout_law(product, fund, economy, years)
    return np.maximum(base + scale * np.exp(deviation * normals), product.guaranteed_payout(years))


def simulated_payouts(
    product: SavingsProduct, fund: Fund, economy: Economy, years: Sequence[int]
) -> FloatArray:
    """Shaped [year, path], for rising `years`."""
    return _simulate(product, [fund], economy, years)[0]


def _simulate(
    product: SavingsProduct, funds: Sequence[Fund], economy: Economy, years: Sequence[int]
) -> FloatArray:
    _require_covered(product, economy, years)
    brownian = economy.sampling.fund_brownian(years[-1])
    rates = (brownian, 0.0) if economy.rate_noise is None else (economy.rate_noise, 1.0)
    rules = [rules_of(product, fund.ongoing_charge, economy.convention) for fund in funds]
    volatilities = np.array([fund.volatility for fund in funds], dtype=float)
    growths = [
        risky_growths(own, economy.fund_trend(vol), vol) for own, vol in zip(rules, volatilities, strict=True)
    ]
    inputs = rules[0], np.array(growths), volatilities, *rates, brownian, np.array(years)
    payouts = np.empty((len(funds), len(years), 2 * economy.pairs))
    thread_map(lambda span: simulate_payouts(*inputs, *span, payouts), split_range(economy.pairs))
    return payouts


def _require_covered(product: SavingsProduct, economy: Economy, years: Sequence[int]) -> None:
    last = min(product.term, len(economy.trend) // 12)
    if not all(earlier < later for earlier, later in pairwise((0, *years, last + 1))):
        raise PricingError(f"holding periods must rise within the term and the scenarios: 1 to {last} years")


def _control(product: SavingsProduct, fund: Fund, economy: Economy, years: int) -> FloatArray:
    """The premiums' mean log return, as a standard normal. A closed-form product's payout rises with it."""
    rates, own = economy.mean_log_return_noise(years, regular=bool(product.payments_per_year))
    deviation = math.sqrt(max(rates.variance + fund.volatility**2 * own.variance, 1e-300))
    return (rates.values + fund.volatility * own.values) / deviation
