"""The daily report: one self-contained HTML page, with no script and no external request."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date

import jinja2

from pricing.phrases import period
from warehouse.presentation import formats
from warehouse.presentation.coverage import ModelCoverage
from warehouse.presentation.portfolio import KIND_NAMES, NOT_THE_SCR, RULE_NAMES, STEP_NAMES, scenario_name
from warehouse.presentation.report import guarantees, portfolio, savings, validation
from warehouse.schema.catalogue import PRODUCTS
from warehouse.schema.columns import Row
from warehouse.schema.monitoring import ALERTS
from warehouse.schema.provenance import FAILURES
from warehouse.views.editions import edition_notes
from warehouse.views.reader import Reader


@dataclass(frozen=True)
class LoadingChanges:
    """The change in each loading since the previous stored date, `since`, split by cause.

    If the split cannot be computed, `rows` is empty and `unavailable` gives the reason.
    """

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
        name: getattr(formats, name)
        for name in ("figure", "percent", "points", "euros", "bound", "long_date", "volatility_source")
    }
    environment.filters["scenario_name"] = scenario_name
    environment.globals |= {
        "frequency_names": formats.FREQUENCY_NAMES,
        "kind_names": KIND_NAMES,
        "rule_names": RULE_NAMES,
        "step_names": STEP_NAMES,
        "not_the_scr": NOT_THE_SCR,
    }
    return environment


def render_report(reader: Reader, day: date, changes: LoadingChanges | None) -> str:
    products = sorted(reader.rows(PRODUCTS, day), key=lambda row: row["position"])
    alerts, shows_the_present = defaultdict(list), reader.sequence == reader.ledger.head
    for alert in reader.rows(ALERTS, day):
        alerts[alert["severity"]].append(alert)
    return (
        templates()
        .get_template("page.html")
        .render(
            day=day,
            newest=max(reader.ledger.current),
            edition_notes=edition_notes(reader, day),
            coverage=ModelCoverage.on(reader, day),
            warnings=alerts["warning"],
            notices=alerts["notice"],
            failures=[
                row
                for row in reader.rows(FAILURES, day)
                if not row["resolved"]
                and shows_the_present
                and row["run_id"] != reader.publications()[day].run_id
            ],
            changes=changes,
            guarantees=guarantees.section(reader, day, products, changes.rows if changes else []),
            portfolio=portfolio.section(reader, day),
            savings=savings.section(reader, day, products),
            validation=validation.section(reader, day),
            left_out=period(reader.dates_left_out),  # This comes last, after all queries.
        )
    )
