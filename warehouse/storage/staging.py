"""A batch's files before they are published, and the folder that marks a run as alive.

No view reads either, so a run that is killed never shows partial results.
"""

import secrets
import shutil
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import date
from functools import lru_cache
from pathlib import Path

import pyarrow as pa
from filelock import FileLock

from warehouse.schema import MARKET_TABLES
from warehouse.schema.columns import Row, Table
from warehouse.storage import parquet
from warehouse.storage.commit import table_of, utc_now
from warehouse.storage.in_flight import ALIVE
from warehouse.storage.layout import Warehouse, folder_name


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
    """The unpublished Parquet files of one batch, by the paths that they will have in the warehouse.

    A stage holds each file's bytes, so it can travel to a worker. Only a compaction's large files lie on disk.
    """

    run_id: str
    batch: str
    files: Mapping[str, bytes | Path] = field(default_factory=dict, repr=False)

    @classmethod
    def new(cls, run_id: str, first_date: date) -> "Stage":
        return cls(run_id, f"{first_date}-{secrets.token_hex(6)}")

    def with_file(self, table: Table, step: str, days: Mapping[date, pa.Table]) -> "Stage":
        if not any(len(rows) for rows in days.values()):
            return self
        return self._with(table, step, parquet.of_days(table, days, run_id=self.run_id, batch=self.batch))

    def with_rows(self, table: Table, step: str, rows: Sequence[Row]) -> "Stage":
        """This stage with a file of `rows`, which hold every stored column of the table but the batch."""
        return self._with(table, step, parquet.of_rows(table, [row | {"batch": self.batch} for row in rows]))

    def _with(self, table: Table, step: str, content: bytes) -> "Stage":
        return self.with_files({f"{folder_name(table)}/{self.batch}.{step}.parquet": content})

    def with_files(self, files: Mapping[str, bytes | Path]) -> "Stage":
        return replace(self, files={**self.files, **files})

    def only(self, tables: Iterable[Table]) -> "Stage":
        """This stage without the files of other tables."""
        names = {table.name for table in tables}
        return replace(
            self, files={path: file for path, file in self.files.items() if table_of(path) in names}
        )

    def read(self, table: Table) -> dict[date, list[Row]]:
        """The table's staged rows by date, with the columns `table.own_columns`. Callers must not change them."""
        read = _rows_of_market if table in MARKET_TABLES else _rows_by_date
        return read(table, tuple(self.only([table]).files.values()))


def _rows_by_date(table: Table, files: tuple[bytes | Path, ...]) -> dict[date, list[Row]]:
    by_date = defaultdict(list)
    for file in files:
        for row in parquet.read(file, [column.name for column in table.columns]):
            by_date[row.pop("valuation_date")].append(row)
    return by_date


# Every step reads the market's tables. Unlike a catalogue's, they are small enough to keep for a few batches.
_rows_of_market = lru_cache(maxsize=3 * len(MARKET_TABLES))(_rows_by_date)
