"""Reading a warehouse through its views, as of one commit."""

import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import date
from functools import cache
from typing import Any

import duckdb

from warehouse.errors import NotStored, WarehouseError
from warehouse.schema import STORED_TABLES
from warehouse.schema.columns import Row, Table
from warehouse.storage.creation import OFFLINE, repair_views
from warehouse.storage.layout import Warehouse
from warehouse.views.definitions import views_sql
from warehouse.views.sql_text import column_list, literal, path_literal

# DuckDB's words on POSIX and on Windows, and those for a connection in this very process.
_LOCKED = re.compile("Could not set lock|used by another process|already open in|different configuration")
_HOLDER = re.compile(r"(?:held in|already open in)\s+(.*?\(PID \d+\)|PID \d+)")


@dataclass(frozen=True)
class Reader:
    warehouse: Warehouse
    connection: duckdb.DuckDBPyConnection

    def query(self, sql: str, *parameters: Any) -> list[Row]:
        result = self.connection.execute(sql, parameters)
        names = [column[0] for column in result.description]
        return [dict(zip(names, row, strict=True)) for row in result.fetchall()]

    def user_query(self, sql: str) -> tuple[list[str], list[tuple[Any, ...]]]:
        """Column names and rows of the last statement."""
        try:
            result = self.connection.execute(sql)
            if not (result and result.description):
                raise WarehouseError("The query is empty. Try: SHOW TABLES")
            return [column[0] for column in result.description], result.fetchall()
        except duckdb.Error as error:
            raise WarehouseError(
                f"{error}\nThe warehouse is read-only, and SHOW TABLES lists its views."
            ) from None

    def rows(self, table: Table, day: date, run_id: str | None = None) -> list[Row]:
        """One date's rows in the order of the table's key: the current ones, or those of `run_id`."""
        source = f"{table.name} WHERE"
        if run_id and table in STORED_TABLES:
            source = f"history.{table.name} WHERE run_id = {literal(run_id)} AND"
        order = f"ORDER BY {column_list(table.key)}" if table.key else ""
        return self.query(
            f"SELECT {column_list(table.own_columns)} FROM {source} valuation_date = '{day}' {order}"
        )

    def dates(self) -> list[date]:
        return [
            row["valuation_date"]
            for row in self.query("SELECT DISTINCT valuation_date FROM commits ORDER BY 1")
        ]

    def date_before(self, day: date) -> date | None:
        return max((earlier for earlier in self.dates() if earlier < day), default=None)

    def stored_date(self, wanted: date | None) -> date:
        """`wanted` if it is stored; by default the newest date."""
        dates = self.dates()
        if not dates:
            raise NotStored(f"{self.warehouse.root}: no day is stored yet. Price one with `floorline run`.")
        if wanted is None or wanted in dates:
            return wanted or dates[-1]
        nearest = self.date_before(wanted) or dates[0]
        raise NotStored(
            f"{self.warehouse.root}: {wanted} is not stored. Use {nearest}, or price it with "
            f"`floorline run --date {wanted}`."
        )


@contextmanager
def reading(warehouse: Warehouse) -> Iterator[Reader]:
    """Commits that land meanwhile stay out of sight, so that all queries agree."""
    warehouse.check_format()
    with suppress(OSError):  # A reader may lack the right to write; the variable below serves it.
        repair_views(warehouse)
    with _connect(warehouse) as connection:
        connection.execute(
            "SET autoinstall_known_extensions = false;"
            f"SET VARIABLE floorline_root = {path_literal(warehouse.root)};"
            "SET VARIABLE floorline_sequence = (SELECT coalesce(max(sequence), 0) FROM files.commits)"
        )
        yield Reader(warehouse, connection)


def _connect(warehouse: Warehouse) -> duckdb.DuckDBPyConnection:
    try:
        return duckdb.connect(warehouse.database, read_only=True)
    except duckdb.Error as error:
        if not _LOCKED.search(str(error)):
            raise WarehouseError(
                f"{warehouse.database}: cannot open it ({error}). It holds only views: delete it, and run again."
            ) from None
        holder = _HOLDER.search(str(error))
        _warn_of_lock(warehouse, holder[1] if holder else "another program")
    # The file holds only views, so a client that has locked it need not stop us.
    connection = duckdb.connect(config=OFFLINE)
    connection.execute(views_sql(warehouse.root))
    return connection


@cache
def _warn_of_lock(warehouse: Warehouse, holder: str) -> None:
    logging.getLogger("floorline").warning(
        "Warning: %s has %s open for writing, which locks other SQL clients out. Every published day is safe. "
        "Close that program, or have it connect read-only.",
        holder,
        warehouse.database,
    )
