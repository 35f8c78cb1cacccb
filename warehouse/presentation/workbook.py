"""A day's views as an xlsx workbook."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import Any

import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from warehouse.errors import WarehouseError
from warehouse.schema import VIEWS
from warehouse.schema.columns import Column, Row, Unit, text
from warehouse.schema.model import SCENARIO_PATHS
from warehouse.storage.atomic import atomically
from warehouse.views.reader import Reader

# Paths are no results to look at, and have an export of their own.
SHEETS = tuple(view for view in VIEWS if view is not SCENARIO_PATHS)
_MOST_ROWS = 1_048_575
_DICTIONARY = (
    text("view", "The sheet"),
    text("column", "Its column"),
    text("type", "The SQL type"),
    text("description", "The meaning and unit"),
)
_TYPE_FORMATS = {"DATE": "yyyy-mm-dd", "TIMESTAMP": "yyyy-mm-dd hh:mm:ss", "INTEGER": "0", "VARCHAR": "@"}
_UNIT_FORMATS = {
    Unit.RATE: "0.000%",
    Unit.SHARE: "0.000%",
    Unit.VOLATILITY: "0.000%",
    Unit.EUROS: "#,##0.00",
    Unit.BASIS_POINTS: "0.00",
    Unit.YEARS: "General",
}


def write_workbook(reader: Reader, day: date, out: Path) -> None:
    # Users' text must never become a formula or a link.
    options = {"constant_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    try:
        with atomically(out) as temporary, xlsxwriter.Workbook(temporary, options) as book:
            for view in SHEETS:
                rows = [{"valuation_date": day} | row for row in reader.rows(view, day)]
                _add_sheet(book, view.name, view.columns, rows)
            _add_sheet(book, "data_dictionary", _DICTIONARY, _dictionary_rows())
    except FileCreateError as error:
        raise error.args[0] from None


def _dictionary_rows() -> list[Row]:
    rows = []
    for view in SHEETS:
        rows.append({"view": view.name, "column": None, "type": None, "description": f"{view.description}."})
        rows += [
            {"view": view.name, "column": column.name, "type": column.type, "description": column.description}
            for column in view.columns
        ]
    return rows


def _add_sheet(book: Any, name: str, columns: Sequence[Column], rows: list[Row]) -> None:
    if len(rows) > _MOST_ROWS:
        raise WarehouseError(
            f"{name} has {len(rows):,} rows, more than a sheet holds. Use `floorline sql` instead."
        )
    sheet = book.add_worksheet(name)
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, len(rows), len(columns) - 1)
    formats = [book.add_format({"num_format": _number_format(column)}) for column in columns]
    for index, column in enumerate(columns):
        widest = max(
            (len(str(row[column.name])) for row in rows[:500] if column.type != "DOUBLE"), default=10
        )
        sheet.set_column(index, index, min(max(widest, len(column.name) + 2) + 2, 100))
    sheet.write_row(0, 0, [column.name for column in columns], book.add_format({"bold": True, "bottom": 1}))
    # `write` would still take {=...} for an array formula.
    writers = [sheet.write_string if column.type == "VARCHAR" else sheet.write for column in columns]
    for line, row in enumerate(rows, 1):
        for index, column in enumerate(columns):
            if (value := row[column.name]) is not None:
                writers[index](line, index, value, formats[index])


def _number_format(column: Column) -> str:
    return _TYPE_FORMATS.get(column.type) or _UNIT_FORMATS.get(column.unit, "0.000000")
