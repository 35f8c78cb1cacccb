"""Commands that query the warehouse, and report on its state and its days."""

from datetime import UTC, date, datetime, time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from flows.cli.options import (
    Closed,
    Location,
    RunId,
    StoredDateOption,
    Unused,
    date_option,
    opened,
    output_file,
)
from flows.cli.terminal import Format, say, show_json, show_rows
from flows.cli.upkeep_commands import finding_line, findings_as_json
from pricing.phrases import count
from pricing.problems import Code, Problem
from tasks.errors import InputError
from warehouse.presentation.formats import alert_line
from warehouse.storage.layout import DEFAULT_FOLDER, Warehouse

if TYPE_CHECKING:
    from tasks.desk.status import Status

_MOST_LINES = 15
_ATTENTION = {
    "damage": "Files are missing or damaged. They are listed below, and `floorline verify` checks all files in full.",
    "stale": "The yield curve of {due} is due, but that date is not stored. `floorline run` prices the newest curve.",
    "gaps": "A gap ends on or after {since}. `floorline backfill` prices the missing dates.",
    "failures": "A date on or after {since} failed. Fix the cause that is listed below, and price the date again.",
    "alerts": "The newest stored date has a warning, which is listed below.",
    "deadlines": "The settings of the newest run need a change soon, which is listed below.",
}


def sql(
    query: Annotated[str, typer.Argument(help="A query in DuckDB's SQL, in quotes.")],
    output: Annotated[
        Format | None, typer.Option("--format", help="How to print the rows. [default: table]")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write the rows to a .csv, .parquet or .xlsx file instead."),
    ] = None,
    warehouse: Location = DEFAULT_FOLDER,
    config: Unused = None,
) -> None:
    """Run a read-only SQL query on the stored results.

    The query "SHOW TABLES" lists the views, and "DESCRIBE premium_grid" lists the columns of one view.
    """
    from warehouse.presentation import query_results

    if out:
        output_file(out, *query_results.SUFFIXES)
        if output not in (None, out.suffix.lower()[1:]):
            reason = "the ending of --out already decides the format"
            raise InputError(Problem.of_field(Code.CONFLICT, "output", reason, "Remove one of the two"))
    with opened(warehouse) as reader:
        if out:
            say(f"Wrote {count(query_results.write_result(reader, query, out), 'row')} to {out}")
        else:
            show_rows(*reader.user_query(query, query_results.names_and_rows), output or "table")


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
    warehouse: Location = DEFAULT_FOLDER,
    config: Unused = None,
) -> None:
    """Check that the warehouse is up to date and complete.

    The command lists missing dates, failed dates, files that are lost or cut short, and the newest date's alerts. Its
    exit code is 1 if anything needs attention, so a monitoring system can call it.
    """
    from tasks.desk.status import status as status_of

    now = datetime.combine(as_of, time(21), UTC) if as_of else datetime.now(UTC)
    found = status_of(Warehouse.at(warehouse), now=now, days=days)
    if output == "json":
        lists = {"gaps": [gap._asdict() for gap in found.gaps], "damage": findings_as_json(found.damage)}
        show_json({"attention": found.attention} | vars(found) | lists)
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
        "Missing or damaged files": list(map(finding_line, found.damage)),
        "Gaps between stored dates": [
            f"{gap.first} to {gap.last}: {count(gap.days, 'TARGET business day')}" for gap in found.gaps
        ],
        "Failed dates that have not been priced since": [
            f"{row['valuation_date']}, in the step {row['step']}: {row['cause']}" for row in found.failures
        ],
        "Deadlines for the settings": [deadline["message"] for deadline in found.deadlines],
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
    closed: Closed = False,
    run_id: RunId = None,
    warehouse: Location = DEFAULT_FOLDER,
    config: Unused = None,
) -> None:
    """Write the daily report of a stored date as an HTML file.

    The file is self-contained, so it can be mailed or opened without a network.
    """
    from tasks.desk.reporting import write_report
    from warehouse.views.editions import edition_notes, select

    out = out and output_file(out, ".html", ".htm")
    say(f"Wrote {write_report(Warehouse.at(warehouse), day, out, closed=closed, run_id=run_id)}")
    with opened(warehouse) as reader:
        for note in edition_notes(reader, select(reader, day, closed=closed, run_id=run_id)):
            say(note)
