"""Stages a run's curves in one file, so that they are fetched only once for all of the run's workers."""

import json
from dataclasses import astuple
from datetime import date
from functools import lru_cache
from pathlib import Path

import pyarrow as pa

from pricing.market.curve import Curve
from pricing.problems import Code, Problem
from tasks.market.curve_history import CurveHistory
from tasks.records.curve import curve_record, recorded_curve
from tasks.sources.provenance import SourceRecord
from warehouse.schema.columns import Row
from warehouse.storage import parquet


def write_history(path: Path, history: CurveHistory) -> None:
    parquet.write(path, pa.Table.from_pylist([_packed(history, day) for day in history.days]))


def _packed(history: CurveHistory, day: date) -> Row:
    curve, error = history.curves.get(day), history.faults.get(day)
    return {
        "day": day,
        "fault": error and [str(part) for part in astuple(error)],
        "source": history.sources.get(day),
        "doubts": history.doubts.get(day),
        "record": curve and json.dumps({table.name: rows for table, rows in curve_record(curve).items()}),
    }


def fetched_history(path: Path) -> CurveHistory:
    """The curves that `write_history` staged at `path`."""
    return _unpacked(path, path.stat().st_mtime_ns)


# A worker reads the file only once. `modified` is in the cache's key, because a late curve rewrites the file.
@lru_cache(maxsize=1)
def _unpacked(path: Path, modified: int) -> CurveHistory:
    history = CurveHistory("The run's curves")
    for row in parquet.read(path):
        if row["fault"]:
            history.faults[row["day"]] = Problem(Code(row["fault"][0]), *row["fault"][1:])
            continue
        history.curves[row["day"]] = _curve(json.loads(row["record"]))
        history.sources[row["day"]] = SourceRecord(*row["source"])
        history.doubts[row["day"]] = row["doubts"]
    return history


def _curve(record: dict[str, list[Row]]) -> Curve:
    return recorded_curve(lambda table: record.get(table.name, []))
