"""The staging area, which holds a run's files until they are published.

No view reads it, so a run that is killed never shows partial results.
"""

import secrets
import shutil
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

import pyarrow as pa
from filelock import FileLock

from warehouse.schema.columns import Row, Table
from warehouse.storage import parquet
from warehouse.storage.commit import utc_now
from warehouse.storage.in_flight import ALIVE
from warehouse.storage.layout import Warehouse


@contextmanager
def staging_area(warehouse: Warehouse) -> Iterator[str]:
    """Create a staging folder and yield its new run id. `compact` leaves the folder alone until the block ends."""
    run_id = f"{utc_now():%Y%m%dT%H%M%S}-{secrets.token_hex(4)}"
    folder = warehouse.staging / run_id
    alive = FileLock(folder / ALIVE)
    with warehouse.writers_lock():
        folder.mkdir(parents=True)
        alive.acquire()
    try:
        yield run_id
    finally:
        alive.release()  # Windows cannot delete an open file.
        shutil.rmtree(folder, ignore_errors=True)


@dataclass(frozen=True)
class Stage:
    """The staged files of one batch, named <table>.<batch>.<step>.parquet."""

    warehouse: Warehouse
    run_id: str
    batch: str
    files: tuple[str, ...] = ()

    @classmethod
    def new(cls, warehouse: Warehouse, run_id: str, first_date: date) -> "Stage":
        return cls(warehouse, run_id, f"{first_date}-{secrets.token_hex(6)}")

    @property
    def folder(self) -> Path:
        return self.warehouse.staging / self.run_id

    def with_file(self, table: Table, step: str, days: Mapping[date, pa.Table]) -> "Stage":
        if not any(len(rows) for rows in days.values()):
            return self
        name = f"{table.name}.{self.batch}.{step}.parquet"
        parquet.write_days(
            self.folder / name, table, list(days.items()), run_id=self.run_id, batch=self.batch
        )
        return replace(self, files=(*self.files, name))

    def with_rows(self, table: Table, step: str, rows: Sequence[Row]) -> "Stage":
        """This stage with a file of `rows`, which hold every stored column of the table but the batch."""
        name = f"{table.name}.{self.batch}.{step}.parquet"
        parquet.write_rows(self.folder / name, table, [row | {"batch": self.batch} for row in rows])
        return replace(self, files=(*self.files, name))

    def files_of(self, table: Table) -> list[Path]:
        return [self.folder / name for name in self.files if name.startswith(f"{table.name}.")]

    def read(self, table: Table) -> dict[date, list[Row]]:
        """The table's staged rows by date, with the columns `table.own_columns`."""
        by_date = defaultdict(list)
        for path in self.files_of(table):
            for row in parquet.read(path, [column.name for column in table.columns]):
                by_date[row.pop("valuation_date")].append(row)
        return by_date

    def discard(self) -> None:
        for name in self.files:
            (self.folder / name).unlink(missing_ok=True)
