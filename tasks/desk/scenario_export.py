"""A stored day's full scenario set, drawn again from its seed."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet

from pricing.errors import FloorlineError
from pricing.model import summary
from pricing.model.scenarios import Scenarios
from tasks.day import Day
from tasks.model.paths import path_columns
from warehouse.schema.columns import VALUATION_DATE, integer
from warehouse.schema.model import SCENARIO_PATHS, SCENARIO_SUMMARY
from warehouse.storage.atomic import atomically
from warehouse.storage.parquet import arrow_schema

_MONTH = integer("month", "Whole months from the valuation date")
_COLUMNS = (
    VALUATION_DATE,
    *(_MONTH if column.name == "year" else column for column in SCENARIO_PATHS.own_columns),
)
_PATHS_AT_ONCE = 1000


def export_scenarios(day: Day, out: Path, *, measures: Sequence[str], months_per_step: int) -> int:
    """The number of rows written, to Parquet or CSV by the suffix of `out`."""
    years, paths = day.settings.scenarios.years, day.sampling.paths
    months, schema = np.arange(0, 12 * years + 1, months_per_step), arrow_schema(_COLUMNS)
    writer_type = pyarrow.csv.CSVWriter if out.suffix.lower() == ".csv" else pyarrow.parquet.ParquetWriter
    with atomically(out) as temporary, temporary.open("wb") as file, writer_type(file, schema) as writer:
        for measure in measures:
            labels = {VALUATION_DATE.name: day.date, "calibration": day.scenario_models[measure]}
            scenarios = day.scenarios(day.scenario_models[measure], years=years)
            _require_stored_distribution(day, scenarios, measure)
            for first in range(0, paths, _PATHS_AT_ONCE):
                some = range(first, min(first + _PATHS_AT_ONCE, paths))
                columns = path_columns(scenarios, day.premiums, months, some, measure)
                columns |= {name: pa.repeat(label, len(some) * len(months)) for name, label in labels.items()}
                writer.write_table(pa.Table.from_pydict(columns, schema))
    return len(measures) * paths * len(months)


def _require_stored_distribution(day: Day, scenarios: Scenarios, measure: str) -> None:
    """Another version of a library may draw other numbers from the same seed."""
    key = (measure, "equity", scenarios.years)
    stored = next(row for row in day.rows(SCENARIO_SUMMARY) if SCENARIO_SUMMARY.key_of(row) == key)
    drawn = scenarios.equity(np.array([12 * scenarios.years]), summary.measures(day.premiums)[measure]).mean()
    if not np.isclose(drawn, stored["mean"], rtol=1e-9, atol=0):
        raise FloorlineError(
            f"This installation draws other scenarios than those behind {day.date}. Use the versions in the view "
            f"`runs`, or price the day again: floorline run --date {day.date}"
        )
