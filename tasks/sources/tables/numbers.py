"""Columns of numbers. The decimal mark is decided for all of them together, never by cell."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

import numpy as np

from pricing.numerics.arrays import BoolArray, FloatArray, IntArray
from pricing.problems import Code, Message, Setting
from tasks.sources.tables.body import ends_mid_line
from tasks.sources.tables.dates import looks_like_date
from tasks.sources.tables.grid import StoredNumber, StoredPercent
from tasks.sources.tables.notation import (
    LARGEST_NUMBER,
    MISSING,
    NO_NUMBER,
    DecimalMark,
    ParsedNumber,
    is_missing,
    parse_number,
)
from tasks.sources.tables.table import InputTable

# How to read 1.234 if no other cell shows the decimal mark. No rate is in the thousands, and no salary has three
# decimals.
ThreeDigits = Literal["decimals", "thousands", "unknown"]

_MARK_NAMES = {".": "point", ",": "comma"}
_SET_DECIMAL = Message(
    "Use ",
    Setting("decimal", "."),
    " if the decimal mark is a point, or ",
    Setting("decimal", ","),
    " if it is a comma",
)
_PAIR = re.compile(r"(.*?\d ?(?:%|bps?)?) ?[-–/] ?([.,]?\d.*)", re.IGNORECASE)
_NOT_PLAIN = re.compile(r"[^-0-9.,e\n]")
_GROUPED = {
    mark: re.compile(rf"(-?(\d+|[1-9]\d{{0,2}}([{group}]\d{{3}})+)([{mark}]\d+)?)?")
    for mark, group in (".,", ",.")
}
_ROWS_TO_JUDGE_A_CUT = 8


@dataclass(frozen=True)
class Numbers:
    """The numbers of some columns, shaped [row, column], with NaN where a cell is empty or flagged.

    A cell that `has_unit`, such as 2.5%, has already been converted to a decimal.
    """

    values: FloatArray
    has_unit: BoolArray

    def as_decimals(self, per_one: float) -> FloatArray:
        """All values as decimals. Bare numbers are divided by `per_one`, which is 100 for percentages."""
        return np.where(self.has_unit, self.values, self.values / per_one)


def read_numbers(
    table: InputTable,
    columns: Sequence[int],
    *,
    three_digits: ThreeDigits = "decimals",
    required: bool = False,
    pairs: bool = False,
) -> Numbers:
    """The numbers in `columns`. Bad cells are flagged. With `pairs`, a bid and ask such as 45/47 gives its mid."""
    cells = [row[column] for row in table.rows for column in columns]
    values = _plain_values(table, cells, three_digits)
    has_unit = np.zeros(len(cells), dtype=bool)
    if values is None:
        values, has_unit = _written_values(table, columns, cells, three_digits, pairs)
    shape = (len(table.rows), len(columns))
    if required:
        for index in np.flatnonzero(np.isnan(values)):
            if is_missing(cells[index]):
                row, position = divmod(int(index), len(columns))
                table.flag(Code.MISSING, row, columns[position], "the value is missing", "Fill in the cell")
    _refuse_cut_number(table, columns)
    return Numbers(values.reshape(shape), has_unit.reshape(shape))


def read_amounts(
    table: InputTable, column: int, *, three_digits: ThreeDigits = "unknown", required: bool = True
) -> FloatArray:
    """One column of quantities that cannot be percentages."""
    numbers = read_numbers(table, [column], three_digits=three_digits, required=required)
    table.flag_cells(
        Code.INVALID,
        where(numbers.has_unit),
        column,
        "is a percentage, where a plain number is expected",
        "Remove the percent sign or the percent format",
    )
    return numbers.values[:, 0]


def read_whole_numbers(table: InputTable, column: int, *, low: int, high: int, what: str) -> IntArray:
    values = read_amounts(table, column, three_digits="decimals")
    wrong = (values < low) | (values > high) | (values % 1 > 0)
    table.flag_cells(
        Code.INVALID, where(wrong), column, f"is not {what}", f"Give a whole number from {low} to {high}"
    )
    table.check()
    return values.astype(np.int64)


def where(mask: BoolArray) -> list[int]:
    """The rows in which `mask` holds."""
    return np.nonzero(mask)[0].tolist()


def _plain_values(table: InputTable, cells: list[str], three_digits: ThreeDigits) -> FloatArray | None:
    """The fast path, for a column whose numbers have no unit and leave no doubt about the decimal mark."""
    kinds = set(map(type, cells))
    text = "\n".join(["" if cell in MISSING else cell for cell in cells])
    if "€" in text:
        text = re.sub(r"(?m)^€[ \xa0]?(?=\d)|(?<=\d)[ \xa0]?€$", "", text)
    if _NOT_PLAIN.search(text) or StoredPercent in kinds or text.count("\n") != len(cells) - 1:
        return None
    marks = [mark for mark in _MARK_NAMES if mark in text]
    if len(marks) == 2 and StoredNumber not in kinds:
        lines = text.split("\n")
        marks = [mark for mark, pattern in _GROUPED.items() if all(map(pattern.fullmatch, lines))]
        # Where both marks fit, or neither, the slow path finds the cell to name.
        if len(marks) != 1:
            return None
        text = text.replace("," if marks == ["."] else ".", "")
    elif three_digits != "decimals" and re.search(r"(?m)[.,]\d{3}$", text):
        return None
    if len(marks) > 1 or (marks and table.format.decimal not in (None, marks[0])):
        return None
    with suppress(ValueError):
        values = np.array([float(cell) if cell else math.nan for cell in text.replace(",", ".").split("\n")])
        if not (np.abs(values) >= LARGEST_NUMBER).any():
            if marks and StoredNumber not in kinds:
                table.proposal.found("decimal", marks[0])
            if marks == [","]:
                table.note("the decimal mark is a comma")
            return values
    return None


def _written_values(
    table: InputTable, columns: Sequence[int], cells: list[str], three_digits: ThreeDigits, pairs: bool
) -> tuple[FloatArray, BoolArray]:
    def locate(index: int) -> tuple[int, int]:
        return index // len(columns), columns[index % len(columns)]

    def parse(cell: str) -> ParsedNumber:
        if isinstance(cell, StoredNumber):
            return ParsedNumber(float(cell), float(cell), isinstance(cell, StoredPercent))
        number = parse_number(cell)
        if pairs and number is NO_NUMBER and (number := _mid(cell)) is not NO_NUMBER:
            table.warn("used the mid of each bid and ask that share a cell")
        return number

    parsed = np.array(list(map(parse, cells)), dtype=float).reshape(-1, 3)
    point, comma = parsed[:, 0], parsed[:, 1]
    mark = table.format.decimal
    if mark is None:
        only_point, only_comma = (
            where(np.isnan(comma) > np.isnan(point)),
            where(np.isnan(point) > np.isnan(comma)),
        )
        if only_point or only_comma:
            mark = "," if len(only_comma) > len(only_point) else "."
        elif unclear := where(np.abs(point - comma) > 0):
            mark = _unproven_mark(table, cells, unclear, three_digits)
            if mark is None:
                row, column = locate(unclear[0])
                reason = (
                    f"the separator in {table.shown(row, column)} may be a decimal mark or a thousands "
                    "separator, and no other cell shows which"
                )
                table.refuse(Code.AMBIGUOUS, reason, _SET_DECIMAL, row=row, column=column)
            table.warn(
                Message(
                    f"assumed that the decimal mark is a {_MARK_NAMES[mark]}, "
                    "though no cell shows it for certain. ",
                    _SET_DECIMAL,
                )
            )
    if mark:
        table.proposal.found("decimal", mark)
    if mark == ",":
        table.note("the decimal mark is a comma")
    values, others = (comma, point) if mark == "," else (point, comma)
    for index in where(np.isnan(values)):
        if not is_missing(cells[index]):
            _flag_malformed(table, *locate(index), mark if np.isfinite(others[index]) else None)
    if parsed[:, 2].any():
        table.note("cells with their own unit, such as a percent sign or format, were read in that unit")
    return values, parsed[:, 2] > 0


def _mid(cell: str) -> ParsedNumber:
    """The mid of a bid and an ask in one cell, such as 45/47."""
    if len(cell) > 60 or not (pair := _PAIR.fullmatch(cell)):
        return NO_NUMBER
    unit = re.sub(r".*\d ?", "", pair[2])
    bid, ask = parse_number(pair[1] + unit * pair[1][-1].isdigit()), parse_number(pair[2])
    # An ask far above its bid is more likely a month and a year, or a fraction.
    point, comma = (
        (low + high) / 2 if low <= high <= 3 * low else math.nan
        for low, high in ((bid.with_point, ask.with_point), (bid.with_comma, ask.with_comma))
    )
    return ParsedNumber(point, comma, ask.has_unit)


def _unproven_mark(
    table: InputTable, cells: list[str], unclear: list[int], three_digits: ThreeDigits
) -> DecimalMark | None:
    """The decimal mark to assume if every cell fits both, or None if the user must say."""
    seen = {"." if "." in cells[index] else "," for index in unclear}
    if len(seen) > 1:
        return None
    if three_digits != "unknown":
        return "." if (seen == {"."}) == (three_digits == "decimals") else ","
    # Commas between cells imply a decimal point, unless round figures or bare neighbours hint at thousands.
    all_marked = len(unclear) == sum(bool(re.search("[1-9]", cell)) for cell in cells)
    all_round = all(cells[index].endswith("0") for index in unclear)
    return "." if table.grid.delimiter == "," and seen == {"."} and all_marked and not all_round else None


def _flag_malformed(table: InputTable, row: int, column: int, mark: DecimalMark | None) -> None:
    """Flag a cell that is not a number. `mark` is the column's decimal mark, if the cell fits only the other."""
    code, reason, remedy = Code.INVALID, "is not a number", "Correct the cell"
    if mark:
        code, reason = Code.CONFLICT, f"does not fit the decimal {_MARK_NAMES[mark]}"
        remedy = f"Write every number with a decimal {_MARK_NAMES[mark]}"
        if table.format.decimal:
            other = "," if mark == "." else "."
            reason += " that was set for this file"
            remedy = Message(remedy, ", or use ", Setting("decimal", other), " instead")
        else:
            reason += " of the other cells"
    elif re.search(r"[$£] ?\d|\d ?[$£]", table.rows[row][column]):
        reason, remedy = "has a dollar or pound sign", "Give amounts in euros, without that sign"
    elif looks_like_date(table.rows[row][column]):
        reason = (
            "is a date, not a number. Excel turns a range such as 8-8, or a number such as 8.8, into a date"
        )
        remedy = "Format the column as text and enter the value again"
    table.flag_cells(code, [row], column, reason, remedy)


def _refuse_cut_number(table: InputTable, columns: Sequence[int]) -> None:
    """Refuse a file that is cut within its last number. It has all its cells, but the last is unusually short."""
    column = len(table.grid.rows[-1]) - 1
    if not ends_mid_line(table) or column not in columns:
        return
    *above, last = table.cells(column)
    above = [cell for cell in above if not is_missing(cell)]
    # A mortality table ends on a bare 1 or 0, which is the top or the bottom of its column.
    closes_table = last in ("0", "1") and all(re.match(r"0[.,]", cell) for cell in above[-3:])
    if len(above) < _ROWS_TO_JUDGE_A_CUT or is_missing(last) or closes_table:
        return
    decimals = {_decimals(cell) for cell in above}
    if len(last) + 2 <= min(map(len, above)) or (len(decimals) == 1 and _decimals(last) < min(decimals)):
        reason = (
            "the file seems cut off: it has no final line end, "
            "and its last number is shorter than all those above"
        )
        remedy = "Export the file again. If it is complete, add a line break at its end"
        table.refuse(Code.UNREADABLE, reason, remedy, row=len(table.rows) - 1, column=column)


def _decimals(cell: str) -> int:
    return len(digits[1]) if (digits := re.search(r"[.,](\d*)\D*$", cell)) else 0
