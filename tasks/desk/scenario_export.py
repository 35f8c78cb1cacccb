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
from pricing.problems import Code, DailyRun, Message, Problem
from tasks.day import Day
from tasks.errors import NoMarketData
from tasks.model.paths import path_columns
from tasks.needs import scenario_models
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
    """Write the paths to Parquet or CSV, as the suffix of `out` says, and return the number of rows."""
    market, models = day.market, scenario_models(day.settings.calibration)
    if lacking := [measure for measure in measures if not market.has_model(models[measure])]:
        reason = f"{day.date} has no {lacking[0]} scenarios, because it was priced without volatilities"
        remedy = Message(
            f"Give volatilities, or fixed parameters under [calibration.{models[lacking[0]]}], and price the day "
            "again with ",
            DailyRun(day.date),
        )
        raise NoMarketData(Problem(Code.NO_MARKET_DATA, "", "", reason, remedy))
    years, paths = day.settings.scenarios.years, market.sampling.paths
    months, schema = np.arange(0, 12 * years + 1, months_per_step), arrow_schema(_COLUMNS)
    writer_type = pyarrow.csv.CSVWriter if out.suffix.lower() == ".csv" else pyarrow.parquet.ParquetWriter
    with atomically(out) as temporary, temporary.open("wb") as file, writer_type(file, schema) as writer:
        for measure in measures:
            labels = {VALUATION_DATE.name: day.date, "calibration": models[measure]}
            scenarios = market.scenarios(models[measure], years=years)
            _require_stored_distribution(day, scenarios, measure)
            for first in range(0, paths, _PATHS_AT_ONCE):
                some = range(first, min(first + _PATHS_AT_ONCE, paths))
                columns = path_columns(scenarios, market.premiums, months, some, measure)
                columns |= {name: pa.repeat(label, len(some) * len(months)) for name, label in labels.items()}
                writer.write_table(pa.Table.from_pydict(columns, schema))
    return len(measures) * paths * len(months)


def _require_stored_distribution(day: Day, scenarios: Scenarios, measure: str) -> None:
    """Another version of a library may draw other numbers from the same seed."""
    key = (measure, "equity", scenarios.years)
    stored = next(row for row in day.rows(SCENARIO_SUMMARY) if SCENARIO_SUMMARY.key_of(row) == key)
    drawn = scenarios.equity(
        np.array([12 * scenarios.years]), summary.measures(day.market.premiums)[measure]
    ).mean()
    if not np.isclose(drawn, stored["mean"], rtol=1e-9, atol=0):
        raise FloorlineError(
            Message(
                f"This installation does not reproduce the scenarios of {day.date}. Install the library versions "
                "that the view `runs` lists for that date, or price the day again with ",
                DailyRun(day.date),
                ".",
            )
        )
