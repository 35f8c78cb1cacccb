"""Searches what a reader skips for words that change the meaning of what it reads."""

import json
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from enum import Flag, auto
from itertools import islice
from typing import NamedTuple, NoReturn

from pricing.phrases import some
from pricing.problems import Code, Problem
from tasks.errors import InputError
from tasks.sources.tables.grid import column_letters
from tasks.sources.tables.headings import names, words_of
from tasks.sources.tables.table import InputTable

IN_PERCENT = r"(in|en) (percent|procent(en)?|prozent|pourcent(age)?)|^percent( percent)*$"
_NEGATIONS = names("not no non without excl excluding niet geen zonder nicht kein keine ohne pas sans hors")
# In a member file these hold people's and places' names, which may spell anything.
_NAME_WORDS = re.compile(
    r"name|naam|\b(pre)?nom\b|initial|voorletter|adres|address|mail|city|plaats|ort\b|ville"
)
# A column that describes its rows has few different cells.
_MOST_CELLS_SEARCHED = 1000


class Where(Flag):
    """TITLES are all the text around the table, and the sheet's name."""

    TITLES = auto()
    VALUE_HEADINGS = auto()
    OTHER_HEADINGS = auto()
    OTHER_CELLS = auto()
    AROUND_THE_VALUES = TITLES | VALUE_HEADINGS | OTHER_CELLS
    ANYWHERE = AROUND_THE_VALUES | OTHER_HEADINGS


@dataclass(frozen=True)
class Cue:
    """Words that contradict a reading. `pattern` is matched against whole words, in lower case without accents."""

    pattern: str
    means: str
    remedy: str
    where: Where = Where.AROUND_THE_VALUES


class Said(NamedTuple):
    place: str
    words: str
    where: Where
    column: int | None = None


def said_in_titles(table: InputTable, pattern: str, *, headings: Iterable[int] = ()) -> Said | None:
    """The first place around the table, or of those `headings`, that has `pattern`, neither denied nor ignored."""
    return _first(table, [*_titles(table), *_headings(table, headings, Where.VALUE_HEADINGS)], pattern)


def account_for_the_rest(
    table: InputTable, used: Iterable[int], cues: Iterable[Cue] = (), *, values: Iterable[int] = ()
) -> None:
    """Name every column that is not `used`, and refuse the table if what is skipped has one of `cues`.

    The headings of `values` are searched too, since a reader knows a column by only a part of its heading.
    """
    taken = set(used)
    others = [column for column in table.used_columns() if column not in taken]
    for column in others:
        if table.headings[column].is_named:
            fault = f"columns calls this {table.headings[column].text!r}, which is not read from such a table"
            table.refuse(fault, f"Remove that name, or give {table.layout.expected}", column=column)
    remarks = [*_titles(table), *_headings(table, values, Where.VALUE_HEADINGS)]
    remarks += [*_headings(table, others, Where.OTHER_HEADINGS), *_cells(table, others)]
    for cue in cues:
        if said := _first(table, (remark for remark in remarks if remark.where in cue.where), cue.pattern):
            refuse_for(table, said, cue.means, cue.remedy)
    if others:
        listed = [table.column_name(column) for column in others]
        table.warn(f"ignored {some(listed, most=len(listed))}")


def refuse_for(table: InputTable, said: Said, means: str, remedy: str) -> NoReturn:
    """Refuse the table for what it `said`, with the key that overrules it."""
    if said.where is Where.OTHER_CELLS and table.layout.is_personal:
        fault = f"its cells speak of {means}"
    else:
        fault = f"it says {said.words!r}, which means {means}"
    is_column = said.column is not None and said.where is not Where.VALUE_HEADINGS
    override = ignore_setting(column_letters(said.column or 0) if is_column else said.words)
    raise InputError(
        Problem(
            Code.INVALID, table.file, said.place, fault, f"{remedy}. If that does not apply, set {override}"
        )
    )


def ignore_setting(unwanted: str) -> str:
    return f"ignore = {json.dumps([unwanted])} (--ignore {json.dumps(unwanted)})"


def _titles(table: InputTable) -> Iterator[Said]:
    if table.grid.sheet:
        yield Said(f"the name of sheet {table.grid.sheet!r}", table.grid.sheet, Where.TITLES)
    for index in table.skipped:
        yield Said(
            table.place_of_line(table.grid.lines[index]), " ".join(table.grid.rows[index]), Where.TITLES
        )


def _headings(table: InputTable, columns: Iterable[int], where: Where) -> Iterator[Said]:
    for column in columns:
        yield Said(table.place(None, column), " ".join(table.headings[column].words), where, column)


def _cells(table: InputTable, columns: list[int]) -> Iterator[Said]:
    for column in columns:
        if table.layout.is_personal and _NAME_WORDS.search(" ".join(table.headings[column].words)):
            continue
        cells = table.cells(column)
        for cell in islice(dict.fromkeys(cells), _MOST_CELLS_SEARCHED):
            if not cell.replace(".", "").isdecimal():
                yield Said("", cell, Where.OTHER_CELLS, column)


def _first(table: InputTable, remarks: Iterable[Said], pattern: str) -> Said | None:
    wanted = re.compile(rf"\b(?:{pattern})\b")
    for remark in remarks:
        text = plain_words(table, remark.words)
        for match in wanted.finditer(text):
            if text[: match.start()].rstrip().rpartition(" ")[2] in _NEGATIONS:
                continue
            place = remark.place
            if remark.column is not None and not place:
                place = table.place(table.cells(remark.column).index(remark.words), remark.column)
            return remark._replace(place=place, words=match[0])
    return None


def plain_words(table: InputTable, text: str) -> str:
    """`text` as a cue sees it: its words, less those that the settings ignore."""
    plain = f" {' '.join(words_of(text))} "
    for phrase in table.ignored_words:
        plain = re.sub(rf"(?<= ){phrase}(?= )", "|", plain)
    return plain.strip()
