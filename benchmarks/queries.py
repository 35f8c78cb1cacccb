"""One date from a large warehouse against the same from one plain Parquet file."""

import itertools
import tempfile
from collections.abc import Iterator
from datetime import date
from pathlib import Path

import duckdb
import numpy as np

from benchmarks.measuring import Result, against, best_seconds
from tasks.sources.calendar import each_day, is_target_day
from warehouse.schema.guarantees import PREMIUM_GRID
from warehouse.storage.compaction import compact
from warehouse.storage.creation import prepare
from warehouse.storage.layout import Warehouse
from warehouse.storage.parquet import to_arrow
from warehouse.storage.publishing import publish
from warehouse.storage.staging import Stage, staging_area
from warehouse.views.sql_text import literal

_DAYS = 3700
# The shape of the starter catalogue's grid. The figures are random, which compress as badly as real ones.
_CELLS = list(
    itertools.product(("young", "middle", "old"), (1, 12), (0.0, 0.01, 0.02, 0.03), (0.03, 0.04, None))
)


def _fill(warehouse: Warehouse, dates: list[date]) -> None:
    draw = np.random.default_rng(1)
    keys = {
        column.name: values
        for column, values in zip(PREMIUM_GRID.key, zip(*_CELLS, strict=True), strict=True)
    }
    keys["volatility_source"] = ("market",) * len(_CELLS)
    figures = [column.name for column in PREMIUM_GRID.values if column.type == "DOUBLE"]
    prepare(warehouse)
    with staging_area(warehouse) as run_id:
        for _, month in itertools.groupby(dates, key=lambda day: (day.year, day.month)):
            days = {
                day: to_arrow(PREMIUM_GRID, keys | {name: draw.random(len(_CELLS)) for name in figures})
                for day in month
            }
            publish(warehouse, Stage.new(run_id, min(days)).with_file(PREMIUM_GRID, "grid", days), list(days))


def queries() -> Iterator[Result]:
    dates = list(filter(is_target_day, each_day(date(2006, 1, 1), date(2021, 1, 1))))[:_DAYS]
    with tempfile.TemporaryDirectory() as folder:
        warehouse, plain = (
            Warehouse.at(Path(folder) / "warehouse"),
            literal(str(Path(folder) / "plain.parquet")),
        )
        _fill(warehouse, dates)
        with duckdb.connect(warehouse.database, read_only=True) as connection:

            def seconds(source: str) -> float:
                query = f"SELECT * FROM {source} WHERE valuation_date = '{dates[_DAYS // 2]}'"
                return best_seconds(lambda: connection.execute(query).fetchall(), 20)

            connection.execute(f"COPY (FROM premium_grid ORDER BY valuation_date) TO {plain}")
            theirs, before = seconds(plain), seconds("premium_grid")
            compact(warehouse)
            ours = seconds("premium_grid")
    detail = f"{against(ours, theirs)}; {before * 1e3:.0f} ms before compacting"
    yield Result("one date of 3,700 over a plain Parquet file", ours / theirs, detail, at_most=5)
