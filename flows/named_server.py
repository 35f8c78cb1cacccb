"""Finds the Prefect server that the user has configured, in any of the places where Prefect looks."""

import os
import re
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

from pricing.problems import Code, Problem
from tasks.errors import InputError

API_URL = "PREFECT_API_URL"
_IN_FILES = "Prefect's profile, .env, prefect.toml or pyproject.toml"


class NamedServer(NamedTuple):
    """The address of a configured server, and the variable or files that it was read from.

    If the address came with "user:password@", that part is in `password`, since Prefect would log the whole address.
    """

    api_url: str
    named_in: str
    password: str = ""


def _named(url: str, named_in: str) -> NamedServer:
    scheme, separator, rest = url.rstrip("/").partition("://")
    credentials, _, place = rest.rpartition("@")
    if not separator or re.search(r"[/?#]", credentials):
        reason = "this is not the address of a Prefect server"
        remedy = "Write it as https://host/api. In a password, write / as %2F, ? as %3F and # as %23"
        raise InputError(Problem(Code.INVALID, named_in, "", reason, remedy))
    return NamedServer(f"{scheme}://{place}", named_in, unquote(credentials))


def named_server() -> NamedServer | None:
    """The configured server, or None. An empty PREFECT_API_URL overrides the files, as it does in Prefect."""
    if API_URL in os.environ:
        return _named(url, API_URL) if (url := os.environ[API_URL]) else None
    if not _may_be_in_a_file():
        return None
    try:
        from prefect.settings import Settings

        found = Settings().api.url
    except ValueError as error:
        # The error's own text may hold a key or a password.
        reason = f"Prefect cannot read its settings ({type(error).__name__})"
        remedy = "Run `prefect config view` to see which setting is wrong"
        raise InputError(Problem(Code.UNREADABLE, _IN_FILES, "", reason, remedy)) from None
    return _named(found, _IN_FILES) if found else None


def _may_be_in_a_file() -> bool:
    """Whether a settings file may name a server. This quick test saves the second that importing Prefect takes."""
    home = os.path.expanduser(os.environ.get("PREFECT_HOME") or "~/.prefect")  # noqa: PTH111  This one never raises.
    profiles = Path(os.environ.get("PREFECT_PROFILES_PATH") or Path(home, "profiles.toml"))
    for path in (profiles, Path(".env"), Path("prefect.toml"), Path("pyproject.toml")):
        with suppress(OSError):
            if (path.name == "prefect.toml" and path.exists()) or b"prefect" in path.read_bytes().lower():
                return True
    return False
