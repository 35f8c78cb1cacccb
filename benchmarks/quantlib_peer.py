"""The same work in QuantLib. One day count serves curve and legs, and makes each month a twelfth of a year."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import QuantLib as ql

from pricing.market.curve import Discounting
from pricing.market.swaptions import Surface
from pricing.model.g2 import G2
from pricing.numerics.arrays import FloatArray

TEXTBOOK_START = G2(a=0.7735, b=0.082, sigma=0.02228, eta=0.01038, rho=-0.702)
_TODAY = ql.Date(15, 1, 2001)
_DAY_COUNT, _CALENDAR = ql.SimpleDayCounter(), ql.NullCalendar()


class Market:
    def __init__(self, curve: Discounting) -> None:
        ql.Settings.instance().evaluationDate = _TODAY
        months = np.arange(12 * 62)
        self.dates = [_TODAY + ql.Period(int(month), ql.Months) for month in months]
        self.curve = ql.YieldTermStructureHandle(
            ql.DiscountCurve(self.dates, curve.discount(months / 12).tolist(), _DAY_COUNT)
        )
        self.index = ql.IborIndex(
            "yearly",
            ql.Period("1Y"),
            0,
            ql.EURCurrency(),
            _CALENDAR,
            ql.Unadjusted,
            False,
            _DAY_COUNT,
            self.curve,
        )

    def g2(self, model: G2) -> Any:
        return ql.G2(self.curve, model.a, model.sigma, model.b, model.eta, model.rho)

    def swaption(self, expiry: float, tenor: int, strike: float | None = None) -> Any:
        """A payer, by default at the money."""
        start = round(12 * expiry)
        payments = self.dates[start : start + 12 * tenor + 1 : 12]
        schedule, bonds = ql.Schedule(payments), [self.curve.discount(day) for day in payments]
        strike = (bonds[0] - bonds[-1]) / sum(bonds[1:]) if strike is None else strike
        swap = ql.VanillaSwap(
            ql.Swap.Payer, 1, schedule, strike, _DAY_COUNT, schedule, self.index, 0, _DAY_COUNT
        )
        return ql.Swaption(swap, ql.EuropeanExercise(self.dates[start]))

    def pricer(
        self, model: G2, expiries: Iterable[float], tenors: Iterable[int], intervals: int
    ) -> Callable[[], FloatArray]:
        """The swaptions are built once, so that calling the result times the engine alone."""
        engine, swaptions = ql.G2SwaptionEngine(self.g2(model), 10, intervals), []
        for expiry, tenor in zip(expiries, tenors, strict=True):
            swaptions.append(self.swaption(expiry, tenor))
            swaptions[-1].setPricingEngine(engine)

        def prices() -> FloatArray:
            for swaption in swaptions:
                swaption.recalculate()
            return np.array([swaption.NPV() for swaption in swaptions])

        return prices

    def calibrator(self, surface: Surface, *, on_volatilities: bool = False) -> Callable[[], G2]:
        """Levenberg-Marquardt from the textbook start. Call the result once.

        It minimises relative price errors, which is its default; or, as floorline does, errors in normal volatility.
        """
        errors = ql.BlackCalibrationHelper
        model, helpers = self.g2(TEXTBOOK_START), []
        for expiry, tenor, vol in zip(
            surface.expiries, surface.tenors.tolist(), surface.normal_vols, strict=True
        ):
            terms = ql.Period(round(12 * expiry), ql.Months), ql.Period(tenor, ql.Years)
            legs = self.index, ql.Period("1Y"), _DAY_COUNT, _DAY_COUNT, self.curve
            quoted = (
                errors.PriceError if on_volatilities else errors.RelativePriceError,
                ql.nullDouble(),
                1.0,
                ql.Normal,
            )
            helpers.append(ql.SwaptionHelper(*terms, ql.QuoteHandle(ql.SimpleQuote(vol)), *legs, *quoted))
            helpers[-1].setPricingEngine(ql.G2SwaptionEngine(model, 6, 16))

        # At the money a price is proportional to its normal volatility, so weights spare it any inversion.
        per_price = surface.normal_vols / [helper.marketValue() for helper in helpers]
        weights = ((1e2 * per_price) ** 2).tolist() if on_volatilities else []

        def calibrate() -> G2:
            ends = ql.EndCriteria(400, 100, 1e-8, 1e-8, 1e-8)
            model.calibrate(helpers, ql.LevenbergMarquardt(), ends, ql.NoConstraint(), weights)
            a, sigma, b, eta, rho = model.params()
            return G2(a=a, b=b, sigma=sigma, eta=eta, rho=rho)

        return calibrate


def generate_paths(model: G2, *, paths: int, months: int) -> None:
    """Generation alone: no value is read back into Python."""
    process = ql.G2Process(model.a, model.sigma, model.b, model.eta, model.rho)
    normals = ql.GaussianRandomSequenceGenerator(
        ql.UniformRandomSequenceGenerator(2 * months, ql.UniformRandomGenerator(1))
    )
    generator = ql.GaussianMultiPathGenerator(process, list(ql.TimeGrid(months / 12, months)), normals, False)
    for _ in range(paths):
        generator.next()
