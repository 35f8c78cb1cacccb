"""Publishes a staged batch, and records the dates that failed."""

import secrets
from collections.abc import Iterable, Sequence
from datetime import date
from pathlib import Path
from typing import NamedTuple

from pricing.problems import Message
from warehouse.schema import STORED_TABLES
from warehouse.schema.provenance import COMMIT_FILES, FAILURE_FILES
from warehouse.storage import parquet
from warehouse.storage.atomic import flush_folder
from warehouse.storage.layout import Warehouse
from warehouse.storage.staging import Stage, utc_now


class Failure(NamedTuple):
    """A date that a run could not publish, with the step that failed and the error's message."""

    valuation_date: date
    step: str
    cause: str
    exit_code: int = 1

    def __str__(self) -> str:
        return Message(f"{self.valuation_date} is not published ({self.step}). ", self.cause)


def publish(stage: Stage, dates: Sequence[date]) -> None:
    """Move the files into their tables, and write the commit last: until then no view shows their rows.

    It is safe to call this again after an error.
    """
    warehouse = stage.warehouse
    with warehouse.writers_lock():
        for table in STORED_TABLES:
            for staged in stage.files_of(table):
                target = warehouse.folder(table) / staged.name.removeprefix(f"{table.name}.")
                if staged.exists() or not target.exists():
                    staged.replace(target)
                flush_folder(target.parent)
        number, path = next_commit(warehouse)
        commit = {"run_id": stage.run_id, "batch": stage.batch, "published_at": utc_now()}
        commit |= {"sequence": number, "file_number": number}
        parquet.write_rows(path, COMMIT_FILES, [{"valuation_date": day} | commit for day in dates])


def next_commit(warehouse: Warehouse) -> tuple[int, Path]:
    """The number and path of the next commit file. The caller must hold the writers' lock."""
    number = 1 + max(
        (int(path.stem) for path in warehouse.files(COMMIT_FILES) if path.stem.isdigit()), default=0
    )
    return number, warehouse.folder(COMMIT_FILES) / f"{number:09}.parquet"


def record_failures(warehouse: Warehouse, run_id: str, failures: Iterable[Failure]) -> None:
    name = f"{run_id}-{secrets.token_hex(4)}"
    rows = [
        failure._asdict() | {"run_id": run_id, "batch": name, "failed_at": utc_now()} for failure in failures
    ]
    if rows:
        with warehouse.writers_lock():
            parquet.write_rows(warehouse.folder(FAILURE_FILES) / f"{name}.parquet", FAILURE_FILES, rows)
