"""Tells the files of a writer that is at work, or that was interrupted, from files that nobody accounts for.

A writer leaves a marker before it stores a batch's files in the tables, and removes it after the commit.
"""

import time
from contextlib import suppress
from pathlib import Path

from filelock import FileLock

from warehouse.storage.layout import STAGING_FOLDER, Warehouse

ALIVE = "alive.lock"
_MARKER = "publishing"
# A writer on another machine holds no lock that shows it to be alive. No upload takes this long.
_SECONDS_AT_WORK_IN_A_BUCKET = 24 * 3600


def is_abandoned(run_folder: Path) -> bool:
    """Whether the run that created this staging folder has ended."""
    if not (run_folder / ALIVE).exists():
        return True
    try:
        with FileLock(run_folder / ALIVE, blocking=False):
            return True
    except OSError:  # That includes a timeout, and a folder that this user may only read.
        return False


def marker(run_id: str, batch: str) -> str:
    return f"{STAGING_FOLDER}/{batch}.{run_id}.{_MARKER}"


def markers(warehouse: Warehouse) -> dict[str, bool]:
    """Each marker's path, and whether its writer is still at work. A marker's name starts with its batch."""
    found = {}
    for path in warehouse.staging.glob(f"*.*.{_MARKER}"):
        with suppress(FileNotFoundError):
            if warehouse.address:
                is_at_work = time.time() - path.stat().st_mtime < _SECONDS_AT_WORK_IN_A_BUCKET
            else:
                is_at_work = not is_abandoned(warehouse.staging / path.name.split(".")[1])
            found[f"{STAGING_FOLDER}/{path.name}"] = is_at_work
    return found
