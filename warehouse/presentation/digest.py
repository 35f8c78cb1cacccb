"""A stored day in a few lines of Markdown, in which users' text stays text."""

import html
import re
from collections.abc import Iterable, Sequence
from datetime import date

from warehouse.presentation.formats import alert_line, bound, figure, percent, points
from warehouse.presentation.grids import grids
from warehouse.schema.catalogue import PRODUCTS
from warehouse.schema.columns import Row
from warehouse.schema.guarantees import PREMIUM_GRID
from warehouse.schema.model import CALIBRATIONS
from warehouse.views.reader import Reader

_MARKUP = re.compile(r"[\\`*_\[\]#!|~$@{}]|:(?=//)|(?<=www)\.", re.IGNORECASE)
_MOST_ROWS = 100


def plain(text: str) -> str:
    """`text` on one line, with nothing in it that Markdown or HTML would act on."""
    return _MARKUP.sub(lambda found: f"&#{ord(found[0])};", html.escape(" ".join(text.split()), quote=False))


def markdown_table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    body = [list(map(plain, row)) for row in rows]
    lines = [f"| {' | '.join(cells)} |" for cells in (headings, ["---"] * len(headings), *body[:_MOST_ROWS])]
    return "\n".join(lines) + (f"\n\nand {len(body) - _MOST_ROWS:,} more" if len(body) > _MOST_ROWS else "")


def fit_lines(calibrations: list[Row]) -> tuple[Sequence[str], list[Sequence[str]]]:
    """Headings and rows, for a table of any kind."""
    parameters = ("a", "b", "sigma", "eta", "rho")
    return ("calibration", *parameters, "error in bp", "volatilities"), [
        (
            row["calibration"],
            *(figure(row[name], 4) for name in parameters),
            figure(row["rmse_bp"]),
            row["volatility_source"].replace("historical", "historical estimate"),
        )
        for row in calibrations
    ]


def fit_digest(reader: Reader, day: date) -> str:
    return markdown_table(*fit_lines(reader.rows(CALIBRATIONS, day)))


def premium_digest(reader: Reader, day: date) -> str:
    """Each guarantee's headline loading, and its change since the stored day before."""
    before = reader.date_before(day)
    earlier = {
        PREMIUM_GRID.key_of(row): row["loading"]
        for row in (reader.rows(PREMIUM_GRID, before) if before else ())
    }
    products = {row["product_id"]: row for row in reader.rows(PRODUCTS, day)}
    rows = []
    for grid in sorted(
        grids(reader.rows(PREMIUM_GRID, day)), key=lambda each: products[each.product_id]["position"]
    ):
        cell, was = grid.headline, earlier.get(PREMIUM_GRID.key_of(grid.headline))
        terms = str(grid.payments_per_year), bound(cell["floor_rate"]), bound(cell["cap_rate"])
        change = points(None if was is None else cell["loading"] - was)
        rows.append(
            (grid.product_id, products[grid.product_id]["name"], *terms, percent(cell["loading"], 2), change)
        )
    headings = (
        "product",
        "name",
        "payments a year",
        "floor",
        "cap",
        "loading",
        f"points since {before or 'the day before'}",
    )
    return markdown_table(headings, rows) if rows else "The catalogue has no premium guarantee."


def alert_digest(alerts: list[Row]) -> str:
    in_order = sorted(alerts, key=lambda alert: alert["severity"] != "warning")
    rows = [(alert["severity"], alert_line(alert)) for alert in in_order]
    return markdown_table(("severity", "alert"), rows) if rows else "None."
