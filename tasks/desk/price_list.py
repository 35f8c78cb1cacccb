"""A day's prices of the catalogue's guarantees, as the desk sells them."""

from dataclasses import dataclass
from datetime import date

from tasks.desk.offers.bills import bounds_text
from tasks.desk.stored_market import StoredMarket
from tasks.products.guarantee.entry import GuaranteeEntry
from tasks.products.guarantee.inputs import stored_terms
from warehouse.presentation.grids import LoadingGrid, grids
from warehouse.presentation.report.charts import STYLES, Chart
from warehouse.presentation.report.guarantees import loading_history
from warehouse.presentation.report.rows import grouped
from warehouse.schema.columns import Row
from warehouse.schema.guarantees import PREMIUM_GRID
from warehouse.views.reader import Reader


@dataclass(frozen=True)
class ListedProduct:
    """A guarantee that can be sold, with today's `tariff_rate`. Each of its `prices` has a cell's key and `loading`."""

    product_id: str
    name: str
    tariff_rate: float | None
    years: int
    prices: list[Row]

    @property
    def grids(self) -> list[LoadingGrid]:
        return grids(self.prices)

    @property
    def largest_loading(self) -> float:
        return max(abs(row["loading"]) for row in self.prices) or 1.0


def sellable(market: StoredMarket) -> list[GuaranteeEntry]:
    """The catalogue's guarantees on the reference basis. The others have only a model price."""
    return [entry for entry in GuaranteeEntry.listed_on(market.day) if entry.basis == "reference"]


def tariff_rate(market: StoredMarket, entry: GuaranteeEntry) -> float | None:
    return stored_terms(market.day, entry).guarantee.market_tariff_rate(market.day.market.curve)


def price_list(reader: Reader, day: date, margin: float, *, with_fair_loadings: bool) -> list[ListedProduct]:
    """The sellable products of a stored day, with the `margin` in their loadings."""

    def price(row: Row) -> Row:
        fair = {"fair_loading": row["loading"]} if with_fair_loadings else {}
        return (
            {each.name: row[each.name] for each in PREMIUM_GRID.key}
            | {"loading": row["loading"] + margin}
            | fair
        )

    # Without a bound there is nothing to sell, and the loading would be the margin itself.
    bounded = (
        row for row in reader.rows(PREMIUM_GRID, day) if (row["floor_rate"], row["cap_rate"]) != (None, None)
    )
    market, rows = StoredMarket.read(reader, day), grouped(bounded, "product_id")
    return [
        ListedProduct(
            each.id, each.name or each.id, tariff_rate(market, each), each.years, list(map(price, cells))
        )
        for each in sellable(market)
        if (cells := rows[each.id])
    ]


def price_history(reader: Reader, day: date, products: list[ListedProduct], margin: float) -> Chart | None:
    """The products' headline loadings over time, with today's `margin`. None until two dates are stored."""
    if not products or len(dates := reader.dates()) < 2:
        return None
    headlines = ((each.name, each.grids[-1].headline) for each in products[: len(STYLES)])
    cells = [
        (f"{name}: {bounds_text(cell['floor_rate'], cell['cap_rate'])}", cell) for name, cell in headlines
    ]
    return loading_history(reader, day, cells, f"date, {dates[0]} to {day}", margin=margin, wide=True)
