"""PRIIPs performance scenarios."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from pricing.numerics.estimates import Estimate
from pricing.numerics.sampling import Sampling
from pricing.savings.economy import Economy, constant_rate
from pricing.savings.payouts import (
    Quantiles,
    TailMean,
    Wanted,
    is_lognormal,
    payout_quantiles_by_fund,
    payouts_at_constant_rates,
)
from pricing.savings.products import Fund, SavingsProduct
from pricing.savings.returns import annual_return

PROBABILITIES = {"unfavourable": 0.1, "moderate": 0.5, "favourable": 0.9}
# The German classification of pension products measures chance by the mean of all payouts, and risk by the mean of
# the worst 20 %.
_CHANCE_AND_RISK = (TailMean(1.0), TailMean(0.2))
# Our own choice. In eight real five-year equity histories, the regulation's method gave factors of 2.0 to 4.4.
ONE_YEAR_STRESS_FACTOR = 2.5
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
    cash and the equity risk premium. With `whole_fund`, a fund's bonds are stressed too: the whole fund is lognormal,
    and the factor for a holding period of one year is `ONE_YEAR_STRESS_FACTOR`.
    """

    volatility_factor: float = 1.5
    drift: float = 0.0
    whole_fund: bool = False

    def factor(self, years: int) -> float:
        return ONE_YEAR_STRESS_FACTOR if self.whole_fund and years == 1 else self.volatility_factor


class StressedVolatilities(NamedTuple):
    """A fund's yearly volatility in the stress scenario, as decimals: for one year, and for longer holding periods."""

    one_year: float
    later: float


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
    product: SavingsProduct, funds: Sequence[Fund], real_world: Economy, stress: Stress,
    measured: Sequence[StressedVolatilities | None] = (),
) -> list[tuple[ScenarioPayouts, ChanceAndRisk]]:  # fmt: skip
    """Each fund's scenarios in category 4, with its chance and risk at the term from the same paths.

    A stress of the whole fund uses the volatilities that were `measured` on its prices, if it has any.
    """
    levels, term = tuple(PROBABILITIES.values()), product.term
    wanted: Wanted = {
        years: [*levels, *_CHANCE_AND_RISK * (years == term)] for years in holding_periods(term)
    }
    if stress.whole_fund:
        stressed = _wholly_stressed(product, funds, measured or [None] * len(funds), real_world, stress)
    else:
        stressed = _stressed(product, funds, real_world, stress, holding_periods(term))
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
    """The payout in euros on death after `years`, on the account that gives the moderate scenario on exit.

    A moderate scenario that is the guarantee says nothing about the account. Death at the term then pays that too.
    """
    minimum = (product.death_benefit or 0.0) * product.premiums_paid(years)
    guaranteed = product.guaranteed_payout(years)

    def on_death(payout: float) -> float:
        return max(product.account_behind(payout, years) if payout > guaranteed + 1e-6 else payout, minimum)

    return moderate.through(on_death)


def minimum_payout(product: SavingsProduct, years: int) -> float:
    """The least that an exit after `years` pays, in euros. A with-profit policy always earns its technical rate."""
    if product.kind != "with_profit":
        return product.guaranteed_payout(years)
    return payouts_at_constant_rates(product, np.zeros(1), years, fund_charge=0.0).item()


def _wholly_stressed(
    product: SavingsProduct, funds: Sequence[Fund], measured: Sequence[StressedVolatilities | None],
    real_world: Economy, stress: Stress,
) -> list[Quantiles]:  # fmt: skip
    found: list[Quantiles] = [{} for _ in funds]
    for position, periods in enumerate(((1,), holding_periods(product.term)[1:])):
        if not periods:
            continue
        # The economy multiplies every volatility by the factor, including those of a protected fund and a cover fund.
        factor = stress.factor(periods[0])
        lognormal = [
            Fund(volatility=own[position] / factor if own else fund.volatility, charge=fund.ongoing_charge)
            for fund, own in zip(funds, measured, strict=True)
        ]
        for by_period, more in zip(
            found, _stressed(product, lognormal, real_world, stress, periods), strict=True
        ):
            by_period |= more
    return found


def _stressed(
    product: SavingsProduct,
    funds: Sequence[Fund],
    real_world: Economy,
    stress: Stress,
    periods: tuple[int, ...],
) -> list[Quantiles]:
    """Each fund's stress payouts. Bond prices are those of the real-world scenarios.

    A result that needs no bond prices is the same on every valuation date, so it is cached.
    """
    plain = tuple(fund for fund in funds if is_lognormal(product, fund))
    others = tuple(fund for fund in funds if not is_lognormal(product, fund))
    found = _stressed_without_bonds(product, plain, real_world.sampling, stress, periods)
    if others:
        factor = stress.factor(periods[0])

        def with_bonds() -> Economy:
            economy = _stress_economy(real_world.sampling, stress.drift, factor, product.term)
            return replace(
                economy, trends=economy.trends.repeat(len(real_world.trends), 0), bonds=real_world.bonds
            )

        economy = real_world.derived(("stress", stress.drift, factor, product.term), with_bonds)
        found = found | _stress_payouts(product, others, economy, periods)
    return [found[fund] for fund in funds]


@lru_cache(maxsize=1024)
def _stressed_without_bonds(
    product: SavingsProduct,
    funds: tuple[Fund, ...],
    sampling: Sampling,
    stress: Stress,
    periods: tuple[int, ...],
) -> dict[Fund, Quantiles]:
    economy = _stress_economy(sampling, stress.drift, stress.factor(periods[0]), product.term)
    return _stress_payouts(product, funds, economy, periods)


def _stress_economy(sampling: Sampling, drift: float, factor: float, years: int) -> Economy:
    return replace(constant_rate(sampling, drift, years), volatility_factor=factor)


def _stress_payouts(
    product: SavingsProduct, funds: tuple[Fund, ...], economy: Economy, periods: tuple[int, ...]
) -> dict[Fund, Quantiles]:
    wanted = {years: [stress_probability(years)] for years in periods}
    return dict(zip(funds, payout_quantiles_by_fund(product, funds, economy, wanted), strict=True))
