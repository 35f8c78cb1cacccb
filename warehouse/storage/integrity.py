"""Checks every file of a warehouse against the commits."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import duckdb

from pricing.phrases import count
from pricing.problems import Command, Message
from warehouse.schema.provenance import RUNS
from warehouse.storage.commit import batch_of, is_merged, table_of
from warehouse.storage.commit_log import commit_path, content_of, numbers_in
from warehouse.storage.database import EMPTY_FILES, database_fault
from warehouse.storage.duck import OFFLINE
from warehouse.storage.findings import MISSING, REPAIR, RESTORE, WRITE_OFF, Finding, fault_of, of_data_file
from warehouse.storage.format_1 import is_readable, ledger_of
from warehouse.storage.in_flight import markers
from warehouse.storage.index import indexed_events, indexed_up_to
from warehouse.storage.layout import COPY_FOLDER, EMPTY_FILE, INDEX_FOLDER, Warehouse, parquet_files
from warehouse.storage.ledger import Ledger, dates_in
from warehouse.views.sql_text import file_list, path_literal

_TRIES = 3


@dataclass(frozen=True)
class Verification:
    """The result of checking a warehouse. Paths are relative to its folder.

    Attributes:
        damaged: The data files that are missing or differ from their commit, with the fault of each.
        unknown: The files among the tables that no commit lists, and that no writer accounts for.
        interrupted: The files that a writer moved into the tables, but never committed.
        replaced: The files that a compaction has replaced, but not yet deleted.
        finished_markers: The markers of writers that are no longer at work.
    """

    ledger: Ledger
    findings: list[Finding]
    damaged: dict[str, str]
    unknown: list[str]
    interrupted: list[str]
    replaced: list[str]
    finished_markers: list[str]

    @property
    def damage(self) -> list[Finding]:
        return [finding for finding in self.findings if finding.is_damage]


def verify(warehouse: Warehouse, *, read: bool = True) -> Verification:
    """Check the warehouse, and change nothing. Without `read`, the data files are checked only by their sizes."""
    for _ in range(_TRIES):
        found = _verify(warehouse, read)
        # A compaction that runs at the same time can make sound files look damaged.
        if not found.damage or ledger_of(warehouse).head == found.ledger.head:
            break
    return found


def _verify(warehouse: Warehouse, read: bool) -> Verification:
    # In this order, a file that a writer adds meanwhile is covered by either its marker or its commit.
    present = _files_under(warehouse.root)
    is_live = markers(warehouse)
    ledger = ledger_of(warehouse)
    writers = {batch_of(path): alive for path, alive in is_live.items()}
    unlisted = [path for path in present if not ledger.record(path) and path not in ledger.replaced]
    unknown = [path for path in unlisted if batch_of(path) not in writers]
    interrupted = [path for path in unlisted if writers.get(batch_of(path)) is False]
    damaged = {
        path: fault
        for files in ledger.files.values()
        for path, record in files.items()
        if (fault := fault_of(warehouse, path, record, read=read))
    }
    with duckdb.connect(config=OFFLINE) as connection:
        findings = [
            *(
                _of_format_1(warehouse, ledger, read)
                if warehouse.is_format_1
                else _of_the_log(warehouse, ledger, read)
            ),
            *(of_data_file(ledger, path, fault) for path, fault in sorted(damaged.items())),
            *_of_unlisted_files(connection, warehouse, unknown, interrupted, damaged=bool(damaged)),
            *_of_the_views(connection, warehouse, ledger),
        ]
    replaced = [path for path in present if path in ledger.replaced]
    finished = [path for path, alive in is_live.items() if not alive]
    return Verification(ledger, findings, damaged, unknown, interrupted, replaced, finished)


def _files_under(root: Path) -> list[str]:
    found = (path for path in root.glob("tables/*/*.parquet") if path.name != EMPTY_FILE)
    return sorted(f"tables/{path.parent.name}/{path.name}" for path in found)


def _of_format_1(warehouse: Warehouse, ledger: Ledger, read: bool) -> Iterator[Finding]:
    for batch, files in ledger.files.items():
        if RUNS.name not in map(
            table_of, files
        ):  # Every publication has this table, while others may be absent.
            yield of_data_file(ledger, f"tables/{RUNS.name}/{batch}.*.parquet", MISSING)
        for path in files:
            if read and not is_readable(warehouse.root / path):
                remedy = (
                    f"{RESTORE}. Without one, move it out of the warehouse, and then price its dates again"
                )
                yield Finding(path, "the file is damaged", dates_in(batch, ledger.events), remedy)


def _of_the_log(warehouse: Warehouse, ledger: Ledger, read: bool) -> Iterator[Finding]:
    def dates_of(number: int) -> list[date]:
        events = (
            ledger.events if number == ledger.first else (e for e in ledger.events if e.sequence == number)
        )
        return sorted({event.valuation_date for event in events})

    def fault(path: str) -> str:
        if not (warehouse.root / path).exists():
            return MISSING
        return "the file is damaged, or belongs to another warehouse"

    lost = [number for number in ledger.lost_commits if commit_path(number) not in ledger.written_off]
    for number in ledger.lost_commits:
        path = commit_path(number)
        if number in lost:
            indexed = indexed_events(parquet_files(warehouse.index)) or ()
            dates = sorted({event.valuation_date for event in indexed if event.sequence == number})
            remedy = Message(
                f"{RESTORE}. Without a backup, accept its loss with ",
                WRITE_OFF,
                ", and price or close its dates again",
            )
            yield Finding(path, f"{fault(path)}, and its copy cannot be used either", dates, remedy)
        else:
            problem = f"the commit was written off {ledger.written_off[path]}"
            remedy = Message("If it published or closed any dates, price or close those again")
            yield Finding(path, problem, (), remedy, is_damage=False)
    for number in ledger.read_from_copy:
        remedy = Message(REPAIR, ", which restores the commit from its copy")
        yield Finding(commit_path(number), fault(commit_path(number)), dates_of(number), remedy)
    done, copied = (
        min(indexed_up_to(warehouse), ledger.head),
        numbers_in(warehouse.root / COPY_FOLDER, ".json"),
    )
    for number in sorted(set(range(ledger.first, done + 1)) - {*ledger.lost_commits, *ledger.read_from_copy}):
        copy = commit_path(number, COPY_FOLDER)
        if number not in copied or (
            read and content_of(warehouse, copy) != content_of(warehouse, commit_path(number))
        ):
            yield Finding(
                copy, fault(copy), dates_of(number), Message(REPAIR, ", which copies the commit again")
            )
    if not lost:
        yield from _of_the_index(warehouse, ledger, done)


def _of_the_index(warehouse: Warehouse, ledger: Ledger, done: int) -> Iterator[Finding]:
    files, remedy = parquet_files(warehouse.index), Message(REPAIR, ", which writes the index again")
    if (indexed := indexed_events(files)) is None:
        for path in (path for path in files if indexed_events([path]) is None):
            problem = "the file is damaged, so SQL clients cannot read the warehouse"
            yield Finding(f"{INDEX_FOLDER}/{path.name}", problem, list(ledger.current), remedy)
    elif done >= ledger.last_compaction:
        expected = {event for event in ledger.events if event.sequence <= done}
        # The index may already have the commits that came after this ledger.
        later = range(done + 1, indexed_up_to(warehouse) + 1)
        if wrong := expected ^ {event for event in indexed if event.sequence not in later}:
            dates = sorted({event.valuation_date for event in wrong & expected or expected})
            problem = "the index does not match the commits, so SQL clients may see wrong figures"
            yield Finding(INDEX_FOLDER, problem, dates, remedy)


def _of_unlisted_files(
    connection: duckdb.DuckDBPyConnection,
    warehouse: Warehouse,
    unknown: list[str],
    interrupted: list[str],
    *,
    damaged: bool,
) -> Iterator[Finding]:
    compact = Command("compact")
    for path in unknown:
        remedy = Message(
            "If its commit is lost, restore that from a backup. Otherwise run ",
            *(
                (WRITE_OFF, ", which uses the file for any missing figures")
                if is_merged(batch_of(path)) and damaged
                else (compact, " to set the file aside")
            ),
        )
        yield Finding(
            path, "no commit lists this file", _dates_in_files(connection, [warehouse.root / path]), remedy
        )
    aside = [f"{warehouse.set_aside.name}/{path}" for path in _files_under(warehouse.set_aside)]
    for paths, problem, remedy in (
        (
            interrupted,
            "an interrupted run left {} like this, and never published them",
            Message("Run ", compact, " to clean up"),
        ),
        (
            aside,
            "the folder set-aside has {} of this run",
            Message("Keep them until you are sure that no figures are missing"),
        ),
    ):
        by_batch = defaultdict(list)
        for path in paths:
            by_batch[batch_of(path)].append(path)
        for of_batch in by_batch.values():
            dates = _dates_in_files(connection, [warehouse.root / path for path in of_batch])
            yield Finding(
                of_batch[0], problem.format(count(len(of_batch), "file")), dates, remedy, is_damage=False
            )


def _dates_in_files(connection: duckdb.DuckDBPyConnection, files: list[Path]) -> list[date]:
    dates = set()
    for path in files:
        try:
            query = f"SELECT DISTINCT valuation_date::DATE FROM read_parquet({path_literal(path)})"
            dates |= {day for (day,) in connection.execute(query).fetchall() if isinstance(day, date)}
        except (duckdb.Error, UnicodeError):
            continue
    return sorted(dates)


def _of_the_views(
    connection: duckdb.DuckDBPyConnection, warehouse: Warehouse, ledger: Ledger
) -> Iterator[Finding]:
    remedy, dates = Message(REPAIR, ". The file holds no data, and is written again"), list(ledger.current)
    if fault := database_fault(warehouse):
        yield Finding(warehouse.database.name, fault, dates, remedy)
    present = [name for name in EMPTY_FILES if (warehouse.root / name).exists()]
    if not _can_read(connection, warehouse, present):
        for name in (name for name in present if not _can_read(connection, warehouse, [name])):
            yield Finding(name, "the file is damaged, so SQL clients cannot read its table", dates, remedy)
    if warehouse.database.exists() and not warehouse.is_format_1:
        yield from (Finding(name, MISSING, (), remedy) for name in EMPTY_FILES if name not in present)


def _can_read(connection: duckdb.DuckDBPyConnection, warehouse: Warehouse, names: list[str]) -> bool:
    try:
        if files := [warehouse.root / name for name in names]:
            connection.execute(f"SELECT valuation_date FROM read_parquet({file_list(files)})").fetchall()
    except (duckdb.Error, UnicodeError):
        return False
    return True
