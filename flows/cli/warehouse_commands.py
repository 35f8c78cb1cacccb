"""Commands that read or tidy the warehouse."""

from dataclasses import asdict
from datetime import UTC, date, datetime, time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from flows.cli.options import (
    DEFAULT_WAREHOUSE,
    Folder,
    StoredDateOption,
    Unused,
    date_option,
    opened,
    output_file,
)
from flows.cli.terminal import Format, say, show_json, show_rows, warn
from warehouse.schema.monitoring import RUN_ALERTS
from warehouse.storage.layout import Warehouse

if TYPE_CHECKING:
    from tasks.desk.status import Status

_MOST_LINES = 15


def sql(
    query: str,
    output: Annotated[Format, typer.Option("--format")] = "table",
    warehouse: Folder = DEFAULT_WAREHOUSE,
    config: Unused = None,
) -> None:
    """Query the warehouse. SHOW TABLES lists its views."""

    with opened(warehouse) as reader:
        show_rows(*reader.user_query(query), output)


def status(
    days: Annotated[int, typer.Option(min=0, max=36500, help="Older gaps and failures do not count.")] = 30,
    as_of: Annotated[date | None, date_option("--as-of", "Judge freshness at the end of this day.")] = None,
    output: Annotated[Literal["table", "json"], typer.Option("--format")] = "table",
    warehouse: Folder = DEFAULT_WAREHOUSE,
    config: Unused = None,
) -> None:
    """Show freshness, gaps, failures and alerts. Exits with 1 if any needs attention."""
    from tasks.desk.status import status as status_of

    with opened(warehouse) as reader:
        now = datetime.combine(as_of, time(21), UTC) if as_of else datetime.now(UTC)
        found = status_of(reader, now=now, days=days)
    if output == "json":
        show_json(
            {"attention": found.attention} | asdict(found) | {"gaps": [gap._asdict() for gap in found.gaps]}
        )
    else:
        _show_status(found)
    raise typer.Exit(1 if found.attention else 0)


def _show_status(found: "Status") -> None:
    say(f"NEEDS ATTENTION: {', '.join(found.attention)}" if found.attention else "OK")
    say(f"Newest day: {found.newest or 'none'}. Due: {found.due}. Stored days: {found.stored_days:,}.")
    alerts = sorted(found.alerts, key=lambda alert: alert["severity"] == "warning")
    sections = {
        "Gaps": [f"{gap.first} to {gap.last}: {gap.days:,} TARGET days" for gap in found.gaps],
        "Open failures": [
            f"{row['valuation_date']} ({row['step']}): {row['cause']}" for row in found.failures
        ],
        "Alerts on the newest day": [
            " ".join(
                filter(
                    None,
                    (f"{row['severity']} {row['alert']}:", row["product_id"], row["fund_id"], row["message"]),
                )
            )
            for row in alerts
        ],
    }
    for title, lines in sections.items():
        shown = f", of which the last {_MOST_LINES}:" if len(lines) > _MOST_LINES else ""
        say(f"{title}: {len(lines) or 'none'}{shown}")
        for line in lines[-_MOST_LINES:]:
            say(f"  {line}")


def report(
    out: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="[default: in the warehouse's reports/]")
    ] = None,
    day: StoredDateOption = None,
    warehouse: Folder = DEFAULT_WAREHOUSE,
    config: Unused = None,
) -> None:
    """Write a day's report as one self-contained page."""
    from tasks.desk.reporting import write_report

    say(f"Wrote {write_report(Warehouse.at(warehouse), day, out and output_file(out, '.html', '.htm'))}")


def export(
    out: Annotated[
        Path, typer.Option(metavar="FILE", help=".xlsx for the results; .parquet or .csv for scenarios.")
    ],
    day: StoredDateOption = None,
    measure: Annotated[
        Literal["risk_neutral", "real_world", "both"], typer.Option(help="Of scenarios.")
    ] = "both",
    step: Annotated[Literal["month", "year"], typer.Option(help="Of scenarios.")] = "month",
    warehouse: Folder = DEFAULT_WAREHOUSE,
    config: Unused = None,
) -> None:
    """Write a day's results as a workbook, or its full scenario set for another system."""

    output_file(out, ".xlsx", ".parquet", ".csv")
    with opened(warehouse) as reader:
        day = reader.stored_date(day)
        if out.suffix.lower() == ".xlsx":
            from warehouse.presentation.workbook import write_workbook

            write_workbook(reader, day, out)
            say(f"Wrote the results of {day} to {out}")
        else:
            from tasks.day import Day
            from tasks.desk.scenario_export import export_scenarios
            from tasks.needs import scenario_models

            measures = ("risk_neutral", "real_world") if measure == "both" else (measure,)
            stored = Day.stored(reader, day)
            rows = export_scenarios(
                stored, out, measures=measures, months_per_step=12 if step == "year" else 1
            )
            say(f"Wrote {rows:,} rows of scenarios of {day} to {out}")
            for name in measures:
                say(
                    f"The {name} paths come from the {scenario_models(stored.settings.calibration)[name]} model."
                )
            for alert in stored.rows(RUN_ALERTS):
                if alert["alert"] == "absurd_rates":
                    warn(f"Warning: {alert['message']}")


def compact(warehouse: Folder = DEFAULT_WAREHOUSE, config: Unused = None) -> None:
    """Merge files by year, keeping every run's figures, and clear what dead runs left behind."""
    from warehouse.storage import compaction

    (target := Warehouse.at(warehouse)).check_format()
    warn(
        "This deletes files once they are merged. A query that is running now may fail, and can be run again."
    )
    done = compaction.compact(target, on_year=lambda year: warn(f"Merging {year}"))
    say(
        f"Files before: {done.files_before:,}. After: {done.files_after:,}. Dead runs cleared: {done.dead_runs}."
    )
