"""A back-test as one page, with its chart."""

from collections.abc import Sequence

from warehouse.presentation.report import templates
from warehouse.presentation.report.charts import chart
from warehouse.presentation.report.rows import column
from warehouse.schema.columns import Row

HEDGE_NAMES = {
    "no_hedge": "no hedge",
    "swaps": "swaps",
    "swaptions": "swaptions",
    "swaptions_and_swaps": "swaptions and swaps",
    "small_book_and_swaps": "fewer swaptions, and swaps",
}


def render_backtest(title: str, summary: list[Row], sales: list[Row], notes: Sequence[str]) -> str:
    hedges, charts = column(summary, "hedge"), []
    for caption, first in (("The result of each sale", 0), ("With swaptions, on a closer scale", 2)):
        with chart(caption, "date of the sale", "% of the billed premiums") as drawn:
            for style, name in enumerate(hedges[first:], first):
                drawn.line(column(sales, "start"), column(sales, name, 100), HEDGE_NAMES[name], style)
        charts.append(drawn)
    return (
        templates()
        .get_template("backtest.html")
        .render(title=title, summary=summary, names=HEDGE_NAMES, drawn=charts, notes=notes)
    )
