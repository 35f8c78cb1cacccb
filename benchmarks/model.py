"""Calibration, swaption prices and scenarios against QuantLib."""

import itertools
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from benchmarks import quantlib_peer
from benchmarks.markets import BEST_KNOWN_FIT_BP, surfaces
from benchmarks.measuring import Result, against, best_seconds, over_the_limit, seconds_of
from pricing.guarantee.cash_flows import CashFlows
from pricing.guarantee.contract import PremiumGuarantee
from pricing.guarantee.fitting import fitted_to
from pricing.guarantee.smile import prices_on
from pricing.market.cube import Cube
from pricing.model.calibration import calibrate
from pricing.model.g2 import G2
from pricing.model.real_world import RiskPremiums
from pricing.model.scenarios import generate
from pricing.model.smile import Smile
from pricing.model.swaption_prices import at_the_money, exact_normal_vols, exact_prices
from pricing.numerics.sampling import Sampling, forget_draws
from pricing.numerics.threads import limited_to
from pricing.valuation.market import Market

# Away from ρ = −1, where QuantLib's engine divides by zero.
MODEL = quantlib_peer.TEXTBOOK_START


def quantlib_calibration(day: str, *, on_volatilities: bool = False) -> tuple[float, G2]:
    """Its seconds and its model. The default is the yardstick of the other rows."""
    curve, surface = surfaces()[day]
    calibrator, fitted = quantlib_peer.Market(curve).calibrator(surface, on_volatilities=on_volatilities), []
    return seconds_of(lambda: fitted.append(calibrator())), fitted[0]


def _errors(day: str, model: G2) -> tuple[float, float]:
    """The root mean square error in normal volatility, in bp; and that relative to the price, in percent."""
    curve, surface = surfaces()[day]
    swaptions = at_the_money(curve, expiries=surface.expiries, tenors=surface.tenors)
    misses = exact_normal_vols(model, swaptions) - surface.normal_vols
    return 1e4 * np.sqrt(np.mean(misses**2)), 100 * np.sqrt(np.mean((misses / surface.normal_vols) ** 2))


def calibration() -> Iterator[Result]:
    for day, (curve, surface) in surfaces().items():
        with limited_to(1):
            ours = best_seconds(partial(calibrate, curve, surface))
        error, relative = _errors(day, calibrate(curve, surface).model)
        theirs, model = quantlib_calibration(day, on_volatilities=True)
        detail = f"{against(ours, theirs)}; error {error:.3f} bp against {_errors(day, model)[0]:.2f} bp"
        holds = error <= BEST_KNOWN_FIT_BP[day] + 0.05
        yield Result(
            f"calibrating to {day}, on our objective", theirs / ours, detail, at_least=50, holds=holds
        )
        theirs, model = quantlib_calibration(day)
        errors = f"relative price error {relative:.1f} % against {_errors(day, model)[1]:.1f} %"
        yield Result(
            "  with QuantLib on its own objective", theirs / ours, f"{against(ours, theirs)}; {errors}"
        )


def swaptions() -> Iterator[Result]:
    curve, surface = surfaces()["2012-06-05"]
    pricer = partial(quantlib_peer.Market(curve).pricer, MODEL, surface.expiries, surface.tenors.tolist())
    converged = pricer(1024)()
    intervals = next(
        count for count in range(4, 1024) if np.abs(pricer(count)() / converged - 1).max() <= 1e-8
    )
    # Like QuantLib's, the swaptions are built beforehand.
    price = partial(
        exact_prices, MODEL, at_the_money(curve, expiries=surface.expiries, tenors=surface.tenors)
    )
    ours, theirs, error = (
        best_seconds(price, 50),
        best_seconds(pricer(intervals)),
        np.abs(price() / converged - 1).max(),
    )
    detail = f"{against(ours, theirs)} at {intervals} intervals; relative error {error:.0e}"
    yield Result("exact prices of 210 swaptions", theirs / ours, detail, at_least=20, holds=error <= 1e-8)


def scenarios() -> Iterator[Result]:
    curve, months = surfaces()["2012-06-05"][0], np.arange(481)

    def with_known_draws() -> None:
        paths = generate(MODEL, curve, Sampling(), years=40)
        paths.deflator(months), paths.equity(months, RiskPremiums())

    def from_the_seed() -> None:
        forget_draws()
        with_known_draws()

    ours = best_seconds(from_the_seed)
    theirs = best_seconds(partial(quantlib_peer.generate_paths, MODEL, paths=10_000, months=480), 2)
    yield Result(
        "10,000 paths of 480 months, from the seed", theirs / ours, against(ours, theirs), at_least=5
    )
    with limited_to(1):
        alone, again = best_seconds(from_the_seed), best_seconds(with_known_draws)
    yield Result("  on one core", theirs / alone, against(alone, theirs))
    yield Result(
        "  on one core and a later date, which reuses the draws", theirs / again, against(again, theirs)
    )
    normals = best_seconds(lambda: np.random.default_rng(1).standard_normal((4, 480, 5000)))
    yield over_the_limit("drawing the normals", alone, normals)


def market_price() -> Iterator[Result]:
    """Each try has a curve of its own, so that no cache helps."""
    curve, surface = surfaces()["2012-06-05"]
    theirs, shifts = quantlib_calibration("2012-06-05")[0], itertools.count(1)
    guarantee = PremiumGuarantee(
        cash_flows=CashFlows(tuple(range(15, 45)), (1.0,) * 30),
        floors=tuple(np.linspace(0, 0.03, 40)),
        caps=tuple(np.linspace(0.03, 0.06, 40)),
        payments_per_year=(12,),
    )
    offsets = np.array((-0.02, -0.01, -0.005, 0, 0.005, 0.01, 0.02))
    cube = Cube(
        surface.expiries.repeat(len(offsets)),
        surface.tenors.repeat(len(offsets)),
        np.tile(offsets, len(surface.tenors)),
        np.add.outer(surface.normal_vols, 2 * offsets**2).ravel(),
    )

    def strip() -> Market:
        moved = curve.shifted(1e-9 * next(shifts))
        return fitted_to(
            guarantee, Market.of_model("guarantee", moved, calibrate(moved, surface, method="strip"))
        )

    fitted = strip()
    model = fitted.model("guarantee")

    def grid() -> None:
        smile = Smile(replace(cube), model.strip.tenor if model.strip else 0)
        prices_on(guarantee, fitted.with_model(replace(model, smile=smile)))

    for work, timed, target in (
        ("a strip with its base fit", strip, 50),
        ("40 floors by 40 caps with the smile", grid, 10),
    ):
        ours = best_seconds(timed)
        yield Result(f"{work}, in a calibration", theirs / ours, against(ours, theirs), at_least=target)
