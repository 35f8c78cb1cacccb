"""Makes a child process end when its parent ends, on every operating system and even if the parent is killed.

A lifeline is a file that the parent keeps locked. The child waits for that lock, and exits when it gets it.
"""

import os
import secrets
import threading
from collections.abc import Callable
from pathlib import Path

from filelock import FileLock

# These are never released here. The operating system releases them when this process ends.
_held: list[FileLock] = []


def hold_lifeline(folder: Path) -> Path:
    """A new file in `folder` that stays locked while this process lives."""
    path = folder / f"floorline-{secrets.token_hex(8)}.lifeline"
    _held.append(FileLock(path, thread_local=False))
    _held[-1].acquire()
    return path


def end_with(lifeline: Path, clean_up: Callable[[], None]) -> None:
    """When the process that holds `lifeline` has ended, call `clean_up` and end this process."""

    def watch() -> None:
        with FileLock(lifeline).acquire(poll_interval=0.2):
            pass
        try:
            clean_up()
        finally:
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
