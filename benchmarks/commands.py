"""Whole commands, each in a fresh process: the demo, a quote and a backfill."""

import random
import re
import statistics
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks.markets import surfaces, write_history_settings
from benchmarks.measuring import Finished, Result, run_python
from benchmarks.model import quantlib_calibration

_floorline = partial(run_python, "-m", "floorline")


def demo_and_quote() -> Iterator[Result]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        caches = {"NUMBA_CACHE_DIR": str(folder / "numba"), "MPLCONFIGDIR": str(folder / "fonts")}
        # The first run finds no Prefect database, compiled kernel or font list; the second finds them all.
        for run in ("first", "second"):
            idle = run_python("-m", "benchmarks.idle_flow", folder=folder).seconds
            demo = _floorline("demo", folder=folder, **caches).seconds
            yield Result(
                f"{run} demo over a flow that does nothing",
                demo / idle,
                f"{demo:.1f} s against {idle:.1f} s",
                at_most=1.5,
            )
        few, many = (_quote_seconds(folder, members) for members in (100, 10_000))
        yield Result(
            "a quote for 10,000 members over one for 100",
            many / few,
            f"{many:.2f} s against {few:.2f} s",
            at_most=1.5,
        )


def _quote_seconds(folder: Path, members: int) -> float:
    draw = random.Random(1)
    rows = (
        f"{draw.randint(21, 66)},{draw.choice('MF')},{draw.randint(20_000, 99_000)}\n" for _ in range(members)
    )
    (folder / "members.csv").write_text("age,sex,salary\n" + "".join(rows))
    quote = (
        "quote",
        "--participants",
        "members.csv",
        "--floor",
        "2%",
        "--cap",
        "4%",
        "--payments-per-year",
        "12",
    )
    return min(_floorline(*quote, folder=folder).seconds for _ in range(4))


def backfill() -> Iterator[Result]:
    # A shared machine's speed drifts, so the peer is timed just before and just after.
    peers = [quantlib_calibration(day)[0] for day in surfaces()]
    (few, short), (many, long) = _backfill("2012-01-01", "2012-04-30"), _backfill("2012-01-01", "2015-04-30")
    peer = statistics.median(peers + [quantlib_calibration(day)[0] for day in surfaces()])
    pricing = float(re.findall(r"priced for ([\d.]+) s", long.output)[0]) / 2
    detail = f"{many} days in {long.seconds:.0f} s, start-up included; QuantLib's median calibration takes {peer:.2f} s"
    yield Result(
        "days backfilled in one QuantLib calibration", many * peer / long.seconds, detail, at_least=10
    )
    yield Result(
        "  start-up, orchestration and writing, in %", 100 * (1 - pricing / long.seconds), "", at_most=25
    )
    yield Result(
        "  the largest process, in GB",
        long.peak_bytes / 1e9,
        f"{short.peak_bytes / 1e9:.2f} GB for {few} days",
        at_most=1.5,
    )
    yield Result(
        "time for ten times the days", long.seconds / short.seconds, f"{many} days against {few}", at_most=10
    )


def _backfill(first: str, last: str) -> tuple[int, Finished]:
    with tempfile.TemporaryDirectory() as name:
        write_history_settings(Path(name))
        finished = _floorline("backfill", "--from", first, "--to", last, "--workers", "2", folder=Path(name))
    return int(re.findall(r"([\d,]+) priced,", finished.output)[0].replace(",", "")), finished
