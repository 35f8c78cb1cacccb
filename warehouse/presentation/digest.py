"""Short Markdown summaries of a stored day, for Prefect's artifacts. Users' text is escaped."""

import html
import re
from collections.abc import Iterable, Sequence
from datetime import date

from warehouse.presentation.coverage import ModelCoverage
from warehouse.presentation.formats import alert_line, bound, figure, percent, points, volatility_source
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
    return "\n".join(lines) + (
        f"\n\nRows not shown: {len(body) - _MOST_ROWS:,}." if len(body) > _MOST_ROWS else ""
    )


def calibration_table(calibrations: list[Row]) -> tuple[Sequence[str], list[Sequence[str]]]:
    """The headings and rows of a table of the models' parameters, for the terminal or for Markdown."""
    parameters = ("a", "b", "sigma", "eta", "rho")
    return ("calibration", *parameters, "fit error (bp)", "volatilities"), [
        (
            row["calibration"],
            *(figure(row[name], 4) for name in parameters),
            figure(row["rmse_bp"]),
            volatility_source(row["volatility_source"]),
        )
        for row in calibrations
    ]


def calibration_digest(reader: Reader, day: date) -> str:
    """The parameters of the day's models, and a note if the day lacks models or scenarios."""
    calibrations = reader.rows(CALIBRATIONS, day)
    table = markdown_table(*calibration_table(calibrations)) if calibrations else ""
    return "\n\n".join(filter(None, (table, ModelCoverage.on(reader, day).note)))


def premium_digest(reader: Reader, day: date) -> str:
    """Each guarantee's headline loading, and its change since the previous stored date."""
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
        f"change since {before or 'the previous date'} (percentage points)",
    )
    return markdown_table(headings, rows) if rows else "The catalogue has no premium guarantee."


def alert_digest(alerts: list[Row]) -> str:
    in_order = sorted(alerts, key=lambda alert: alert["severity"] != "warning")
    rows = [(alert["severity"], alert_line(alert)) for alert in in_order]
    return markdown_table(("severity", "alert"), rows) if rows else "This date has no alerts."
