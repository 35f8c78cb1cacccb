"""Writes the daily report. The attribution of changes is computed here, because it needs repricing."""

from datetime import date
from pathlib import Path

from pricing.errors import FloorlineError
from tasks.day import Day
from tasks.desk.explanation import explain
from warehouse.presentation.report import LoadingChanges, render_report
from warehouse.storage.atomic import write_text
from warehouse.storage.layout import Warehouse
from warehouse.views.editions import select
from warehouse.views.reader import Reader, reading


def write_report(
    warehouse: Warehouse,
    day: date | None,
    out: Path | None = None,
    *,
    closed: bool = False,
    run_id: str | None = None,
) -> Path | str:
    """Write the report of `day`, by default the newest stored date, and return its path or address.

    It shows the newest figures, the `closed` ones or those of `run_id`. Without `out`, it goes to the warehouse's
    folder of reports, under the name of its date. The newest date's newest figures also go to latest.html.
    """
    with reading(warehouse) as reader:
        day = select(reader, day, closed=closed, run_id=run_id)
        page = render_report(reader, day, _loading_changes(reader, day))
        edition = ".closed" if closed else f".{reader.publications()[day].run_id}" if run_id else ""
        is_latest = not edition and day == reader.dates()[-1]
    if out:
        write_text(out, page)
        return out
    if is_latest:
        warehouse.store_report("latest.html", page)
    return warehouse.store_report(f"{day}{edition}.html", page)


def _loading_changes(reader: Reader, day: date) -> LoadingChanges | None:
    previous = reader.date_before(day)
    if previous is None:
        return None
    try:
        return LoadingChanges(previous, explain(Day.stored(reader, previous), Day.stored(reader, day)))
    except FloorlineError as error:
        return LoadingChanges(previous, [], str(error))
