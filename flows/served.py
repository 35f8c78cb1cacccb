"""Passes the working folder from `serve` to the processes of its runs, and makes them end when `serve` ends."""

import os
import signal
import time
from pathlib import Path

from flows.lifeline import end_with, hold_lifeline

_FOLDER, _LIFELINE = "FLOORLINE_SERVED_FROM", "FLOORLINE_SERVED_BY"
_SECONDS_TO_REPORT = 10


def start_runs_in(empty_folder: Path) -> None:
    """Make the runs of this `serve` start in `empty_folder`.

    Prefect imports a flow with the working folder first on Python's path, where a user's tasks.py would hide ours.
    """
    for old in empty_folder.glob("*.lifeline"):
        old.unlink(missing_ok=True)
    os.environ |= {
        _FOLDER: str(Path.cwd()),
        _LIFELINE: str(hold_lifeline(empty_folder)),
        "PYTHONSAFEPATH": "1",
    }
    os.chdir(empty_folder)


def join_serve() -> None:
    """If `serve` started this run, return to the user's folder and arrange to end when `serve` ends."""
    if folder := os.environ.pop(_FOLDER, None):
        os.chdir(folder)
        end_with(Path(os.environ.pop(_LIFELINE)), _report_the_end)


def _report_the_end() -> None:
    os.kill(os.getpid(), signal.SIGTERM)
    time.sleep(_SECONDS_TO_REPORT)
