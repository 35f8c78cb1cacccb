"""A guarantee's cells as rows, the same for the daily grid and for a quote."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from pricing.guarantee.closed_form import first_year_premium, price_guarantee
from pricing.guarantee.contract import Cell, PremiumGuarantee
from pricing.guarantee.sensitivities import (
    Sensitivities,
    quote_sensitivities,
    sensitivities,
    shifted_loadings,
)
from pricing.guarantee.spread import check_spread, loss_spread
from pricing.model.checks import Check
from pricing.model.scenarios import Scenarios
from pricing.numerics.arrays import FloatArray, require_finite
from tasks.alerts import Alert
from tasks.day import Day
from tasks.errors import about
from tasks.model.checks import passed_checks
from tasks.products.guarantee.entry import GuaranteeEntry
from tasks.products.guarantee.inputs import stored_guarantee
from warehouse.schema.columns import Row, Table
from warehouse.schema.guarantees import (
    PREMIUM_GRID,
    PREMIUM_KEY_RATES,
    PREMIUM_QUOTE_SENSITIVITIES,
    PREMIUM_SHIFTS,
)
from warehouse.schema.model import SCENARIO_CHECKS
from warehouse.schema.monitoring import RUN_ALERTS


@dataclass(frozen=True)
class GridFigures:
    rows: list[Row]
    sensitivities: Sensitivities
    checks: list[Check]


def guarantee_tables(day: Day) -> dict[Table, list[Row]]:
    """Every guarantee's prices, sensitivities, checks and alerts."""
    tables: dict[Table, list[Row]] = defaultdict(list)
    if not (entries := day.products_of(GuaranteeEntry)):
        return tables
    scenarios = day.scenarios("guarantee", years=max(entry.years for entry in entries))
    for entry in entries:
        with about(f'product "{entry.id}"'):
            guarantee = stored_guarantee(day, entry)
            figures = grid_figures(guarantee, scenarios)
            shifted = shifted_loadings(guarantee, model=scenarios.model, curve=day.curve)
            by_quote = quote_sensitivities(guarantee, model=scenarios.model, curve=day.curve)
            tables[SCENARIO_CHECKS] += passed_checks("guarantee", figures.checks, f"{entry.id}: ")
        product = {"product_id": entry.id, "volatility_source": day.volatility_source("guarantee")}
        cells = [product | cell_columns(cell) for cell in guarantee.cells()]
        tables[PREMIUM_GRID] += [product | row for row in figures.rows]
        tables[PREMIUM_KEY_RATES] += _by_cell(
            cells, "key_maturity_years", "sensitivity", figures.sensitivities.key_rates
        )
        tables[PREMIUM_QUOTE_SENSITIVITIES] += _by_cell(cells, "tenor_years", "sensitivity", by_quote)
        tables[PREMIUM_SHIFTS] += _by_cell(cells, "curve_shift", "loading", shifted)
        tables[RUN_ALERTS] += map(
            vars, fit_too_short(guarantee, day.longest_fitted_expiry("guarantee"), entry.id)
        )
    return tables


@np.errstate(all="ignore")  # An overflow is refused below, by name.
def grid_figures(guarantee: PremiumGuarantee, scenarios: Scenarios) -> GridFigures:
    """A row of `premium_grid` for each cell, without the product's id and the volatilities' source."""
    model, curve = scenarios.model, scenarios.curve
    prices = price_guarantee(guarantee, model=model, curve=curve)
    spread = loss_spread(guarantee, scenarios, prices)
    moves = sensitivities(guarantee, model=model, curve=curve)
    columns = {
        "loading": prices.loading,
        "share_of_market_premium": prices.share_of_market_premium,
        "annual_reserve_fee": prices.annual_reserve_fee,
        "guarantee_value": prices.guarantee_value,
        "billed_premium_value": prices.billed_premium_value,
        "first_year_premium": first_year_premium(guarantee, curve),
        **vars(spread),
        "parallel_sensitivity": moves.parallel,
        "volatility_sensitivity": moves.volatility,
        "one_day_deviation": moves.one_day_deviation,
    }
    require_finite(columns)
    figures = zip(*(values.tolist() for values in columns.values()), strict=True)
    rows = [
        cell_columns(cell) | dict(zip(columns, values, strict=True))
        for cell, values in zip(guarantee.cells(), figures, strict=True)
    ]
    return GridFigures(rows, moves, check_spread(guarantee, prices, spread, scenarios.sampling.paths))


def cell_columns(cell: Cell) -> Row:
    return {
        "payments_per_year": cell.payments_per_year,
        "floor_rate": cell.floor if math.isfinite(cell.floor) else None,
        "cap_rate": cell.cap if math.isfinite(cell.cap) else None,
    }


def fit_too_short(
    guarantee: PremiumGuarantee, fitted: float | None, product_id: str | None = None
) -> Iterator[Alert]:
    """An alert if the guarantee holds options that expire after `fitted`, its model's last expiry in years."""
    needed = float(guarantee.payment_months[-1] / 12)
    if fitted is not None and needed > fitted + 1e-3:
        message = (
            f"The guarantee's options run to {needed:.3g} years, but the fit gives full weight only to expiries up "
            f"to {fitted:.3g}, so the price may be far from the market's. Calibrate again, on quotes that reach as "
            f"far, with weights = [{{ expiries = [0.25, {guarantee.years}], tenors = [20, inf] }}] under "
            "[calibration.guarantee]."
        )
        yield Alert("fit_too_short", message, product_id, value=needed, threshold=fitted)


def _by_cell(
    cells: list[Row], key_column: str, value_column: str, values: Mapping[float, FloatArray]
) -> list[Row]:
    return [
        cell | {key_column: key, value_column: value}
        for key, by_cell in values.items()
        for cell, value in zip(cells, by_cell.tolist(), strict=True)
    ]
