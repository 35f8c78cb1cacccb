"""Real runs in child processes that meet a fault at a chosen write, and a reader that watches them."""

import itertools
import multiprocessing
import os
import re
import signal
import sys
import threading
from contextlib import contextmanager
from datetime import date

import duckdb

from warehouse.schema import STORED_TABLES

# Forking from a process that has done the imports saves seconds for each child.
_PROCESSES = multiprocessing.get_context("forkserver")
_PROCESSES.set_forkserver_preload(["flows.daily", "pandas", __name__])


def killed_at(pattern, project, day):
    """Run the daily flow, and SIGKILL it when it is about to flush a path that matches. Gives the exit code."""
    process = _PROCESSES.Process(target=_run, args=(pattern, project.folder, day))
    process.start()
    process.join(180)
    return process.exitcode


def killed_after(changes, function, *arguments):
    """Call `function`, and SIGKILL it just before that many changes to the file system. Gives whether it was killed."""
    process = _PROCESSES.Process(target=_call, args=(changes, function, arguments, dict(os.environ)))
    process.start()
    process.join(180)
    assert process.exitcode in (0, -signal.SIGKILL)
    return bool(process.exitcode)


def _call(changes, function, arguments, environment):
    os.environ |= environment  # The fork server has that of its own start.
    counter = itertools.count(1)

    def die_in_time(event, details):
        is_change = event in ("os.rename", "os.link") or (
            event == "os.remove" and os.path.lexists(details[0])
        )
        if is_change and next(counter) == changes:
            os.kill(os.getpid(), signal.SIGKILL)

    sys.addaudithook(die_in_time)
    function(*arguments)


def _run(pattern, folder, day):
    from flows.daily import daily

    flush = os.open

    def open_or_die(path, flags, *rest, **options):
        if flags in (os.O_RDONLY, os.O_RDWR) and re.search(pattern, str(path)):
            os.kill(os.getpid(), signal.SIGKILL)
        return flush(path, flags, *rest, **options)

    os.open = open_or_die
    daily(date.fromisoformat(day), str(folder / "floorline.toml"), str(folder / "floorline-data"))


@contextmanager
def watched(project):
    """Query all the while on one open connection. Every date must have the rows of the first, in its views."""
    faults, rounds, done = [], [], threading.Event()

    def watch(connection):
        while True:
            last_round = done.is_set()
            for view in fixed_size:
                try:
                    counts = dict(
                        connection.execute(
                            f"SELECT valuation_date, count(*) FROM {view} GROUP BY 1"
                        ).fetchall()
                    )
                    assert counts.keys() >= known, f"{view} lacks a published day"
                    assert set(counts.values()) == {sizes.setdefault(view, counts[min(counts)])}, (
                        f"{view}: {counts}"
                    )
                    known.update(counts)
                except (duckdb.Error, AssertionError) as fault:
                    faults.append(fault)
                done.wait(0.05)
            rounds.append(1)
            if last_round:
                return

    known, sizes = set(), {}
    with duckdb.connect(project.warehouse / "warehouse.duckdb", read_only=True) as connection:
        fixed_size = [
            table.name
            for table in STORED_TABLES
            if table.name not in ("scenario_paths", "curve_nodes", "inputs", "run_alerts")
            and connection.execute(f"FROM {table.name} LIMIT 1").fetchall()
        ]
        assert "premium_grid" in fixed_size
        (reader := threading.Thread(target=watch, args=(connection,))).start()
        try:
            yield
        finally:
            done.set()
            reader.join()
    assert (faults, len(rounds) > 1) == ([], True)
