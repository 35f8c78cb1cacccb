"""The premium grid and many CPPI products against NumPy simulations."""

import itertools
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy.special import ndtr

import floorline
from benchmarks.measuring import (
    Result,
    against,
    best_seconds,
    exponential_seconds,
    over_the_limit,
    run_python,
    seconds_of,
)
from pricing.guarantee.cash_flows import CashFlows
from pricing.guarantee.closed_form import price_guarantee
from pricing.guarantee.contract import PremiumGuarantee
from pricing.model.g2 import G2
from pricing.model.real_world import RiskPremiums
from pricing.model.scenarios import Scenarios, generate
from pricing.numerics.arrays import FloatArray
from pricing.numerics.sampling import Sampling, with_antithetic
from pricing.numerics.threads import limited_to
from pricing.savings.economy import Economy, model_rates
from pricing.savings.payouts import payout_quantiles_by_fund
from pricing.savings.products import Fund, SavingsProduct

MODEL = G2(a=0.48, b=0.054, sigma=0.028, eta=0.0196, rho=-0.99)
LEVELS = (0.1, 0.5, 0.9)
_PEER_SAMPLE = 20
Pair = tuple[SavingsProduct, Fund]


def numpy_grid(guarantee: PremiumGuarantee, scenarios: Scenarios) -> FloatArray:
    """Loadings by [floor, cap]. The premium falls as its one rate rises, so each leg is an option on it."""
    months, (term,) = guarantee.payment_months, guarantee.tariff_terms(scenarios.curve)
    amounts = np.bincount(guarantee.cash_flows.years, guarantee.cash_flows.amounts)
    discount = np.exp(
        guarantee.spread - scenarios.zero_rate(months, term, RiskPremiums().risk_neutral())
    ).ravel()
    premiums, scratch = np.zeros_like(discount), np.empty_like(discount)
    for amount in amounts[::-1]:
        premiums *= discount
        premiums += amount
    weights = (scenarios.deflator(months) * guarantee.purchases[0, :, None]).ravel()
    market = weights @ premiums

    def leg(rate: float, bound: np.ufunc) -> float:
        return market - weights @ bound(premiums, np.polyval(amounts[::-1], 1 / (1 + rate)), out=scratch)

    losses = np.add.outer(
        [leg(rate, np.minimum) for rate in guarantee.floors],
        [leg(rate, np.maximum) for rate in guarantee.caps],
    )
    return losses / (market - losses)


def grid() -> Iterator[Result]:
    curve = floorline.example_market()[0]
    guarantee = PremiumGuarantee(
        cash_flows=CashFlows(tuple(range(15, 45)), (1.0,) * 30),
        floors=tuple(np.linspace(0, 0.03, 40)),
        caps=tuple(np.linspace(0.03, 0.06, 40)),
        payments_per_year=(12,),
        premium_growth=0.02,
        spread=0.001,
    )

    tries = itertools.count(1)

    def new_model() -> G2:
        return MODEL.with_volatility_times(1 + 1e-12 * next(tries))  # So that no cache helps.

    def exact() -> FloatArray:
        return price_guarantee(replace(guarantee), model=new_model(), curve=curve).loading

    def simulated() -> FloatArray:
        return numpy_grid(guarantee, generate(MODEL, curve, Sampling(), years=5)).ravel()

    def public(measures: Any = None) -> None:
        floorline.price_guarantee(
            curve, new_model(), cash_flows=dict.fromkeys(range(15, 45), 1.0), floors=guarantee.floors,
            caps=guarantee.caps, payments_per_year=12, premium_growth=0.02, spread=0.001, measures=measures,
        )  # fmt: skip

    with limited_to(1):
        ours, theirs, whole = best_seconds(exact, 50), best_seconds(simulated), best_seconds(public)
        loadings = best_seconds(lambda: public("loading"), 10)
    gap, points = np.abs(simulated() - exact()).max(), np.random.default_rng(1).standard_normal(80 * 30 * 60)
    detail = f"{against(ours, theirs)}, which is up to {gap * 100:.3f} points off"
    yield Result(
        "a grid of 40 floors by 40 caps, monthly", theirs / ours, detail, at_least=30, holds=gap < 0.01
    )
    yield over_the_limit("SciPy's normal distribution", ours, best_seconds(lambda: ndtr(points), 50))
    detail = f"{against(whole, theirs)}; ours adds sensitivities, and each cell's loss distribution over 10,000 paths"
    yield Result("  through floorline.price_guarantee", theirs / whole, detail)
    yield Result('  with measures="loading"', theirs / loadings, against(loadings, theirs), at_least=10)


def cppi_pairs(products: int, funds: int) -> list[Pair]:
    monthly = partial(
        SavingsProduct, kind="cppi", term=30, premium=100, payments_per_year=12, rebalancing="monthly"
    )
    return [
        (
            monthly(
                entry_charge=0.04,
                account_charge=0.0025,
                technical_rate=0.009,
                guarantee=0.9,
                multiplier=multiplier,
            ),
            Fund(volatility=volatility, charge=0.002 + volatility / 15),
        )
        for multiplier in np.linspace(2, 5, products).tolist()
        for volatility in np.linspace(0.02, 0.3, funds).tolist()
    ]


def real_world(sampling: Sampling) -> Economy:
    return model_rates(generate(MODEL, floorline.example_market()[0], sampling, years=30), RiskPremiums())


def our_quantiles(pairs: list[Pair], economy: Economy) -> FloatArray:
    found = []
    for product, own in itertools.groupby(pairs, key=lambda pair: pair[0]):
        found += payout_quantiles_by_fund(product, [fund for _, fund in own], economy, {30: LEVELS})
    return np.array([[estimate.value for estimate in quantiles[30]] for quantiles in found])


def numpy_quantiles(
    pairs: list[Pair], economy: Economy, rate_steps: FloatArray, fund_steps: FloatArray
) -> FloatArray:
    """The steps of both noises are shaped [month, path], and are shared by all pairs."""
    found = []
    for product, fund in pairs:
        safe_rate = np.log1p(product.technical_rate) - product.account_charge
        drift = np.diff(economy.fund_trend(fund.volatility)) - (product.account_charge + fund.charge) / 12
        value, safe_growth = np.zeros(rate_steps.shape[1]), np.exp(safe_rate / 12)
        for month in range(360):
            value += product.net_premium
            floor = product.guarantee * product.premium * (month + 1) * np.exp(safe_rate * (month - 360) / 12)
            risky = np.minimum(product.multiplier * np.maximum(value - floor, 0), value)
            growth = np.exp(drift[month] + rate_steps[month] + fund.volatility * fund_steps[month])
            value = value * safe_growth + risky * (growth - safe_growth)
        found.append(np.quantile(np.maximum(value, product.guaranteed_payout(30)), LEVELS))
    return np.array(found)


def many_products() -> Iterator[Result]:
    pairs, economy = cppi_pairs(10, 100), real_world(Sampling())
    sample = pairs[:: len(pairs) // _PEER_SAMPLE + 1]
    assert economy.rate_noise is not None
    steps = [
        with_antithetic(np.diff(noise, axis=0))
        for noise in (economy.rate_noise, economy.sampling.fund_brownian(30))
    ]
    gap = np.abs(our_quantiles(sample, economy) / numpy_quantiles(sample, economy, *steps) - 1).max()
    theirs = best_seconds(lambda: numpy_quantiles(sample, economy, *steps), 2) * len(pairs) / len(sample)
    ours = min(seconds_of(lambda: our_quantiles(pairs, economy)) for _ in range(2))
    with tempfile.TemporaryDirectory() as folder:
        peak = run_python("-m", "benchmarks.products", folder=Path(folder)).peak_bytes
    detail = f"{ours:.2f} s against {theirs:.1f} s; {peak / 1e6:.0f} MB; quantiles within {gap:.1%}"
    yield Result(
        "1,000 pairs of monthly CPPI, 30 years",
        theirs / ours,
        detail,
        at_least=10,
        holds=peak < 1e9 and gap < 0.02,
    )
    with limited_to(1):
        alone = seconds_of(lambda: our_quantiles(pairs, economy))
    yield Result("  on one core", theirs / alone, f"{alone:.2f} s against {theirs:.1f} s")
    yield over_the_limit("NumPy's exponentials", alone, exponential_seconds(len(pairs) * 360 * economy.pairs))


if __name__ == "__main__":  # In a process of its own, to measure its memory.
    our_quantiles(cppi_pairs(10, 100), real_world(Sampling()))
