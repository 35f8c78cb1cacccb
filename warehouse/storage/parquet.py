"""Converts rows to Arrow and Parquet, and enforces their table's schema."""

from collections.abc import Mapping, Sequence
from datetime import date
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from warehouse.errors import SchemaViolation
from warehouse.schema.columns import Column, Row, Table

# A list of rows, or one array for each column.
Rows = Sequence[Row] | Mapping[str, Any]

_ARROW_TYPES = {
    "DATE": pa.date32(),
    "TIMESTAMP": pa.timestamp("us"),
    "DOUBLE": pa.float64(),
    "INTEGER": pa.int32(),
    "VARCHAR": pa.string(),
    "BOOLEAN": pa.bool_(),
}


@cache
def arrow_schema(columns: tuple[Column, ...]) -> pa.Schema:
    return pa.schema(
        pa.field(column.name, _ARROW_TYPES[column.type], metadata={"description": column.description})
        for column in columns
    )


def to_arrow(table: Table, rows: Rows) -> pa.Table:
    """One date's rows as an Arrow table of `table.own_columns`. Raises `SchemaViolation` if they do not match."""
    schema = arrow_schema(table.own_columns)
    declared = set(schema.names)
    # Arrow would take a misspelt key for a NULL, and a NULL may have a meaning.
    for row in [rows] if isinstance(rows, Mapping) else rows:
        if row.keys() != declared:
            raise SchemaViolation(
                f"{table.name}: columns {sorted(row.keys() ^ declared)} are missing or unknown"
            )
    if isinstance(rows, Mapping):
        arrow = pa.Table.from_pydict(dict(rows), schema)
    else:
        arrow = pa.Table.from_arrays(pa.array(rows, pa.struct(schema)).flatten(), schema=schema)
    for column, values in zip(table.own_columns, arrow.columns, strict=True):
        if values.null_count and not column.null_means:
            raise SchemaViolation(f"the column {table.name}.{column.name} needs a value, but a row has none")
        if column.type == "DOUBLE" and np.isfinite(values.to_numpy()).sum() + values.null_count < len(values):
            raise SchemaViolation(f"a computed value of {table.name}.{column.name} is not finite")
    return arrow


def of_days(table: Table, days: Mapping[date, pa.Table], *, run_id: str, batch: str) -> bytes:
    """A Parquet file with each date's rows, as `to_arrow` gives them."""
    schema = arrow_schema(table.stored_columns)
    rows = pa.concat_tables([arrow_schema(table.own_columns).empty_table(), *days.values()])
    dates = np.array(list(days), dtype="datetime64[D]")
    columns = {
        "valuation_date": dates.repeat([len(arrow) for arrow in days.values()]),
        "run_id": pa.repeat(run_id, len(rows)),
        "batch": pa.repeat(batch, len(rows)),
    } | dict(zip(rows.column_names, rows.columns, strict=True))
    return encoded(pa.Table.from_pydict(columns, schema))


def of_rows(table: Table, rows: Sequence[Row]) -> bytes:
    """A Parquet file with rows that already hold all of the table's stored columns."""
    return encoded(pa.Table.from_pylist(list(rows), arrow_schema(table.stored_columns)))


def encoded(arrow: pa.Table) -> bytes:
    pq.write_table(arrow, file := pa.BufferOutputStream(), compression="zstd")
    return bytes(file.getvalue())


def read(file: bytes | Path, columns: Sequence[str] | None = None) -> list[Row]:
    content = file if isinstance(file, bytes) else file.read_bytes()
    return pq.ParquetFile(pa.BufferReader(content)).read(columns, use_threads=False).to_pylist()


def read_distinct(path: Path, columns: list[str]) -> list[Row]:
    with path.open("rb") as file:
        return (
            pq.ParquetFile(file).read(columns, use_threads=False).group_by(columns).aggregate([]).to_pylist()
        )
