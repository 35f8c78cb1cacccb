"""Finds the date that a file's contents belong to. It is never guessed, because a wrong date gives a wrong price."""

import glob
from collections.abc import Mapping
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import TypeVar

from pricing.phrases import some
from pricing.problems import Code, Message, Problem, Setting
from tasks.errors import InputError
from tasks.sources.tables.dates import date_in_name

PLACEHOLDER = "{date}"
Content = TypeVar("Content")


def files_by_date(pattern: str, field: str = "") -> dict[date, Path]:
    """The files that match `pattern`, in which {date} stands for YYYY-MM-DD. `field` is the key that gives it."""
    before, *rest = pattern.split(PLACEHOLDER)
    if not (folder := Path(f"{before}x").parent).is_dir():
        remedy = f"Correct {field} in the settings, or put the files in that folder"
        raise InputError(Problem(Code.MISSING, str(folder), "", "there is no such folder", remedy, field))
    found = {}
    for path in glob.glob("????-??-??".join(map(glob.escape, (before, *rest)))):  # noqa: PTH207
        with suppress(ValueError):
            day = date.fromisoformat(path[len(before) :][:10])
            if path == pattern.replace(PLACEHOLDER, str(day)):
                found[day] = Path(path)
    return dict(sorted(found.items()))


def content_of(day: date, contents: Mapping[date | None, Content], file: str, field: str = "") -> Content:
    """The contents for `day` of the file that is named after that date. `field` is the key that names the file."""
    if day in contents or None in contents:
        return contents[day if day in contents else None]
    reason = f"the file is named after {day}, but its figures are dated {some(list(contents), 3)}"
    remedy = f"Rename the file, or replace it with the figures of {day}"
    raise InputError(Problem(Code.CONFLICT, file, "", reason, remedy, field))


def dated(
    contents: Mapping[date | None, Content], file: str, stated: date | None, section: str
) -> dict[date, Content]:
    """The file's contents by date. Undated contents take the date `stated` in the settings, or that in the name."""
    if None not in contents:
        return {day: content for day, content in contents.items() if day}
    if when := stated or date_in_name(file):
        return {when: contents[None]}
    reason = "neither the file's contents nor its name says which date it is for"
    remedy = Message(
        "Put the date in the file's name as YYYY-MM-DD, or set ",
        Setting("date", section=section),
        " to that date",
    )
    raise InputError(Problem(Code.MISSING, file, "", reason, remedy, f"{section}.date"))
