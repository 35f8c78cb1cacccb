"""A vendor's swaption quotes by date, from files or an address."""

import os
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from pricing.market.swaptions import SwaptionQuotes
from tasks.config.fields import FileFormat
from tasks.config.market_settings import VolatilitySettings
from tasks.errors import InputError, Problem
from tasks.market.dated_files import PLACEHOLDER, content_of, dated, files_by_date
from tasks.sources.addresses import without_secrets
from tasks.sources.provenance import SourceRecord
from tasks.sources.readers.swaptions import read_swaptions
from tasks.sources.tables.source import Reading, Source

DEFAULT_TOKEN_ENV = "FLOORLINE_VOLATILITY_TOKEN"


class Quoted(NamedTuple):
    quotes: SwaptionQuotes
    source: SourceRecord
    doubts: list[str]


class QuoteFeed:
    """Asks for each file once."""

    def __init__(self, settings: VolatilitySettings, settings_file: str) -> None:
        self._settings, self._settings_file = settings, settings_file
        self._pattern = settings.path.path if settings.path else settings.url or ""
        self._by_date: dict[date, Quoted | None] = {}

    @property
    def name(self) -> str:
        return without_secrets(self._pattern) if self._settings.url else self._pattern

    def on(self, day: date) -> Quoted | None:
        if PLACEHOLDER not in self._pattern:
            return self._one_file.get(day)
        if day not in self._by_date:
            if self._settings.url:
                source = self._download(self._pattern.replace(PLACEHOLDER, str(day)))
            else:
                source = self._files.get(day)
            self._by_date[day] = content_of(day, self._read(source), _name_of(source)) if source else None
        return self._by_date[day]

    def local_dates(self) -> list[date]:
        if not self._settings.path:
            return []
        return list(self._files if PLACEHOLDER in self._pattern else self._one_file)

    def token(self) -> str | None:
        variable = self._settings.token_env or DEFAULT_TOKEN_ENV
        token = os.environ.get(variable, "").strip()
        if self._settings.url and (
            not (token.isascii() and token.isprintable()) or (self._settings.token_env and not token)
        ):
            fault = f"the environment variable {variable} is not set, or holds more than a token"
            raise InputError(
                Problem(self._settings_file, "volatility.token_env", fault, "Set it to the token")
            )
        return token or None

    @cached_property
    def _files(self) -> dict[date, Path]:
        return files_by_date(self._pattern)

    @cached_property
    def _one_file(self) -> dict[date, Quoted]:
        source = self._download(self._pattern, must_exist=True) if self._settings.url else Path(self._pattern)
        return dated(self._read(source), self.name, self._settings.date, "volatility") if source else {}

    def _download(self, url: str, *, must_exist: bool = False) -> Source | None:
        from tasks.sources.http import (
            HttpClient,
        )  # Commands that read only files start faster without requests.

        return HttpClient(self._settings.timeout_seconds, self.token()).get(url, must_exist=must_exist)

    def _read(self, source: Source) -> dict[date | None, Quoted]:
        reading = read_quotes(source, self._settings)
        record = SourceRecord("volatilities", _name_of(source), reading.sha256)
        return {
            day: Quoted(quotes, record, reading.doubts(record.source))
            for day, quotes in reading.value.items()
        }


def read_quotes(source: Source, settings: VolatilitySettings) -> Reading[dict[date | None, SwaptionQuotes]]:
    assert settings.type and settings.unit, "the settings' own rules ask for both"
    return read_swaptions(
        source,
        (settings.path or settings.format or FileFormat()).table_format,
        quote_type=settings.type,
        unit=settings.unit,
        shift=settings.shift or 0.0,
        transposed=settings.transposed,
        premium_of=settings.premium_of,
        premium_paid=settings.premium_paid,
    )


def _name_of(source: Source) -> str:
    return str(source) if isinstance(source, Path) else source.name
