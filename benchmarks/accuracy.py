"""What each way of reducing variance does to the error of a simulated VEV and moderate scenario."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

import floorline
from benchmarks.measuring import Result
from benchmarks.products import MODEL, cppi_pairs
from pricing.model.real_world import RiskPremiums
from pricing.model.scenarios import generate
from pricing.numerics.arrays import FloatArray
from pricing.numerics.sampling import Sampling
from pricing.savings.economy import Economy, model_rates
from pricing.savings.payouts import payout_quantiles, simulated_payouts
from pricing.savings.products import Fund, SavingsProduct

_SEEDS = 40
_FUND = Fund(volatility=0.17, charge=0.007)
_PRODUCTS = {
    "monthly CPPI": cppi_pairs(1, 1)[0][0],
    "monthly unit-linked": SavingsProduct(kind="unit_linked", term=30, premium=100, payments_per_year=12),
}
_STAGES = ("antithetic pairs", "and Sobol points on a bridge", "and a control variate")


class PseudoRandom(Sampling):
    def bridge_normals(self) -> FloatArray:
        return np.random.default_rng((self.seed, 99)).standard_normal(super().bridge_normals().shape)


def accuracy() -> Iterator[Result]:
    """The spread of each estimate over seeds. The VEV is a fixed function of its quantile, so shares its gain."""
    curve, found = floorline.example_market()[0], defaultdict(list)
    for seed in range(_SEEDS):
        for sampling in (PseudoRandom(paths=20_000, seed=seed), Sampling(seed=seed)):
            scenarios = generate(MODEL, curve, sampling, years=30)
            for figure, level, premiums in (
                ("moderate", 0.5, RiskPremiums()),
                ("VEV", 0.025, RiskPremiums().risk_neutral()),
            ):
                for name, product in _PRODUCTS.items():
                    for stage, value in _estimates(product, model_rates(scenarios, premiums), level).items():
                        found[f"{figure}, {name}", stage].append(value)
    for case in dict.fromkeys(case for case, _ in found):
        errors = [
            float(np.std(found[case, stage], ddof=1) / np.mean(found[case, stage]))
            for stage in ("plain", *_STAGES)
        ]
        if errors[0] > 1e-9:  # A quantile that lies on the guarantee has no error to reduce.
            steps = "; ".join(
                f"{stage} {error:.2%}" for stage, error in zip(("plain", *_STAGES), errors, strict=True)
            )
            yield Result(f"error of {case}: plain over ours", errors[0] / errors[-1], steps)


def _estimates(product: SavingsProduct, economy: Economy, level: float) -> dict[str, float]:
    """Each from 10,000 paths."""
    (payouts,) = simulated_payouts(product, _FUND, economy, [30])
    if isinstance(economy.sampling, PseudoRandom):
        sides = payouts.reshape(2, -1)
        return {
            "plain": float(np.quantile(sides[0], level)),
            _STAGES[0]: float(np.quantile(sides[:, :5000], level)),
        }
    controlled = payout_quantiles(product, _FUND, economy, {30: [level]})[30][0].value
    return {_STAGES[1]: float(np.quantile(payouts, level)), _STAGES[2]: controlled}
