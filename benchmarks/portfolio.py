"""A large portfolio's values, key rates and scenarios, against a loop over the closed form and against QuantLib."""

import math
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import QuantLib as ql

from benchmarks.markets import surfaces
from benchmarks.measuring import Result, against, best_seconds, run_python, seconds_of
from pricing.guarantee.cash_flows import CashFlows
from pricing.guarantee.contract import PremiumGuarantee
from pricing.guarantee.fitting import fitted_for
from pricing.guarantee.smile import prices_on
from pricing.market.cube import Cube
from pricing.market.curve import Curve
from pricing.model.g2 import G2
from pricing.numerics.arrays import FloatArray
from pricing.portfolio.dates import DAYS_A_YEAR, months_after
from pricing.portfolio.positions import Benefits, Contract, Portfolio, Trade
from pricing.portfolio.risk import risk_of
from pricing.portfolio.scenarios import BUILT_IN_SCENARIOS
from pricing.portfolio.trades import trade_values
from pricing.valuation.changes import BASIS_POINT, KEY_MATURITIES, Scenario
from pricing.valuation.market import FittedModel, Market

DAY = date(2012, 6, 5)
CONTRACTS, LOOPED, SWAPTIONS, SHIFTS = 10_000, 100, 1000, 36
# The day's own market, each key rate up and down, the scenarios, and three curves for each Solvency II rule.
MARKETS = 1 + 2 * len(KEY_MATURITIES) + len(BUILT_IN_SCENARIOS) + 6


def portfolio() -> Iterator[Result]:
    for smile in (False, True):
        with TemporaryDirectory() as folder:
            script = f"from benchmarks.portfolio import print_seconds; print_seconds(smile={smile})"
            finished = run_python("-c", script, folder=Path(folder))
        ours, looped = float(finished.output.split()[-1]), _looped_seconds(_market(smile=smile))
        work = f"{CONTRACTS:,} contracts on {MARKETS} markets{', with the smile' * smile}"
        yield Result(work, looped / ours, against(ours, looped), at_least=10)
        yield Result("  memory in GB", finished.peak_bytes / 1e9, "the whole process", at_most=1)
    yield _swaptions()


def print_seconds(*, smile: bool) -> None:
    """Print the time of one valuation with all key rates, scenarios and shocks, on a market that nothing has used."""
    sold = Portfolio(_contracts(CONTRACTS))

    def valued() -> None:
        market = _market(smile=smile, scale=1 + np.random.default_rng().uniform(0, 1e-6))
        assert isinstance(market.curve, Curve)
        risk_of(sold, market, BUILT_IN_SCENARIOS, {"2016": market.curve, "2027": market.curve})

    print(best_seconds(valued, 2))


def _market(*, smile: bool = False, scale: float = 1.0) -> Market:
    curve, surface = surfaces()["2012-06-05"]
    quotes = [
        (expiry, tenor, offset / 100, 0.01 + 0.0002 * offset**2)
        for expiry in (0.25, 1, 5, 10)
        for tenor in (10, 30)
        for offset in (-2, -1, 0, 1, 2)
    ]
    expiries, tenors, offsets, vols = np.array(quotes).T
    cube = Cube(expiries, tenors.astype(np.int64), offsets, vols) if smile else None
    parameters = G2(a=0.47, b=0.046, sigma=0.025 * scale, eta=0.018, rho=-0.97)
    model = FittedModel(purpose="guarantee", parameters=parameters, method="strip")
    return Market(
        curve=curve, date=DAY, surface=replace(surface, cube=cube), wants_smile=smile, models=(model,)
    )


def _contracts(count: int) -> tuple[Contract, ...]:
    """Five years of monthly payments from any day of the last four years, each with 45 benefits of its own."""
    random, found = np.random.default_rng(1), []
    for number in range(count):
        start, first = DAY - timedelta(int(random.integers(0, 1461))), int(random.integers(1, 30))
        flows = CashFlows(tuple(range(first, first + 45)), tuple(random.uniform(1e3, 1e5, 45)))
        found.append(
            Contract(
                id=str(number), signed=start, start=start, benefits=(Benefits(start, flows),), loading=0.1,
                floor=random.uniform(0, 0.03), cap=random.choice([0.04, math.inf]), payments_per_year=12,
                spread=random.uniform(0, 0.002), premium_growth=random.uniform(0, 0.03),
            )
        )  # fmt: skip
    return tuple(found)


def _looped_seconds(market: Market) -> float:
    """The closed form of a quote, once for each contract and market, over the payments that the contract has left.

    The time is scaled up from the first contracts on one market, whose model is already fitted.
    """
    fitted = fitted_for(market, reference_term=22.0, years=5)
    guarantees = [
        PremiumGuarantee(
            cash_flows=each.benefits[0].cash_flows, floors=(each.floor,), caps=(each.cap,), payments_per_year=(12,),
            spread=each.spread, premium_growth=each.premium_growth,
            after_month=int(12 * (DAY - each.start).days / DAYS_A_YEAR),
        )
        for each in _contracts(LOOPED)
    ]  # fmt: skip
    once = best_seconds(lambda: [prices_on(replace(each), fitted) for each in guarantees], 3)
    return once * MARKETS * CONTRACTS / LOOPED


def _swaptions() -> Result:
    random, market = np.random.default_rng(1), _market()
    trades = [
        Trade(
            id=str(number), kind="swaption", direction="receiver", notional=1e6, rate=random.uniform(0.01, 0.03),
            trade_date=DAY, start=DAY + timedelta(int(random.integers(30, 3650))), years=int(random.integers(10, 31)),
        )
        for number in range(SWAPTIONS)
    ]  # fmt: skip
    shifts = np.linspace(-100, 100, SHIFTS) * BASIS_POINT

    def ours() -> FloatArray:
        return trade_values(
            trades, {}, [Scenario(((1.0, each),)).apply(market) for each in shifts.tolist()], DAY
        )

    with ql.SavedSettings():
        shift, theirs = ql.SimpleQuote(0), np.zeros((SWAPTIONS, SHIFTS))
        swaptions = _in_quantlib(trades, market, shift)

        def revalued() -> None:
            for column, size in enumerate(shifts.tolist()):
                shift.setValue(size)
                theirs[:, column] = [each.NPV() for each in swaptions]

        their_seconds = min(seconds_of(revalued) for _ in range(2))
    our_seconds, gap = best_seconds(ours), np.abs(ours() - theirs).max()
    detail = f"{against(our_seconds, their_seconds)}, at most €{gap:.2f} apart per million"
    work = f"{SWAPTIONS:,} swaptions under {SHIFTS} shifts"
    return Result(work, their_seconds / our_seconds, detail, at_least=30, holds=gap < 10)


def _in_quantlib(trades: list[Trade], market: Market, shift: ql.SimpleQuote) -> list[ql.Swaption]:
    """The same swaptions, built once, on a curve that follows `shift`."""
    assert market.surface

    def on(day: date) -> ql.Date:
        return ql.Date(day.day, day.month, day.year)

    ql.Settings.instance().evaluationDate = on(DAY)
    days, years, calendar = np.arange(0, 15_000, 10), ql.Actual36525(), ql.NullCalendar()
    knots = ql.DiscountCurve(
        [on(DAY) + each for each in days.tolist()], market.curve.discount(days / DAYS_A_YEAR).tolist(), years
    )
    curve = ql.YieldTermStructureHandle(
        ql.ZeroSpreadedTermStructure(ql.YieldTermStructureHandle(knots), ql.QuoteHandle(shift))
    )
    index = ql.IborIndex(
        "six", ql.Period("6M"), 0, ql.EURCurrency(), calendar, ql.Unadjusted, False, ql.Actual360(), curve
    )
    found = []
    for trade in trades:
        fixed, floating = (
            ql.Schedule(
                [on(months_after(trade.start, each)) for each in range(0, 12 * trade.years + 1, step)]
            )
            for step in (12, 6)
        )
        swap = ql.VanillaSwap(
            ql.Swap.Receiver,
            trade.notional,
            fixed,
            trade.rate,
            ql.SimpleDayCounter(),
            floating,
            index,
            0.0,
            ql.Actual360(),
        )
        vol = market.surface.normal_vol(
            expiry=np.array([(trade.start - DAY).days / DAYS_A_YEAR]), tenor=trade.years
        )
        found.append(ql.Swaption(swap, ql.EuropeanExercise(on(trade.start))))
        found[-1].setPricingEngine(
            ql.BachelierSwaptionEngine(curve, ql.QuoteHandle(ql.SimpleQuote(vol.item())), years)
        )
    return found
