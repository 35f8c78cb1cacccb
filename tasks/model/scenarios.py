"""A day's scenarios as rows."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from pricing.model import summary
from pricing.model.checks import Comparison, comparisons, judge
from pricing.model.g2 import G2
from pricing.model.scenarios import Scenarios
from pricing.valuation.market import Market
from pricing.valuation.plausibility import enforce, simulation_disagrees
from tasks.day import Day
from tasks.day_step import Tables
from tasks.model.checks import check_rows
from tasks.model.paths import path_columns
from tasks.model.plausibility import rate_alerts
from tasks.needs import Needs, scenario_models
from tasks.records.alerts import alert_rows
from warehouse.schema.columns import Row
from warehouse.schema.model import SCENARIO_CHECKS, SCENARIO_PATHS, SCENARIO_SUMMARY
from warehouse.schema.monitoring import RUN_ALERTS
from warehouse.storage.parquet import Rows

# Fitted to short expiries, the guarantee model says little about later years. A fixed horizon also keeps its
# checks the same whatever the catalogue holds.
_GUARANTEE_YEARS = 10
# By model, and by whether it is fixed: the years that its comparisons cover, and those comparisons.
_Compared = dict[tuple[G2, bool], tuple[int, list[Comparison]]]


def scenario_tables(day: Day, needs: Mapping[str, Needs]) -> Tables:
    """Each model's checks and alerts, and the distribution and first paths under each measure."""
    alerts = alert_rows(rate_alerts(day, needs))
    checks: list[Row] = []
    distribution: list[Row] = []
    paths: list[dict[str, Any]] = []
    compared: _Compared = {}
    # The guarantee's model comes last, since it may be the surface's over fewer years, whose paths are cached.
    for calibration in sorted(
        (each.purpose for each in day.market.models), key=lambda name: name == "guarantee"
    ):
        measures = [
            measure
            for measure, name in scenario_models(day.settings.calibration).items()
            if name == calibration
        ]
        scenarios = day.market.scenarios(
            calibration, years=day.settings.scenarios.years if measures else _GUARANTEE_YEARS
        )
        checks += _checked(day.market, calibration, scenarios, compared)
        if measures:
            distribution += _distribution(day.market, calibration, scenarios, measures)
            paths += _stored_paths(day, calibration, scenarios, measures)
    stored: Rows = (
        {name: np.ma.concatenate([part[name] for part in paths]) for name in paths[0]} if paths else []
    )
    return {
        SCENARIO_CHECKS: checks,
        SCENARIO_SUMMARY: distribution,
        SCENARIO_PATHS: stored,
        RUN_ALERTS: alerts,
    }


def _checked(market: Market, calibration: str, scenarios: Scenarios, compared: _Compared) -> list[Row]:
    """The rows of one model's checks. If the same model was `compared` over as many years, they are a part of those."""
    is_fixed = market.source_of(calibration) == "fixed"
    years, known = compared.get((scenarios.model, is_fixed), (0, []))
    if years < scenarios.years:
        known = comparisons(scenarios, premiums=market.premiums, surface=None if is_fixed else market.surface)
        compared[scenarios.model, is_fixed] = scenarios.years, known
    checks = judge([each for each in known if each.horizon_years <= scenarios.years])
    enforce(simulation_disagrees(calibration, checks))
    return check_rows(calibration, checks)


def _distribution(
    market: Market, calibration: str, scenarios: Scenarios, measures: Sequence[str]
) -> Iterator[Row]:
    years = np.arange(scenarios.years + 1)
    for (measure, variable), statistics in summary.distributions(
        scenarios, 12 * years, market.premiums
    ).items():
        if measure in measures:
            key = {"measure": measure, "variable": variable, "calibration": calibration}
            by_year = zip(*(values.tolist() for values in statistics.values()), strict=True)
            for year, figures in enumerate(by_year):
                yield key | {"year": year} | dict(zip(statistics, figures, strict=True))


def _stored_paths(
    day: Day, calibration: str, scenarios: Scenarios, measures: Sequence[str]
) -> Iterator[dict[str, Any]]:
    stored = range(min(day.settings.scenarios.keep_paths, day.market.sampling.paths))
    for measure in measures if stored else ():
        columns = path_columns(
            scenarios, day.market.premiums, 12 * np.arange(scenarios.years + 1), stored, measure
        )
        years = columns.pop("month") // 12
        yield columns | {"year": years, "calibration": np.full(len(years), calibration, dtype=object)}
