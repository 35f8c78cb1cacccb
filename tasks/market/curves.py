"""Gets yield curves from the source that the settings name: a central bank, a file or a vendor's address."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date, timedelta

from pricing.errors import PricingError
from pricing.life.u_yield import HISTORY_DAYS as U_YIELD_DAYS
from pricing.market.curve import CurveShape
from pricing.problems import Code, Message, Problem, Setting
from tasks.config.file_formats import format_of
from tasks.config.market_settings import CurveSettings
from tasks.config.settings import Settings
from tasks.errors import InputError, SourceUnavailable, in_field
from tasks.market.curve_building import CurveBuilder
from tasks.market.curve_history import CurveHistory
from tasks.market.dated_files import PLACEHOLDER, content_of, dated
from tasks.market.feed import Feed, name_of
from tasks.sources.addresses import without_secrets
from tasks.sources.calendar import each_day
from tasks.sources.provenance import SourceRecord
from tasks.sources.readers.curves import CurveFile, read_curves
from tasks.sources.tables.source import Reading, Source
from warehouse.schema.market import PREVIOUS_CURVE_DAYS

# The calendar days of curves behind a historical volatility estimate: 250 TARGET days, and room for gaps.
HISTORICAL_DAYS = 400
_ORIGINS = {"ecb": "The ECB", "bundesbank": "The Bundesbank"}
# How far back a service is asked for its newest curve.
_RECENT = timedelta(14)


def days_needed_before(settings: Settings) -> int:
    """The calendar days of earlier curves that are needed to price a date."""
    volatility = settings.volatility
    return max(U_YIELD_DAYS, volatility.max_age_days + 7, HISTORICAL_DAYS * volatility.allows_historical)


def get_curves(
    settings: Settings, first: date | None, last: date, *, has_portfolio: bool = False
) -> CurveHistory:
    """The curves from `first` to `last`, with the earlier curves that pricing them needs.

    If `first` is None, the period is just the newest date with a curve, up to `last`. A portfolio's result also needs
    the date before the period to be priced.
    """
    return CurveSource(settings.curve, settings.file).between(
        first, last, timedelta(days_needed_before(settings) + PREVIOUS_CURVE_DAYS * has_portfolio)
    )


class CurveSource:
    """The curves that one `section` of the settings describes. A file that holds many dates is read once."""

    def __init__(self, settings: CurveSettings, settings_file: str, section: str = "curve") -> None:
        self._settings, self._section = settings, section
        self.feed = Feed(
            path=settings.path[0].path if settings.path else None,
            url=settings.url if settings.source == "url" else None,
            token_env=settings.token_env,
            timeout_seconds=settings.timeout_seconds,
            settings_file=settings_file,
            section=section,
        )
        self._whole: Reading[CurveFile] | None = None
        if self.feed.is_by_date and len(settings.path or ()) > 1:
            reason = f"a path with {PLACEHOLDER} cannot be one of several paths"
            remedy = "Remove the other paths from the list"
            raise InputError(Problem(Code.CONFLICT, self.feed.name, "", reason, remedy, f"{section}.path"))

    def between(self, first: date | None, last: date, before: timedelta) -> CurveHistory:
        """The curves from `first` to `last`, and those of the time span `before` that period.

        If `first` is None, the period is just the newest date with a curve, up to `last`.
        """
        if self._settings.source in _ORIGINS:
            history = self._from_central_bank((first or last - _RECENT) - before, last)
            if first is None and history.days and history.days[-1] < last - _RECENT:
                return self.between(history.days[-1], history.days[-1], before)
            return history
        return (self._by_date if self.feed.is_by_date else self._from_one_file)(first, last, before)

    def read(
        self, sources: Sequence[Source], *, keep_going: bool = False, day: date | None = None
    ) -> Reading[CurveFile]:
        """The figures in `sources`. With `keep_going`, a date with incomplete figures is recorded and not raised.

        `day` is the date that the sources are expected to hold, if that is known.
        """
        settings = self._settings
        with in_field(self.feed.field):
            formats = [format_of(each, settings.format) for each in settings.path or ()] or [
                format_of(settings.format)
            ]
            return read_curves(
                sources,
                formats,
                unit=settings.unit,
                keep_going=keep_going,
                quotes=settings.quotes,
                day=day or settings.date,
            )

    def _from_central_bank(self, first: date, last: date) -> CurveHistory:
        # Commands that read only files start faster without requests.
        from tasks.sources.central_banks import SERVICES, CentralBank
        from tasks.sources.http import HttpClient

        settings = self._settings
        bank = CentralBank(SERVICES[settings.source], HttpClient(settings.timeout_seconds), settings.url)
        history = CurveHistory(_ORIGINS[settings.source])
        try:
            for reading in bank.replies(first, last):
                shapes = {day: shape for day, shape in reading.value.curves.items() if day and day <= last}
                self._add(history, shapes, reading, without_secrets(bank.address))
                history.faults |= reading.value.incomplete
        except SourceUnavailable as error:
            advice = Message(
                " Try again later, or check ",
                Setting("url", section=self._section),
                ". To try floorline with no network, run `floorline demo`.",
            )
            raise type(error)(Message(error.reason, advice)) from None
        return history

    def _from_one_file(self, first: date | None, last: date, before: timedelta) -> CurveHistory:
        if self._whole is None:
            sources = [each.source for each in self._settings.path or ()] or [self.feed.whole()]
            self._whole = self.read(sources, keep_going=True)
        file, history = self._whole.value, CurveHistory(self.feed.name)
        shapes = dated(file.curves, self.feed.name, self._settings.date, self._section)
        days = sorted({*shapes, *file.incomplete})
        # If the period has no curve, keep the file's first, so that the error can say where the file starts.
        wanted = _wanted(days, first, last, before) or days[:1]
        self._add(history, {day: shapes[day] for day in wanted if day in shapes}, self._whole, self.feed.name)
        history.faults |= {day: file.incomplete[day] for day in wanted if day in file.incomplete}
        return history

    def _by_date(self, first: date | None, last: date, before: timedelta) -> CurveHistory:
        history = CurveHistory(self.feed.name)
        if self.feed.path:
            days = _wanted(list(self.feed.local_files), first, last, before)
        else:
            last = min(last, date.today())
            newest = (day for day in reversed(list(each_day(last - _RECENT, last))) if self.feed.on(day))
            first = first or next(newest, None)
            days = (
                [day for day in each_day(first - before, last) if day.weekday() < 5 or day >= first]
                if first
                else []
            )
        for day in days:
            try:
                if source := self.feed.on(day):
                    reading = self.read([source], day=day)
                    if not reading.value.curves:
                        raise InputError(
                            Problem(
                                Code.MISSING,
                                name_of(source),
                                "",
                                "the file holds no curve",
                                f"Replace it with a file that holds the curve of {day}",
                                self.feed.field,
                            )
                        )
                    shape = content_of(day, reading.value.curves, name_of(source), self.feed.field)
                    self._add(history, {day: shape}, reading, name_of(source))
            except InputError as error:
                history.faults[day] = error.problems[0]
        return history

    def _add(
        self,
        history: CurveHistory,
        shapes: Mapping[date, CurveShape],
        reading: Reading[CurveFile],
        source: str,
    ) -> None:
        builder = CurveBuilder(self._settings, reading, source, self._section)
        for day, shape in shapes.items():
            try:
                history.curves[day], history.doubts[day] = builder.build(shape, day)
            except InputError as error:
                history.faults[day] = error.problems[0]
            except PricingError as error:
                remedy = Message(
                    "Correct the figures of that date, or check ",
                    Setting("extrapolation", section=self._section),
                    " and the keys that go with it",
                )
                history.faults[day] = Problem(
                    Code.INVALID, source, str(day), error.reason, remedy, self.feed.field
                )
            history.sources[day] = SourceRecord(self._section.replace(".", "_"), source, reading.sha256)


def _wanted(days: Iterable[date], first: date | None, last: date, before: timedelta) -> list[date]:
    """Those of `days` that lie in the period, or in the time span `before` it."""
    # Count back from the last known day up to `first`, so that an error can name the nearest day with a curve.
    days = [day for day in days if day <= last]
    start = max((day for day in days if day <= (first or last)), default=first or last)
    return [day for day in days if start - day <= before]
