"""Generate each model's scenarios, check them, and record their distribution."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from pricing.errors import PricingError
from pricing.model import summary
from pricing.model.checks import Check, check_scenarios
from pricing.model.scenarios import Scenarios
from tasks.day import Day
from tasks.errors import FloorlineError
from tasks.figures.scenario_paths import path_columns
from tasks.guards import Alert, absurd_rates
from tasks.steps.batch import Batch, Tables, step
from warehouse.schema.columns import Row
from warehouse.schema.model import SCENARIO_CHECKS, SCENARIO_PATHS, SCENARIO_SUMMARY
from warehouse.schema.monitoring import RUN_ALERTS
from warehouse.storage.parquet import Rows

# Fitted to short expiries, the guarantee model says little about later years. A fixed horizon also keeps its
# checks the same whatever the catalogue holds.
_GUARANTEE_YEARS = 10


@step
def generate_scenarios(batch: Batch) -> Batch:
    return batch.each_day("generate_scenarios", lambda day: _tables(day, only_warn=batch.run.is_repeat))


def _tables(day: Day, *, only_warn: bool) -> Tables:
    alerts = [vars(alert) for alert in _rate_alerts(day, only_warn=only_warn)]
    checks: list[Row] = []
    distribution: list[Row] = []
    paths: list[dict[str, Any]] = []
    for calibration in day.calibrations:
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


def _rate_alerts(day: Day, *, only_warn: bool) -> Iterator[Alert]:
    """Absurd rates within a product's term withhold the day. Later in the scenarios they are a warning."""
    for calibration in day.calibrations:
        terms = {
            entry.id: entry.years_on(day.settings.calibration).get(calibration, 0) for entry in day.products
        }
        longest = max(terms, key=terms.__getitem__, default="")
        within = f'the term of product "{longest}"'
        alert = absurd_rates(day, calibration, years=terms.get(longest, 0), within=within)
        if alert and not only_warn:
            raise FloorlineError(alert.message)
        if not alert and calibration in day.scenario_models.values():
            within = "the stored scenarios, though in no product's term"
            alert = absurd_rates(day, calibration, years=day.settings.scenarios.years, within=within)
        if alert:
            yield alert


def passed_checks(calibration: str, checks: Sequence[Check], subject: str = "") -> list[Row]:
    """The rows of `checks`. One that fails withholds the day."""
    if failed := [check for check in checks if not check.passed]:
        first = failed[0]
        raise PricingError(
            f"{len(failed)} of {len(checks)} checks of the {calibration} model failed, first {first.test} "
            f"{first.detail} at {first.horizon_years:g} years: {first.observed:.6g} where {first.expected:.6g} "
            f"± {first.tolerance:.2g} is expected. Check the model's parameters, or raise paths under [scenarios]"
        )
    return [vars(check) | {"calibration": calibration, "detail": subject + check.detail} for check in checks]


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
