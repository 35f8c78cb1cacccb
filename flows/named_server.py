"""The Prefect server that the user has named, in any of the places where Prefect looks."""

import os
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from pricing.problems import Code, Problem
from tasks.errors import InputError

API_URL = "PREFECT_API_URL"
_IN_FILES = "Prefect's profile, .env, prefect.toml or pyproject.toml"


class NamedServer(NamedTuple):
    api_url: str
    named_in: str


def named_server() -> NamedServer | None:
    """None if none is named. An empty PREFECT_API_URL overrules the files, for Prefect and for us."""
    if API_URL in os.environ:
        return NamedServer(url.rstrip("/"), API_URL) if (url := os.environ[API_URL]) else None
    if not _may_be_in_a_file():
        return None
    try:
        from prefect.settings import Settings

        found = Settings().api.url
    except ValueError as error:
        # The error's own text may hold a key or a password.
        fault = f"Prefect cannot read its settings ({type(error).__name__})"
        raise InputError(
            Problem(Code.INVALID, _IN_FILES, "", fault, "Run `prefect config view` to see why")
        ) from None
    return NamedServer(found.rstrip("/"), _IN_FILES) if found else None


def _may_be_in_a_file() -> bool:
    """Asking Prefect takes a second, in which a server of our own could already be starting."""
    home = os.path.expanduser(os.environ.get("PREFECT_HOME") or "~/.prefect")  # noqa: PTH111  This one never raises.
    profiles = Path(os.environ.get("PREFECT_PROFILES_PATH") or Path(home, "profiles.toml"))
    for path in (profiles, Path(".env"), Path("prefect.toml"), Path("pyproject.toml")):
        with suppress(OSError):
            if (path.name == "prefect.toml" and path.exists()) or b"prefect" in path.read_bytes().lower():
                return True
    return False
