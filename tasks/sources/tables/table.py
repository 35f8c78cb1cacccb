"""A header and its rows, with the means to say where a fault lies."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import NoReturn, TypeVar

from pricing.phrases import count
from pricing.problems import Code, Problem
from tasks.errors import InputError
from tasks.sources.tables import limits
from tasks.sources.tables.grid import Cells, Grid, column_letters
from tasks.sources.tables.headings import Heading, Roles
from tasks.sources.tables.layout import Layout
from tasks.sources.tables.source import Reading, TableFormat, WarningNote

Value = TypeVar("Value")


@dataclass(repr=False)
class InputTable:
    """Rows are counted from 0, and all are as wide as the header.

    A bad cell is flagged rather than raised, so that one message can list them all. `check` raises them,
    and so does `reading`: no value leaves a table that has a fault. `skipped` indexes the grid's titles and footers.
    """

    file: str
    sha256: str
    format: TableFormat
    layout: Layout
    grid: Grid
    header_line: int
    headings: list[Heading]
    rows: list[Cells]
    lines: list[int]
    skipped: list[int] = field(default_factory=list)
    ignored_words: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    faults: dict[int, list[Problem]] = field(default_factory=dict)

    def cells(self, column: int) -> Cells:
        return [row[column] for row in self.rows]

    def columns(self, roles: Roles) -> dict[str, int]:
        """The column of each role that is present. One that the settings name goes before its rivals."""
        found = {}
        for role, aliases in roles.items():
            matches = self.preferring_named(
                [column for column, heading in enumerate(self.headings) if heading.key in aliases]
            )
            if len(matches) > 1:
                both, letter = " and ".join(map(self.column_name, matches)), column_letters(matches[0])
                self.refuse(
                    f"{both} could each be the {role.replace('_', ' ')}",
                    f'Choose one, as in columns = {{ {role} = "{letter}" }} (--column {role}={letter})',
                )
            if matches:
                found[role] = matches[0]
        return found

    def first_column(self, roles: Roles) -> tuple[str, int] | None:
        """The first of `roles` that is present, with its column. One that the settings name goes first."""
        named = {heading.key for heading in self.headings if heading.is_named}
        for role in sorted(roles, key=lambda role: named.isdisjoint(roles[role])):
            if found := self.columns({role: roles[role]}):
                return role, found[role]
        return None

    def preferring_named(self, columns: list[int]) -> list[int]:
        return [column for column in columns if self.headings[column].is_named] or columns

    def used_columns(self) -> list[int]:
        """The columns that have a heading or a value, less those that the settings ignore."""
        return [
            column
            for column, heading in enumerate(self.headings)
            if heading.setting != "ignore" and (heading.text or any(row[column] for row in self.rows))
        ]

    def select(self, keep: Sequence[bool], reason: str) -> InputTable:
        """Only the rows to `keep`. The notes and faults stay shared with this table."""
        if all(keep):
            return self
        self.warn(f"skipped {count(len(keep) - sum(keep), 'row')} {reason}")
        return self.with_rows([index for index, wanted in enumerate(keep) if wanted])

    def with_rows(self, kept: Sequence[int]) -> InputTable:
        return replace(self, rows=[self.rows[i] for i in kept], lines=[self.lines[i] for i in kept])

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def warn(self, text: str) -> None:
        self.note(WarningNote(text))

    def column_name(self, column: int) -> str:
        text = " ".join(self.headings[column].written.split())
        return f"column {column_letters(column)}" + (f" ({_shortened(text)})" if text else "")

    def place(self, row: int | None = None, column: int | None = None) -> str:
        """Where a cell is. No `row` means the header."""
        line = self.header_line if row is None else self.lines[row]
        return self.place_of_line(line) + ("" if column is None else f", {self.column_name(column)}")

    def place_of_line(self, line: int) -> str:
        return (f"sheet {self.grid.sheet!r}, " if self.grid.sheet else "") + f"row {line}"

    def shown(self, row: int, column: int) -> str:
        """A cell as a message may show it."""
        return "the value" if self.layout.is_personal else repr(_shortened(self.rows[row][column]))

    def flag(self, row: int, column: int | None, fault: str, remedy: str) -> None:
        problem = Problem(Code.INVALID, self.file, self.place(row, column), fault, remedy)
        self.faults.setdefault(self.lines[row], []).append(problem)

    def flag_cells(self, rows: Iterable[int], column: int, fault: str, remedy: str) -> None:
        """Flag `column` in each of `rows`. The `fault` continues a sentence that starts with the value."""
        for row in rows:
            self.flag(row, column, f"{self.shown(row, column)} {fault}", remedy)

    def refuse(
        self, fault: str, remedy: str, *, row: int | None = None, column: int | None = None
    ) -> NoReturn:
        raise InputError(Problem(Code.INVALID, self.file, self.place(row, column), fault, remedy))

    def check(self) -> None:
        refuse_some([problem for line in sorted(self.faults) for problem in self.faults[line]])

    def reading(self, value: Value) -> Reading[Value]:
        self.check()
        return Reading(value, tuple(self.notes), self.sha256)


def refuse_some(problems: Sequence[Problem]) -> None:
    """Raise the first few `problems`, if there are any, and count the others."""
    if problems:
        shown = list(problems[: limits.MAX_PROBLEMS_SHOWN])
        if others := len(problems) - len(shown):
            shown.append(
                Problem(
                    Code.INVALID,
                    problems[-1].file,
                    "",
                    f"and {count(others, 'more fault')}",
                    "Mend these first",
                )
            )
        raise InputError(*shown)


def _shortened(text: str) -> str:
    return text if len(text) <= 40 else f"{text[:39]}…"
