"""A guarantee's cells as rows, the same for the daily grid and for a quote."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache
from itertools import zip_longest

import numpy as np

from pricing.guarantee.closed_form import first_year_premium
from pricing.guarantee.contract import Cell
from pricing.guarantee.sensitivities import (
    Sensitivities,
    quote_sensitivities,
    sensitivities,
    shifted_loadings,
)
from pricing.guarantee.spread import check_spread, loss_spread
from pricing.guarantee.valuation import Valuation
from pricing.market.cube import normal_vol_of_option
from pricing.model.checks import Check
from pricing.model.forward_swaps import ForwardSwaps, SwapLine
from pricing.model.scenarios import Scenarios, generate
from pricing.numerics.arrays import FloatArray, require_finite
from tasks.day import Day
from tasks.errors import about
from tasks.model.checks import passed_checks
from tasks.model.guards import guarded
from tasks.products.guarantee.entry import GuaranteeEntry
from tasks.products.guarantee.inputs import stored_guarantee
from tasks.products.guarantee.valuation import fit_alerts, smile_alerts, valuation_on
from tasks.records.alerts import alert_rows
from warehouse.schema.columns import Row, Table
from warehouse.schema.guarantees import (
    PREMIUM_GRID,
    PREMIUM_KEY_RATES,
    PREMIUM_QUOTE_SENSITIVITIES,
    PREMIUM_SHIFTS,
    SMILE_FIT,
    VOLATILITY_SCALES,
)
from warehouse.schema.model import SCENARIO_CHECKS
from warehouse.schema.monitoring import RUN_ALERTS

_SHOWN_OFFSETS = np.arange(-12, 13) / 400


@dataclass(frozen=True)
class GridFigures:
    rows: list[Row]
    sensitivities: Sensitivities
    checks: list[Check]


def guarantee_tables(day: Day) -> dict[Table, list[Row]]:
    """Every guarantee's prices, sensitivities, checks and alerts."""
    tables: dict[Table, list[Row]] = defaultdict(list)
    if not (entries := GuaranteeEntry.listed_on(day)):
        return tables
    scenarios_of = cache(
        lambda model: generate(model, day.curve, day.sampling, years=max(each.years for each in entries))
    )
    for entry in entries:
        with about(f'product "{entry.id}"'):
            guarantee, model, curve, smile, strip = valuation = valuation_on(
                day, stored_guarantee(day, entry)
            )
            if strip:  # The base has been guarded, but the scales raise the rates further.
                tables[RUN_ALERTS] += alert_rows(guarded(day, "guarantee", entry.years, entry.id, model))
            figures = grid_figures(valuation, scenarios_of(model))
            shifted = shifted_loadings(guarantee, model=model, curve=curve, smile=smile)
            by_quote = quote_sensitivities(guarantee, model=model, curve=day.curve, smile=smile)
            tables[SCENARIO_CHECKS] += passed_checks("guarantee", figures.checks, f"{entry.id}: ")
        product = {"product_id": entry.id, "volatility_source": day.volatility_source("guarantee")}
        cells = [product | cell_columns(cell) for cell in guarantee.cells()]
        tables[PREMIUM_GRID] += [product | row for row in figures.rows]
        tables[PREMIUM_KEY_RATES] += _by_cell(
            cells, "key_maturity_years", "sensitivity", figures.sensitivities.key_rates
        )
        tables[PREMIUM_QUOTE_SENSITIVITIES] += _by_cell(cells, "tenor_years", "sensitivity", by_quote)
        tables[PREMIUM_SHIFTS] += _by_cell(cells, "curve_shift", "loading", shifted)
        tables[VOLATILITY_SCALES] += [{"product_id": entry.id} | row for row in strip_rows(valuation)]
        tables[SMILE_FIT] += [{"product_id": entry.id} | row for row in _smile_rows(valuation)]
        tables[RUN_ALERTS] += alert_rows(
            fit_alerts(valuation, day.longest_fitted_expiry("guarantee"), entry.id)
        )
    if day.settings.volatility.smile:
        tables[RUN_ALERTS] += alert_rows(smile_alerts(day.surface_with_cube))
    return tables


@np.errstate(all="ignore")  # An overflow is refused below, by name.
def grid_figures(valuation: Valuation, scenarios: Scenarios) -> GridFigures:
    """A row of `premium_grid` for each cell, without the product's id and the volatilities' source.

    Simulations have no smile, so they are held against the closed form.
    """
    guarantee, model, curve, smile, _ = valuation
    prices, closed_form = valuation.prices(), valuation._replace(smile=None).prices()
    spread = loss_spread(guarantee, scenarios, closed_form)
    moves = sensitivities(guarantee, model=model, curve=curve, smile=smile)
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
        "loading_without_smile": closed_form.loading,
    }
    if smile:
        columns["loading_flat_wings"] = (
            valuation._replace(smile=replace(smile, flat_wings=True)).prices().loading
        )
    require_finite(columns)
    figures = zip(*(values.tolist() for values in columns.values()), strict=True)
    rows = [
        cell_columns(cell) | dict(zip_longest(dict.fromkeys((*columns, "loading_flat_wings")), values))
        for cell, values in zip(guarantee.cells(), figures, strict=True)
    ]
    return GridFigures(rows, moves, check_spread(guarantee, closed_form, spread, scenarios.sampling.paths))


def strip_rows(valuation: Valuation) -> Iterator[Row]:
    """The rows of `volatility_scales`, without the product's id."""
    if strip := valuation.strip:
        for knot, month in enumerate(strip.model.knots):
            yield {
                "expiry_years": month / 12,
                "tenor_years": strip.tenor,
                "scale": strip.model.scales[knot],
                "market_normal_vol": float(strip.market_normal_vols[knot]),
                "model_normal_vol": float(strip.model_normal_vols[knot]),
            }


def _smile_rows(valuation: Valuation) -> Iterator[Row]:
    smile, expiry = valuation.smile, valuation.guarantee.payment_months[-1:] / 12
    if not (smile and expiry.all()):
        return
    line = SwapLine(ForwardSwaps(valuation.curve, expiry, smile.tenor), valuation.model)
    prices = (
        line.out_of_the_money_prices(line.swaps.forwards[:, None] + _SHOWN_OFFSETS)[0] / line.swaps.annuities
    )
    own = normal_vol_of_option(price=prices, offset=_SHOWN_OFFSETS, expiry=expiry)
    place = {"expiry_years": expiry.item(), "tenor_years": smile.tenor}
    for offset, market, model in zip(
        _SHOWN_OFFSETS, smile.normal_vols(line, _SHOWN_OFFSETS)[0], own, strict=True
    ):
        if model > 0:  # Far out, the model's price may round to nothing.
            yield place | {"strike_offset": offset, "market_normal_vol": market, "model_normal_vol": model}


def cell_columns(cell: Cell) -> Row:
    return {
        "payments_per_year": cell.payments_per_year,
        "floor_rate": cell.floor if math.isfinite(cell.floor) else None,
        "cap_rate": cell.cap if math.isfinite(cell.cap) else None,
    }


def _by_cell(
    cells: list[Row], key_column: str, value_column: str, values: Mapping[float, FloatArray]
) -> list[Row]:
    return [
        cell | {key_column: key, value_column: value}
        for key, by_cell in values.items()
        for cell, value in zip(cells, by_cell.tolist(), strict=True)
    ]
