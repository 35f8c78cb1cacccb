"""A guarantee's hedge and its back-test as rows, the same for the commands and for Python."""

from dataclasses import dataclass

from pricing.guarantee import hedge
from pricing.guarantee.backtest import Sale
from pricing.guarantee.valuation import Valuation
from pricing.numerics.arrays import require_finite
from warehouse.schema.columns import Row

POSITION_COLUMNS = ("expiry_months", "tenor_years", "instrument", "strike", "notional", "unit_price", "cost")


@dataclass(frozen=True)
class HedgeFigures:
    """`cost` and `model_value` are euros. Both leave out today's payment, and both use the smile or neither."""

    book: str
    loading: float
    loading_charged: float
    with_smile: bool
    cost: float
    model_value: float
    positions: list[Row]
    swaps: list[Row]


def hedge_figures(valuation: Valuation, *, size: hedge.BookSize, with_loading: bool) -> HedgeFigures:
    """The book for the guarantee alone, or `with_loading` for that less the loadings that will be received."""
    hedge.require_one_cell_to_hedge(valuation.guarantee)
    loading = float(valuation.prices().loading[0])
    charged = loading if with_loading else 0.0
    book = hedge.replicate(valuation, loading=charged, size=size)
    (notionals,) = hedge.swap_notionals(valuation, [book], loading=charged)
    value = hedge.owed_value(valuation, charged)
    require_finite({"the hedge's cost": book.cost, "its value": value, "a swap's notional": notionals})
    positions = [
        (
            each.expiry_months,
            book.tenor,
            each.instrument,
            each.strike,
            each.notional,
            each.unit_price,
            each.notional * each.unit_price,
        )
        for each in book.positions
    ]
    quoted = zip(
        hedge.SWAP_TENORS.tolist(), hedge.par_rates(valuation.curve).tolist(), notionals.tolist(), strict=True
    )
    swaps = [(0, tenor, "receiver swap", rate, notional, 0.0, 0.0) for tenor, rate, notional in quoted]
    rows = ([dict(zip(POSITION_COLUMNS, row, strict=True)) for row in each] for each in (positions, swaps))
    return HedgeFigures(size, loading, charged, bool(valuation.smile), book.cost, value, *rows)


def sale_rows(sales: list[Sale]) -> list[Row]:
    return [{"start": sale.day, "loading": sale.loading} | sale.results for sale in sales]
