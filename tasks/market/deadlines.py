"""Warnings of the dates on which the settings will stop working, or stop matching the regulation."""

from collections.abc import Iterator
from datetime import date, timedelta

from pricing.alerts import Alert
from pricing.market.extrapolation import LAST_YEAR_OF_KNOWN_UFR
from pricing.problems import Message, Setting
from tasks.config.market_settings import CurveSettings
from tasks.config.settings import Settings

LAST_DAY_OF_SMITH_WILSON = date(2027, 1, 29)
_TWO_MONTHS = timedelta(days=62)
# The change of method cannot be configured ahead, so it would keep `status` failing for two months with no remedy.
_LAST_WEEK = timedelta(days=7)


def deadline_alerts(settings: Settings, day: date) -> list[Alert]:
    """The deadlines that lie within two months of `day`, or that have passed without their remedy."""
    sections = {"curve": settings.curve, "volatility.curve": settings.volatility.curve}
    return [alert for name, curve in sections.items() if curve for alert in _of_curve(curve, name, day)]


def _of_curve(curve: CurveSettings, section: str, day: date) -> Iterator[Alert]:
    years = sorted({day.year, (day + _TWO_MONTHS).year} - set(curve.ufr_by_year or ()))
    if curve.has_yearly_ufr and (unknown := [year for year in years if year > LAST_YEAR_OF_KNOWN_UFR]):
        message = Message(
            f"floorline does not know EIOPA's ultimate forward rate for {unknown[0]}, so it cannot price any date of "
            "that year. Look up the rate that EIOPA has published, and add it to ",
            Setting("ufr_by_year", section=section),
            f", as in {{ {unknown[0]} = … }}. That changes no earlier date.",
        )
        yield Alert("ufr_unknown", message)
    left = LAST_DAY_OF_SMITH_WILSON - day
    if curve.extrapolation == "smith_wilson" and timedelta(0) <= left < _TWO_MONTHS:
        message = Message(
            f"Solvency II uses Smith-Wilson only until {LAST_DAY_OF_SMITH_WILSON}. For later dates, set ",
            Setting("extrapolation", "solvency_2027", section),
            ", with the keys ufr and forward_weights.",
        )
        yield Alert("extrapolation_changes", message, severity="warning" if left < _LAST_WEEK else "notice")
