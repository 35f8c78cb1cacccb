"""PRIIPs performance scenarios."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

from pricing.numerics.estimates import Estimate
from pricing.numerics.sampling import Sampling
from pricing.savings.economy import Economy, constant_rate
from pricing.savings.payouts import payout_quantiles
from pricing.savings.products import Fund, SavingsProduct

_PROBABILITIES = {"unfavourable": 0.1, "moderate": 0.5, "favourable": 0.9}


@dataclass(frozen=True, kw_only=True)
class Stress:
    """The stressed fund has a multiple of its volatility, and `drift` in place of rates and risk premium."""

    volatility_factor: float = 1.5
    drift: float = 0.0


def holding_periods(term: int) -> tuple[int, ...]:
    return tuple(sorted({1, term} | ({math.ceil(term / 2)} if term >= 10 else set())))


def performance_scenarios(
    product: SavingsProduct, fund: Fund, real_world: Economy, stress: Stress
) -> dict[int, dict[str, Estimate]]:
    """For each holding period, the payout in each scenario, from stress to favourable."""
    wanted = dict.fromkeys(holding_periods(product.term), tuple(_PROBABILITIES.values()))
    stressed = _stressed(product, fund, real_world.sampling, stress)
    return {
        years: {"stress": min(stressed[years][0], payouts[0])}
        | dict(zip(_PROBABILITIES, payouts, strict=True))
        for years, payouts in payout_quantiles(product, fund, real_world, wanted).items()
    }


def cost_basis(product: SavingsProduct, years: int, moderate: Estimate) -> Estimate:
    """The payout that costs are projected to. For one year the regulation assumes no net performance."""
    return Estimate.exact(product.premiums_paid(1)) if years == 1 else moderate


@lru_cache(maxsize=4096)  # It is the same on every date.
def _stressed(
    product: SavingsProduct, fund: Fund, sampling: Sampling, stress: Stress
) -> dict[int, list[Estimate]]:
    wanted = {years: [0.01 if years == 1 else 0.05] for years in holding_periods(product.term)}
    stressed_fund = replace(fund, volatility=fund.volatility * stress.volatility_factor)
    return payout_quantiles(
        product, stressed_fund, constant_rate(sampling, stress.drift, product.term), wanted
    )
