"""PRIIPs performance scenarios."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from pricing.numerics.estimates import Estimate
from pricing.numerics.sampling import Sampling
from pricing.savings.economy import Economy, constant_rate
from pricing.savings.payouts import Quantiles, payout_quantiles_by_fund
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
    product: SavingsProduct, funds: Sequence[Fund], real_world: Economy, stress: Stress
) -> list[dict[int, dict[str, Estimate]]]:
    """For each fund and holding period, the payout in each scenario, from stress to favourable."""
    wanted = dict.fromkeys(holding_periods(product.term), tuple(_PROBABILITIES.values()))
    stressed = _stressed(product, tuple(funds), real_world.sampling, stress)
    return [
        {
            years: {"stress": min(lowest[years][0], payouts[0])}
            | dict(zip(_PROBABILITIES, payouts, strict=True))
            for years, payouts in by_period.items()
        }
        for by_period, lowest in zip(
            payout_quantiles_by_fund(product, funds, real_world, wanted), stressed, strict=True
        )
    ]


def cost_basis(product: SavingsProduct, years: int, moderate: Estimate) -> Estimate:
    """The payout that costs are projected to. For one year the regulation assumes no net performance."""
    return Estimate.exact(product.premiums_paid(1)) if years == 1 else moderate


@lru_cache(maxsize=1024)  # It is the same on every date.
def _stressed(
    product: SavingsProduct, funds: tuple[Fund, ...], sampling: Sampling, stress: Stress
) -> list[Quantiles]:
    wanted = {years: [0.01 if years == 1 else 0.05] for years in holding_periods(product.term)}
    wilder = [replace(fund, volatility=fund.volatility * stress.volatility_factor) for fund in funds]
    return payout_quantiles_by_fund(
        product, wilder, constant_rate(sampling, stress.drift, product.term), wanted
    )
