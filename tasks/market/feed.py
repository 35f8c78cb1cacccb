"""A vendor's market data, on disk or at a web address: either one file for all dates, or one file for each date."""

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
    """The files at a `path` or a `url`, either of which may contain {date}.

    `section` is the table of `settings_file` that describes the feed. It also determines the default name of the
    environment variable that holds the access token.
    """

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
    def field(self) -> str:
        """The key of the settings that names the feed's files, such as "curve.path"."""
        return f"{self.section}.{'path' if self.path else 'url'}"

    @property
    def is_by_date(self) -> bool:
        return PLACEHOLDER in (self.path or self.url or "")

    @cached_property
    def local_files(self) -> dict[date, Path]:
        return files_by_date(self.path, self.field) if self.path and self.is_by_date else {}

    def on(self, day: date) -> Source | None:
        """The file for `day`, or None if there is none."""
        return self.local_files.get(day) if self.path else self._download(day)

    def whole(self) -> Source:
        """The file of a feed that has one file for all dates."""
        source = Path(self.path) if self.path else self._download(None)
        assert source, "a reply that must exist is never None"
        return source

    def token(self) -> str | None:
        """The access token from the environment. A variable that `token_env` names must be set."""
        variable = self.token_env or f"FLOORLINE_{self.section.rpartition('.')[2].upper()}_TOKEN"
        token = os.environ.get(variable, "").strip()
        is_valid = token.isascii() and token.isprintable() and bool(token or not self.token_env)
        if self.url and not self.path and not is_valid:
            code, state = (
                (Code.INVALID, "holds characters that a token cannot have")
                if token
                else (Code.MISSING, "is not set")
            )
            reason, key = f"the environment variable {variable} {state}", f"{self.section}.token_env"
            remedy = f"Set {variable} to the vendor's access token, and nothing else"
            raise InputError(Problem(code, self.settings_file, key, reason, remedy, key))
        return token or None

    def _download(self, day: date | None) -> Source | None:
        # Commands that read only files start faster without requests.
        from tasks.sources.http import HttpClient

        url = (self.url or "").replace(PLACEHOLDER, str(day))
        return HttpClient(self.timeout_seconds, self.token()).get(url, must_exist=day is None)


def name_of(source: Source) -> str:
    return str(source) if isinstance(source, Path) else source.name
