"""Letting a process end with the one that started it, however that one dies, and on every system."""

import os
import secrets
import threading
from collections.abc import Callable
from pathlib import Path

from filelock import FileLock

# Held to the end. The operating system frees a lock when its holder dies.
_held: list[FileLock] = []


def hold_lifeline(folder: Path) -> Path:
    """A new file in `folder` that stays locked while this process lives."""
    path = folder / f"floorline-{secrets.token_hex(8)}.lifeline"
    _held.append(FileLock(path, thread_local=False))
    _held[-1].acquire()
    return path


def end_with(lifeline: Path, last_act: Callable[[], None]) -> None:
    """Once the holder of `lifeline` is gone, do `last_act` and end this process."""

    def watch() -> None:
        with FileLock(lifeline).acquire(poll_interval=0.2):
            pass
        try:
            last_act()
        finally:
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
