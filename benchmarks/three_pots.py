"""Many three-pot products against a vectorised NumPy loop, both on one core."""

import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.measuring import (
    Result,
    best_seconds,
    exponential_seconds,
    over_the_limit,
    run_python,
    seconds_of,
)
from benchmarks.products import LEVELS, Pair, cppi_pairs, our_quantiles, real_world
from pricing.numerics.arrays import FloatArray
from pricing.numerics.sampling import Sampling, with_antithetic
from pricing.numerics.threads import limited_to
from pricing.savings.cover_fund import declared_returns
from pricing.savings.economy import Economy
from pricing.savings.products import CoverFund, ProtectedFund

_COVER = CoverFund(
    equity_share=0.1, equity_volatility=0.2, duration=10, past_par_rates=(0.03,) * 227, past_returns=(0.03, 0.03),
    margin=0.005,
)  # fmt: skip
_PROTECTED = ProtectedFund(level=0.8, volatility=0.2, charge=0.015)
_PEER_SAMPLE = 10


def _pairs() -> list[Pair]:
    """Ten guarantees, each with a hundred funds."""
    terms = {
        "cover_fund": _COVER,
        "protected_fund": _PROTECTED,
        "yearly_fee": 24.0,
        "acquisition_charge": 0.025,
    }
    return [
        (replace(product, kind="three_pot", guarantee=0.65 + product.multiplier / 20, **terms), fund)  # type: ignore[arg-type]
        for product, fund in cppi_pairs(10, 100)
    ]


def _numpy_quantiles(pairs: list[Pair], economy: Economy, shared: tuple[FloatArray, ...]) -> FloatArray:
    """The peer is handed the noises' steps and the growth of both safer pots, which ours has to work out."""
    (rate_steps, fund_steps, protected_growth, safe_growth), level, found = shared, _PROTECTED.level, []
    for product, fund in pairs:
        step, kept = (1 + product.technical_rate) ** (1 / 12), np.exp(-product.account_charge / 12)
        drift = np.diff(economy.fund_trend(fund.volatility)) - fund.charge / 12
        value = np.zeros(rate_steps.shape[1])
        for month, premium in enumerate(product.net_premiums - product.yearly_fee / 12):
            value += premium
            floor = product.guarantee * product.premium * (month + 1) * (step * kept) ** (month - 360)
            safe = np.clip((floor * step - level * value) / (step - level), 0, value)
            rest = value - safe
            protected = np.clip((floor - safe) * (step / level), 0, rest)
            growth = np.exp(drift[month] + rate_steps[month] + fund.volatility * fund_steps[month])
            value = kept * (
                safe * safe_growth[month // 12]
                + protected * protected_growth[month]
                + (rest - protected) * growth
            )
        found.append(np.quantile(np.maximum(value, product.guaranteed_payout(30)), LEVELS))
    return np.array(found)


def _protected_growth(economy: Economy, rate_steps: FloatArray, fund_steps: FloatArray) -> FloatArray:
    level = _PROTECTED.level
    levered, cash = _PROTECTED.volatility / (1 - level), np.exp(np.diff(economy.trend)[:, None] + rate_steps)
    risky = np.exp(economy.excess_log_return(levered) / 12 + levered * fund_steps)
    return np.maximum(np.exp(-_PROTECTED.charge / 12) * cash * (level + (1 - level) * risky), level)


def three_pots() -> Iterator[Result]:
    pairs, economy = _pairs(), real_world(Sampling())
    sample = pairs[:: len(pairs) // _PEER_SAMPLE + 1]
    noises = economy.modelled_bonds.scenarios.integral, economy.sampling.fund_brownian(30)
    rate_steps, fund_steps = (with_antithetic(np.diff(noise, axis=0)) for noise in noises)
    safe = declared_returns(_COVER, pairs[0][0].technical_rate, economy, 30).reshape(30, -1)
    shared = rate_steps, fund_steps, _protected_growth(economy, rate_steps, fund_steps), safe
    gap = np.abs(our_quantiles(sample, economy) / _numpy_quantiles(sample, economy, shared) - 1).max()
    theirs = best_seconds(lambda: _numpy_quantiles(sample, economy, shared), 2) * len(pairs) / len(sample)
    with limited_to(1):
        ours = min(seconds_of(lambda: our_quantiles(pairs, real_world(Sampling()))) for _ in range(2))
    with tempfile.TemporaryDirectory() as folder:
        peak = run_python("-m", "benchmarks.three_pots", folder=Path(folder)).peak_bytes
    detail = f"{ours:.2f} s against {theirs:.1f} s; {peak / 1e6:.0f} MB; quantiles within {gap:.1%}"
    holds = peak < 1e9 and gap < 0.03
    yield Result(
        "1,000 three-pot pairs, 30 years, on one core", theirs / ours, detail, at_least=5, holds=holds
    )
    yield over_the_limit("NumPy's exponentials", ours, exponential_seconds(len(pairs) * 360 * economy.pairs))


if __name__ == "__main__":  # In a process of its own, to measure its memory.
    our_quantiles(_pairs(), real_world(Sampling()))
