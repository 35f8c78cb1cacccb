"""Makes a child process end when its parent ends, on every operating system and even if the parent is killed.

A lifeline is a pipe that the parent keeps open, or a file that it keeps locked. The child exits when the pipe closes,
or when it gets the lock. A file is only for children that another program starts, and must not lie in a temporary
folder, which some systems clean.
"""

import os
import secrets
import sys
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


def hold_pipe() -> int:
    """The reading end of a pipe whose writing end stays open while this process lives."""
    return os.pipe()[0]


def end_with(lifeline: Path, clean_up: Callable[[], None]) -> None:
    """When the process that holds `lifeline` has ended, call `clean_up` and end this process."""

    def wait() -> None:
        with FileLock(lifeline).acquire(poll_interval=0.2):
            pass

    _end_after(wait, clean_up)


def end_with_standard_input(clean_up: Callable[[], None]) -> None:
    """When the pipe on standard input has closed, call `clean_up` and end this process."""
    pipe = os.dup(sys.stdin.fileno())
    # On Windows, a library that inspects standard input would hang while a thread reads it.
    os.dup2(os.open(os.devnull, os.O_RDONLY), sys.stdin.fileno())
    _end_after(lambda: os.read(pipe, 1), clean_up)


def _end_after(wait: Callable[[], object], clean_up: Callable[[], None]) -> None:
    def watch() -> None:
        wait()
        try:
            clean_up()
        finally:
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
