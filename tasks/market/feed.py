"""A vendor's files, on disk or at an address: one that holds its dates, or one for each date."""

import os
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from pathlib import Path

from pricing.problems import Code, Problem
from tasks.errors import InputError
from tasks.market.dated_files import PLACEHOLDER, files_by_date
from tasks.sources.addresses import without_secrets
from tasks.sources.tables.source import Source


@dataclass(frozen=True, kw_only=True)
class Feed:
    """`section` is its place in the `settings_file`, which also names the usual variable for its token."""

    path: str | None
    url: str | None
    token_env: str | None
    timeout_seconds: float
    settings_file: str
    section: str

    @property
    def name(self) -> str:
        return self.path or without_secrets(self.url or "")

    @property
    def is_by_date(self) -> bool:
        return PLACEHOLDER in (self.path or self.url or "")

    @cached_property
    def local_files(self) -> dict[date, Path]:
        return files_by_date(self.path) if self.path and self.is_by_date else {}

    def on(self, day: date) -> Source | None:
        """That date's file, if there is one."""
        return self.local_files.get(day) if self.path else self._download(day)

    def whole(self) -> Source:
        """The one file."""
        source = Path(self.path) if self.path else self._download(None)
        assert source, "a reply that must exist is never None"
        return source

    def token(self) -> str | None:
        variable = self.token_env or f"FLOORLINE_{self.section.rpartition('.')[2].upper()}_TOKEN"
        token = os.environ.get(variable, "").strip()
        is_sound = token.isascii() and token.isprintable() and bool(token or not self.token_env)
        if self.url and not self.path and not is_sound:
            fault = f"the environment variable {variable} is not set, or holds more than a token"
            raise InputError(
                Problem(
                    Code.INVALID,
                    self.settings_file,
                    f"{self.section}.token_env",
                    fault,
                    "Set it to the token",
                )
            )
        return token or None

    def _download(self, day: date | None) -> Source | None:
        from tasks.sources.http import (
            HttpClient,
        )  # Commands that read only files start faster without requests.

        url = (self.url or "").replace(PLACEHOLDER, str(day))
        return HttpClient(self.timeout_seconds, self.token()).get(url, must_exist=day is None)


def name_of(source: Source) -> str:
    return str(source) if isinstance(source, Path) else source.name
