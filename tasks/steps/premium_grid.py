"""Price every premium guarantee, with its spread and sensitivities."""

from collections.abc import Mapping

from pricing.guarantee.sensitivities import shifted_loadings
from pricing.numerics.arrays import FloatArray
from tasks.config.guarantee_entry import GuaranteeEntry
from tasks.day import Day, cell_columns
from tasks.figures.guarantee import grid_figures
from tasks.guards import fit_too_short
from tasks.steps.batch import Batch, Tables, about, step
from tasks.steps.scenarios import passed_checks
from warehouse.schema.columns import Row
from warehouse.schema.guarantees import PREMIUM_GRID, PREMIUM_KEY_RATES, PREMIUM_SHIFTS
from warehouse.schema.model import SCENARIO_CHECKS
from warehouse.schema.monitoring import RUN_ALERTS


@step
def price_premium_grid(batch: Batch) -> Batch:
    return batch.each_day("price_premium_grid", _tables)


def _tables(day: Day) -> Tables:
    if not (entries := day.products_of(GuaranteeEntry)):
        return {}
    scenarios = day.scenarios("guarantee", years=max(entry.years for entry in entries))
    grid, key_rates, shifts, checks, alerts = [], [], [], [], []
    for entry in entries:
        with about(f'product "{entry.id}"'):
            guarantee = day.guarantee(entry)
            figures = grid_figures(guarantee, scenarios)
            shifted = shifted_loadings(guarantee, model=scenarios.model, curve=day.curve)
            checks += passed_checks("guarantee", figures.checks, f"{entry.id}: ")
        alerts += [vars(alert) for alert in fit_too_short(day, guarantee, entry.id)]
        product = {"product_id": entry.id, "volatility_source": day.volatility_source("guarantee")}
        cells = [product | cell_columns(cell) for cell in guarantee.cells()]
        grid += [product | row for row in figures.rows]
        key_rates += _by_cell(cells, "key_maturity_years", "sensitivity", figures.sensitivities.key_rates)
        shifts += _by_cell(cells, "curve_shift", "loading", shifted)
    return {
        PREMIUM_GRID: grid,
        PREMIUM_KEY_RATES: key_rates,
        PREMIUM_SHIFTS: shifts,
        SCENARIO_CHECKS: checks,
        RUN_ALERTS: alerts,
    }


def _by_cell(
    cells: list[Row], key_column: str, value_column: str, values: Mapping[float, FloatArray]
) -> list[Row]:
    return [
        cell | {key_column: key, value_column: value}
        for key, by_cell in values.items()
        for cell, value in zip(cells, by_cell.tolist(), strict=True)
    ]
