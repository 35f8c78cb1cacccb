"""Reads a warehouse through its views, as of one commit."""

import logging
import re
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, nullcontext
from datetime import date, timedelta
from functools import cache
from typing import Any, TypeVar

import duckdb

from pricing.problems import Code, Command, DailyRun, Message, Problem
from warehouse.errors import Damaged, NotStored, WarehouseError
from warehouse.schema import CLOSED_COPY_OF, STORED_TABLES
from warehouse.schema.columns import Row, Table
from warehouse.schema.monitoring import RISK_CLASSES_TO_SHOW
from warehouse.storage.commit import CLOSED, PUBLISHED, Event, batch_of
from warehouse.storage.creation import catch_up
from warehouse.storage.database import LOCKED, views_are_current
from warehouse.storage.duck import OFFLINE, first_line
from warehouse.storage.format_1 import ledger_of
from warehouse.storage.layout import DATABASE_FILE, Warehouse
from warehouse.storage.ledger import Ledger
from warehouse.views.checked_files import CheckedFiles
from warehouse.views.definitions import tables_behind, views_sql
from warehouse.views.sql_text import column_list, literal, path_literal

Result = TypeVar("Result")
_HOLDER = re.compile(r"(?:held in|already open in)\s+(.*?\(PID \d+\)|PID \d+)")
_LISTS_TABLES = re.compile(r"\s*show\s+(all\s+)?tables[\s;]*", re.IGNORECASE)
_READS_OFFERS = re.compile("offer|events", re.IGNORECASE)
_FOUR_MONTHS = timedelta(123)


class Reader:
    """A read-only connection to a warehouse's views as of the commit `sequence`. Get one from `reading`.

    It never gives the figures of a damaged file. If `shows_closed`, a closed date's alerts and risk classes are the
    ones that were stored when it was closed.
    """

    def __init__(
        self, warehouse: Warehouse, connection: duckdb.DuckDBPyConnection, files: CheckedFiles
    ) -> None:
        self.warehouse, self._connection, self._files = warehouse, connection, files
        self.go_to(files.ledger.head)

    @property
    def ledger(self) -> Ledger:
        """All of the warehouse's events, including those after `sequence`."""
        return self._files.ledger

    @property
    def dates_left_out(self) -> set[date]:
        """The other dates that the queries so far have lacked, because their files are damaged or lost."""
        return self._files.left_out

    def go_to(self, sequence: int, *, closed: bool = False) -> None:
        """Show the warehouse as it was after the commit `sequence`."""
        self.sequence, self.shows_closed = sequence, closed
        self._connection.execute(f"SET VARIABLE floorline_sequence = {sequence}")

    def publications(self) -> dict[date, Event]:
        """The publication that the views show for each date."""
        return self.ledger.newest(PUBLISHED, self.sequence)

    def query(self, sql: str, *parameters: Any, days: Collection[date] = ()) -> list[Row]:
        """The rows of a query. It is refused if the files of `days` are damaged, and leaves out other damaged dates."""
        return self._rows(sql, parameters, lambda: self._batches(days, closed="closed." in sql))

    def _rows(
        self, sql: str, parameters: tuple[Any, ...], needed: Callable[[], set[str | None]]
    ) -> list[Row]:
        def fetch(result: duckdb.DuckDBPyConnection) -> list[Row]:
            names = [column[0] for column in result.description]
            return [dict(zip(names, row, strict=True)) for row in result.fetchall()]

        try:
            return self._execute(sql, parameters, needed, fetch)
        except (duckdb.IOException, duckdb.InvalidInputException) as error:
            reason, remedy = (
                f"DuckDB cannot read it ({first_line(error)})",
                Message("Run ", Command("verify")),
            )
            raise Damaged(Problem(Code.DAMAGED, self.warehouse.location, "", reason, remedy)) from None

    def _execute(
        self,
        sql: str,
        parameters: tuple[Any, ...],
        needed: Callable[[], set[str | None]],
        fetch: Callable[[duckdb.DuckDBPyConnection], Result],
    ) -> Result:
        tables = tables_behind(sql)
        while True:
            self._files.inspect_tables(tables)  # This may follow a compaction, which renames the batches.
            self._files.require(needed(), tables)
            self._files.note_gaps(tables, lambda: self.publications().values())
            if _READS_OFFERS.search(sql):
                self._files.load_offers()
            try:
                return fetch(self._connection.execute(sql, parameters))
            except (duckdb.Error, UnicodeError):
                if not self._files.recover(tables):
                    raise

    def _batches(self, days: Collection[date], *, closed: bool = False) -> set[str | None]:
        events = self.ledger.reported if closed else self.publications().values() if days else ()
        return {event.batch for event in events if event.valuation_date in days}

    def user_query(self, sql: str, fetch: Callable[[duckdb.DuckDBPyConnection], Result]) -> Result:
        """What `fetch` makes of the last statement in a user's SQL. It is refused if it may read a damaged file."""

        def needed() -> set[str | None]:
            if re.search(r"history|floorline_sequence|files", sql, re.IGNORECASE):
                return {
                    *self.ledger.files.keys() - set(map(batch_of, self.ledger.written_off)),
                    *self.ledger.batches_in_use,
                }
            shows_closed = re.search(r"closed", sql, re.IGNORECASE)
            return self.ledger.batches_in_use if shows_closed else self._batches(self.ledger.current)

        def fetch_rows(result: duckdb.DuckDBPyConnection) -> Result:
            if not (result and result.description):
                remedy = 'Give a query, such as "SHOW TABLES"'
                raise WarehouseError(Problem(Code.MISSING, "", "", "The query is empty", remedy, "query"))
            return fetch(result)

        try:
            with self._files.without_own_table() if _LISTS_TABLES.fullmatch(sql) else nullcontext():
                return self._execute(sql, (), needed, fetch_rows)
        except duckdb.Error as error:
            hint = """Put text in 'single quotes'. "SHOW TABLES" lists the views."""
            if "read-only" in str(error):
                hint = "The warehouse is read-only."
            raise WarehouseError(Problem(Code.INVALID, "", "", f"{error}\n{hint}", "", "query")) from None

    def rows(self, table: Table, day: date, run_id: str | None = None) -> list[Row]:
        """The table's rows for `day`, sorted by its key. They come from `run_id`, or else from the newest run."""
        order = f"ORDER BY {column_list(table.key)}" if table.key else ""

        def select(source: str, condition: str = "") -> str:
            columns = column_list(table.own_columns)
            return f"SELECT {columns} FROM {source} WHERE valuation_date = '{day}' {condition} {order}"

        def of_run() -> set[str | None]:
            return {
                each.batch
                for each in self.ledger.of_date(day)
                if (each.kind, each.run_id) == (PUBLISHED, run_id)
            }

        def of_closing() -> set[str | None]:
            return {self.ledger.newest(CLOSED, self.sequence)[day].batch}

        if run_id and table in STORED_TABLES:
            return self._rows(select(f"history.{table.name}", f"AND run_id = {literal(run_id)}"), (), of_run)
        if self.shows_closed and table in CLOSED_COPY_OF and day in self.ledger.newest(CLOSED, self.sequence):
            return self._rows(select(f"closed.{table.name}"), (), of_closing)
        return self.query(
            select(table.name), days=self.four_months_up_to(day) if table is RISK_CLASSES_TO_SHOW else {day}
        )

    def four_months_up_to(self, *days: date) -> set[date]:
        """The stored dates on which the risk classes to show on `days` depend."""
        return {
            each for each in self.dates() if any(timedelta(0) <= day - each <= _FOUR_MONTHS for day in days)
        }

    def damaged_dates(self, days: Collection[date]) -> set[date]:
        """Those of the stored `days` that have a damaged file in any table."""
        damaged, publications = self._files.damaged_among(lambda: self._batches(days)), self.publications()
        return {day for day in days if publications[day].batch in damaged}

    def require_intact(self, days: Collection[date]) -> None:
        """Raise if any file of these dates is damaged."""
        self._files.require(self._files.damaged_among(lambda: self._batches(days)))

    def dates(self) -> list[date]:
        return sorted(self.publications())

    def date_before(self, day: date) -> date | None:
        return max((earlier for earlier in self.dates() if earlier < day), default=None)

    def stored_date(self, wanted: date | None) -> date:
        """`wanted`, or the newest stored date if that is None. Raises `NotStored` for a date that is not stored."""
        dates, root = self.dates(), self.warehouse.location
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
def reading(
    warehouse: Warehouse, *, check_hashes: bool = True, ledger: Ledger | None = None
) -> Iterator[Reader]:
    """Yield a reader of a snapshot of `warehouse`. It does not see later commits, so all its queries agree.

    Without `check_hashes`, it checks the files by their sizes. A caller that has just read the `ledger` can pass it.
    """
    catch_up(warehouse)
    stored_views = _stored_views(warehouse)
    with stored_views or duckdb.connect(config=OFFLINE) as connection:
        connection.execute(
            f"SET autoinstall_known_extensions = false; SET VARIABLE floorline_root = {path_literal(warehouse.root)}"
        )
        files = CheckedFiles(warehouse, ledger or ledger_of(warehouse), connection, read_first=check_hashes)
        if not stored_views:
            files.list_files()
            connection.execute(views_sql(warehouse.root, has_index=False))
        yield Reader(warehouse, connection, files)


def _stored_views(warehouse: Warehouse) -> duckdb.DuckDBPyConnection | None:
    """A connection to warehouse.duckdb, unless that is locked or out of date. A reader can do without it."""
    if not views_are_current(warehouse):
        return None
    try:
        return duckdb.connect(warehouse.database, read_only=True)
    except duckdb.Error as error:
        if not LOCKED.search(str(error)):
            reason = f"DuckDB cannot open this file ({first_line(error)})"
            remedy = Message("Run ", Command("repair"), ". The file holds only views, and is written again")
            raise Damaged(
                Problem(Code.DAMAGED, str(warehouse.location_of(DATABASE_FILE)), "", reason, remedy)
            ) from None
        holder = _HOLDER.search(str(error))
        _warn_of_lock(warehouse, holder[1] if holder else "another program")
        return None


@cache
def _warn_of_lock(warehouse: Warehouse, holder: str) -> None:
    logging.getLogger("floorline").warning(
        "Warning: %s has %s open for writing, which locks other SQL clients out. The stored results are not "
        "affected. Close that program, or make it connect read-only.",
        holder,
        warehouse.database,
    )
