"""The report's part on savings products."""

import json
from dataclasses import dataclass, field
from datetime import date

from warehouse.presentation.formats import percent
from warehouse.presentation.report.charts import STYLES, Chart, chart
from warehouse.presentation.report.rows import column, grouped
from warehouse.schema import savings
from warehouse.schema.catalogue import FUNDS
from warehouse.schema.columns import Row
from warehouse.schema.monitoring import RISK_CLASSES_TO_SHOW
from warehouse.views.reader import Reader

# Charts take most of the report's time. Later products show the same figures as tables.
_PRODUCTS_WITH_CHARTS = 25
_PAIR = ("product_id", "fund_id")


@dataclass(frozen=True)
class Holding:
    """One product with one fund."""

    fund: Row
    risk: Row
    scenarios: dict[str, list[Row]]
    costs: list[Row]
    guise: list[Row]


@dataclass(frozen=True)
class SavingsCard:
    row: Row
    ranges: Row
    holdings: list[Holding]
    cost_map: list[Row]
    charts: list[Chart] = field(default_factory=list)

    @property
    def debt(self) -> float | None:
        return json.loads(self.row["definition"])["debt"]


def section(reader: Reader, day: date, products: list[Row]) -> list[SavingsCard]:
    ranges = {row["product_id"]: row for row in reader.rows(savings.OPTION_RANGES, day)}
    cost_maps, holdings = grouped(reader.rows(savings.COST_MAP, day), "product_id"), _holdings(reader, day)
    found = [
        SavingsCard(row, ranges[product_id], holdings[product_id], cost_maps[product_id])
        for row in products
        if (product_id := row["product_id"]) in ranges
    ]
    for product in found[:_PRODUCTS_WITH_CHARTS]:
        if with_guise := [holding for holding in product.holdings if holding.guise]:
            product.charts.append(_guise_chart(with_guise))
        if product.cost_map:
            product.charts.append(_cost_chart(product))
    return found


def _holdings(reader: Reader, day: date) -> dict[str, list[Holding]]:
    """For each product, from its calmest fund to its wildest."""
    funds = {row["fund_id"]: row for row in reader.rows(FUNDS, day)}
    scenarios, costs, to_show = (
        grouped(reader.rows(table, day), *_PAIR)
        for table in (savings.PERFORMANCE_SCENARIOS, savings.COSTS, RISK_CLASSES_TO_SHOW)
    )
    guise = grouped(
        reader.query(f"FROM guise WHERE valuation_date = '{day}' AND decides_class ORDER BY year"), *_PAIR
    )
    holdings: dict[str, list[Holding]] = {}
    for risk in sorted(
        reader.rows(savings.RISK_INDICATORS, day), key=lambda row: funds[row["fund_id"]]["volatility"]
    ):
        pair = risk["product_id"], risk["fund_id"]
        holding = Holding(
            funds[pair[1]],
            risk | to_show[pair][0],
            grouped(scenarios[pair], "scenario"),
            costs[pair],
            guise[pair],
        )
        holdings.setdefault(pair[0], []).append(holding)
    return holdings


def _guise_chart(holdings: list[Holding]) -> Chart:
    title, count = "GUISE by year", len(holdings)
    if count > len(STYLES):
        title += f", for {len(STYLES)} of {count:,} funds from best to worst"
        ranked = sorted(holdings, key=lambda holding: -holding.guise[-1]["guise"])
        holdings = [ranked[step * (count - 1) // (len(STYLES) - 1)] for step in range(len(STYLES))]
    with chart(title, "years until exit", "% of premiums paid") as drawn:
        drawn.axes.axhline(100, color="#8793a0", linewidth=0.8)
        for style, holding in enumerate(holdings):
            shares = [100 * row["guise"] / row["premiums_paid"] for row in holding.guise]
            drawn.line(column(holding.guise, "year"), shares, holding.fund["name"], style)
    return drawn


def _cost_chart(product: SavingsCard) -> Chart:
    # Without a multiplier, the reduction in yield barely depends on the volatility.
    name, label, times = ("total_costs", "total costs, € thousand", 0.001)
    if product.row["kind"] == "cppi":
        name, label, times = ("reduction_in_yield", "reduction in yield, % a year", 100)
    with chart("Costs by fund volatility and charge", "fund volatility, % per √year", label) as drawn:
        for style, (charge, rows) in enumerate(grouped(product.cost_map, "charge").items()):
            drawn.line(
                column(rows, "volatility", 100),
                column(rows, name, times),
                f"charge {percent(charge, 2)}",
                style,
            )
        drawn.points(
            column((holding.fund for holding in product.holdings), "volatility", 100),
            column((holding.costs[-1] for holding in product.holdings), name, times),
            "the product's funds",
        )
        volatility, worst = product.ranges[f"worst_volatility_for_{name}"], product.ranges[f"worst_{name}"]
        drawn.points([100 * volatility], [times * worst], "worst case", "#b3261e", "*")
    return drawn
