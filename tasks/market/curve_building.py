"""From a file's figures and the settings to one day's curve, with what its user should know about it."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

import numpy as np

from pricing.errors import PricingError
from pricing.market.curve import SVENSSON_LAST_MATURITY, Compounding, Curve, CurveShape, Svensson, ZeroRates
from pricing.market.extrapolation import METHODS
from pricing.phrases import some
from pricing.problems import Code, Problem
from tasks.config.market_settings import CurveSettings
from tasks.errors import InputError
from tasks.sources.readers.curves import CurveFile
from tasks.sources.tables.source import Reading

_LAST_DAY_OF_SMITH_WILSON = date(2027, 1, 29)
# No swap is quoted this far out, so whoever published such a rate has extrapolated.
_BEYOND_ANY_MARKET = 100


class CurveBuilder:
    """Builds the curves of one reading. What is wrong for every day is refused at once."""

    def __init__(self, settings: CurveSettings, reading: Reading[CurveFile], source: str) -> None:
        self._settings, self._file, self._source = settings, reading.value, source
        self._compounding = self._compounding_in_use()
        self._doubts = [
            *reading.doubts(source),
            *(f"{source}: {key} has no bearing on these figures." for key in self._idle_keys()),
        ]
        is_adjusted = METHODS[settings.extrapolation].usual_start or settings.credit_risk_adjustment
        if self._file.publisher == "EIOPA" and is_adjusted:
            fault = "EIOPA's curve already has its credit risk adjustment and its extrapolation"
            remedy = "Remove those keys, and for its volatility adjustment use RFR_spot_with_VA; or give swap quotes"
            raise InputError(Problem(Code.INVALID, source, "", fault, remedy))

    def build(self, shape: CurveShape, day: date | None) -> tuple[Curve, list[str]]:
        """The curve, and the doubts about it."""
        if self._settings.day_count == "actual_360" and isinstance(shape, ZeroRates):
            shape = _in_years(shape, self._compounding)
        curve = self._settings.curve(shape, self._compounding, day)
        lost = self._file.lost_tenors.get(day, self._file.lost_tenors.get(None, []))
        if not METHODS[curve.extrapolation].usual_start and curve.horizon < min(
            max(lost, default=0), curve.last_maturity or np.inf
        ):
            raise PricingError(
                f"there is no quote at {max(lost)} years, so the flat tail would start at {curve.horizon:g}"
            )
        doubts = [*curve_doubts(curve, day), *([f"there is no quote at {some(lost)} years"] if lost else [])]
        if isinstance(shape, ZeroRates) and not self._settings.day_count and _look_like_actual_360(shape):
            doubts.append(
                'the times look like Actual/360, and are read as years: set day_count to "actual_360" or "years"'
            )
        return curve, [*self._doubts, *(f"{self._source}: {doubt}." for doubt in doubts)]

    def _idle_keys(self) -> list[str]:
        idle = {"zero": (), "swap": ("compounding", "day_count"), "discount": ("compounding", "unit")}[
            self._file.quotes
        ]
        return [key for key in idle if getattr(self._settings, key)]

    def _compounding_in_use(self) -> Compounding:
        """Parameters from an unknown publisher are read as the ECB's."""
        file, setting = self._file, self._settings.compounding
        if file.quotes != "zero":
            return "annual" if file.quotes == "swap" else "continuous"
        if file.states_compounding and setting not in (None, file.compounding):
            fault = f"the file speaks of {file.compounding} compounding, and the settings say {setting}"
            remedy = "Correct or remove compounding under [curve]; or put the file's words in ignore"
            raise InputError(Problem(Code.INVALID, self._source, "", fault, remedy))
        if not (setting or file.compounding) and any(
            isinstance(shape, ZeroRates) for shape in file.curves.values()
        ):
            remedy = (
                'Set compounding = "annual" or "continuous" under [curve]; or for par rates, quotes = "swap"'
            )
            raise InputError(
                Problem(
                    Code.INVALID,
                    self._source,
                    "",
                    "the file does not say how its zero rates compound",
                    remedy,
                )
            )
        return setting or file.compounding or "continuous"


def curve_doubts(curve: Curve, day: date | None) -> Iterator[str]:
    """Where the method goes beyond what the market gives, or beyond its own time."""
    shape, used = curve.shape, curve.method.swaps.tenors if curve.method.swaps else ()
    if not curve.is_regulatory:
        return
    asked = (
        *(curve.terms.liquid_tenors or ()),
        *(tenor for tenor, weight in curve.terms.forward_weights or () if weight),
    )
    if missing := sorted(set(asked) - set(used)):
        yield f"the curve is built without the tenors {some(missing)}, which have no quote"
    if isinstance(shape, Svensson) and max(used, default=0) > SVENSSON_LAST_MATURITY:
        yield f"{curve.extrapolation} uses the parameters to {used[-1]} years, though they are fitted to 30"
    if isinstance(shape, ZeroRates) and shape.maturities[-1] >= _BEYOND_ANY_MARKET:
        yield f"rates to {shape.maturities[-1]:g} years are extrapolated already: check that nothing is adjusted twice"
    if curve.extrapolation == "smith_wilson" and day and day > _LAST_DAY_OF_SMITH_WILSON:
        yield f"Solvency II uses Smith-Wilson only until {_LAST_DAY_OF_SMITH_WILSON}"


def _look_like_actual_360(shape: ZeroRates) -> bool:
    days = np.array(shape.maturities) * 360
    return bool(
        np.allclose(days, days.round(), rtol=0, atol=0.01) and (days.round() % 30 > 0).sum() > len(days) / 2
    )


def _in_years(shape: ZeroRates, compounding: Compounding) -> ZeroRates:
    """The same discount factors, at times in years of 365.25 days."""
    stretch, rates = 365.25 / 360, np.array(shape.rates)
    rates = (1 + rates) ** stretch - 1 if compounding == "annual" else rates * stretch
    return replace(
        shape, maturities=tuple(time / stretch for time in shape.maturities), rates=tuple(rates.tolist())
    )
