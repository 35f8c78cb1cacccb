"""The named formats of publishers' downloads, from the TOML files in this folder. A file's name is the format's."""

import tomllib
from functools import cache
from importlib.resources import files
from typing import Any


@cache
def publishers() -> dict[str, dict[str, Any]]:
    """The keys of each publisher's format, by its name."""
    found = {each.name: each for each in files(__package__).iterdir() if each.name.endswith(".toml")}
    return {
        name.removesuffix(".toml"): tomllib.loads(found[name].read_text(encoding="utf-8"))
        for name in sorted(found)
    }


def publishers_of(kind: str) -> list[str]:
    """The names of the formats for one kind of input file."""
    return [name for name, keys in publishers().items() if keys["kind"] == kind]
