"""The result of a user's query, as rows or as a CSV, Parquet or Excel file."""

import csv
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO

from warehouse.schema.columns import Column, SqlType
from warehouse.storage.atomic import atomically, write_bytes

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

    from warehouse.views.reader import Reader

SUFFIXES = (".csv", ".parquet", ".xlsx")
_ROWS_AT_ONCE = 100_000
_SHEET_TYPES: dict[str, SqlType] = {"DATE": "DATE", "TIMESTAMP": "TIMESTAMP", "BOOLEAN": "BOOLEAN"}
_SHEET_TYPES |= dict.fromkeys(("DOUBLE", "FLOAT", "DECIMAL"), "DOUBLE")


def as_text(cell: str) -> str:
    """The cell for a CSV file. An apostrophe stops a spreadsheet from running a user's text as a formula."""
    return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) or cell[:1] in ("\t", "\r") else cell


def write_csv(file: TextIO, rows: Iterable[Sequence[Any]]) -> None:
    lines = ([as_text(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)
    csv.writer(file, lineterminator="\n").writerows(lines)


def names_and_rows(result: "DuckDBPyConnection") -> tuple[list[str], list[tuple[Any, ...]]]:
    return [column[0] for column in result.description], result.fetchall()


def write_result(reader: "Reader", sql: str, out: Path) -> int:
    """Write the query's rows in the format that the suffix of `out` names, and return their number."""
    write = {".csv": _to_csv, ".parquet": _to_parquet, ".xlsx": _to_workbook}[out.suffix.lower()]
    return reader.user_query(sql, lambda result: write(result, out))


def _to_csv(result: "DuckDBPyConnection", out: Path) -> int:
    written = 0
    with atomically(out) as temporary, temporary.open("w", encoding="utf-8", newline="") as file:
        write_csv(file, [[column[0] for column in result.description]])
        while rows := result.fetchmany(_ROWS_AT_ONCE):
            write_csv(file, rows)
            written += len(rows)
    return written


def _to_parquet(result: "DuckDBPyConnection", out: Path) -> int:
    from warehouse.storage import parquet

    table: Any = result.to_arrow_table()
    write_bytes(out, parquet.encoded(table))
    return len(table)


def _to_workbook(result: "DuckDBPyConnection", out: Path) -> int:
    from warehouse.presentation.sheets import MOST_ROWS, SheetContents, write_sheets

    columns = [Column(name, _sheet_type(str(sql_type)), "") for name, sql_type, *_ in result.description]
    write_sheets(out, [SheetContents("query", columns, rows := result.fetchmany(MOST_ROWS + 1))])
    return len(rows)


def _sheet_type(sql_type: str) -> SqlType:
    if sql_type.endswith(("INT", "INTEGER")) and "BIT" not in sql_type:
        return "INTEGER"
    return "VARCHAR" if sql_type.endswith("]") else _SHEET_TYPES.get(sql_type.partition("(")[0], "VARCHAR")
