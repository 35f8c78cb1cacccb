"""A day's scenarios as rows."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from pricing.model import summary
from pricing.model.checks import check_scenarios
from pricing.model.scenarios import Scenarios
from tasks.day import Day
from tasks.day_step import Tables
from tasks.model.checks import passed_checks
from tasks.model.guards import rate_alerts
from tasks.model.paths import path_columns
from tasks.needs import Needs
from tasks.records.alerts import alert_rows
from warehouse.schema.columns import Row
from warehouse.schema.model import SCENARIO_CHECKS, SCENARIO_PATHS, SCENARIO_SUMMARY
from warehouse.schema.monitoring import RUN_ALERTS
from warehouse.storage.parquet import Rows

# Fitted to short expiries, the guarantee model says little about later years. A fixed horizon also keeps its
# checks the same whatever the catalogue holds.
_GUARANTEE_YEARS = 10


def scenario_tables(day: Day, needs: Mapping[str, Needs]) -> Tables:
    """Each model's checks and alerts, and the distribution and first paths under each measure."""
    alerts = alert_rows(rate_alerts(day, needs))
    checks: list[Row] = []
    distribution: list[Row] = []
    paths: list[dict[str, Any]] = []
    # The guarantee's model comes last, since it may be the surface's over fewer years.
    for calibration in sorted(day.calibrations, key=lambda name: name == "guarantee"):
        measures = [measure for measure, name in day.scenario_models.items() if name == calibration]
        scenarios = day.scenarios(
            calibration, years=day.settings.scenarios.years if measures else _GUARANTEE_YEARS
        )
        checks += _checked(day, calibration, scenarios)
        if measures:
            distribution += _distribution(day, calibration, scenarios)
            paths += _kept_paths(day, calibration, scenarios, measures)
    kept: Rows = (
        {name: np.ma.concatenate([part[name] for part in paths]) for name in paths[0]} if paths else []
    )
    return {SCENARIO_CHECKS: checks, SCENARIO_SUMMARY: distribution, SCENARIO_PATHS: kept, RUN_ALERTS: alerts}


def _checked(day: Day, calibration: str, scenarios: Scenarios) -> list[Row]:
    surface = None if day.volatility_source(calibration) == "fixed" else day.surface
    return passed_checks(calibration, check_scenarios(scenarios, premiums=day.premiums, surface=surface))


def _distribution(day: Day, calibration: str, scenarios: Scenarios) -> Iterator[Row]:
    years = np.arange(scenarios.years + 1)
    for (measure, variable), statistics in summary.distributions(scenarios, 12 * years, day.premiums).items():
        if day.scenario_models[measure] == calibration:
            key = {"measure": measure, "variable": variable, "calibration": calibration}
            by_year = zip(*(values.tolist() for values in statistics.values()), strict=True)
            for year, figures in enumerate(by_year):
                yield key | {"year": year} | dict(zip(statistics, figures, strict=True))


def _kept_paths(
    day: Day, calibration: str, scenarios: Scenarios, measures: Sequence[str]
) -> Iterator[dict[str, Any]]:
    kept = range(min(day.settings.scenarios.keep_paths, day.sampling.paths))
    for measure in measures if kept else ():
        columns = path_columns(scenarios, day.premiums, 12 * np.arange(scenarios.years + 1), kept, measure)
        years = columns.pop("month") // 12
        yield columns | {"year": years, "calibration": np.full(len(years), calibration, dtype=object)}
