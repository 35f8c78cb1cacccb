"""Daily commands after five years of scheduled runs, against the same after one month."""

import shutil
import tempfile
from collections.abc import Iterator
from datetime import date
from functools import partial
from pathlib import Path

import duckdb
import numpy as np
import pyarrow as pa

from benchmarks.measuring import AS_INSTALLED, Result, against, best_seconds, run_python
from tasks.sources.calendar import each_day, is_target_day
from warehouse.schema import RESULT_TABLES, STORED_TABLES
from warehouse.schema.columns import Table
from warehouse.schema.market import CURVES, ZERO_CURVE
from warehouse.schema.model import SCENARIO_PATHS
from warehouse.schema.provenance import RUNS
from warehouse.storage import compaction
from warehouse.storage.creation import catch_up, prepare
from warehouse.storage.layout import Warehouse
from warehouse.storage.parquet import to_arrow
from warehouse.storage.publishing import publish
from warehouse.storage.staging import Stage, staging_area
from warehouse.views.reader import reading

# The schedule compacts after every 20th run. Both ages are measured at the slowest moment, the day before that.
_MONTH, _FIVE_YEARS = 19, 1279
_floorline = partial(run_python, "-c", AS_INSTALLED)


def ageing() -> Iterator[Result]:
    with tempfile.TemporaryDirectory() as name:
        young, old = aged_warehouses(Path(name))
        for moment in ("before compacting", "after compacting"):
            for (work, ours), theirs in zip(_seconds(old).items(), _seconds(young).values(), strict=True):
                yield Result(f"{work}, {moment}", ours / theirs, against(ours, theirs), at_most=2)
            for warehouse in (young, old):
                compaction.compact(warehouse)


def aged_warehouses(folder: Path) -> tuple[Warehouse, Warehouse]:
    """Warehouses of one month and of five years. Each day has the demo's rows, and is a commit of its own."""
    _floorline("demo", folder=folder)
    with reading(Warehouse.at(folder / "floorline-data")) as reader:
        template = {table: to_arrow(table, reader.rows(table, reader.dates()[0])) for table in STORED_TABLES}
    # No command here reads the scenario paths, and writing five years of them would take an hour.
    template[SCENARIO_PATHS] = template[SCENARIO_PATHS][:100]
    prepare(old := Warehouse.at(folder / "old"))
    young, draw = Warehouse.at(folder / "young"), np.random.default_rng(1)
    days = list(filter(is_target_day, each_day(date(2012, 6, 4), date(2018, 1, 1))))
    for number in range(1, _FIVE_YEARS + 1):
        with staging_area(old) as run_id:
            stage = Stage.new(run_id, days[number])
            own = {
                RUNS: {"run_id": run_id, "command": "schedule"},
                CURVES: {"previous_curve_date": days[number - 1]},
            }
            for table, rows in template.items():
                varied = (
                    to_arrow(table, [rows.to_pylist()[0] | own[table]])
                    if table in own
                    else _varied(table, rows, draw)
                )
                stage = stage.with_file(table, "step", {days[number]: varied})
            publish(old, stage, [days[number]])
        if compaction.is_due(old):
            compaction.compact(old)
        if number == _MONTH:
            shutil.copytree(old.root, young.root)
            catch_up(young)
    return young, old


def _varied(table: Table, rows: pa.Table, draw: np.random.Generator) -> pa.Table:
    """The rows with noise in their figures' last digits, so that they compress as badly as real ones."""
    if table in (*RESULT_TABLES, ZERO_CURVE):
        for column in (column for column in table.values if column.type == "DOUBLE"):
            place, values = rows.schema.get_field_index(column.name), rows[column.name].to_numpy()
            noisy = pa.array(values * (1 - 1e-6 * draw.random(len(rows))), from_pandas=True)
            rows = rows.set_column(place, rows.schema.field(place), noisy)
    return rows


def _seconds(warehouse: Warehouse) -> dict[str, float]:
    def command(*words: str) -> float:
        return best_seconds(
            lambda: _floorline(*words, "--warehouse", warehouse.root, folder=warehouse.root.parent)
        )

    with duckdb.connect(warehouse.database, read_only=True) as connection:
        (newest,) = connection.execute("SELECT max(valuation_date) FROM commits").fetchall()[0]
        of_newest = f"FROM alerts WHERE valuation_date = '{newest}'"
        return {
            "status": command("status", "--as-of", str(newest)),
            "quote": command("quote", "--product", "pension-young", "--floor", "2%"),
            "floorline sql on all alerts": command("sql", "SELECT count(*) FROM alerts"),
            "a day's alerts in DuckDB": best_seconds(lambda: connection.execute(of_newest).fetchall()),
            "all alerts in DuckDB": best_seconds(lambda: connection.execute("FROM alerts").fetchall()),
        }
