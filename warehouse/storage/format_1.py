"""Reading and migrating a warehouse of format 1.

Its data files are those of format 2. Its commits and failures are Parquet files, which list no data files.
"""

from pathlib import Path

import duckdb

from pricing.problems import Code, Problem
from warehouse.errors import Damaged
from warehouse.schema.provenance import COMMIT_FILES, FAILURE_FILES
from warehouse.storage.commit import Commit, Event, FileRecord, batch_of, record_of
from warehouse.storage.commit_log import create_commit, read_ledger
from warehouse.storage.database import update_views
from warehouse.storage.duck import OFFLINE, first_line
from warehouse.storage.index import update_index
from warehouse.storage.layout import EMPTY_FILE, Warehouse, parquet_files
from warehouse.storage.ledger import Ledger
from warehouse.views.definitions import format_1_events
from warehouse.views.sql_text import path_literal

_LOG_FOLDERS = (COMMIT_FILES.name, FAILURE_FILES.name)


def ledger_of(warehouse: Warehouse) -> Ledger:
    """The ledger of a warehouse in either format."""
    return _ledger(warehouse) if warehouse.is_format_1 else read_ledger(warehouse)


def _ledger(warehouse: Warehouse) -> Ledger:
    query = format_1_events(path_literal(warehouse.root))
    try:
        with duckdb.connect(config=OFFLINE) as connection:
            rows = connection.execute(
                f"SELECT {', '.join(Event._fields)} FROM ({query}) "
                "ORDER BY sequence, kind DESC, valuation_date, recorded_at"
            ).fetchall()
    except duckdb.Error as error:
        for path in _log_files(warehouse):
            _require_readable(path)
        reason = f"the commits cannot be read ({first_line(error)})"
        remedy = "Restore the folders commits and failures from a backup"
        raise Damaged(Problem(Code.DAMAGED, str(warehouse.root), "", reason, remedy, "warehouse")) from None
    events = tuple(Event(*row) for row in rows)
    files: dict[str, dict[str, FileRecord]] = {event.batch: {} for event in events if event.batch}
    for path in warehouse.root.glob("tables/*/*.parquet"):
        if (batch := batch_of(path.name)) in files:
            files[batch][path.relative_to(warehouse.root).as_posix()] = (path.stat().st_size, "")
    numbers = (int(path.stem) for path in _log_files(warehouse) if path.stem.isdecimal())
    head = max((*numbers, *(event.sequence for event in events)), default=0)
    return Ledger(head=head, events=events, files=files)


def _log_files(warehouse: Warehouse) -> list[Path]:
    return [path for folder in _LOG_FOLDERS for path in parquet_files(warehouse.root / folder)]


def is_readable(path: Path) -> bool:
    """Whether every value in a Parquet file can be decoded. That is the only check for a file without a hash."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        with path.open("rb") as file:
            for batch in pq.ParquetFile(file).iter_batches(use_threads=False):
                batch.validate(full=True)
    except (pa.ArrowException, OSError, ValueError):
        return False
    return True


def _require_readable(path: Path) -> None:
    if not is_readable(path):
        remedy = "Restore the file from a backup. Without one, move it out of the warehouse and price its dates again"
        raise Damaged(Problem(Code.DAMAGED, str(path), "", "the file is damaged", remedy, "warehouse"))


def migrate(warehouse: Warehouse) -> str | None:
    """Migrate to format 2, and return a notice that says so. No data file changes, and a second call resumes the work.

    Returns None if another process has finished the migration in the meantime.
    """
    with warehouse.writers_lock():
        if not warehouse.needs_migration:
            return None
        if warehouse.is_format_1:
            update_views(warehouse)  # This adds the rows that follow from older tables.
            commit = _first_commit(warehouse)
            warehouse.write_format(
                migrating=True
            )  # From now on, earlier releases refuse to open the warehouse.
            create_commit(warehouse, commit)
        update_index(warehouse)
        update_views(warehouse)
        _set_old_log_aside(warehouse)
        warehouse.write_format()
    return (
        f"The warehouse {warehouse.root} has been migrated to format 2, with all its figures. Earlier versions of "
        "floorline can no longer open it, and SQL clients that are connected to it must reconnect."
    )


def _first_commit(warehouse: Warehouse) -> Commit:
    """A commit with all events of format 1, under their own numbers, and with the hash of every published file."""
    ledger = _ledger(warehouse)
    for path in ledger.paths():
        _require_readable(warehouse.root / path)  # A hash would otherwise vouch for the damage.
    files = {path: record_of(warehouse.root / path) for path in ledger.paths()}
    return Commit(number=ledger.head + 1, events=ledger.events, files=files)


def _set_old_log_aside(warehouse: Warehouse) -> None:
    # A client that still has the old views must fail, and not silently miss the new days.
    for folder in _LOG_FOLDERS:
        (target := warehouse.set_aside / "format-1" / folder).mkdir(parents=True, exist_ok=True)
        (warehouse.root / folder / EMPTY_FILE).unlink(missing_ok=True)
        for path in parquet_files(warehouse.root / folder):
            path.replace(target / path.name)
