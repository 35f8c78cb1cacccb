"""Writes a day's views as an Excel workbook."""

from collections.abc import Collection, Sequence
from datetime import date
from pathlib import Path
from typing import Any

import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from pricing.problems import Code, Problem
from warehouse.errors import WarehouseError
from warehouse.presentation.coverage import ModelCoverage
from warehouse.schema import VIEWS
from warehouse.schema.columns import Column, Row, Unit, text
from warehouse.schema.model import SCENARIO_PATHS
from warehouse.storage.atomic import atomically
from warehouse.views.reader import Reader

# The scenario paths have an export of their own.
SHEETS = tuple(view for view in VIEWS if view is not SCENARIO_PATHS)
_MOST_ROWS = 1_048_575
_DICTIONARY = (
    text("view", "The sheet"),
    text("column", "A column of that sheet"),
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
    """Write a sheet for each view, and a last sheet that describes the columns and names the empty sheets."""
    # Users' text must never become a formula or a link.
    options = {"constant_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    try:
        with atomically(out) as temporary, xlsxwriter.Workbook(temporary, options) as book:
            empty = set()
            for view in SHEETS:
                rows = [{"valuation_date": day} | row for row in reader.rows(view, day)]
                _add_sheet(book, view.name, view.columns, rows)
                if not rows:
                    empty.add(view.name)
            dictionary = _dictionary_rows(day, empty, ModelCoverage.on(reader, day).note)
            _add_sheet(book, "data_dictionary", _DICTIONARY, dictionary)
    except FileCreateError as error:
        raise error.args[0] from None


def _dictionary_rows(day: date, empty_sheets: Collection[str], note: str) -> list[Row]:
    rows: list[Row] = [{"view": None, "column": None, "type": None, "description": note}] if note else []
    for view in SHEETS:
        remark = f" This sheet has no rows for {day}." if view.name in empty_sheets else ""
        description = f"{view.description}.{remark}"
        rows.append({"view": view.name, "column": None, "type": None, "description": description})
        rows += [
            {"view": view.name, "column": column.name, "type": column.type, "description": column.description}
            for column in view.columns
        ]
    return rows


def _add_sheet(book: Any, name: str, columns: Sequence[Column], rows: list[Row]) -> None:
    if len(rows) > _MOST_ROWS:
        reason = f"The view {name} has {len(rows):,} rows, but an Excel sheet holds at most {_MOST_ROWS:,}"
        remedy = "Export the views that you need as CSV, with `floorline sql`"
        raise WarehouseError(Problem(Code.UNSUPPORTED, "", "", reason, remedy, "out"))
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
