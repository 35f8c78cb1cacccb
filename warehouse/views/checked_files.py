"""Points a connection's views at exactly the files that the commits list, and checks each before it is read."""

import logging
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from datetime import date

import duckdb

from pricing.phrases import period
from pricing.problems import Command, Message
from warehouse.errors import Damaged
from warehouse.schema import FILED_TABLES, STORED_TABLES
from warehouse.schema.provenance import RUNS
from warehouse.storage.commit import Event, batch_of, table_of
from warehouse.storage.commit_log import require_whole_log
from warehouse.storage.findings import fault_of, of_data_file
from warehouse.storage.format_1 import is_readable, ledger_of
from warehouse.storage.index import events_query
from warehouse.storage.layout import EMPTY_FILE, Warehouse
from warehouse.storage.ledger import Ledger
from warehouse.views.definitions import EVENTS_VARIABLE, FILES_VARIABLE
from warehouse.views.sql_text import file_list

_STORED = {table.name for table in STORED_TABLES}
_ALL_TABLES = tuple(table.name for table in FILED_TABLES)


class CheckedFiles:
    """The data files that one connection reads. A file that proves damaged is left out of the views.

    `left_out` collects the dates whose rows a query has lacked for that reason.
    With `read_first`, a table's files are compared with their hashes before its first query. Otherwise they are checked
    by their sizes, and read only once a query has failed.
    """

    def __init__(
        self, warehouse: Warehouse, ledger: Ledger, connection: duckdb.DuckDBPyConnection, *, read_first: bool
    ) -> None:
        self._warehouse, self._connection, self._read_first = warehouse, connection, read_first
        self.left_out: set[date] = set()
        self.ledger = require_whole_log(warehouse, ledger)
        self._load()

    def _load(self) -> None:
        self._faults: dict[str, str] = {}
        self._was_read: dict[str, bool] = {}
        self._paths = defaultdict(list)
        for path in self.ledger.paths():
            self._paths[table_of(path)].append(path)
        self._offers = [event for event in self.ledger.events if event.details]
        others = (event for event in self.ledger.events if not event.details)
        self._connection.execute(
            f"CREATE OR REPLACE TEMP TABLE {EVENTS_VARIABLE} AS {events_query(others, 0)};"
            f"SET VARIABLE {EVENTS_VARIABLE} = 'temp.{EVENTS_VARIABLE}';"
        )

    def load_offers(self) -> None:
        """Give the views the offers too. They are long, so only a query that needs them waits for this."""
        if self._offers:
            self._connection.execute(f"INSERT INTO temp.{EVENTS_VARIABLE} {events_query(self._offers, 0)}")
            self._offers = []

    @contextmanager
    def without_own_table(self) -> Iterator[None]:
        """Drop the temporary table of events for a while, so that a list of tables shows only the warehouse's."""
        self._connection.execute(f"DROP TABLE temp.{EVENTS_VARIABLE}; RESET VARIABLE {EVENTS_VARIABLE}")
        try:
            yield
        finally:
            self._load()

    def list_files(self, tables: Collection[str] = _ALL_TABLES) -> None:
        """Make the views read the files of these `tables` that are not known to be damaged."""
        for table in tables:
            files = [self._warehouse.root / path for path in self._paths[table] if path not in self._faults]
            # A warehouse of an earlier release lacks the newer tables, and any file with no rows will do.
            empty = (self._warehouse.root / "tables" / name / EMPTY_FILE for name in (table, RUNS.name))
            listed = file_list(files or [path for path in empty if path.exists()][:1])
            self._connection.execute(f"SET VARIABLE {FILES_VARIABLE}{table} = {listed}")

    def require(self, needed: Collection[str | None], tables: Collection[str] = _STORED) -> None:
        """Raise if a file of these `tables` in a `needed` batch has proved damaged."""
        for path, fault in self._faults.items():
            if table_of(path) in tables and batch_of(path) in needed:
                raise Damaged(of_data_file(self.ledger, path, fault).as_problem(self._warehouse))

    def note_gaps(self, tables: Collection[str], shown: Callable[[], Iterable[Event]]) -> None:
        """Warn once if a query on these `tables` lacks the rows of publications that are `shown`."""
        if damaged := {batch_of(path) for path in self._faults if table_of(path) in _STORED & set(tables)}:
            dates = {event.valuation_date for event in shown() if event.batch in damaged}
            if dates and self._read_first and not self.left_out:
                problem = (
                    f"Warning: Comparisons over time leave out {period(dates)}, whose files are damaged. "
                )
                logging.getLogger("floorline").warning(Message(problem, Command("verify"), " lists them."))
            self.left_out |= dates

    def inspect_tables(self, tables: Collection[str]) -> None:
        """Look for damage in the files of these `tables`."""
        if self._inspect(tables, read=self._read_first) and self._reload():
            self._inspect(tables, read=self._read_first)

    def damaged_among(self, batches: Callable[[], Collection[str | None]]) -> set[str]:
        """Those of the `batches` that have a damaged file. They are asked for again if a compaction renames them."""
        while True:
            found = self._faults_of(
                (path for path in self.ledger.paths(batches()) if table_of(path) in _STORED), read=True
            )
            if not (found and self._reload()):
                self._faults |= found
                self.list_files(set(map(table_of, found)))
                return set(map(batch_of, found))

    def _faults_of(self, paths: Iterable[str], *, read: bool) -> dict[str, str]:
        faults = (
            (path, fault_of(self._warehouse, path, self.ledger.files[batch_of(path)][path], read=read))
            for path in paths
        )
        return {path: fault for path, fault in faults if fault}

    def recover(self, tables: Collection[str]) -> bool:
        """After a query on these `tables` has failed, look for the cause. Returns whether a new try may succeed."""
        if self._reload():
            return True
        self._was_read.clear()
        found = self._inspect(tables, read=True)
        if self._warehouse.is_format_1:
            for path in (path for table in tables for path in self._paths[table] if path not in self._faults):
                if not is_readable(self._warehouse.root / path):
                    self._faults[path], found = "the file is damaged", True
            self.list_files(tables)
        return found

    def _inspect(self, tables: Collection[str], *, read: bool) -> bool:
        """Check the tables that have not been checked as closely before. Returns whether new damage came to light."""
        known = len(self._faults)
        unchecked = [table for table in tables if table not in self._was_read or read > self._was_read[table]]
        for table in unchecked:
            self._was_read[table] = read
            self._faults |= self._faults_of(self._paths[table], read=read)
        self.list_files(unchecked)
        return len(self._faults) > known

    def _reload(self) -> bool:
        """Follow a compaction that has replaced files since the ledger was read, if there was one."""
        newest = require_whole_log(self._warehouse, ledger_of(self._warehouse))
        if newest.last_compaction == self.ledger.last_compaction:
            return False
        self.ledger = newest
        self._load()
        return True
