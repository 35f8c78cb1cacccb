"""The words by which detection recognises a table, from the TOML files in this folder.

A key such as "curves.labels.maturity" names a file and an entry in it. A word list is text with spaces between its
words. An entry under [phrases] is a list of regular expressions. Both are in lower case and without accents.
"""

import tomllib
from functools import cache, reduce
from importlib.resources import files
from operator import getitem
from typing import Any


def word_list(key: str) -> frozenset[str]:
    """The words under `key`."""
    return frozenset(_entry(key).split())


def word_lists(key: str) -> dict[str, frozenset[str]]:
    """The word lists in the table `key`, in the order of the file."""
    return {name: frozenset(words.split()) for name, words in _entry(key).items()}


def pattern(key: str) -> str:
    """A regular expression that matches any of the phrases under `key`."""
    return "|".join(_entry(key))


def patterns(key: str) -> dict[Any, str]:
    """A regular expression for each list of phrases in the table `key`, in the order of the file."""
    return {name: "|".join(phrases) for name, phrases in _entry(key).items()}


def _entry(key: str) -> Any:
    subject, *names = key.split(".")
    return reduce(getitem, names, _subject(subject))


@cache
def _subject(name: str) -> dict[str, Any]:
    return tomllib.loads(files(__package__).joinpath(f"{name}.toml").read_text(encoding="utf-8"))
