"""The distribution of a product's payout with one fund: exact if there is a closed form, and else simulated."""

import math
from collections import ChainMap, defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from pricing.errors import PricingError
from pricing.numerics.arrays import FloatArray, Floats
from pricing.numerics.estimates import Estimate, mean_and_error, quantiles, tail_mean
from pricing.numerics.threads import blocks, thread_map
from pricing.problems import Message, Setting
from pricing.savings.assets import Holding, assets_of, fund_holding, protected_holding
from pricing.savings.cover_fund import declared_returns
from pricing.savings.economy import Economy
from pricing.savings.mechanics import (
    MONTH,
    ChargeConvention,
    kept_in_step,
    lognormal_account,
    rules_of,
)
from pricing.savings.paths import payouts_from_gross_returns, simulate_payouts
from pricing.savings.products import COVER_FUND_KINDS, Fund, SavingsProduct

# Few enough for the accounts and a year's random factors to stay in the processor's cache.
_PAIRS_AT_ONCE, _FUNDS_AT_ONCE = 840, 24
# The most payouts that one simulation holds in memory, unless a single fund needs more.
_MOST_PAYOUTS = 5_000_000


class TailMean(NamedTuple):
    """A request for the mean of the worst `share` of payouts, in place of a quantile."""

    share: float


class PresentValue(NamedTuple):
    """A request for the mean of the payouts, each discounted with its own path's return on cash."""


Statistic = float | TailMean | PresentValue
# The probabilities of the quantiles, and the other statistics, that are wanted for each holding period in years.
Wanted = Mapping[int, Sequence[Statistic]]
Quantiles = dict[int, list[Estimate]]


class PayoutDistribution(NamedTuple):
    """The distribution of a payout in euros: max(base + scale·e^(log_std_dev·Z), minimum), for a standard normal Z."""

    base: float
    scale: float
    log_std_dev: float
    minimum: float

    def at(self, normals: Floats) -> FloatArray:
        return np.maximum(self.base + self.scale * np.exp(self.log_std_dev * normals), self.minimum)

    def tail_mean(self, share: float) -> float:
        base, scale, log_std_dev, minimum = self
        if not (scale and log_std_dev):
            return max(base + scale, minimum)
        end = ndtri(share)
        # The minimum is paid where Z is below the kink.
        kink = min(math.log((minimum - base) / scale) / log_std_dev, end) if minimum > base else -math.inf
        lognormal = math.exp(log_std_dev**2 / 2) * (ndtr(end - log_std_dev) - ndtr(kink - log_std_dev))
        return max(
            float(minimum * ndtr(kink) + base * (share - ndtr(kink)) + scale * lognormal) / share, minimum
        )


def payout_quantiles(product: SavingsProduct, fund: Fund, economy: Economy, wanted: Wanted) -> Quantiles:
    """For each holding period in `wanted`, the payout's quantiles at the probabilities given there."""
    return payout_quantiles_by_fund(product, [fund], economy, wanted)[0]


def payout_quantiles_by_fund(
    product: SavingsProduct, funds: Sequence[Fund], economy: Economy, wanted: Wanted
) -> list[Quantiles]:
    """For each fund and each holding period in `wanted`, the statistics of the payout that are asked for there."""
    exact = [fund for fund in funds if product.has_closed_form and is_lognormal(product, fund)]
    found = {fund: _exact(product, fund, economy, wanted) for fund in exact}
    if simulated := tuple(fund for fund in dict.fromkeys(funds) if fund not in found):
        found |= zip(simulated, _simulated_quantiles(product, simulated, economy, wanted), strict=True)
    return [found[fund] for fund in funds]


def _simulated_quantiles(
    product: SavingsProduct, funds: tuple[Fund, ...], economy: Economy, wanted: Wanted
) -> list[Quantiles]:
    """Each fund's statistics on the economy's own date. Those of its later `dates` go into its cache."""
    request = product, funds, economy.pairs, tuple((years, *asked) for years, asked in wanted.items())
    by_date = economy.cache.setdefault(request, {}) if len(economy.trends) > 1 else {}
    if economy.dates.start not in by_date:
        dates, periods = range(len(economy.trends))[economy.dates], sorted(wanted)
        economies = [economy.on(date) for date in dates]

        def of_group(group: list[Fund]) -> dict[Fund, list[Quantiles]]:
            payouts, found = _simulate(product, group, economy, periods), {}
            for position, fund in enumerate(group):
                controls = [_control(product, fund, economy, years) for years in periods]
                found[fund] = [
                    {
                        years: _estimates(paid, wanted[years], control, on_date, years)
                        for years, paid, control in zip(periods, by_period, controls, strict=True)
                    }
                    for on_date, by_period in zip(economies, payouts[:, position], strict=True)
                ]
            return found

        # The threads would otherwise each fill the cache of declared returns.
        declared_returns(product.cover_fund, product.technical_rate, economy, periods[-1])
        size = min(max(_MOST_PAYOUTS // (len(dates) * len(periods) * 2 * economy.pairs), 1), _FUNDS_AT_ONCE)
        by_fund = ChainMap(*thread_map(of_group, _groups(product, funds, size)))
        for position, date in enumerate(dates):
            by_date[date] = [by_fund[fund][position] for fund in funds]
    return by_date[economy.dates.start]


def is_lognormal(product: SavingsProduct, fund: Fund) -> bool:
    """Whether the product holds only one lognormal fund and, at most, a safe leg at the technical rate."""
    return fund.is_lognormal and not (product.cover_fund or product.kind in COVER_FUND_KINDS)


def _groups(product: SavingsProduct, funds: Sequence[Fund], size: int) -> list[list[Fund]]:
    """The funds in groups of at most `size`, in which all take steps of the same length."""
    by_step = defaultdict(list)
    for fund in funds:
        by_step[_step_months(product, fund)].append(fund)
    return [same[start:stop] for same in by_step.values() for start, stop in blocks(len(same), size)]


def _step_months(product: SavingsProduct, fund: Fund) -> int:
    return rules_of(product, 0.0).step_months if is_lognormal(product, fund) else 1


def _estimates(
    payouts: FloatArray, wanted: Sequence[Statistic], control: FloatArray, economy: Economy, years: int
) -> list[Estimate]:
    levels = [each for each in wanted if not isinstance(each, TailMean | PresentValue)]
    found = iter(quantiles(payouts, levels, control) if levels else ())

    def estimate(asked: Statistic) -> Estimate:
        if isinstance(asked, PresentValue):
            return Estimate.around(*map(float, mean_and_error(payouts * economy.deflator(years))))
        return tail_mean(payouts, asked.share) if isinstance(asked, TailMean) else next(found)

    return list(map(estimate, wanted))


def _exact(product: SavingsProduct, fund: Fund, economy: Economy, wanted: Wanted) -> Quantiles:
    def figure(distribution: PayoutDistribution, asked: Statistic, years: int) -> float:
        if isinstance(asked, PresentValue):
            # Under the forward measure, the mean of the log return on cash is lower by its variance.
            variance, leverage = economy.rate_variance(years), rules_of(product, 0.0).leverage
            forward = distribution._replace(scale=distribution.scale * math.exp(-leverage * variance))
            return math.exp(variance / 2 - economy.trend[12 * years]) * forward.tail_mean(1.0)
        return (
            distribution.tail_mean(asked.share)
            if isinstance(asked, TailMean)
            else float(distribution.at(ndtri(asked)))
        )

    distributions = {years: payout_distribution(product, fund, economy, years) for years in wanted}
    return {
        years: [Estimate.exact(figure(distribution, asked, years)) for asked in wanted[years]]
        for years, distribution in distributions.items()
    }


def payout_distribution(
    product: SavingsProduct, fund: Fund, economy: Economy, years: int
) -> PayoutDistribution:
    """The exact distribution of the payout after `years`, for a product with a closed form and a lognormal fund."""
    _require_covered(product, economy, [years])
    rules, volatility = (
        rules_of(product, fund.ongoing_charge, economy.convention),
        economy.equity_volatility(fund),
    )
    floor, cushion = lognormal_account(rules, float(volatility), years)
    log_median = economy.trend[12 * years] + economy.excess_log_return(volatility) * years
    kept, fee = product.exit_terms(years)
    return PayoutDistribution(
        base=kept * floor - fee,
        scale=kept * cushion * math.exp(rules.leverage * log_median),
        log_std_dev=rules.leverage * math.sqrt(economy.rate_variance(years) + volatility**2 * years),
        minimum=product.guaranteed_payout(years),
    )


def exact_payout(
    product: SavingsProduct, fund: Fund, economy: Economy, years: int, normals: Floats
) -> FloatArray:
    return payout_distribution(product, fund, economy, years).at(normals)


def simulated_payouts(
    product: SavingsProduct, fund: Fund, economy: Economy, years: Sequence[int]
) -> FloatArray:
    """The payouts in euros after each of the increasing `years`, shaped [year, path]."""
    return _simulate(product, [fund], economy.alone(), years)[0, 0]


def payouts_on(
    product: SavingsProduct, gross_returns: FloatArray, years: Sequence[int], *, fund_charge: float,
    convention: ChargeConvention = "continuous",
) -> FloatArray:  # fmt: skip
    """The payouts in euros after each of `years`, shaped [year, path], without profit sharing.

    `gross_returns` are the fund's monthly gross returns, shaped [month, path].
    """
    _require_monthly_allocation(product)
    if product.protected_fund or len(gross_returns) < 12 * years[-1] or years[-1] > product.term:
        raise PricingError(
            "the fund's returns must cover every holding period, no holding period may exceed the term, and "
            "the product must have no protected fund"
        )
    rules = rules_of(product, fund_charge, convention)
    return payouts_from_gross_returns(rules, gross_returns, kept_in_step(rules, 0.0, 1), np.array(years))


def payouts_at_constant_rates(
    product: SavingsProduct, rates: FloatArray, years: int, *, fund_charge: float,
    convention: ChargeConvention = "continuous",
) -> FloatArray:  # fmt: skip
    """The payout in euros after `years`, for each constant, continuously compounded fund return in `rates`."""
    gross_returns = np.tile(np.exp(rates * MONTH), (12 * years, 1))
    return payouts_on(product, gross_returns, [years], fund_charge=fund_charge, convention=convention)[0]


def _simulate(
    product: SavingsProduct, funds: Sequence[Fund], economy: Economy, years: Sequence[int]
) -> FloatArray:
    """The payouts in euros of funds with equal steps, on the economy's `dates`, shaped [date, fund, year, path]."""
    _require_covered(product, economy, years)
    if not all(is_lognormal(product, fund) for fund in funds):
        _require_monthly_allocation(product)
    step, rules = _step_months(product, funds[0]), rules_of(product, 0.0, economy.convention)

    def net_holding(fund: Fund) -> Holding:
        own = rules_of(product, fund.ongoing_charge, economy.convention)
        return fund_holding(fund, economy, kept_in_step(own, economy.equity_volatility(fund), step))

    holdings = list(map(net_holding, funds))
    if product.protected_fund:
        holdings.append(
            protected_holding(product.protected_fund, economy, math.exp(-rules.account_rate * MONTH))
        )
    assets = assets_of(holdings, economy, years=years[-1], step=step, leverage=rules.leverage)
    declared = declared_returns(product.cover_fund, product.technical_rate, economy, years[-1])
    payouts = np.empty((len(assets.levels), len(funds), len(years), 2, economy.pairs))
    inputs = rules, *assets, declared, np.array(years)
    thread_map(lambda span: simulate_payouts(*inputs, *span, payouts), blocks(economy.pairs, _PAIRS_AT_ONCE))
    return payouts.reshape(*payouts.shape[:3], -1)


def _require_monthly_allocation(product: SavingsProduct) -> None:
    if product.is_continuous_cppi:
        raise PricingError(
            Message(
                "continuous CPPI can be priced only in category 4, on an equity fund that holds no bonds "
                "and is not a mix. Use ",
                Setting("rebalancing", "monthly"),
            ),
            field="rebalancing",
        )


def _require_covered(product: SavingsProduct, economy: Economy, years: Sequence[int]) -> None:
    last = min(product.term, len(economy.trend) // 12)
    if not all(earlier < later for earlier, later in pairwise((0, *years, last + 1))):
        raise PricingError(
            f"the holding periods must be in increasing order and from 1 to {last} years, so that both the "
            "term and the scenarios cover them"
        )


def _control(product: SavingsProduct, fund: Fund, economy: Economy, years: int) -> FloatArray:
    """The control variate: the premiums' mean log return, standardised, with one value for each pair.

    The payout of a product with a closed form is an increasing function of it.
    """
    rates, own = economy.mean_log_return_shocks(years, regular=bool(product.payments_per_year))
    volatility = economy.equity_volatility(fund)
    std_dev = math.sqrt(max(rates.variance + volatility**2 * own.variance, 1e-300))
    return (rates.values + volatility * own.values) / std_dev
