"""Timing, and the rows that a benchmark prints."""

import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil

# What the installed command runs. `python -m floorline` would load the whole Python API first.
AS_INSTALLED = "from flows.cli import main; main()"


@dataclass(frozen=True)
class Result:
    """`ratio` must be at least `at_least` or at most `at_most`, where those are set."""

    work: str
    ratio: float
    detail: str
    at_least: float | None = None
    at_most: float | None = None
    holds: bool = True

    def __str__(self) -> str:
        target, met = "", self.holds
        if self.at_least is not None:
            target, met = f">= {self.at_least:g}", met and self.ratio >= self.at_least
        if self.at_most is not None:
            target, met = f"<= {self.at_most:g}", met and self.ratio <= self.at_most
        verdict = "" if not target else "met" if met else "MISSED"
        return f"{self.work:<56}{self.ratio:>8.2f}  {target:<8}{verdict:<8}{self.detail}"


def best_seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """The least of several tries, after one that is not timed."""
    work()
    return min(seconds_of(work) for _ in range(repeats))


def seconds_of(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def exponential_seconds(count: float) -> float:
    """What NumPy takes for that many exponentials, in the processor's cache."""
    values, scratch = np.random.default_rng(1).normal(0, 0.05, 5000), np.empty(5000)
    return best_seconds(lambda: np.exp(values, out=scratch), 200) * count / len(values)


def over_the_limit(limit: str, ours: float, unavoidable: float) -> Result:
    return Result(f"  time on one core over that of {limit}", ours / unavoidable, against(ours, unavoidable))


def against(ours: float, theirs: float) -> str:
    return (
        f"{ours * 1e3:,.4g} ms against {theirs * 1e3:,.4g} ms"
        if max(ours, theirs) < 10
        else f"{ours:.2f} s against {theirs:.2f} s"
    )


class Finished(NamedTuple):
    seconds: float
    output: str
    peak_bytes: int


def run_python(*arguments: str | Path, folder: Path, **environment: str) -> Finished:
    """`peak_bytes` is the largest resident memory of any one of its processes."""
    inherited = os.environ | {"PREFECT_API_URL": ""}
    started, peak = time.perf_counter(), 0
    with (folder / "output.txt").open("w+") as output:
        process = psutil.Popen(
            [sys.executable, *map(str, arguments)],
            cwd=folder,
            stdout=output,
            stderr=subprocess.STDOUT,
            env=inherited
            | {"PREFECT_HOME": str(folder / "prefect"), "PYTHONPATH": str(Path(__file__).parents[1])}
            | environment,
        )
        done = threading.Event()

        def watch_memory() -> None:
            nonlocal peak
            while not done.wait(0.5):
                with suppress(psutil.Error):
                    peak = max(peak, *(each.memory_info().rss for each in (process, *process.children())))

        threading.Thread(target=watch_memory).start()
        status = process.wait()
        done.set()
        seconds = time.perf_counter() - started
        output.seek(0)
        printed = output.read()
    if status:
        raise RuntimeError(f"{arguments} failed:\n{printed}")
    return Finished(seconds, printed, peak)
