"""The daily report: one page, with no script and no outside request."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date

import jinja2

from warehouse.presentation import formats
from warehouse.presentation.report import guarantees, savings, validation
from warehouse.schema.catalogue import PRODUCTS
from warehouse.schema.columns import Row
from warehouse.schema.monitoring import ALERTS
from warehouse.schema.provenance import FAILURES
from warehouse.views.reader import Reader


@dataclass(frozen=True)
class Moves:
    """How each cell's loading moved since the stored date before, or why that cannot be said."""

    since: date
    rows: list[Row]
    unavailable: str = ""


def templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__name__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        name: getattr(formats, name) for name in ("figure", "percent", "points", "euros", "bound")
    }
    return environment


def render_report(reader: Reader, day: date, moves: Moves | None) -> str:
    products = sorted(reader.rows(PRODUCTS, day), key=lambda row: row["position"])
    alerts = defaultdict(list)
    for alert in reader.rows(ALERTS, day):
        alerts[alert["severity"]].append(alert)
    return (
        templates()
        .get_template("page.html")
        .render(
            day=day,
            newest=reader.dates()[-1],
            warnings=alerts["warning"],
            notices=alerts["notice"],
            failures=[row for row in reader.rows(FAILURES, day) if not row["resolved"]],
            moves=moves,
            guarantees=guarantees.section(reader, day, products, moves.rows if moves else []),
            savings=savings.section(reader, day, products),
            validation=validation.section(reader, day),
        )
    )
