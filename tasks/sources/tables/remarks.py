"""Searches titles, footers and unread columns for keywords that change the meaning of a table's figures."""

import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from enum import Flag, auto
from itertools import islice
from typing import NamedTuple, NoReturn

from pricing.phrases import some
from pricing.problems import Code, Message, Problem, Setting
from tasks.errors import InputError
from tasks.sources.tables.headings import words_of
from tasks.sources.tables.named_columns import columns_called
from tasks.sources.tables.remedies import columns_setting, ignore_setting
from tasks.sources.tables.row_filter import filtered_columns
from tasks.sources.tables.table import InputTable
from tasks.sources.vocabulary import pattern, word_list

IN_PERCENT = pattern("common.phrases.in_percent")
_NEGATIONS = word_list("common.negations")
# In a member file these hold people's and places' names, which may spell anything.
_NAME_WORDS = re.compile(pattern("common.phrases.personal_names"))
# A column that describes its rows has few different cells.
_MOST_CELLS_SEARCHED = 1000


class Where(Flag):
    """The parts of a file that are searched. TITLES are all the text around the table, and the sheet's name."""

    TITLES = auto()
    VALUE_HEADINGS = auto()
    OTHER_HEADINGS = auto()
    OTHER_CELLS = auto()
    AROUND_THE_VALUES = TITLES | VALUE_HEADINGS | OTHER_CELLS
    ANYWHERE = AROUND_THE_VALUES | OTHER_HEADINGS


@dataclass(frozen=True)
class Cue:
    """Keywords that contradict the way in which a table is being read.

    Attributes:
        pattern: Matched against whole words, in lower case and without accents.
        meaning: Completes the sentence "The text suggests that …".
        remedy: Completes the sentence "If so, …".
        column_names: If the keywords are in an unread column, the remedy is to give that column one of these
            names. Each comes with a description of what such a column holds.
    """

    pattern: str
    meaning: str
    remedy: str = ""
    where: Where = Where.AROUND_THE_VALUES
    code: Code = Code.CONFLICT
    column_names: tuple[tuple[str, str], ...] = ()


class Mention(NamedTuple):
    """Some words of a file, with their place and the part of the file that they are in."""

    place: str
    words: str
    where: Where
    column: int | None = None


def find_in_titles(table: InputTable, pattern: str, *, headings: Iterable[int] = ()) -> Mention | None:
    """The first match of `pattern` around the table or in `headings`, unless it is negated or ignored.

    A table with a declared format is not searched.
    """
    if table.format.is_declared:
        return None
    return _first(table, [*_titles(table), *_headings(table, headings, Where.VALUE_HEADINGS)], pattern)


def stated_unit(table: InputTable, column: int) -> str:
    """The unit of a column of rates: that of its heading or the format, or else of a title, or else "decimal"."""
    unit = table.headings[column].unit or ("percent" if find_in_titles(table, IN_PERCENT) else "decimal")
    table.proposal.units[column] = unit
    return unit


def find_around(table: InputTable, pattern: str, values: Collection[int]) -> Mention | None:
    """As `find_in_titles` for the headings of `values`, but the cells of the other columns are searched too."""
    if table.format.is_declared:
        return None
    others = [column for column in table.used_columns() if column not in values]
    return find_in_titles(table, pattern, headings=values) or _first(table, _cells(table, others), pattern)


def check_unread_parts(
    table: InputTable, used: Collection[int], cues: Iterable[Cue] = (), *, values: Iterable[int] = ()
) -> None:
    """Refuse the table if a part that is not read matches one of `cues`, and warn of the columns that are not `used`.

    The headings of `values` are searched too, since a reader recognises a column by only a part of its heading.
    A table with a declared format is not searched, and raises no warning.
    """
    taken = {*used, *filtered_columns(table)}
    table.proposal.keep_only(set(used))
    others = [column for column in table.used_columns() if column not in taken]
    for column in others:
        if table.headings[column].is_named:
            reason = (
                f"this column is given the name {table.headings[column].text!r}, "
                "which is not read from this kind of table"
            )
            remedy = Message(
                "Correct or remove that name in ",
                Setting("columns"),
                f". The table needs {table.layout.expected}",
            )
            table.refuse(Code.UNKNOWN, reason, remedy, column=column)
    if table.format.is_declared:
        return
    remarks = [*_titles(table), *_headings(table, values, Where.VALUE_HEADINGS)]
    remarks += [*_headings(table, others, Where.OTHER_HEADINGS), *_cells(table, others)]
    for cue in cues:
        searched = [remark for remark in remarks if remark.where in cue.where]
        if mention := _first(table, searched, cue.pattern, in_names=False):
            refuse_for(table, mention, cue.code, cue.meaning, _remedy_of(table, mention, cue))
        if table.layout.is_personal and (mention := _first(table, searched, cue.pattern)):
            table.warn(
                Message(
                    f"a word in {mention.place} may mean that {cue.meaning}. If it does not, ",
                    overruling(table, mention),
                )
            )
    if others:
        listed = [table.column_name(column) for column in others]
        table.warn(f"ignored {some(listed, most=len(listed))}")


def _remedy_of(table: InputTable, mention: Mention, cue: Cue) -> str:
    if (column := _unread_column(mention)) is None or not cue.column_names:
        return cue.remedy
    first, *others = (
        Message(columns_setting(table.format, {name: column}), f" to read this column as {content}")
        for name, content in cue.column_names
    )
    return Message("use ", first, *(Message(", or ", other) for other in others))


def refuse_for(table: InputTable, mention: Mention, code: Code, meaning: str, remedy: str) -> NoReturn:
    """Refuse the table because of the words `mention`. `meaning` and `remedy` are worded as in a `Cue`."""
    if mention.where is Where.TITLES:
        subject = f"the text {mention.words!r}"
    elif mention.where is not Where.OTHER_CELLS:
        subject = f"{mention.words!r} in this heading"
    else:
        subject = f"{'a word' if table.layout.is_personal else repr(mention.words)} in this cell"
    reason = Message(subject, " suggests that ", meaning)
    remedies = Message("If so, ", remedy, ". If not, ", overruling(table, mention))
    raise InputError(Problem(code, table.file, mention.place, reason, remedies))


def overruling(table: InputTable, mention: Mention) -> str:
    """The remedy, starting in lower case, for words that do not mean what they seem to."""
    if (column := _unread_column(mention)) is not None:
        return Message("use ", ignore_setting(table.format, column), " to leave the column out")
    # `ignore` would take words that are a whole heading for that column, and drop it.
    if columns_called([heading.written for heading in table.headings], mention.words, table.format):
        return (
            f"reword the {'text' if mention.where is Where.TITLES else 'heading'} without {mention.words!r}"
        )
    return Message("use ", ignore_setting(table.format, mention.words), " to disregard that text")


def _unread_column(mention: Mention) -> int | None:
    return None if mention.where is Where.VALUE_HEADINGS else mention.column


def _titles(table: InputTable) -> Iterator[Mention]:
    if table.grid.sheet:
        yield Mention(f"the name of sheet {table.grid.sheet!r}", table.grid.sheet, Where.TITLES)
    for index in table.skipped:
        yield Mention(
            table.place_of_line(table.grid.lines[index]), " ".join(table.grid.rows[index]), Where.TITLES
        )


def _headings(table: InputTable, columns: Iterable[int], where: Where) -> Iterator[Mention]:
    for column in columns:
        yield Mention(table.place(None, column), " ".join(table.headings[column].words), where, column)


def _cells(table: InputTable, columns: list[int]) -> Iterator[Mention]:
    for column in columns:
        if table.layout.is_personal and _NAME_WORDS.search(" ".join(table.headings[column].words)):
            continue
        cells = table.cells(column)
        for cell in islice(dict.fromkeys(cells), _MOST_CELLS_SEARCHED):
            if not cell.replace(".", "").isdecimal():
                yield Mention("", cell, Where.OTHER_CELLS, column)


def _first(
    table: InputTable, remarks: Iterable[Mention], pattern: str, *, in_names: bool = True
) -> Mention | None:
    """The first match. Without `in_names`, a match that is part of a name in a member's row does not count."""
    wanted = re.compile(rf"\b(?:{pattern})\b")
    for remark in remarks:
        text = plain_words(table, remark.words)
        for match in wanted.finditer(text):
            if text[: match.start()].rstrip().rpartition(" ")[2] in _NEGATIONS:
                continue
            if not in_names and _is_part_of_a_name(table, remark, text.replace(match[0], "")):
                continue
            place = remark.place
            if remark.column is not None and not place:
                place = table.place(table.cells(remark.column).index(remark.words), remark.column)
            return remark._replace(place=place, words=match[0])
    return None


def _is_part_of_a_name(table: InputTable, remark: Mention, other_words: str) -> bool:
    """Whether a cell names something that every member has, such as a department, rather than remarking on one."""
    if not table.layout.is_personal or remark.where is not Where.OTHER_CELLS or remark.column is None:
        return False
    cells = set(table.cells(remark.column))
    has_other_words = re.search("[a-z]", other_words.replace("percent", ""))
    return bool(has_other_words) and "" not in cells and (len(cells) > 1 or remark.words.istitle())


def plain_words(table: InputTable, text: str) -> str:
    """`text` as a cue sees it: its words, less those that the settings ignore."""
    plain = f" {' '.join(words_of(text))} "
    for phrase in table.ignored_words:
        plain = re.sub(rf"(?<= ){phrase}(?= )", "|", plain)
    return plain.strip()
