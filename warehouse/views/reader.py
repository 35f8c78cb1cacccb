"""Reads a warehouse through its views, as of one commit."""

import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import date
from functools import cache
from typing import Any

import duckdb

from pricing.problems import Code, DailyRun, Message, Problem
from warehouse.errors import NotStored, WarehouseError
from warehouse.schema import STORED_TABLES
from warehouse.schema.columns import Row, Table
from warehouse.storage.creation import OFFLINE, repair_views
from warehouse.storage.layout import Warehouse
from warehouse.views.definitions import views_sql
from warehouse.views.sql_text import column_list, literal, path_literal

# DuckDB's messages for a locked file: on POSIX, on Windows, and when this process itself holds the lock.
_LOCKED = re.compile("Could not set lock|used by another process|already open in|different configuration")
_HOLDER = re.compile(r"(?:held in|already open in)\s+(.*?\(PID \d+\)|PID \d+)")


@dataclass(frozen=True)
class Reader:
    """A read-only connection to a warehouse's views. Get one from `reading`."""

    warehouse: Warehouse
    connection: duckdb.DuckDBPyConnection

    def query(self, sql: str, *parameters: Any) -> list[Row]:
        result = self.connection.execute(sql, parameters)
        names = [column[0] for column in result.description]
        return [dict(zip(names, row, strict=True)) for row in result.fetchall()]

    def user_query(self, sql: str) -> tuple[list[str], list[tuple[Any, ...]]]:
        """Run a user's SQL, and return the column names and rows of its last statement."""
        try:
            result = self.connection.execute(sql)
            if not (result and result.description):
                remedy = 'Give a query, such as "SHOW TABLES"'
                raise WarehouseError(Problem(Code.MISSING, "", "", "The query is empty", remedy, "query"))
            return [column[0] for column in result.description], result.fetchall()
        except duckdb.Error as error:
            hint = """Put text in 'single quotes'. "SHOW TABLES" lists the views."""
            if "read-only" in str(error):
                hint = "The warehouse is read-only."
            reason = f"{error}\n{hint}"
            raise WarehouseError(Problem(Code.INVALID, "", "", reason, "", "query")) from None

    def rows(self, table: Table, day: date, run_id: str | None = None) -> list[Row]:
        """The table's rows for `day`, sorted by its key. They come from `run_id`, or else from the newest run."""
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
        """`wanted`, or the newest stored date if that is None. Raises `NotStored` for a date that is not stored."""
        dates, root = self.dates(), str(self.warehouse.root)
        if not dates:
            reason, remedy = "the warehouse has no results yet", "Price a date first, with `floorline run`"
            raise NotStored(Problem(Code.NOT_STORED, root, "", reason, remedy, "warehouse"))
        if wanted is None or wanted in dates:
            return wanted or dates[-1]
        earlier = self.date_before(wanted)
        instead = (
            f"{earlier}, the last stored date before it" if earlier else f"{dates[0]}, the first stored date"
        )
        remedy = Message(f"Use {instead}, or price the missing date with ", DailyRun(wanted))
        raise NotStored(Problem(Code.NOT_STORED, root, "", f"{wanted} is not stored", remedy, "day"))


@contextmanager
def reading(warehouse: Warehouse) -> Iterator[Reader]:
    """Yield a reader of a snapshot of `warehouse`. It does not see later commits, so all its queries agree."""
    warehouse.check_format()
    with suppress(OSError):  # Without write permission, floorline_root below points the views here.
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
            reason = f"DuckDB cannot open this file ({error})"
            remedy = (
                "Delete the file and run the command again. It holds only views, which floorline rebuilds"
            )
            raise WarehouseError(
                Problem(Code.UNREADABLE, str(warehouse.database), "", reason, remedy)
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
        "Warning: %s has %s open for writing, which locks other SQL clients out. The stored results are not "
        "affected. Close that program, or make it connect read-only.",
        holder,
        warehouse.database,
    )
