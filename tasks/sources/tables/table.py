"""A table that has been found in a file, and the means to report problems with their place."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import NoReturn, TypeVar

from pricing.phrases import count, some
from pricing.problems import Code, Message, Problem
from tasks.errors import InputError
from tasks.sources.tables import limits
from tasks.sources.tables.grid import CellGrid, Cells, column_letters
from tasks.sources.tables.headings import Heading, Roles
from tasks.sources.tables.layout import Layout
from tasks.sources.tables.proposal import Proposal
from tasks.sources.tables.remedies import candidate, naming_remedy
from tasks.sources.tables.source import Reading, WarningNote
from tasks.sources.tables.table_format import TableFormat

Value = TypeVar("Value")


@dataclass(repr=False)
class InputTable:
    """A header and its data rows. Rows count from 0, and all are as wide as the header.

    A bad cell is flagged rather than raised, so that one error can list all bad cells. `check` raises the flagged
    problems, and so does `reading`, so no value leaves a table that has one. `problems` holds them by line number.
    `skipped` indexes the rows of `grid` that are titles, comments or footers. `proposal` records the reader's choices.
    `rows_by_note` has the line numbers of the rows that a warning says were left out.
    """

    file: str
    sha256: str
    format: TableFormat
    layout: Layout
    grid: CellGrid
    header_line: int
    headings: list[Heading]
    rows: list[Cells]
    lines: list[int]
    skipped: list[int] = field(default_factory=list)
    ignored_words: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    problems: dict[int, list[Problem]] = field(default_factory=dict)
    proposal: Proposal = field(default_factory=Proposal)
    rows_by_note: dict[str, list[int]] = field(default_factory=dict)

    def cells(self, column: int) -> Cells:
        return [row[column] for row in self.rows]

    def columns(self, roles: Roles) -> dict[str, int]:
        """The column of each role that is present. A column that the user has named wins over other candidates."""
        found = {}
        for role, aliases in roles.items():
            matches = self.preferring_named(
                [column for column, heading in enumerate(self.headings) if heading.key in aliases]
            )
            if len(matches) > 1:
                both = " and ".join(map(self.column_name, matches))
                self.refuse(
                    Code.AMBIGUOUS,
                    f"{both} could each be the {role.replace('_', ' ')}",
                    Message("To choose one, ", self.choice_of(role, matches)),
                )
            if matches:
                found[role] = self.take(role, matches[0])
        return found

    def take(self, name: str, column: int) -> int:
        """`column`, after recording that it is read under this `name`."""
        self.proposal.names[column] = name
        return column

    def candidate(self, column: int) -> str:
        """The column as a remedy lists it, with sample values unless they are personal data."""
        return candidate(
            column, self.headings[column].written, [] if self.layout.is_personal else self.cells(column)
        )

    def choice_of(self, name: str, columns: Sequence[int]) -> Message:
        """The remedy, starting in lower case, that asks which of `columns` should have this `name`."""
        only = columns[0] if len(columns) == 1 else None
        return naming_remedy(self.format, {name: only}, list(map(self.candidate, columns)))

    def first_column(self, roles: Roles) -> tuple[str, int] | None:
        """The first of `roles` that is present, with its column. A column that the user has named comes first."""
        named = {heading.key for heading in self.headings if heading.is_named}
        for role in sorted(roles, key=lambda role: named.isdisjoint(roles[role])):
            if found := self.columns({role: roles[role]}):
                return role, found[role]
        return None

    def preferring_named(self, columns: list[int]) -> list[int]:
        return [column for column in columns if self.headings[column].is_named] or columns

    def used_columns(self) -> list[int]:
        """The columns that have a heading or a value, less those that the format leaves out."""
        return [
            column
            for column, heading in enumerate(self.headings)
            if not heading.is_left_out and (heading.text or any(row[column] for row in self.rows))
        ]

    def spare_columns(self, read: Collection[int]) -> list[int]:
        """The columns beside those that are `read`, less the ignored ones. The checks on figures look at them."""
        return [c for c, heading in enumerate(self.headings) if heading.setting != "ignore" and c not in read]

    def select(self, keep: Sequence[bool], reason: str) -> InputTable:
        """Only the rows to `keep`, with a warning about the others. Notes and problems stay shared with this table."""
        if all(keep):
            return self
        self.warn(note := Message(f"skipped {count(len(keep) - sum(keep), 'row')} ", reason))
        self.rows_by_note[note] = [line for line, wanted in zip(self.lines, keep, strict=True) if not wanted]
        return self.with_rows([index for index, wanted in enumerate(keep) if wanted])

    def with_rows(self, kept: Sequence[int]) -> InputTable:
        return replace(self, rows=[self.rows[i] for i in kept], lines=[self.lines[i] for i in kept])

    def note(self, text: str) -> None:
        """Record something that was detected. Only `inspect` shows it."""
        if text not in self.notes:
            self.notes.append(text)

    def warn(self, text: str) -> None:
        """Record a data-quality warning, which every front end shows."""
        self.note(WarningNote(text))

    def column_name(self, column: int) -> str:
        text = " ".join(self.headings[column].written.split())
        return f"column {column_letters(column)}" + (f" ({_shortened(text)})" if text else "")

    def place(self, row: int | None = None, column: int | None = None) -> str:
        """The place of a cell, in the words of a message. Without a `row`, the place is in the header."""
        line = self.header_line if row is None else self.lines[row]
        return self.place_of_line(line) + ("" if column is None else f", {self.column_name(column)}")

    def place_of_line(self, line: int) -> str:
        return (f"sheet {self.grid.sheet!r}, " if self.grid.sheet else "") + f"row {line}"

    def shown(self, row: int, column: int) -> str:
        """A cell's text for a message, or "the value" if the table holds personal data."""
        return "the value" if self.layout.is_personal else repr(_shortened(self.rows[row][column]))

    def flag(self, code: Code, row: int, column: int | None, reason: str, remedy: str) -> None:
        """Record a problem with one row or cell, for `check` to raise."""
        problem = Problem(code, self.file, self.place(row, column), reason, remedy)
        self.problems.setdefault(self.lines[row], []).append(problem)

    def flag_cells(self, code: Code, rows: Iterable[int], column: int, reason: str, remedy: str) -> None:
        """Flag `column` in each of `rows`. The `reason` continues a sentence that starts with the cell's value."""
        for row in rows:
            self.flag(code, row, column, Message(self.shown(row, column), " ", reason), remedy)

    def refuse(
        self, code: Code, reason: str, remedy: str, *, row: int | None = None, column: int | None = None
    ) -> NoReturn:
        """Raise a problem at once. Without a `row`, its place is in the header."""
        raise InputError(Problem(code, self.file, self.place(row, column), reason, remedy))

    def check(self) -> None:
        """Raise the flagged problems, if there are any."""
        refuse_some([problem for line in sorted(self.problems) for problem in self.problems[line]])

    def reading(self, value: Value) -> Reading[Value]:
        self.check()
        return Reading(value, tuple(self.notes), self.sha256, self.proposed_format(), self.rows_by_note)

    def proposed_format(self) -> TableFormat:
        """The format that declares how this table was read."""
        return self.proposal.as_format(replace(self.format, kind=self.layout.kind), self.headings)


def refuse_some(problems: Sequence[Problem]) -> None:
    """Raise the first few `problems`, if there are any, and count the others."""
    if problems:
        shown = list(problems[: limits.MAX_PROBLEMS_SHOWN])
        if others := len(problems) - len(shown):
            first_hidden = problems[len(shown)]
            reason = f"the list leaves out {count(others, 'more error')}"
            remedy = "Fix the errors above, and try again to see the rest"
            shown.append(Problem(first_hidden.code, problems[-1].file, "", reason, remedy))
        raise InputError(*shown)


def row_list(lines: Sequence[int]) -> str:
    """Row numbers for a message, such as "row 3" or "rows 3, 4"."""
    return f"{'row' if len(lines) == 1 else 'rows'} {some(lines)}"


def _shortened(text: str) -> str:
    return text if len(text) <= 40 else f"{text[:39]}…"
