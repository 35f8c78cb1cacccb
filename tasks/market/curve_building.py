"""Builds one day's yield curve from a file's figures and the settings, with its data-quality warnings."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

import numpy as np

from pricing.alerts import Doubt
from pricing.errors import PricingError
from pricing.market.curve import (
    BEYOND_ANY_MARKET,
    SVENSSON_LAST_MATURITY,
    Compounding,
    Curve,
    CurveShape,
    Svensson,
    ZeroRates,
)
from pricing.market.extrapolation import METHODS
from pricing.market.outliers import affects, outlying_rates
from pricing.phrases import some
from pricing.problems import Code, Message, Problem, Setting
from tasks.config.market_settings import CurveSettings
from tasks.errors import InputError
from tasks.market.deadlines import LAST_DAY_OF_SMITH_WILSON
from tasks.market.outliers import outlier_alerts
from tasks.sources.readers.curves import CurveFile
from tasks.sources.tables.source import Reading

# For each kind of quote: its name in a message, and the keys of the settings that do not apply to it.
_UNUSED_KEYS = {
    "zero": ("zero rates", ()),
    "swap": ("par swap rates", ("compounding", "day_count")),
    "discount": ("discount factors", ("compounding", "unit")),
}


class CurveBuilder:
    """Builds the curves in one file. An error that would affect every date is raised when the builder is made.

    `source` names the file in messages, and `section` is the place of `settings` in the settings file.
    """

    def __init__(
        self, settings: CurveSettings, reading: Reading[CurveFile], source: str, section: str = "curve"
    ) -> None:
        self._settings, self._file, self._source, self._section = settings, reading.value, source, section
        self._compounding = self._compounding_in_use()
        self._file_warnings = [*reading.doubts(source), *self._unused_key_warnings()]
        if self._file.publisher == "EIOPA":
            self._refuse_second_adjustment()
        if self._file.has_maturity_dates and settings.day_count == "actual_360":
            reason = "the file's maturities are dates, not Actual/360 year fractions"
            raise self._error(
                Code.CONFLICT, "day_count", reason, Message("Remove ", self._setting("day_count"))
            )

    def build(self, shape: CurveShape, day: date | None) -> tuple[Curve, list[Doubt]]:
        """The curve of `day`, and its data-quality warnings."""
        if self._settings.day_count == "actual_360" and isinstance(shape, ZeroRates):
            shape = _in_years(shape, self._compounding)
        curve = self._settings.curve(shape, self._compounding, day)
        lost = self._file.lost_tenors.get(day, self._file.lost_tenors.get(None, []))
        if not METHODS[curve.extrapolation].usual_start and curve.horizon < min(
            max(lost, default=0), curve.last_maturity or np.inf
        ):
            raise PricingError(
                f"there is no quote at {max(lost)} years, so the flat extrapolation would start too early, "
                f"at {curve.horizon:g} years"
            )
        warnings = list(curve_warnings(curve, day))
        empty = self._file.empty_maturities.get(day, self._file.empty_maturities.get(None, []))
        if missing := [f"{tenor:.4g}" for tenor in sorted({*lost, *empty})]:
            warnings.append(
                f"there is no quote at {some(missing)} years, so the curve is built from the other tenors"
            )
        if isinstance(shape, ZeroRates) and not self._settings.day_count and _look_like_actual_360(shape):
            warnings.append(
                Message(
                    "the maturities look like Actual/360 year fractions, but are read as ordinary years. To convert "
                    "them, set ",
                    self._setting("day_count", "actual_360"),
                    ". To confirm that they are ordinary years, set ",
                    self._setting("day_count", "years"),
                )
            )
        found = (
            replace(each, is_gross=each.is_gross and affects(each, curve)) for each in outlying_rates(shape)
        )
        outliers = outlier_alerts(
            found, self._source, day, accepted=self._settings.accept_outliers, section=self._section
        )
        return curve, [
            *self._file_warnings,
            *(Message(self._source, ": ", each, ".") for each in warnings),
            *outliers,
        ]

    def _setting(self, key: str, value: object = None) -> Setting:
        return Setting(key, value, self._section)

    def _error(self, code: Code, key: str, reason: str, remedy: str) -> InputError:
        return InputError(Problem(code, self._source, "", reason, remedy, f"{self._section}.{key}"))

    def _unused_key_warnings(self) -> Iterator[str]:
        contents, keys = _UNUSED_KEYS[self._file.quotes]
        for key in keys:
            if getattr(self._settings, key):
                yield Message(
                    f"{self._source}: ",
                    self._setting(key),
                    f" has no effect, because the file holds {contents}.",
                )

    def _refuse_second_adjustment(self) -> None:
        """EIOPA's published curve is already adjusted and extrapolated."""
        settings = self._settings
        if METHODS[settings.extrapolation].usual_start or settings.credit_risk_adjustment:
            keys = ["extrapolation"] if METHODS[settings.extrapolation].usual_start else []
            keys += [key for key in vars(settings.terms(None)) if getattr(settings, key)]
            raise self._error(
                Code.CONFLICT,
                keys[0],
                "EIOPA's curve already has its credit risk adjustment and its extrapolation, and the settings would "
                "apply them again",
                Message(
                    "Remove ",
                    f"{', '.join(keys[:-1])} and " if keys[:-1] else "",
                    self._setting(keys[-1]),
                    ". For EIOPA's curve with the volatility adjustment, read the sheet RFR_spot_with_VA. To apply "
                    "a method yourself, give swap quotes instead of this file",
                ),
            )

    def _compounding_in_use(self) -> Compounding:
        """How the file's rates compound. Svensson parameters of an unknown publisher are read as the ECB's."""
        file, setting = self._file, self._settings.compounding
        if file.quotes != "zero":
            return "annual" if file.quotes == "swap" else "continuous"
        if file.states_compounding and setting not in (None, file.compounding):
            raise self._error(
                Code.CONFLICT,
                "compounding",
                f"the file speaks of {file.compounding} compounding, but the settings say {setting}",
                Message(
                    "If the file is right, set ",
                    self._setting("compounding", file.compounding),
                    ". If the file is wrong, add its words about compounding to the format hint ",
                    Setting("ignore"),
                ),
            )
        if not (setting or file.compounding) and any(
            isinstance(shape, ZeroRates) for shape in file.curves.values()
        ):
            raise self._error(
                Code.AMBIGUOUS,
                "compounding",
                "the file does not say how its zero rates compound",
                Message(
                    "Set ",
                    self._setting("compounding", "annual"),
                    ", or ",
                    self._setting("compounding", "continuous"),
                    ". If the rates are par swap rates, set ",
                    self._setting("quotes", "swap"),
                ),
            )
        return setting or file.compounding or "continuous"


def curve_warnings(curve: Curve, day: date | None) -> Iterator[str]:
    """Warnings that a regulatory extrapolation does not suit the market data, or no longer applies on `day`."""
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
        yield (
            f"the extrapolation {curve.extrapolation} takes rates up to {used[-1]} years from the Svensson "
            f"parameters, although those are fitted only up to {SVENSSON_LAST_MATURITY:g} years"
        )
    if isinstance(shape, ZeroRates) and shape.maturities[-1] >= BEYOND_ANY_MARKET:
        yield (
            f"the rates run to {shape.maturities[-1]:g} years, so their publisher has already extrapolated them. "
            "Check that no adjustment is applied twice"
        )
    if curve.extrapolation == "smith_wilson" and day and day > LAST_DAY_OF_SMITH_WILSON:
        yield (
            f"Solvency II uses Smith-Wilson only until {LAST_DAY_OF_SMITH_WILSON}. "
            "The extrapolation for later dates is solvency_2027"
        )


def _look_like_actual_360(shape: ZeroRates) -> bool:
    """Whether all maturities are whole days out of 360, while most are not whole months."""
    days = np.array(shape.maturities) * 360
    return bool(
        np.allclose(days, days.round(), rtol=0, atol=0.01) and (days.round() % 30 > 0).sum() > len(days) / 2
    )


def _in_years(shape: ZeroRates, compounding: Compounding) -> ZeroRates:
    """Zero rates at Actual/360 maturities, restated in years of 365.25 days. The discount factors stay the same."""
    stretch, rates = 365.25 / 360, np.array(shape.rates)
    rates = (1 + rates) ** stretch - 1 if compounding == "annual" else rates * stretch
    return replace(
        shape, maturities=tuple(time / stretch for time in shape.maturities), rates=tuple(rates.tolist())
    )
