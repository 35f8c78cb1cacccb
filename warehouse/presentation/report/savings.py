"""The report's section on savings products."""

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
class FundOption:
    """An investment option: the figures of one product with one fund."""

    fund: Row
    risk: Row
    scenarios: dict[str, list[Row]]
    costs: list[Row]
    guise: list[Row]


@dataclass(frozen=True)
class SavingsCard:
    row: Row
    ranges: Row
    options: list[FundOption]
    cost_map: list[Row]
    charts: list[Chart] = field(default_factory=list)

    @property
    def debt(self) -> float | None:
        return json.loads(self.row["definition"])["debt"]


def cards(reader: Reader, day: date, products: list[Row]) -> list[SavingsCard]:
    """A card without charts for each of the `products` that is a savings product."""
    ranges = {row["product_id"]: row for row in reader.rows(savings.OPTION_RANGES, day)}
    cost_maps, options = grouped(reader.rows(savings.COST_MAP, day), "product_id"), _options(reader, day)
    return [
        SavingsCard(row, ranges[product_id], options[product_id], cost_maps[product_id])
        for row in products
        if (product_id := row["product_id"]) in ranges
    ]


def section(reader: Reader, day: date, products: list[Row]) -> list[SavingsCard]:
    found = cards(reader, day, products)
    for product in found[:_PRODUCTS_WITH_CHARTS]:
        if with_guise := [option for option in product.options if option.guise]:
            product.charts.append(_guise_chart(with_guise))
        if product.cost_map:
            product.charts.append(_cost_chart(product))
    return found


def _options(reader: Reader, day: date) -> dict[str, list[FundOption]]:
    """The options of each product, from the least to the most volatile fund."""
    funds = {row["fund_id"]: row for row in reader.rows(FUNDS, day)}
    scenarios, costs, to_show = (
        grouped(reader.rows(table, day), *_PAIR)
        for table in (savings.PERFORMANCE_SCENARIOS, savings.COSTS, RISK_CLASSES_TO_SHOW)
    )
    guise = grouped(
        reader.query(f"FROM guise WHERE valuation_date = '{day}' AND decides_class ORDER BY year"), *_PAIR
    )
    options: dict[str, list[FundOption]] = {}
    for risk in sorted(
        reader.rows(savings.RISK_INDICATORS, day), key=lambda row: funds[row["fund_id"]]["volatility"]
    ):
        pair = risk["product_id"], risk["fund_id"]
        option = FundOption(
            funds[pair[1]],
            risk | to_show[pair][0],
            grouped(scenarios[pair], "scenario"),
            costs[pair],
            guise[pair],
        )
        options.setdefault(pair[0], []).append(option)
    return options


def _guise_chart(options: list[FundOption]) -> Chart:
    title, count = "GUISE by year of exit", len(options)
    if count > len(STYLES):
        title += f", for {len(STYLES)} of {count:,} funds from best to worst"
        ranked = sorted(options, key=lambda option: -option.guise[-1]["guise"])
        options = [ranked[step * (count - 1) // (len(STYLES) - 1)] for step in range(len(STYLES))]
    with chart(title, "years until exit", "GUISE, % of premiums paid") as drawn:
        drawn.axes.axhline(100, color="#8793a0", linewidth=0.8)
        for style, option in enumerate(options):
            shares = [100 * row["guise"] / row["premiums_paid"] for row in option.guise]
            drawn.line(column(option.guise, "year"), shares, option.fund["name"], style)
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
                f"fund charge {percent(charge, 2)}",
                style,
            )
        drawn.points(
            column((option.fund for option in product.options), "volatility", 100),
            column((option.costs[-1] for option in product.options), name, times),
            "the product's funds",
        )
        volatility, worst = product.ranges[f"worst_volatility_for_{name}"], product.ranges[f"worst_{name}"]
        drawn.points([100 * volatility], [times * worst], "worst case", "#b3261e", "*")
    return drawn
