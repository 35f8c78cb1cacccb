"""Writes rows to the sheets of an Excel workbook. Users' text never becomes a formula or a link."""

import math
from collections.abc import Iterable, Sequence
from datetime import date, datetime
from pathlib import Path
from typing import Any, NamedTuple

import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from pricing.problems import Code, Problem
from warehouse.errors import WarehouseError
from warehouse.schema.columns import Column, Unit
from warehouse.storage.atomic import atomically

MOST_ROWS, _MOST_CHARACTERS = 1_048_575, 32_767
_TYPE_FORMATS = {"DATE": "yyyy-mm-dd", "TIMESTAMP": "yyyy-mm-dd hh:mm:ss", "INTEGER": "0", "VARCHAR": "@"}
_UNIT_FORMATS = {
    Unit.NONE: "General",
    Unit.RATE: "0.000%",
    Unit.SHARE: "0.000%",
    Unit.VOLATILITY: "0.000%",
    Unit.EUROS: "#,##0.00",
    Unit.BASIS_POINTS: "0.00",
    Unit.YEARS: "General",
}


class SheetContents(NamedTuple):
    """One sheet of a workbook. Each of its `rows` has a value for each of its `columns`."""

    name: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Any]]


def write_sheets(out: Path, sheets: Iterable[SheetContents]) -> None:
    options = {"constant_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    try:
        with atomically(out) as temporary, xlsxwriter.Workbook(temporary, options) as book:
            for sheet in sheets:
                _add(book, sheet)
    except FileCreateError as error:
        raise error.args[0] from None


def _too_large(reason: str) -> WarehouseError:
    remedy = "Export fewer dates or views, or write a CSV or Parquet file with `floorline sql`"
    return WarehouseError(Problem(Code.UNSUPPORTED, "", "", reason, remedy, "out"))


def _add(book: Any, content: SheetContents) -> None:
    name, columns, rows = content
    if len(rows) > MOST_ROWS:
        raise _too_large(f"The sheet {name} would have over {MOST_ROWS:,} rows, which is Excel's limit")
    sheet, bold = book.add_worksheet(name), book.add_format({"bold": True, "bottom": 1})
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, len(rows), len(columns) - 1)
    formats = [book.add_format({"num_format": _number_format(column)}) for column in columns]
    for index, column in enumerate(columns):
        widest = max((len(str(row[index])) for row in rows[:500] if column.type != "DOUBLE"), default=10)
        sheet.set_column(index, index, min(max(widest, len(column.name) + 2) + 2, 100))
        sheet.write_string(0, index, column.name, bold)
    for line, row in enumerate(rows, 1):
        for index, value in enumerate(row):
            if value is None:
                continue
            if columns[index].type != "VARCHAR" and _fits_a_cell(value):
                sheet.write(line, index, value, formats[index])
            # `write` would take {=...} for an array formula.
            elif sheet.write_string(line, index, str(value), formats[index]):
                raise _too_large(
                    f"The column {columns[index].name} has a text of over {_MOST_CHARACTERS:,} characters"
                )


def _fits_a_cell(value: Any) -> bool:
    """Whether Excel can hold the number or the date exactly. It keeps 15 digits, and has no dates before 1900."""
    if isinstance(value, date):
        return value.year >= 1900 and not (isinstance(value, datetime) and value.tzinfo)
    return abs(value) < 10**15 if isinstance(value, int) else math.isfinite(value)


def _number_format(column: Column) -> str:
    return _TYPE_FORMATS.get(column.type) or _UNIT_FORMATS.get(column.unit, "0.000000")
