"""The index and the commits' copies. Both follow from the commits, and can be written again at any time.

The views cannot replay the commits, so they read the index: Parquet files with a row for each event. `N.parquet` has
the events of commit N, and `N.all.parquet` those of every commit up to N. floorline's own commands read the commits.
"""

import json
from collections.abc import Iterable
from pathlib import Path

import duckdb

from warehouse.schema.provenance import EVENTS
from warehouse.storage.atomic import temporary_for
from warehouse.storage.commit import Event
from warehouse.storage.commit_log import commit_path, content_of, numbers_in, read_ledger, require_whole_log
from warehouse.storage.duck import OFFLINE, writing
from warehouse.storage.layout import COPY_FOLDER, INDEX_FOLDER, Warehouse, parquet_files
from warehouse.storage.ledger import Ledger
from warehouse.views.sql_text import file_list, literal, read_parquet

_ALL = ".all.parquet"


def events_query(events: Iterable[Event], file_number: int) -> str:
    """A query that gives the `events` as rows of the index."""
    rows = json.dumps([event.stored() | {"file_number": file_number} for event in events])
    types = json.dumps([{column.name: column.type for column in EVENTS.stored_columns}])
    return f"SELECT unnest(from_json({literal(rows)}, {literal(types)}), recursive := true)"


def indexed_up_to(warehouse: Warehouse) -> int:
    """The number of the newest commit that the index has."""
    return max(numbers_in(warehouse.index, ".parquet"), default=0)


def update_index(warehouse: Warehouse) -> None:
    """Write the copies and the index files of the commits that lack them, such as a killed writer's."""
    with warehouse.writers_lock():
        ledger, done = require_whole_log(warehouse, read_ledger(warehouse)), indexed_up_to(warehouse)
        copied = numbers_in(warehouse.root / COPY_FOLDER, ".json")
        warehouse.store.put(
            {
                commit_path(number, COPY_FOLDER): content_of(warehouse, commit_path(number))
                for number in range(max(done + 1, ledger.first), ledger.head + 1)
                if number not in copied and number not in ledger.lost_commits
            }
        )
        if done < ledger.last_compaction:
            _write(warehouse, ledger.events, ledger.head, _ALL)
        else:
            for number in range(done + 1, ledger.head + 1):
                _write(warehouse, (event for event in ledger.events if event.sequence == number), number)


def rewrite_index(warehouse: Warehouse, ledger: Ledger) -> list[str]:
    """Write the whole index as one file, and return the other index files, which it makes redundant."""
    with warehouse.writers_lock():
        if ledger.head:
            _write(warehouse, ledger.events, ledger.head, _ALL)
        return [
            f"{INDEX_FOLDER}/{name}"
            for name in (path.name for path in parquet_files(warehouse.index))
            if name != f"{ledger.head:09}{_ALL}"
            and not (name[:9].isdecimal() and int(name[:9]) > ledger.head)
        ]


def _write(warehouse: Warehouse, events: Iterable[Event], number: int, suffix: str = ".parquet") -> None:
    path = f"{INDEX_FOLDER}/{number:09}{suffix}"
    warehouse.index.mkdir(exist_ok=True)
    with temporary_for(warehouse.root / path) as temporary:
        with writing(warehouse.root / path), duckdb.connect(config=OFFLINE) as connection:
            connection.execute(
                f"COPY ({events_query(events, number)}) TO {literal(str(temporary))} "
                "(FORMAT parquet, COMPRESSION zstd, USE_TMP_FILE false)"
            )
        warehouse.store.put({path: temporary})


def indexed_events(files: list[Path]) -> set[Event] | None:
    """The events as the views see them in these index `files`, or None if a file cannot be read."""
    if not files:
        return set()
    columns = ", ".join("arg_max(batch, file_number)" if name == "batch" else name for name in Event._fields)
    try:
        with duckdb.connect(config=OFFLINE) as connection:
            rows = connection.execute(
                f"SELECT {columns} FROM {read_parquet(file_list(files), EVENTS)} GROUP BY ALL"
            )
            return {Event(*row) for row in rows.fetchall()}
    except (duckdb.Error, ValueError, OverflowError):
        return None
