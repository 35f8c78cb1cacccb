"""A guarantee's figures as rows of the warehouse's tables."""

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from pricing.alerts import MARKET_INPUT_CODES
from pricing.guarantee.alerts import ESTIMATED_VOLATILITIES, STALE_VOLATILITIES
from pricing.guarantee.calculation import CellFigures, GuaranteeFigures, Measure, calculate
from pricing.guarantee.contract import Cell, PremiumGuarantee
from pricing.market.cube import normal_vol_of_option
from pricing.model.forward_swaps import ForwardSwaps, SwapLine
from pricing.valuation.market import Market
from tasks.day import Day
from tasks.errors import about
from tasks.model.checks import check_rows
from tasks.products.guarantee.entry import GuaranteeEntry
from tasks.products.guarantee.inputs import stored_terms
from tasks.records.alerts import alert_rows
from warehouse.schema import guarantees
from warehouse.schema.columns import Row, Table
from warehouse.schema.model import SCENARIO_CHECKS
from warehouse.schema.monitoring import RUN_ALERTS

_SHOWN_OFFSETS = np.arange(-12, 13) / 400
# The view `alerts` already has these from the steps that read the inputs, so they are not stored again.
_RAISED_EARLIER = (*MARKET_INPUT_CODES, STALE_VOLATILITIES, ESTIMATED_VOLATILITIES)


def guarantee_tables(day: Day) -> dict[Table, list[Row]]:
    """Every guarantee's prices, sensitivities, checks and alerts."""
    tables: dict[Table, list[Row]] = defaultdict(list)
    alerts = []
    for entry in GuaranteeEntry.listed_on(day):
        with about(f'product "{entry.id}"'):
            terms = stored_terms(day, entry)
            figures = calculate(terms, day.market, tuple(Measure), tolerated=day.tolerated)
            for table, row in _product_rows(terms.guarantee, figures):
                tables[table].append({"product_id": entry.id} | row)
        tables[SCENARIO_CHECKS] += check_rows("guarantee", figures.checks, f"{entry.id}: ")
        alerts += [alert for alert in figures.alerts if alert.code not in _RAISED_EARLIER]
    return tables | {RUN_ALERTS: alert_rows(alerts)}


def _product_rows(guarantee: PremiumGuarantee, figures: GuaranteeFigures) -> Iterator[tuple[Table, Row]]:
    source = {"volatility_source": figures.market.source_of("guarantee")}
    for each in figures.cells:
        yield guarantees.PREMIUM_GRID, source | grid_row(each)
        cell = source | cell_columns(each.cell)
        for maturity, move in each.key_rates.items():
            yield guarantees.PREMIUM_KEY_RATES, cell | {"key_maturity_years": maturity, "sensitivity": move}
        for tenor, move in each.quote_sensitivities.items():
            yield guarantees.PREMIUM_QUOTE_SENSITIVITIES, cell | {"tenor_years": tenor, "sensitivity": move}
        for shift, loading in each.shifted_loadings.items():
            yield guarantees.PREMIUM_SHIFTS, cell | {"curve_shift": shift, "loading": loading}
    yield from ((guarantees.VOLATILITY_SCALES, row) for row in strip_rows(figures.market))
    yield from ((guarantees.SMILE_FIT, row) for row in _smile_rows(guarantee, figures.market))


def grid_row(figures: CellFigures) -> Row:
    """A row of `premium_grid`, without the product's id and the volatilities' source."""
    return (
        cell_columns(figures.cell)
        | figures.values
        | {"loading_flat_wings": figures.values.get("loading_flat_wings")}
    )


def cell_columns(cell: Cell) -> Row:
    return {
        "payments_per_year": cell.payments_per_year,
        "floor_rate": stored_bound(cell.floor),
        "cap_rate": stored_bound(cell.cap),
    }


def stored_bound(rate: float) -> float | None:
    """A floor or cap as a table holds it. No bound is a missing value."""
    return rate if math.isfinite(rate) else None


def strip_rows(market: Market) -> Iterator[Row]:
    """The rows of `volatility_scales`, without the product's id, from a market that is fitted to a guarantee."""
    if strip := market.model("guarantee").strip:
        for position, month in enumerate(strip.model.knots):
            yield {
                "expiry_years": month / 12,
                "tenor_years": strip.tenor,
                "scale": strip.model.scales[position],
                "market_normal_vol": float(strip.market_normal_vols[position]),
                "model_normal_vol": float(strip.model_normal_vols[position]),
            }


def _smile_rows(guarantee: PremiumGuarantee, market: Market) -> Iterator[Row]:
    """The market's and the model's volatility by strike, at the guarantee's last payment."""
    model, expiry = market.model("guarantee"), guarantee.payment_months[-1:] / 12
    if not (model.smile and expiry.all()):
        return
    line = SwapLine(ForwardSwaps(market.curve, expiry, model.smile.tenor), model.g2)
    prices = (
        line.out_of_the_money_prices(line.swaps.forwards[:, None] + _SHOWN_OFFSETS)[0] / line.swaps.annuities
    )
    model_vols = normal_vol_of_option(price=prices, offset=_SHOWN_OFFSETS, expiry=expiry)
    market_vols = model.smile.normal_vols(line, _SHOWN_OFFSETS)[0]
    place = {"expiry_years": expiry.item(), "tenor_years": model.smile.tenor}
    for offset, quoted, modelled in zip(_SHOWN_OFFSETS, market_vols, model_vols, strict=True):
        if modelled > 0:  # Far from the money, the model's price may round to zero.
            yield place | {"strike_offset": offset, "market_normal_vol": quoted, "model_normal_vol": modelled}
