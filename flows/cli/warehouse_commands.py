"""Commands that read or compact the warehouse."""

from collections.abc import Sequence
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
from pricing.phrases import count
from pricing.problems import Message, Setting
from warehouse.errors import NotStored
from warehouse.presentation.coverage import MEASURES, ModelCoverage
from warehouse.presentation.formats import alert_line
from warehouse.schema.monitoring import RUN_ALERTS
from warehouse.storage.layout import Warehouse

if TYPE_CHECKING:
    from tasks.desk.status import Status
    from warehouse.views.reader import Reader

_MOST_LINES = 15
_ATTENTION = {
    "stale": "The yield curve of {due} is due, but that date is not stored. `floorline run` prices the newest curve.",
    "gaps": "A gap ends on or after {since}. `floorline backfill` prices the missing dates.",
    "failures": "A date on or after {since} failed. Fix the cause that is listed below, and price the date again.",
    "alerts": "The newest stored date has a warning, which is listed below.",
}


def sql(
    query: Annotated[str, typer.Argument(help="A query in DuckDB's SQL, in quotes.")],
    output: Annotated[Format, typer.Option("--format", help="How to print the rows.")] = "table",
    warehouse: Folder = DEFAULT_WAREHOUSE,
    config: Unused = None,
) -> None:
    """Run a read-only SQL query on the stored results.

    The query "SHOW TABLES" lists the views, and "DESCRIBE premium_grid" lists the columns of one view.
    """
    with opened(warehouse) as reader:
        show_rows(*reader.user_query(query), output)


def status(
    days: Annotated[
        int,
        typer.Option(
            min=0,
            max=36500,
            help="Gaps and failures need attention only if they lie within this many days of the newest stored date.",
        ),
    ] = 30,
    as_of: Annotated[
        date | None,
        date_option(
            "--as-of", "Check whether the warehouse is up to date on the evening of this date. [default: now]"
        ),
    ] = None,
    output: Annotated[
        Literal["table", "json"], typer.Option("--format", help="How to print the status.")
    ] = "table",
    warehouse: Folder = DEFAULT_WAREHOUSE,
    config: Unused = None,
) -> None:
    """Check that the warehouse is up to date and complete.

    The command lists missing dates, failed dates and the newest date's alerts. Its exit code is 1 if anything needs
    attention, so a monitoring system can call it.
    """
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
    for reason in found.attention:
        say(f"  {reason}: {_ATTENTION[reason].format(due=found.due, since=found.since)}")
    say(f"Newest stored date: {found.newest or 'none'}")
    say(f"Newest date whose yield curve is due: {found.due}")
    say(f"Stored dates: {found.stored_days:,}")
    # Warnings come last, so that a long list is cut at the notices.
    alerts = sorted(found.alerts, key=lambda alert: alert["severity"] == "warning")
    sections = {
        "Gaps between stored dates": [
            f"{gap.first} to {gap.last}: {count(gap.days, 'TARGET business day')}" for gap in found.gaps
        ],
        "Failed dates that have not been priced since": [
            f"{row['valuation_date']}, in the step {row['step']}: {row['cause']}" for row in found.failures
        ],
        "Alerts on the newest stored date": [
            f"{row['severity'].capitalize()} ({row['alert']}): {alert_line(row)}" for row in alerts
        ],
    }
    for title, lines in sections.items():
        shown = f". The last {_MOST_LINES} are:" if len(lines) > _MOST_LINES else ""
        say(f"{title}: {len(lines) or 'none'}{shown}")
        for line in lines[-_MOST_LINES:]:
            say(f"  {line}")


def report(
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE.html", help="The file to write. [default: reports/<date>.html in the warehouse]"
        ),
    ] = None,
    day: StoredDateOption = None,
    warehouse: Folder = DEFAULT_WAREHOUSE,
    config: Unused = None,
) -> None:
    """Write the daily report of a stored date as an HTML file.

    The file is self-contained, so it can be mailed or opened without a network.
    """
    from tasks.desk.reporting import write_report

    say(f"Wrote {write_report(Warehouse.at(warehouse), day, out and output_file(out, '.html', '.htm'))}")


def export(
    out: Annotated[
        Path,
        typer.Option(
            metavar="FILE",
            help="The file to write. An .xlsx file gets the results. A .parquet or .csv file gets the scenario paths.",
        ),
    ],
    day: StoredDateOption = None,
    measure: Annotated[
        Literal["risk_neutral", "real_world", "both"],
        typer.Option(help="The probability measure of the exported scenario paths."),
    ] = "both",
    step: Annotated[
        Literal["month", "year"], typer.Option(help="The time step of the exported scenario paths.")
    ] = "month",
    warehouse: Folder = DEFAULT_WAREHOUSE,
    config: Unused = None,
) -> None:
    """Export a stored date's results or its scenario paths.

    The results go to an Excel workbook with one sheet for each view. The scenario paths go to a Parquet or CSV file,
    for use in another system.
    """
    output_file(out, ".xlsx", ".parquet", ".csv")
    with opened(warehouse) as reader:
        day = reader.stored_date(day)
        if out.suffix.lower() == ".xlsx":
            from warehouse.presentation.workbook import write_workbook

            write_workbook(reader, day, out)
            say(f"Wrote the results of {day} to {out}")
            if note := ModelCoverage.on(reader, day).note:
                say(note)
        else:
            measures = MEASURES if measure == "both" else (measure,)
            _export_scenarios(reader, day, out, measures, months_per_step=12 if step == "year" else 1)


def _export_scenarios(
    reader: "Reader", day: date, out: Path, wanted: Sequence[str], *, months_per_step: int
) -> None:
    """Export the paths under those of the `wanted` measures for which the day has scenarios."""
    from tasks.day import Day
    from tasks.desk.scenario_export import export_scenarios
    from tasks.needs import scenario_models

    coverage = ModelCoverage.on(reader, day)
    if not (measures := [name for name in wanted if name in coverage.measures]):
        if coverage.measures:
            remedy = Message("Use ", Setting("measure", coverage.measures[0]), ".")
        else:
            remedy = Message("To export its results, give --out a file name that ends in .xlsx.")
        reason = f"Nothing was exported for {day}. {coverage.note} "
        raise NotStored(Message(reason, remedy), field="measure" if coverage.measures else "day")
    stored = Day.stored(reader, day)
    rows = export_scenarios(stored, out, measures=measures, months_per_step=months_per_step)
    say(f"Wrote {rows:,} rows of scenario paths for {day} to {out}")
    models = scenario_models(stored.settings.calibration)
    for name in measures:
        say(f"The {name} paths come from the {models[name]} model.")
    if len(measures) < len(wanted):
        say(coverage.note)
    for alert in stored.rows(RUN_ALERTS):
        if alert["alert"] == "absurd_rates":
            warn(f"Warning: {alert['message']}")


def compact(warehouse: Folder = DEFAULT_WAREHOUSE, config: Unused = None) -> None:
    """Merge the warehouse's files so that queries run faster.

    The files are merged by year, and the figures of every run are kept. The command also deletes the temporary files
    of runs that crashed or were killed.
    """
    from warehouse.storage import compaction

    (target := Warehouse.at(warehouse)).check_format()
    warn(
        "Files are deleted once they are merged, so a query that is running now may fail. If so, run it again."
    )
    done = compaction.compact(target, on_year=lambda year: warn(f"Merging the files of {year}"))
    say(f"Data files: {done.files_before:,} before, and {done.files_after:,} now.")
    say(f"Interrupted runs cleaned up: {done.interrupted_runs}.")
