"""The one valuation of a premium guarantee. The daily step, the commands and the Python functions all call it."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from typing import Any

import numpy as np

from pricing.alerts import Alert
from pricing.guarantee.alerts import market_alerts, terms_alerts
from pricing.guarantee.closed_form import first_year_premium
from pricing.guarantee.contract import Cell, PremiumGuarantee
from pricing.guarantee.fitting import fitted_to
from pricing.guarantee.loss_distribution import check_mean_loss, loss_distribution
from pricing.guarantee.sensitivities import (
    loadings_after,
    quote_sensitivities,
    sensitivities,
    shifted_loadings,
)
from pricing.guarantee.smile import prices_on
from pricing.guarantee.solving import Goal
from pricing.guarantee.terms import GuaranteeTerms
from pricing.model.checks import Check
from pricing.numerics.arrays import FloatArray, require_finite
from pricing.valuation.changes import FlatWings, NoSmile
from pricing.valuation.market import Market
from pricing.valuation.plausibility import absurd_rates, enforce, simulation_disagrees


class Measure(StrEnum):
    """A group of figures that a caller may ask for. Only `LOSSES` simulates."""

    LOADING = "loading"  # The loading and the present values behind it. Every result has these.
    LOSSES = "losses"
    SENSITIVITIES = "sensitivities"
    SMILE_EFFECT = "smile_effect"
    CURVE_SHIFTS = "curve_shifts"
    QUOTE_SENSITIVITIES = "quote_sensitivities"


# The measures that make up a row of the view `premium_grid`.
GRID_MEASURES = (Measure.LOADING, Measure.LOSSES, Measure.SENSITIVITIES, Measure.SMILE_EFFECT)


@dataclass(frozen=True)
class CellFigures:
    """The figures of one floor, cap and payment frequency. A measure that was not asked for is absent or empty.

    Attributes:
        values: By their column's name in the view `premium_grid`.
        key_rates: By key maturity, the change in the loading for a key-rate shift of 1 bp.
        shifted_loadings: By the size of a parallel shift, the loading after it.
        quote_sensitivities: By swap tenor, the change in the loading if that par rate rises by 1 bp.
    """

    cell: Cell
    values: dict[str, float]
    key_rates: dict[float, float]
    shifted_loadings: dict[float, float]
    quote_sensitivities: dict[float, float]


@dataclass(frozen=True)
class GridFigures:
    """The figures of all `cells()` of a guarantee. They are those of `CellFigures`, with an array for each figure."""

    guarantee: PremiumGuarantee
    values: dict[str, FloatArray]
    key_rates: dict[float, FloatArray]
    shifted_loadings: dict[float, FloatArray]
    quote_sensitivities: dict[float, FloatArray]

    def by_cell(self) -> list[CellFigures]:
        cells = self.guarantee.cells()
        figures = self.values, self.key_rates, self.shifted_loadings, self.quote_sensitivities
        return [
            CellFigures(*each)
            for each in zip(cells, *(_by_cell(each, len(cells)) for each in figures), strict=True)
        ]


@dataclass(frozen=True)
class GuaranteeFigures:
    """The result of `calculate`. `market` has the model as fitted to the guarantee, and `checks` the simulation's.

    There is one of the `grids`, or one for each cell if its bounds were solved for.
    """

    market: Market
    grids: list[GridFigures]
    checks: list[Check]
    alerts: list[Alert]

    @cached_property
    def cells(self) -> list[CellFigures]:
        return [cell for grid in self.grids for cell in grid.by_cell()]


def calculate(
    terms: GuaranteeTerms,
    market: Market,
    measures: Collection[Measure] = (Measure.LOADING,),
    *,
    target: Goal | None = None,
    tolerated: Collection[str] = (),
) -> GuaranteeFigures:
    """The figures of each of the guarantee's cells, with the warnings that belong to them.

    With a `target`, each cell's floor or cap is first solved for. A failed plausibility check raises
    `ImplausibleModel`, unless its code is `tolerated`: then it is one of the warnings.
    """
    guarantee = terms.guarantee
    market = fitted_to(guarantee, market)
    failed = enforce(
        absurd_rates(market, "guarantee", years=guarantee.years, period="the guarantee's term"), tolerated
    )
    # Solved bounds differ from cell to cell, so they no longer form one grid.
    grids = (
        [guarantee.only(target.solve(guarantee, cell, market)) for cell in guarantee.cells()]
        if target
        else [guarantee]
    )
    measured = [_measured(grid, market, measures) for grid in grids]
    checks = [check for _, of_grid in measured for check in of_grid]
    failed += enforce(simulation_disagrees("guarantee", checks), tolerated)
    return GuaranteeFigures(
        market,
        [grid for grid, _ in measured],
        checks,
        [*failed, *market_alerts(terms, market), *terms_alerts(terms)],
    )


@np.errstate(all="ignore")  # An overflow is refused below, by name.
def _measured(
    guarantee: PremiumGuarantee, market: Market, measures: Collection[Measure]
) -> tuple[GridFigures, list[Check]]:
    prices, checks = prices_on(guarantee, market), []
    columns = {
        "loading": prices.loading,
        "share_of_market_premium": prices.share_of_market_premium,
        "annual_reserve_fee": prices.annual_reserve_fee,
        "guarantee_value": prices.guarantee_value,
        "billed_premium_value": prices.billed_premium_value,
        "first_year_premium": first_year_premium(guarantee, market.curve),
    }
    key_rates = {}
    if Measure.LOSSES in measures:
        # Scenarios have no smile, so their losses are held against the price without it.
        closed_form = prices_on(guarantee, NoSmile().apply(market))
        losses = loss_distribution(
            guarantee, market.scenarios("guarantee", years=guarantee.years), closed_form
        )
        checks = check_mean_loss(guarantee, closed_form, losses, market.sampling.paths)
        columns |= vars(losses)
    if Measure.SENSITIVITIES in measures:
        moves = sensitivities(guarantee, market)
        key_rates = moves.key_rates
        columns |= {
            "parallel_sensitivity": moves.parallel,
            "volatility_sensitivity": moves.volatility,
            "one_day_deviation": moves.one_day_deviation,
        }
    if Measure.SMILE_EFFECT in measures:
        columns["loading_without_smile"] = loadings_after(guarantee, market, NoSmile())
        if market.model("guarantee").smile:
            columns["loading_flat_wings"] = loadings_after(guarantee, market, FlatWings())
    require_finite(columns)
    shifted = shifted_loadings(guarantee, market) if Measure.CURVE_SHIFTS in measures else {}
    by_quote = quote_sensitivities(guarantee, market) if Measure.QUOTE_SENSITIVITIES in measures else {}
    return GridFigures(guarantee, columns, key_rates, shifted, by_quote), checks


def _by_cell(arrays: Mapping[Any, FloatArray], cells: int) -> list[dict[Any, float]]:
    lists = {key: values.tolist() for key, values in arrays.items()}
    return [{key: values[cell] for key, values in lists.items()} for cell in range(cells)]
