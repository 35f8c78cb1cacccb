"""Merges a warehouse's files by year.

No other module deletes published files, and this one deletes a file only after a commit has replaced it.
"""

import secrets
import shutil
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import duckdb
import pyarrow as pa

from pricing.problems import Code, Problem
from warehouse.errors import WarehouseError
from warehouse.schema import STORED_TABLES
from warehouse.schema.columns import Row, Table
from warehouse.schema.provenance import COMMIT_FILES, FAILURE_FILES
from warehouse.storage import parquet
from warehouse.storage.atomic import atomically
from warehouse.storage.creation import OFFLINE, repair_views
from warehouse.storage.layout import Warehouse
from warehouse.storage.publishing import next_commit
from warehouse.storage.staging import is_abandoned
from warehouse.views.sql_text import file_list, literal, read_parquet

_MERGED = "merged"
# Small enough that a query for one date reads little else.
_ROW_GROUP_ROWS = 16_384


@dataclass(frozen=True)
class Compacted:
    """The result of compacting: the years merged, the number of files, and the interrupted runs cleaned up."""

    years: tuple[int, ...]
    files_before: int
    files_after: int
    interrupted_runs: int


def compact(warehouse: Warehouse, on_year: Callable[[int], None] = lambda year: None) -> Compacted:
    """Merge each table's files into one for each year. `on_year` is called before a year is merged."""
    warehouse.check_format()
    repair_views(warehouse)
    with warehouse.writers_lock():
        before = _file_count(warehouse)
        publications = _publications(warehouse)
        # Deleting comes first, to make room on a full disk.
        interrupted_runs = _clean_up_interrupted_runs(warehouse)
        _delete_unpublished(warehouse, publications)
        by_year = defaultdict(list)
        for row in publications:
            by_year[row["valuation_date"].year].append(row)
        years = tuple(year for year, rows in sorted(by_year.items()) if not _is_merged(rows))
        for year in years:
            on_year(year)
            batch = f"{year}-{_MERGED}-{secrets.token_hex(4)}"
            for table in STORED_TABLES:
                _merge(warehouse, table, by_year[year], batch)
            for row in by_year[year]:
                row["batch"] = batch
            _replace_commits(warehouse, publications)
            _delete_unpublished(warehouse, publications)
        _merge_failures(warehouse)
        return Compacted(years, before, _file_count(warehouse), interrupted_runs)


def _file_count(warehouse: Warehouse) -> int:
    return sum(len(warehouse.files(table)) for table in (*STORED_TABLES, COMMIT_FILES, FAILURE_FILES))


def _publications(warehouse: Warehouse) -> list[Row]:
    """The commit row for each date and run, which names the batch that holds its rows. Later commit files win."""
    rows = (row for path in warehouse.files(COMMIT_FILES) for row in parquet.read(path))
    newest = {(row["valuation_date"], row["run_id"]): row for row in rows}
    return [newest[key] for key in sorted(newest)]


def _is_merged(publications: list[Row]) -> bool:
    batches = {row["batch"] for row in publications}
    return len(batches) == 1 and _MERGED in batches.pop()


def _batch_of(path: Path) -> str:
    return path.name.split(".")[0]


def _merge(warehouse: Warehouse, table: Table, publications: list[Row], batch: str) -> None:
    batches = {row["batch"] for row in publications}
    files = [path for path in warehouse.files(table) if _batch_of(path) in batches]
    if not files:
        return
    order = ", ".join(("valuation_date", "run_id", *(f'"{column.name}"' for column in table.key)))
    rows = (
        f"{read_parquet(file_list(files), table)} SEMI JOIN published USING (valuation_date, run_id, batch)"
    )
    with (
        duckdb.connect(config=OFFLINE) as connection,
        atomically(warehouse.folder(table) / f"{batch}.parquet") as out,
    ):
        # Rewriting a table without a column that a later version added would lose it.
        stored = connection.sql(
            f"SELECT DISTINCT name FROM parquet_schema({file_list(files)}) WHERE type IS NOT NULL"
        )
        if unknown := {name for (name,) in stored.fetchall()} - {
            column.name for column in table.stored_columns
        }:
            names = ", ".join(sorted(unknown))
            reason = f"a later version of floorline wrote columns that compacting would lose ({names})"
            remedy = "Upgrade floorline before you compact this warehouse"
            raise WarehouseError(Problem(Code.UNSUPPORTED, str(warehouse.folder(table)), "", reason, remedy))
        connection.register("published", pa.Table.from_pylist(publications))
        connection.execute(
            f"COPY (SELECT * REPLACE ({literal(batch)} AS batch) FROM {rows} ORDER BY {order}) TO {literal(str(out))} "
            f"(FORMAT parquet, COMPRESSION zstd, ROW_GROUP_SIZE {_ROW_GROUP_ROWS}, USE_TMP_FILE false)"
        )


def _replace_commits(warehouse: Warehouse, publications: list[Row]) -> None:
    old = warehouse.files(COMMIT_FILES)
    number, path = next_commit(warehouse)
    parquet.write_rows(path, COMMIT_FILES, [row | {"file_number": number} for row in publications])
    for path in old:
        path.unlink()


def _delete_unpublished(warehouse: Warehouse, publications: list[Row]) -> None:
    known = {warehouse.folder(table) for table in STORED_TABLES}
    if unknown := [path for path in warehouse.root.glob("tables/*/") if path not in known]:
        reason = "this version of floorline has no table of that name"
        remedy = (
            "Upgrade floorline if a later version wrote the folder. Otherwise move it out of the warehouse"
        )
        raise WarehouseError(Problem(Code.UNSUPPORTED, str(unknown[0]), "", reason, remedy))
    batches = {row["batch"] for row in publications}
    for table in STORED_TABLES:
        for path in warehouse.files(table):
            if _batch_of(path) not in batches:
                path.unlink()


def _merge_failures(warehouse: Warehouse) -> None:
    old = warehouse.files(FAILURE_FILES)
    if len(old) > 1:
        distinct = {tuple(row.values()): row for path in old for row in parquet.read(path)}
        merged = warehouse.folder(FAILURE_FILES) / f"{_MERGED}-{secrets.token_hex(4)}.parquet"
        parquet.write_rows(merged, FAILURE_FILES, list(distinct.values()))
        for path in old:
            path.unlink()


def _clean_up_interrupted_runs(warehouse: Warehouse) -> int:
    # Outside staging, temporary files are written only under the lock that we hold.
    for pattern in (
        "tables/*/*.tmp",
        "commits/*.tmp",
        "failures/*.tmp",
        "warehouse.duckdb.*.tmp*",
        "views.sql.*.tmp",
    ):
        for path in warehouse.root.glob(pattern):
            path.unlink()
    abandoned = [folder for folder in warehouse.staging.glob("*/") if is_abandoned(folder)]
    for folder in abandoned:
        shutil.rmtree(folder, ignore_errors=True)
    return len(abandoned)
