"""PRIIPs performance scenarios."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import NamedTuple

from pricing.numerics.estimates import Estimate
from pricing.numerics.sampling import Sampling
from pricing.savings.bonds import Bonds
from pricing.savings.economy import Economy, constant_rate
from pricing.savings.payouts import Quantiles, TailMean, Wanted, is_lognormal, payout_quantiles_by_fund
from pricing.savings.products import Fund, SavingsProduct
from pricing.savings.returns import annual_return

PROBABILITIES = {"unfavourable": 0.1, "moderate": 0.5, "favourable": 0.9}
# The German classifier of pension products takes the chance from all payouts, and the risk from the worst fifth.
_CHANCE_AND_RISK = (TailMean(1.0), TailMean(0.2))
# By holding period and scenario, in euros.
ScenarioPayouts = dict[int, dict[str, Estimate]]


class ChanceAndRisk(NamedTuple):
    """The annual effective returns at which the premiums grow to the mean payout, and to that of the worst fifth."""

    chance: Estimate
    risk: Estimate


@dataclass(frozen=True, kw_only=True)
class Stress:
    """The stressed fund has a multiple of its volatility, and `drift` in place of rates and risk premium."""

    volatility_factor: float = 1.5
    drift: float = 0.0


def holding_periods(term: int) -> tuple[int, ...]:
    return tuple(sorted({1, term} | ({math.ceil(term / 2)} if term >= 10 else set())))


def stress_probability(years: int) -> float:
    return 0.01 if years == 1 else 0.05


def performance_scenarios(
    product: SavingsProduct, funds: Sequence[Fund], real_world: Economy, stress: Stress
) -> list[ScenarioPayouts]:
    """For each fund and holding period, the payout in each scenario, from stress to favourable."""
    return [scenarios for scenarios, _ in scenarios_and_chances(product, funds, real_world, stress)]


def scenarios_and_chances(
    product: SavingsProduct, funds: Sequence[Fund], real_world: Economy, stress: Stress
) -> list[tuple[ScenarioPayouts, ChanceAndRisk]]:
    """Each fund's scenarios in category 4, with its chance and risk at the term from the same paths."""
    levels, term = tuple(PROBABILITIES.values()), product.term
    wanted: Wanted = {
        years: [*levels, *_CHANCE_AND_RISK * (years == term)] for years in holding_periods(term)
    }
    stressed = _stressed(product, funds, real_world, stress)
    return [
        (
            {
                years: in_order(lowest[years][0], payouts[: len(levels)])
                for years, payouts in by_period.items()
            },
            ChanceAndRisk(
                *(mean.through(partial(annual_return, product, term)) for mean in by_period[term][-2:])
            ),
        )
        for by_period, lowest in zip(
            payout_quantiles_by_fund(product, funds, real_world, wanted), stressed, strict=True
        )
    ]


def in_order(stress: Estimate, others: Sequence[Estimate]) -> dict[str, Estimate]:
    """By scenario, from stress to favourable. Stress is never shown above unfavourable."""
    return {"stress": min(stress, others[0])} | dict(zip(PROBABILITIES, others, strict=True))


def cost_basis(product: SavingsProduct, years: int, moderate: Estimate) -> Estimate:
    """The payout that costs are projected to. For one year the regulation assumes no net performance."""
    return Estimate.exact(product.premiums_paid(1)) if years == 1 else moderate


def death_benefit(product: SavingsProduct, years: int, moderate: Estimate) -> Estimate:
    """The euros paid on death after `years`, in the projection whose exit pays the moderate scenario."""
    least = (product.death_benefit or 0.0) * product.premiums_paid(years)
    return moderate.through(
        lambda payout: max(product.account_behind(payout, years) if payout > 0 else 0.0, least)
    )


def _stressed(
    product: SavingsProduct, funds: Sequence[Fund], real_world: Economy, stress: Stress
) -> list[Quantiles]:
    """Bond prices stay those of the real world. Without them, stress is the same on every date."""
    plain = tuple(fund for fund in funds if is_lognormal(product, fund))
    others = tuple(fund for fund in funds if not is_lognormal(product, fund))
    found = _stressed_without_bonds(product, plain, real_world.sampling, stress, None)
    found = found | _under_stress(product, others, real_world.sampling, stress, real_world.bonds)
    return [found[fund] for fund in funds]


def _under_stress(
    product: SavingsProduct, funds: tuple[Fund, ...], sampling: Sampling, stress: Stress, bonds: Bonds | None
) -> dict[Fund, Quantiles]:
    wanted = {years: [stress_probability(years)] for years in holding_periods(product.term)}
    economy = constant_rate(sampling, stress.drift, product.term)
    economy = replace(economy, volatility_factor=stress.volatility_factor, bonds=bonds)
    return dict(zip(funds, payout_quantiles_by_fund(product, funds, economy, wanted), strict=True))


_stressed_without_bonds = lru_cache(maxsize=1024)(_under_stress)
