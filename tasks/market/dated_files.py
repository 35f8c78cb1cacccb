"""Which date a file's contents belong to. It is never guessed: a wrong date is a wrong price."""

import glob
import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import TypeVar

from pricing.problems import Code, Problem
from tasks.errors import InputError

PLACEHOLDER = "{date}"
Content = TypeVar("Content")
_DATE_IN_NAME = re.compile(r"(?<!\d)((?:19|20)\d\d)(-?)(\d\d)\2(\d\d)(?!\d)")


def files_by_date(pattern: str) -> dict[date, Path]:
    """The files that `pattern` gives when {date} is YYYY-MM-DD."""
    before, *rest = pattern.split(PLACEHOLDER)
    if not (folder := Path(f"{before}x").parent).is_dir():
        raise InputError(
            Problem(Code.INVALID, str(folder), "", "there is no such folder", "Make it, or correct the path")
        )
    found = {}
    for path in glob.glob("????-??-??".join(map(glob.escape, (before, *rest)))):  # noqa: PTH207
        with suppress(ValueError):
            day = date.fromisoformat(path[len(before) :][:10])
            if path == pattern.replace(PLACEHOLDER, str(day)):
                found[day] = Path(path)
    return dict(sorted(found.items()))


def content_of(day: date, contents: Mapping[date | None, Content], file: str) -> Content:
    """What the file that is named after `day` holds for it."""
    if day in contents or None in contents:
        return contents[day if day in contents else None]
    held = ", ".join(map(str, list(contents)[:3]))
    raise InputError(
        Problem(Code.INVALID, file, "", f"its name says {day}, but it holds {held}", "Rename or replace it")
    )


def dated(
    contents: Mapping[date | None, Content], file: str, stated: date | None, section: str
) -> dict[date, Content]:
    """An undated file takes the date in the settings, or else the one in its name."""
    if None not in contents:
        return {day: content for day, content in contents.items() if day}
    named = _DATE_IN_NAME.findall(Path(file).name)
    with suppress(ValueError):
        if stated or len(named) == 1:
            return {stated or date(*(int(named[0][part]) for part in (0, 2, 3))): contents[None]}
    remedy = f"Put {PLACEHOLDER} in the path, or set date = YYYY-MM-DD under [{section}]"
    raise InputError(
        Problem(Code.INVALID, file, "", "neither the file nor its name says which date it is for", remedy)
    )
