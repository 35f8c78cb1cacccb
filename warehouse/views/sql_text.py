"""Pieces of SQL. Paths and descriptions enter it only through `literal`."""

import glob
from collections.abc import Collection, Iterable
from datetime import date
from pathlib import Path

from warehouse.schema.columns import Column, Table


def literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def path_literal(path: Path) -> str:
    """DuckDB reads every path as a pattern."""
    return literal(glob.escape(path.as_posix()))


def file_list(paths: Iterable[Path]) -> str:
    return f"[{', '.join(map(path_literal, paths))}]"


def column_list(columns: Iterable[Column], of: str = "") -> str:
    return ", ".join(f'{of}"{column.name}"' for column in columns)


def on_dates(days: Collection[date]) -> str:
    """The condition for the rows of these dates. The range lets DuckDB skip the other parts of a file."""
    listed = ", ".join(f"'{day}'" for day in days)
    return f"valuation_date BETWEEN '{min(days)}' AND '{max(days)}' AND valuation_date IN ({listed})"


def read_parquet(files: str, table: Table) -> str:
    """Without `schema`, the first file's types would win silently."""
    fields = ",\n".join(
        f"    '{column.name}': {{name: '{column.name}', type: '{column.type}', default_value: NULL}}"
        for column in table.stored_columns
    )
    return f"read_parquet({files}, hive_partitioning = false, schema = MAP {{\n{fields}\n}})"
