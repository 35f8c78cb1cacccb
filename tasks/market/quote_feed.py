"""A vendor's swaption quotes by date, from files or an address."""

from datetime import date
from functools import cached_property
from typing import NamedTuple

from pricing.market.swaptions import SwaptionQuotes
from tasks.config.file_formats import format_of
from tasks.config.market_settings import VolatilitySettings
from tasks.errors import in_field
from tasks.market.dated_files import content_of, dated
from tasks.market.feed import Feed, name_of
from tasks.sources.provenance import SourceRecord
from tasks.sources.readers.swaptions import read_swaptions
from tasks.sources.tables.source import Reading, Source


class Quoted(NamedTuple):
    """One date's swaption quotes, with the file that they came from and their data-quality warnings."""

    quotes: SwaptionQuotes
    source: SourceRecord
    doubts: list[str]


class QuoteFeed:
    """The swaption quotes that [volatility] describes. Each file is read or downloaded only once."""

    def __init__(self, settings: VolatilitySettings, settings_file: str) -> None:
        self._settings = settings
        self._feed = Feed(
            path=settings.path.path if settings.path else None,
            url=settings.url,
            token_env=settings.token_env,
            timeout_seconds=settings.timeout_seconds,
            settings_file=settings_file,
            section="volatility",
        )
        self.name, self.token = self._feed.name, self._feed.token
        self._by_date: dict[date, Quoted | None] = {}

    def on(self, day: date) -> Quoted | None:
        """The quotes of `day`, or None if the feed has none."""
        if not self._feed.is_by_date:
            return self._one_file.get(day)
        if day not in self._by_date:
            source = self._feed.on(day)
            self._by_date[day] = (
                content_of(day, self._read(source), name_of(source), self._feed.field) if source else None
            )
        return self._by_date[day]

    def forget_before(self, day: date) -> None:
        self._by_date = {each: quoted for each, quoted in self._by_date.items() if each >= day}

    def local_dates(self) -> list[date]:
        """The dates that have quotes on disk. A feed at a web address has none."""
        if not self._settings.path:
            return []
        return list(self._feed.local_files if self._feed.is_by_date else self._one_file)

    @cached_property
    def _one_file(self) -> dict[date, Quoted]:
        return dated(self._read(self._feed.whole()), self.name, self._settings.date, "volatility")

    def _read(self, source: Source) -> dict[date | None, Quoted]:
        with in_field(self._feed.field):
            reading = read_quotes(source, self._settings)
        record = SourceRecord("volatilities", name_of(source), reading.sha256)
        return {
            day: Quoted(quotes, record, reading.doubts(record.source))
            for day, quotes in reading.value.items()
        }


def read_quotes(source: Source, settings: VolatilitySettings) -> Reading[dict[date | None, SwaptionQuotes]]:
    assert settings.type and settings.unit, "VolatilitySettings requires both"
    return read_swaptions(
        source,
        format_of(settings.path, settings.format),
        quote_type=settings.type,
        unit=settings.unit,
        shift=settings.shift or 0.0,
        transposed=settings.transposed,
        smile=settings.smile,
        premium_of=settings.premium_of,
        premium_paid=settings.premium_paid,
    )
