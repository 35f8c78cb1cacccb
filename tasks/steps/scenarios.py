"""Generate both models' scenarios, check them, and record their distribution."""

from collections.abc import Sequence

import numpy as np

from pricing.errors import PricingError
from pricing.model import summary
from pricing.model.checks import Check, check_scenarios
from pricing.model.scenarios import Scenarios
from tasks.day import Day
from tasks.figures.scenario_paths import path_columns
from tasks.steps.batch import Batch, Tables, step
from warehouse.schema.columns import Row
from warehouse.schema.model import SCENARIO_CHECKS, SCENARIO_PATHS, SCENARIO_SUMMARY

# Fitted to short expiries, the guarantee model says little about later years. A fixed horizon also keeps its
# checks the same whatever the catalogue holds.
_GUARANTEE_YEARS = 10


@step
def generate_scenarios(batch: Batch) -> Batch:
    return batch.each_day("generate_scenarios", _tables)


def _tables(day: Day) -> Tables:
    scenarios = day.scenarios("surface", years=day.settings.scenarios.years)
    checks = _checked(day, "surface", scenarios)
    if "guarantee" in day.calibrations:
        checks += _checked(day, "guarantee", day.scenarios("guarantee", years=_GUARANTEE_YEARS))
    tables = {SCENARIO_CHECKS: checks, SCENARIO_SUMMARY: _distribution(day, scenarios)}
    kept = min(day.settings.scenarios.keep_paths, day.sampling.paths)
    if not kept:
        return tables
    months = 12 * np.arange(scenarios.years + 1)
    columns = path_columns(scenarios, day.premiums, months, range(kept), list(summary.measures(day.premiums)))
    return {**tables, SCENARIO_PATHS: {"year": columns.pop("month") // 12} | columns}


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


def _distribution(day: Day, scenarios: Scenarios) -> list[Row]:
    years, rows = np.arange(scenarios.years + 1), []
    for (measure, variable), statistics in summary.distributions(scenarios, 12 * years, day.premiums).items():
        by_year = zip(*(values.tolist() for values in statistics.values()), strict=True)
        key = {"measure": measure, "variable": variable}
        rows += [
            key | {"year": year} | dict(zip(statistics, figures, strict=True))
            for year, figures in enumerate(by_year)
        ]
    return rows
