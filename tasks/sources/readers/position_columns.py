"""The columns of a file of contracts, cash flows or trades, each read and checked in the same way."""

import math
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from datetime import date
from difflib import get_close_matches
from itertools import compress
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from pricing.problems import Code, Message, Setting
from tasks.sources.readers.currency import NOT_WHOLE_EUROS, currency_column
from tasks.sources.tables.dates import read_dates
from tasks.sources.tables.header_errors import refuse_missing_column
from tasks.sources.tables.headings import PER_ONE, Roles, roles_among
from tasks.sources.tables.layout import Layout
from tasks.sources.tables.notation import is_missing
from tasks.sources.tables.numbers import read_amounts, read_numbers, where
from tasks.sources.tables.opening import open_table
from tasks.sources.tables.remarks import check_unread_parts
from tasks.sources.tables.source import Source
from tasks.sources.tables.table import row_list
from tasks.sources.tables.table_format import InputKind, TableFormat
from tasks.sources.tables.terms import read_terms

Value = TypeVar("Value")
_FIRST_YEAR, _LAST_YEAR = 1950, 2099
_LONGEST_TEXT = 200
_ALIKE = 0.6
_TEXTS = {"id", "contract_id", "client", "counterparty"}
_NO_BOUND = ("inf", "+inf", "-inf")


class Placed(NamedTuple, Generic[Value]):
    """A row's `value`, with its `place` in the file as a message gives it."""

    value: Value
    place: str


class PositionColumns:
    """A table whose columns have fixed names. The first `required` of its `roles` must be there.

    A bad cell is flagged, and read as a harmless value, so that one error can list them all.
    """

    def __init__(
        self, source: Source, table_format: TableFormat, kind: InputKind, roles: Roles, *, required: int
    ) -> None:
        needed = dict(list(roles.items())[:required])
        layout = Layout(
            kind=kind,
            expected=f"the columns {', '.join(needed)}",
            is_header=lambda row: len(roles_among(row, needed)) > required / 2,
            simplest=needed,
            rows_are_named=True,
            may_be_empty=True,
        )
        self.table = table = open_table(source, table_format, layout)
        self.columns = table.columns(roles)
        for name in needed:
            if name not in self.columns:
                refuse_missing_column(table, name)
        self._refuse_misspelt([name for name in roles if name not in self.columns])
        currencies = currency_column(table)
        check_unread_parts(
            table, [*self.columns.values(), *currencies], NOT_WHOLE_EUROS, values=self._of_money()
        )
        for name in self.columns.keys() - _TEXTS:
            # Elsewhere #N/A counts as an empty cell, which here would mean no floor, no end or no premium.
            failed = [cell.startswith("#") and is_missing(cell) for cell in self._cells(name)]
            self.flag(name, failed, "is a spreadsheet's error", "Fill in the value, or empty the cell")
        for column in currencies:
            foreign = (
                row for row, cell in enumerate(table.cells(column)) if cell.upper() not in ("EUR", "€", "")
            )
            table.flag_cells(
                Code.UNSUPPORTED, foreign, column, "is not the euro", "Give only positions in euros"
            )

    def _refuse_misspelt(self, absent: Sequence[str]) -> None:
        """Refuse an unread heading that resembles one of the `absent` optional columns, whose default would apply."""
        table = self.table
        for column in () if table.format.is_declared else table.used_columns():
            key = table.headings[column].key
            if column not in self.columns.values() and (near := get_close_matches(key, absent, 1, _ALIKE)):
                remedy = Message(
                    f"If it is, rename it to {near[0]}. If it is not, set ",
                    Setting("ignore", [table.headings[column].written]),
                )
                table.refuse(
                    Code.UNKNOWN,
                    f"this heading is not known, but may be meant as {near[0]}",
                    remedy,
                    column=column,
                )

    def placed(self, values: Sequence[Value]) -> list[Placed[Value]]:
        return [Placed(value, self.table.place(row)) for row, value in enumerate(values)]

    def flag(
        self, name: str, wrong: Sequence[bool], reason: str, remedy: str, code: Code = Code.INVALID
    ) -> None:
        """Flag the column `name` in each row that is `wrong`. The `reason` continues after the cell's value."""
        if name in self.columns:
            self.table.flag_cells(
                code, where(np.array(wrong, dtype=bool)), self.columns[name], reason, remedy
            )

    def doubt(self, doubtful: Sequence[bool], message: str) -> None:
        """Warn of the rows that are `doubtful`. `message` has {} in the place of their numbers."""
        if lines := list(compress(self.table.lines, doubtful)):
            self.table.warn(message.format(row_list(lines)))

    def ids(self, name: str, *, distinct: bool = True) -> list[str]:
        ids, firsts = self.texts(name), dict[str | None, int]()
        for row, each in enumerate(ids):
            if each is None:
                self.table.flag(
                    Code.MISSING, row, self.columns[name], "the id is missing", "Fill in the cell"
                )
            elif distinct and (first := firsts.setdefault(each, row)) != row:
                reason = f"the id {each!r} is also in row {self.table.lines[first]}"
                self.table.flag(
                    Code.DUPLICATE, row, self.columns[name], reason, "Give each position its own id"
                )
        return [each or "" for each in ids]

    def texts(self, name: str) -> list[str | None]:
        cells = [str(cell) for cell in self._cells(name)]
        wrong = [len(cell) > _LONGEST_TEXT or "Cc" in map(unicodedata.category, cell) for cell in cells]
        self.flag(
            name,
            wrong,
            "is too long, or has a control character",
            f"Write up to {_LONGEST_TEXT} characters on one line",
        )
        return [cell or None for cell in cells]

    def choices(self, name: str, allowed: Mapping[str, Value], remedy: str) -> list[Value]:
        """Each cell's value in `allowed`, whatever its case. The key "" stands for an empty cell."""
        cells, fallback = [cell.lower() for cell in self._cells(name)], next(iter(allowed.values()))
        self.flag(name, [cell not in allowed for cell in cells], "is not known here", remedy, Code.UNKNOWN)
        return [allowed.get(cell, fallback) for cell in cells]

    def dates(self, name: str) -> list[date]:
        days = read_dates(self.table, self.columns[name], last_year=_LAST_YEAR)
        self._check_years(name, days)
        return days

    def optional_dates(self, name: str) -> list[date | None]:
        cells = self._cells(name)
        filled = [row for row, cell in enumerate(cells) if not is_missing(cell)]
        days: list[date | None] = [None] * len(cells)
        if filled:
            found = read_dates(self.table.with_rows(filled), self.columns[name], last_year=_LAST_YEAR)
            for row, day in zip(filled, found, strict=True):
                days[row] = day
        self._check_years(name, days, "Correct the date, or leave the cell empty")
        return days

    def rates(self, name: str, low: float, high: float, default: float | None = None) -> list[float]:
        """Decimals from `low` to `high`. An empty cell gives `default`, and is an error without one."""
        if default is not None and math.isinf(default):
            for row in self.table.rows:
                row[self.columns[name]] = (
                    "" if row[self.columns[name]].lower() in _NO_BOUND else row[self.columns[name]]
                )

        def read(column: int) -> list[float]:
            unit = self.table.proposal.units[column] = self.table.headings[column].unit or "decimal"
            rates = read_numbers(self.table, [column], required=default is None).as_decimals(PER_ONE[unit])[
                :, 0
            ]
            remedy = "Write a decimal, such as 0.02 for 2%, or add a percent sign to the cell or the heading"
            wrong = ((rates < low) | (rates > high)).tolist()
            self.flag(name, wrong, f"is not between {low:.0%} and {high:.0%}", remedy, Code.IMPLAUSIBLE)
            return rates.tolist()

        return self._filled(name, read, default or 0.0)

    def euros(self, name: str, *, required: bool = True) -> list[float]:
        return self._filled(
            name, lambda column: read_amounts(self.table, column, required=required).tolist(), 0.0
        )

    def whole_numbers(self, name: str, allowed: Sequence[int], what: str) -> list[int]:
        numbers = self._filled(
            name,
            lambda column: read_amounts(self.table, column, three_digits="decimals").tolist(),
            allowed[0],
        )
        return self._among(name, numbers, allowed, what)

    def whole_years(self, name: str, allowed: range) -> list[int]:
        """Terms such as 5 or 5Y."""
        return self._among(
            name, self.years(name, allowed[0]), allowed, f"whole years from {allowed[0]} to {allowed[-1]}"
        )

    def years(self, name: str, default: float, *, required: bool = True) -> list[float]:
        rows = [row for row, cell in enumerate(self._cells(name)) if required or not is_missing(cell)]
        terms = np.full(len(self.table.rows), float(default))
        if rows:
            terms[rows] = np.nan_to_num(
                read_terms(self.table.with_rows(rows), self.columns[name], exact=True), nan=default
            )
        return terms.tolist()

    def _among(self, name: str, numbers: list[float], allowed: Sequence[int], what: str) -> list[int]:
        known = set(allowed)
        self.flag(name, [each not in known for each in numbers], "is not possible here", f"Give {what}")
        return [int(each) if each in known else allowed[0] for each in numbers]

    def _filled(self, name: str, read: Callable[[int], list[float]], default: float) -> list[float]:
        if name not in self.columns or not self.table.rows:
            return [default] * len(self.table.rows)
        return [default if math.isnan(each) else each for each in read(self.columns[name])]

    def _check_years(self, name: str, days: Sequence[date | None], remedy: str = "Correct the date") -> None:
        wrong = [bool(day) and not _FIRST_YEAR <= (day or date.min).year <= _LAST_YEAR for day in days]
        self.flag(name, wrong, f"is not in the years {_FIRST_YEAR} to {_LAST_YEAR}", remedy)

    def _cells(self, name: str) -> list[str]:
        return self.table.cells(self.columns[name]) if name in self.columns else [""] * len(self.table.rows)

    def _of_money(self) -> list[int]:
        return [
            self.columns[name]
            for name in ("amount", "notional", "premium", "termination_payment")
            if name in self.columns
        ]

    def terminations(self, opened: Sequence[date], opening: str) -> tuple[list[date | None], list[float]]:
        """The columns ended and termination_payment. No position ends before it is `opened`."""
        ended, payments = self.optional_dates("ended"), self.euros("termination_payment", required=False)
        early = [bool(end and end < first) for end, first in zip(ended, opened, strict=True)]
        self.flag("ended", early, f"lies before {opening}", "Correct one of the two dates", Code.CONFLICT)
        undated = [bool(payment and not end) for payment, end in zip(payments, ended, strict=True)]
        self.flag(
            "termination_payment", undated, "has no date", "Give the date in the column ended", Code.MISSING
        )
        return ended, payments
