"""Whether ten times the work costs no more than about ten times as much."""

import itertools
from collections.abc import Iterator
from dataclasses import replace

import floorline
from benchmarks import reading
from benchmarks.measuring import Result, against, best_seconds
from benchmarks.products import MODEL, cppi_pairs
from pricing.model.real_world import RiskPremiums
from pricing.model.scenarios import generate
from pricing.numerics.sampling import Sampling, forget_draws
from pricing.savings.economy import model_rates
from pricing.savings.kid import KidTerms, kid_figures

_TRIES = itertools.count(1)


def _priips_seconds(*, paths: int = 10_000, products: int = 1, funds: int = 10, runs: int = 1) -> float:
    """The mean time of `runs` runs, each with scenarios and every PRIIPs figure of monthly CPPI products.

    The runs share out a range of multipliers, because a high multiplier has a longer search for its worst case.
    """
    curve, pairs = floorline.example_market()[0], cppi_pairs(products * runs, funds)

    def work(run: int) -> None:
        nudge = 1e-12 * next(_TRIES)  # New products and funds each time, so that no cache helps.
        held = {
            str(number): replace(fund, charge=fund.charge + nudge)
            for number, (_, fund) in enumerate(pairs[:funds])
        }
        scenarios = generate(MODEL, curve, Sampling(paths=paths), years=30)
        neutral, real = (
            model_rates(scenarios, RiskPremiums().risk_neutral()),
            model_rates(scenarios, RiskPremiums()),
        )
        for product, _ in pairs[::funds][run::runs]:
            kid_figures(
                replace(product, entry_fee=nudge),
                held,
                KidTerms(),
                curve=curve,
                risk_neutral=neutral,
                real_world=real,
            )

    def repeated() -> None:
        for run in range(runs):
            work(run)

    return best_seconds(repeated, 3) / runs


def scaling() -> Iterator[Result]:
    # Timings of equal length, since the best of several flatters a short one.
    for name, amount, limit in (("paths", 100_000, 10), ("products", 10, 11), ("funds", 100, 10)):
        usual = _priips_seconds(runs=10)
        tenfold = _priips_seconds(**{name: amount})
        yield Result(
            f"time for ten times the {name}", tenfold / usual, against(tenfold, usual), at_most=limit
        )
    forget_draws()


def files() -> Iterator[Result]:
    for what, time_ratio, memory_ratio in reading.measure():
        detail = f"against a tenth of it; {memory_ratio:.1f} times the memory"
        yield Result(f"time to read {what}", time_ratio, detail, at_most=11)
