"""A guarantee's hedge and its back-test as rows, the same for the commands and for Python."""

from collections.abc import Iterator
from dataclasses import dataclass

from pricing.alerts import Alert
from pricing.guarantee import hedge
from pricing.guarantee.alerts import extrapolation_alerts, swap_curve_alerts
from pricing.guarantee.backtest import Sale
from pricing.guarantee.calculation import calculate
from pricing.guarantee.terms import GuaranteeTerms
from pricing.numerics.arrays import require_finite
from pricing.problems import Message, Setting
from pricing.valuation.market import Market
from warehouse.schema.columns import Row

POSITION_COLUMNS = ("expiry_months", "tenor_years", "instrument", "strike", "notional", "unit_price", "cost")


@dataclass(frozen=True)
class HedgeFigures:
    """A replicating portfolio of the size `book`, and the swaps that go with it.

    `cost` and `model_value` are euros. Both leave out today's payment, and both use the smile or neither does.
    """

    book: str
    loading: float
    loading_charged: float
    with_smile: bool
    cost: float
    model_value: float
    positions: list[Row]
    swaps: list[Row]


def hedge_figures(
    terms: GuaranteeTerms, market: Market, *, size: hedge.PortfolioSize, with_loading: bool
) -> tuple[HedgeFigures, list[Alert]]:
    """The hedge of the guarantee, and the valuation's warnings. `with_loading` nets the future loadings."""
    hedge.require_one_cell_to_hedge(guarantee := terms.guarantee)
    valued = calculate(terms, market)
    market, loading = valued.market, valued.cells[0].values["loading"]
    charged = loading if with_loading else 0.0
    market = market.with_swap_curve(market.swap_curve)
    portfolio, miss = hedge.closest_replication(guarantee, market, loading=charged, size=size)
    (notionals,) = hedge.swap_notionals(guarantee, market, [portfolio], loading=charged)
    value = hedge.net_liability_value(guarantee, market, charged)
    require_finite(
        {"the hedge's cost": portfolio.cost, "the net liability": value, "a swap's notional": notionals}
    )
    positions = [
        _position_row(
            each.expiry_months, portfolio.tenor, each.instrument, each.strike, each.notional, each.unit_price
        )
        for each in portfolio.positions
    ]
    quoted = zip(
        hedge.SWAP_TENORS.tolist(),
        hedge.par_rates(market.hedge_curve).tolist(),
        notionals.tolist(),
        strict=True,
    )
    swaps = [
        _position_row(0, tenor, "receiver swap", rate, notional, 0.0) for tenor, rate, notional in quoted
    ]
    with_smile = bool(market.model("guarantee").smile)
    last_expiry = max((each.expiry_months for each in portfolio.positions), default=0) / 12
    beyond = extrapolation_alerts(
        "The hedge",
        terms.product_id,
        market.hedge_curve,
        today=portfolio.tenor,
        longest=last_expiry + portfolio.tenor,
    )
    figures = HedgeFigures(size, loading, charged, with_smile, portfolio.cost, value, positions, swaps)
    return figures, [*valued.alerts, *beyond, *_cost_alerts(figures, miss, market)]


def _cost_alerts(figures: HedgeFigures, miss: float, market: Market) -> Iterator[Alert]:
    """The reasons why the hedge's cost is not the guarantee's value. `miss` is the gap on the pricing curve."""
    limit = hedge.COST_TOLERANCE[figures.book]
    if abs(miss) > limit:
        message = Message(
            f"The {figures.book} replicating portfolio costs {abs(miss):.1%} {'more' if miss > 0 else 'less'} than the "
            f"guarantee is worth, and not within the usual {limit:.1%}, so it is only a rough hedge.",
            *((" Use ", Setting("book", "full"), " for a closer one.") if figures.book == "small" else ()),
        )
        yield Alert("rough_hedge", message, value=miss, threshold=limit)
    if market.hedge_curve != market.curve:
        note = (
            "The hedge is priced on the market's swap curve, and the guarantee on the pricing curve. Its cost "
            "therefore "
            "differs from the guarantee's value, and it does not cover a change in the gap between the two curves."
        )
        yield Alert("hedge_on_swap_curve", note, severity="notice")
    yield from (alert for alert in swap_curve_alerts(market) if alert.severity == "warning")


def _position_row(
    expiry_months: int, tenor: int, instrument: str, strike: float | None, notional: float, unit_price: float
) -> Row:
    cost = notional * unit_price + 0.0  # Adding zero turns -0.0 into 0.0.
    return dict(
        zip(
            POSITION_COLUMNS,
            (expiry_months, tenor, instrument, strike, notional, unit_price, cost),
            strict=True,
        )
    )


def sale_rows(sales: list[Sale]) -> list[Row]:
    return [{"start": sale.day, "loading": sale.loading} | sale.results for sale in sales]
