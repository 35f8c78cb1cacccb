"""Whole commands, each in a fresh process: the demo, a quote and a backfill."""

import io
import random
import re
import statistics
import subprocess
import tarfile
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from functools import partial
from pathlib import Path

from benchmarks.markets import made_up_history, surfaces, write_history_settings
from benchmarks.measuring import AS_INSTALLED, Finished, Result, against, best_seconds, run_python
from benchmarks.model import quantlib_calibration
from pricing.market.curve import Curve, Svensson
from pricing.market.extrapolation import CurveTerms
from pricing.market.par_rates import ParRates

_floorline = partial(run_python, "-c", AS_INSTALLED)
_ROOT = Path(__file__).parents[1]
_BEFORE_BATCHES = "0f98cc0"


def swap_curves() -> Iterator[Result]:
    """Building one curve, against a day of a backfill on such curves with every step and sensitivity."""
    tenors, history = (
        (*range(1, 11), 12, 15, 20, 25, 30),
        made_up_history(date(2011, 1, 3), date(2012, 3, 30)),
    )
    quotes = {
        day: ParRates.of_curve(Curve(Svensson(*row)).log_discount, tenors) for day, row in history.items()
    }
    terms = CurveTerms(ufr=0.042, credit_risk_adjustment=0.001, volatility_adjustment=0.002)
    building = best_seconds(
        lambda: [Curve(replace(each), "annual", None, "smith_wilson", terms) for each in quotes.values()],
        repeats=2,
    ) / len(quotes)
    with tempfile.TemporaryDirectory() as name:
        rows = (f"{day},{','.join(map(str, each.rates))}\n" for day, each in quotes.items())
        (Path(name) / "swaps.csv").write_text(f"date,{'Y,'.join(map(str, tenors))}Y\n{''.join(rows)}")
        keys = "".join(f"{key} = {value}\n" for key, value in vars(terms).items() if value)
        settings = f'[curve]\npath = "swaps.csv"\nquotes = "swap"\nextrapolation = "smith_wilson"\n{keys}'
        (Path(name) / "floorline.toml").write_text(settings)
        output = _floorline(
            "backfill", "--from", "2012-01-02", "--to", "2012-03-30", folder=Path(name)
        ).output
    days, seconds = (
        float(re.findall(pattern, output)[0]) for pattern in (r"(\d+) priced", r"spent ([\d.]+)")
    )
    detail = against(building, seconds / days)
    yield Result(
        "a Smith-Wilson curve with two searches, % of a day",
        100 * building * days / seconds,
        detail,
        at_most=5,
    )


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
        few, many = (quote_seconds(folder, members) for members in (100, 10_000))
        yield Result(
            "a quote for 10,000 members over one for 100",
            many / few,
            f"{many:.2f} s against {few:.2f} s",
            at_most=1.5,
        )
        query = min(_floorline("sql", "SELECT 1", folder=folder).seconds for _ in range(4))
        yield Result(
            "a quote for 100 members over a query",
            few / query,
            f"{few:.2f} s against {query:.2f} s",
            at_most=3,
        )


def members_csv(members: int, seed: int = 1) -> str:
    draw = random.Random(seed)
    rows = (
        f"{draw.randint(21, 66)},{draw.choice('MF')},{draw.randint(20_000, 99_000)}\n" for _ in range(members)
    )
    return "age,sex,salary\n" + "".join(rows)


def quote_seconds(folder: Path, members: int) -> float:
    (folder / "members.csv").write_text(members_csv(members))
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
    """A short run's time is taken off a long one's, which leaves out the start-up."""
    for name, is_first, ends, target in (
        ("the first catalogue", True, ("2012-02-29", "2013-08-31"), 11),
        ("today's starter", False, ("2012-02-29", "2012-12-31"), 5),
    ):
        # A shared machine's speed drifts, so the peer is timed just before and just after.
        peers = [quantlib_calibration(day)[0] for day in surfaces()]
        (few, short), (many, long) = (_backfill(last, first_catalogue=is_first) for last in ends)
        peer = statistics.median(peers + [quantlib_calibration(day)[0] for day in surfaces()])
        rate = (many - few) / (long.seconds - short.seconds)
        detail = f"{rate:.2f} days a second on two workers; QuantLib's median calibration takes {peer:.2f} s"
        yield Result(f"days of {name} in one calibration", rate * peer, detail, at_least=target)
        detail = f"for {many} days in {long.seconds:.0f} s; {short.peak_bytes / 1e9:.2f} GB for {few} days"
        yield Result("  the largest process, in GB", long.peak_bytes / 1e9, detail, at_most=1.1)
        pricing = float(re.findall(r"spent ([\d.]+) s", long.output)[0]) / 2
        overhead = 100 * (1 - pricing / long.seconds)
        yield Result(
            "  start-up, orchestration and writing, in %", overhead, "", at_most=25 if is_first else None
        )


def one_day() -> Iterator[Result]:
    """A day of the starter in a new process, against the code that priced every date by itself."""
    with tempfile.TemporaryDirectory() as name:
        folder, earlier = Path(name), Path(name) / "earlier"
        archive = subprocess.run(
            ["git", "archive", _BEFORE_BATCHES], cwd=_ROOT, capture_output=True, check=False
        )
        if archive.returncode:
            print(f"One day alone is not measured, because this checkout lacks the commit {_BEFORE_BATCHES}.")
            return
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(earlier, filter="data")
        write_history_settings(folder)

        def seconds(code: Path) -> float:
            day = "--from", "2012-06-05", "--to", "2012-06-05", "--force", "--workers", "1"
            output = _floorline("backfill", *day, folder=folder, PYTHONPATH=str(code)).output
            return float(re.findall(r"spent ([\d.]+) s", output)[0])

        ours, theirs = map(min, zip(*((seconds(_ROOT), seconds(earlier)) for _ in range(4)), strict=True))
    detail = f"{ours:.1f} s against {theirs:.1f} s for commit {_BEFORE_BATCHES}"
    yield Result("one day of the starter alone, over unbatched code", ours / theirs, detail, at_most=1)


def _backfill(last: str, *, first_catalogue: bool) -> tuple[int, Finished]:
    with tempfile.TemporaryDirectory() as name:
        write_history_settings(Path(name), first_catalogue=first_catalogue)
        finished = _floorline(
            "backfill", "--from", "2012-01-01", "--to", last, "--workers", "2", folder=Path(name)
        )
    return int(re.findall(r"([\d,]+) priced,", finished.output)[0].replace(",", "")), finished
