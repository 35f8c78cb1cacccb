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
# The German classification of pension products measures chance by the mean of all payouts, and risk by the mean of
# the worst 20 %.
_CHANCE_AND_RISK = (TailMean(1.0), TailMean(0.2))
# By holding period and scenario, in euros.
ScenarioPayouts = dict[int, dict[str, Estimate]]


class ChanceAndRisk(NamedTuple):
    """The chance and risk measures of the German classification of pension products, as annual effective returns.

    At `chance` the premiums grow to the mean payout. At `risk` they grow to the mean of the worst 20 % of payouts.
    """

    chance: Estimate
    risk: Estimate


@dataclass(frozen=True, kw_only=True)
class Stress:
    """The assumptions of the stress scenario in category 4.

    Equity volatilities are multiplied by `volatility_factor`. The continuous yearly `drift` replaces the return on
    cash and the equity risk premium.
    """

    volatility_factor: float = 1.5
    drift: float = 0.0


def holding_periods(term: int) -> tuple[int, ...]:
    """The holding periods of a KID: one year, the term and, for terms from 10 years, half the term rounded up."""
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
    """The payouts by scenario name, from stress to favourable. Stress is capped at the unfavourable payout."""
    return {"stress": min(stress, others[0])} | dict(zip(PROBABILITIES, others, strict=True))


def cost_basis(product: SavingsProduct, years: int, moderate: Estimate) -> Estimate:
    """The payout that the cost projection must reach, which is that of the moderate scenario.

    For one year the regulation assumes a net return of zero, so the payout is then the premiums paid.
    """
    return Estimate.exact(product.premiums_paid(1)) if years == 1 else moderate


def death_benefit(product: SavingsProduct, years: int, moderate: Estimate) -> Estimate:
    """The payout in euros on death after `years`, on the account that gives the moderate scenario on exit."""
    minimum = (product.death_benefit or 0.0) * product.premiums_paid(years)
    return moderate.through(
        lambda payout: max(product.account_behind(payout, years) if payout > 0 else 0.0, minimum)
    )


def _stressed(
    product: SavingsProduct, funds: Sequence[Fund], real_world: Economy, stress: Stress
) -> list[Quantiles]:
    """Each fund's stress payouts. Bond prices are those of the real-world scenarios.

    A result that needs no bond prices is the same on every valuation date, so it is cached.
    """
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
