"""A guarantee's cells as rows, the same for the daily grid and for a quote."""

from dataclasses import dataclass

import numpy as np

from pricing.guarantee.closed_form import first_year_premium, price_guarantee
from pricing.guarantee.contract import PremiumGuarantee
from pricing.guarantee.sensitivities import Sensitivities, sensitivities
from pricing.guarantee.spread import check_spread, loss_spread
from pricing.model.checks import Check
from pricing.model.scenarios import Scenarios
from pricing.numerics.arrays import require_finite
from tasks.day import cell_columns
from warehouse.schema.columns import Row


@dataclass(frozen=True)
class GridFigures:
    rows: list[Row]
    sensitivities: Sensitivities
    checks: list[Check]


@np.errstate(all="ignore")  # An overflow is refused below, by name.
def grid_figures(guarantee: PremiumGuarantee, scenarios: Scenarios) -> GridFigures:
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
