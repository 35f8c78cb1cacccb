"""Merges a warehouse's files by year.

No other module deletes a published file. This one deletes a file only after its own commit has replaced it.
"""

import secrets
import shutil
import time
from collections import defaultdict
from collections.abc import Callable, Collection
from dataclasses import dataclass

import duckdb
import pyarrow as pa

from pricing.phrases import some
from pricing.problems import Code, Problem
from warehouse.errors import Damaged, WarehouseError
from warehouse.schema import CLOSED_COPY_NAMES, FILED_TABLES
from warehouse.schema.columns import Table
from warehouse.storage.commit import CLOSED, MERGED, Commit, Event, batch_of, is_merged, table_of
from warehouse.storage.commit_log import read_ledger, require_whole_log
from warehouse.storage.duck import OFFLINE, writing
from warehouse.storage.findings import Finding
from warehouse.storage.in_flight import is_abandoned, markers
from warehouse.storage.index import rewrite_index
from warehouse.storage.integrity import Verification, verify
from warehouse.storage.layout import (
    COMMIT_FOLDER,
    COPY_FOLDER,
    INDEX_FOLDER,
    Warehouse,
    folder_name,
    parquet_files,
)
from warehouse.storage.ledger import Ledger
from warehouse.storage.publishing import commit_staged
from warehouse.storage.repair import set_aside
from warehouse.storage.staging import Stage, staging_area
from warehouse.views.sql_text import file_list, literal, read_parquet

# Small enough that a query for one date reads little else.
_ROW_GROUP_ROWS = 16_384
# About a month of daily runs.
_BATCHES_BETWEEN_COMPACTIONS = 20
# An offer adds no batch, but does add an index file.
_INDEX_FILES_BETWEEN_COMPACTIONS = 100
# A query lists the index first and the data files next. If files vanished in between, it would silently miss days.
GRACE_SECONDS = 3.0
_TABLES = {table.name: table for table in FILED_TABLES}


@dataclass(frozen=True)
class Compacted:
    """The result of compacting. `set_aside` lists the files that no commit knows, and `damage` what needs a remedy."""

    years: tuple[int, ...]
    files_before: int
    files_after: int
    interrupted_runs: int
    set_aside: list[str]
    damage: list[Finding]


def is_due(warehouse: Warehouse) -> bool:
    """Whether enough unmerged batches or index files have piled up to slow the queries down."""
    ledger = read_ledger(warehouse)
    unmerged = {batch for batch in ledger.files if not is_merged(batch)} - set(
        map(batch_of, ledger.written_off)
    )
    indexed = len(parquet_files(warehouse.index))
    return len(unmerged) >= _BATCHES_BETWEEN_COMPACTIONS or indexed >= _INDEX_FILES_BETWEEN_COMPACTIONS


def compact(warehouse: Warehouse, on_year: Callable[[int], None] = lambda year: None) -> Compacted:
    """Merge each table's files into one for each year. `on_year` is called before a year is merged.

    A batch with a damaged file stays as it is, so that the file can still be restored from a backup.
    """
    with warehouse.lock("compacting"):
        warehouse.store.refresh(reread=True)
        before = verify(warehouse)
        ledger = require_whole_log(warehouse, before.ledger)
        _refuse_unknown_tables(warehouse, ledger)
        interrupted_runs = _clean_up(warehouse, before)  # This comes first, to make room on a full disk.
        damaged, years = set(map(batch_of, before.damaged)), []
        for year, events in sorted(_events_by_year(ledger, leave_out=damaged).items()):
            batches = {event.batch for event in events}
            # Unknown files suggest that the newest commit is lost, and merging would take its number.
            if not before.unknown and (len(batches) > 1 or not is_merged(str(events[0].batch))):
                on_year(year)
                _merge(warehouse, ledger, year, events)
                years.append(year)
        _delete_replaced(warehouse, before)
        after = verify(warehouse, read=bool(before.damage))
        return Compacted(
            tuple(years),
            len(ledger.paths()),
            len(after.ledger.paths()),
            interrupted_runs,
            _strays(before),
            after.damage,
        )


def _events_by_year(ledger: Ledger, leave_out: Collection[str]) -> dict[int, list[Event]]:
    """The events that have rows, by the year of their batch's first date. A batch is never split."""
    by_batch = defaultdict(list)
    by_year: dict[int, list[Event]] = defaultdict(list)
    for event in ledger.events:
        if event.batch in ledger.files and event.batch not in leave_out:
            by_batch[event.batch].append(event)
    for events in by_batch.values():
        by_year[min(event.valuation_date for event in events).year] += events
    return by_year


def _merge(warehouse: Warehouse, ledger: Ledger, year: int, events: list[Event]) -> None:
    batches, by_table = {str(event.batch) for event in events}, defaultdict(list)
    for path in ledger.paths(batches):
        by_table[table_of(path)].append(path)
    with staging_area(warehouse) as run_id:
        stage = Stage(run_id, f"{year}-{MERGED}-{secrets.token_hex(4)}")
        for name, paths in by_table.items():
            is_closed_copy = name in CLOSED_COPY_NAMES
            # A run may have been closed twice, and its rows must not be stored twice.
            wanted = {
                (each.valuation_date, each.run_id): each
                for each in events
                if (each.kind == CLOSED) == is_closed_copy
            }
            stage = _with_merged_file(warehouse, stage, _TABLES[name], paths, list(wanted.values()) or events)

        def draft(newest: Ledger) -> Commit | None:
            # A compaction on another machine may have merged the same batches.
            return (
                Commit(merged=dict.fromkeys(sorted(batches), stage.batch))
                if batches <= newest.files.keys()
                else None
            )

        commit_staged(warehouse, stage, draft)


def _with_merged_file(
    warehouse: Warehouse, stage: Stage, table: Table, paths: list[str], events: list[Event]
) -> Stage:
    files, folder = file_list(warehouse.root / path for path in paths), warehouse.staging / stage.run_id
    out = folder / f"{table.name}.parquet"
    order = ", ".join(("valuation_date", "run_id", *(f'"{column.name}"' for column in table.key)))
    rows = f"{read_parquet(files, table)} SEMI JOIN published USING (valuation_date, run_id, batch)"
    config = OFFLINE | {"temp_directory": str(folder / "spill")}
    with duckdb.connect(config=config) as connection, writing(out):
        connection.execute("SET enable_progress_bar = false")
        stored = connection.execute(
            f"SELECT DISTINCT name FROM parquet_schema({files}) WHERE type IS NOT NULL"
        )
        if unknown := {name for (name,) in stored.fetchall()} - {
            column.name for column in table.stored_columns
        }:
            reason = f"a later version of floorline wrote columns that compacting would lose ({some(sorted(unknown))})"
            raise _needs_upgrade(warehouse, table.name, reason)
        keys = ("valuation_date", "run_id", "batch")
        connection.register(
            "published", pa.table({key: [getattr(event, key) for event in events] for key in keys})
        )
        connection.execute(
            f"COPY (SELECT * REPLACE ({literal(stage.batch)} AS batch) FROM {rows} ORDER BY {order}) "
            f"TO {literal(str(out))} "
            f"(FORMAT parquet, COMPRESSION zstd, ROW_GROUP_SIZE {_ROW_GROUP_ROWS}, USE_TMP_FILE false)"
        )
        # The originals will be deleted, so first read the new file back.
        checksum = "SELECT count(*), sum(hash(COLUMNS(* EXCLUDE batch))) FROM "
        merged = read_parquet(file_list([out]), table)
        if connection.execute(checksum + merged).fetchall() != connection.execute(checksum + rows).fetchall():
            reason = "the merged file does not have the rows of its sources, so nothing was replaced"
            raise Damaged(Problem(Code.DAMAGED, str(out), "", reason, "Check the disk, and compact again"))
    return stage.with_files({f"{folder_name(table)}/{stage.batch}.parquet": out})


def _refuse_unknown_tables(warehouse: Warehouse, ledger: Ledger) -> None:
    if unknown := set(map(table_of, ledger.paths())) - _TABLES.keys():
        raise _needs_upgrade(warehouse, min(unknown), "a later version of floorline wrote this table")


def _needs_upgrade(warehouse: Warehouse, table_name: str, reason: str) -> WarehouseError:
    remedy = "Upgrade floorline before you compact this warehouse"
    return WarehouseError(
        Problem(Code.UNSUPPORTED, str(warehouse.location_of(f"tables/{table_name}")), "", reason, remedy)
    )


def _delete_replaced(warehouse: Warehouse, before: Verification) -> None:
    """Delete the replaced files, including those that an interrupted compaction left."""
    found = verify(warehouse, read=False)
    redundant = rewrite_index(warehouse, found.ledger)
    if found.replaced:
        time.sleep(GRACE_SECONDS)
        # If a merged file is damaged, a replaced one may be the only sound copy of its rows.
        damaged = {table_of(path) for path in (*before.damaged, *found.damaged) if is_merged(batch_of(path))}
        kept = {path for path in before.replaced if table_of(path) in damaged}
        redundant += [path for path in found.replaced if path not in kept]
    warehouse.store.delete(redundant)


def _strays(found: Verification) -> list[str]:
    """The unknown files to set aside. While other files are missing, a merged one may be all that is left of them."""
    return [path for path in found.unknown if not (found.damaged and is_merged(batch_of(path)))]


def _clean_up(warehouse: Warehouse, found: Verification) -> int:
    """Remove what interrupted writers have left, and return the number of their runs."""
    for path in _strays(found):
        set_aside(warehouse, path)
    for path in found.interrupted:
        set_aside(warehouse, path, "interrupted")
    warehouse.store.delete(found.finished_markers)
    for draft in (warehouse.root / COMMIT_FOLDER).glob("*.json.*.tmp"):
        if draft.name[:9].isdecimal() and int(draft.name[:9]) <= found.ledger.head:  # Its number is taken.
            draft.unlink(missing_ok=True)
    with warehouse.writers_lock():  # Only a batch's own files are written without this lock.
        patterns = (
            "tables/*/*.parquet",
            f"{COPY_FOLDER}/*",
            f"{INDEX_FOLDER}/*",
            "*.duckdb",
            "*.sql",
            "*.json",
        )
        left = [
            path
            for each in patterns
            for end in ("tmp", "tmp.wal")
            for path in warehouse.root.glob(f"{each}.*.{end}")
        ]
        at_work = {batch_of(marker) for marker, is_alive in markers(warehouse).items() if is_alive}
        for temporary in left:
            if batch_of(temporary.name) not in at_work:
                temporary.unlink(missing_ok=True)
        abandoned = [folder for folder in warehouse.staging.glob("*/") if is_abandoned(folder)]
    for folder in abandoned:
        shutil.rmtree(folder, ignore_errors=True)
    # Of a bucket's runs, the folders here are only those of this machine.
    return len(found.finished_markers if warehouse.address else abandoned)
