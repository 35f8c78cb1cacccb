"""Getting curves from the source that the settings name."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import date, timedelta

from pricing.errors import PricingError
from pricing.life.u_yield import HISTORY_DAYS as U_YIELD_DAYS
from pricing.market.curve import Compounding, Curve, CurveShape, ZeroRates
from tasks.config.fields import InputFile
from tasks.config.market_settings import CurveSettings
from tasks.config.settings import Settings
from tasks.errors import InputError, Problem, SourceUnavailable
from tasks.market.curve_history import CurveHistory
from tasks.market.dated_files import PLACEHOLDER, content_of, dated, files_by_date
from tasks.sources.addresses import without_secrets
from tasks.sources.provenance import SourceRecord
from tasks.sources.readers.curves import CurveFile, read_curves
from tasks.sources.tables.source import Reading

# Holds 250 TARGET days, with room for those that have no curve.
HISTORICAL_DAYS = 400
_ORIGINS = {"ecb": "The ECB", "bundesbank": "The Bundesbank"}


def days_needed_before(settings: Settings) -> int:
    volatility = settings.volatility
    return max(U_YIELD_DAYS, volatility.max_age_days + 7, HISTORICAL_DAYS * volatility.allows_historical)


def get_curves(settings: Settings, first: date | None, last: date) -> CurveHistory:
    """The curves from `first` to `last`, or only the newest up to `last`; and the history that they need."""
    history_span = timedelta(days_needed_before(settings))
    if settings.curve.path:
        return _from_files(settings.curve, settings.curve.path, first, last, history_span)
    history = _from_central_bank(settings.curve, (first or last - timedelta(14)) - history_span, last)
    if first is None and history.days and history.days[-1] < last - timedelta(14):
        return get_curves(settings, history.days[-1], history.days[-1])
    return history


def _from_central_bank(settings: CurveSettings, first: date, last: date) -> CurveHistory:
    # Commands that read only files start faster without requests.
    from tasks.sources.central_banks import SERVICES, CentralBank
    from tasks.sources.http import HttpClient

    bank = CentralBank(SERVICES[settings.source], HttpClient(settings.timeout_seconds), settings.url)
    history = CurveHistory(_ORIGINS[settings.source])
    try:
        for reading in bank.replies(first, last):
            shapes = {day: shape for day, shape in reading.value.curves.items() if day and day <= last}
            _add(history, settings, shapes, reading, without_secrets(bank.address))
    except SourceUnavailable as error:
        advice = "Check url under [curve], or try again later; `floorline demo` needs no network."
        raise type(error)(f"{error} {advice}") from None
    return history


def _from_files(
    settings: CurveSettings, files: list[InputFile], first: date | None, last: date, history_span: timedelta
) -> CurveHistory:
    file = files[0]
    history = CurveHistory(file.path)
    if PLACEHOLDER not in file.path:
        reading = read_curves(
            [each.source for each in files],
            [each.table_format for each in files],
            unit=settings.unit,
            keep_going=True,
        )
        _add(
            history,
            settings,
            dated(reading.value.curves, file.path, settings.date, "curve"),
            reading,
            file.path,
        )
        return history
    if len(files) > 1:
        raise InputError(
            Problem(file.path, "", f"a path with {PLACEHOLDER} cannot be in a list", "Give it alone")
        )
    paths = files_by_date(file.path)
    for day in _wanted(list(paths), first, last, history_span):
        try:
            reading = read_curves([paths[day]], file.table_format, unit=settings.unit)
            shape = content_of(day, reading.value.curves, str(paths[day]))
            _add(history, settings, {day: shape}, reading, str(paths[day]))
        except InputError as error:
            history.faults[day] = error.problems[0]
    return history


def _wanted(days: list[date], first: date | None, last: date, history_span: timedelta) -> Iterator[date]:
    # From the last day up to `first`, so that a date with no file can name the nearest that has one.
    start = max((day for day in days if day <= (first or last)), default=first or last)
    return (day for day in days if start - day <= history_span and day <= last)


def _add(
    history: CurveHistory,
    settings: CurveSettings,
    shapes: Mapping[date, CurveShape],
    reading: Reading[CurveFile],
    source: str,
) -> None:
    compounding = compounding_of(shapes.values(), settings, reading.value, source)
    doubts = curve_doubts(settings, reading, source)
    history.faults |= reading.value.incomplete
    for day, shape in shapes.items():
        try:
            history.curves[day] = Curve(shape, compounding, settings.last_maturity, settings.extrapolation)
        except PricingError as error:
            history.faults[day] = Problem(source, str(day), str(error), "Correct the curve")
        history.sources[day] = SourceRecord("curve", source, reading.sha256)
        history.doubts[day] = doubts


def curve_doubts(settings: CurveSettings, reading: Reading[CurveFile], source: str) -> list[str]:
    """What the reader left out or assumed, and the settings that have no bearing on this file."""
    idle = [
        key for key in ("compounding", "unit") if getattr(settings, key) and reading.value.quotes != "zero"
    ]
    return [
        *reading.doubts(source),
        *(f"{source}: {key} under [curve] has no bearing on these figures." for key in idle),
    ]


def compounding_of(
    shapes: Iterable[CurveShape], settings: CurveSettings, file: CurveFile, source: str
) -> Compounding:
    """Parameters from an unknown publisher are read as the ECB's."""
    if file.quotes != "zero":
        return "continuous"
    if file.states_compounding and settings.compounding not in (None, file.compounding):
        fault = (
            f"the file speaks of {file.compounding} compounding, and the settings say {settings.compounding}"
        )
        mend = "Correct or remove compounding under [curve]; or put the file's words in ignore"
        raise InputError(Problem(source, "", fault, mend))
    compounding = settings.compounding or file.compounding
    if not compounding and any(isinstance(shape, ZeroRates) for shape in shapes):
        mend = 'Set compounding = "annual" or "continuous" under [curve]'
        raise InputError(Problem(source, "", "the file does not say how its zero rates compound", mend))
    return compounding or "continuous"
