"""The daily report, with the explanation that the warehouse cannot compute by itself."""

from datetime import date
from pathlib import Path

from pricing.errors import FloorlineError
from tasks.day import Day
from tasks.desk.explanation import explain
from warehouse.presentation.report import Moves, render_report
from warehouse.storage.atomic import write_text
from warehouse.storage.layout import Warehouse
from warehouse.views.reader import Reader, reading


def write_report(warehouse: Warehouse, day: date | None, out: Path | None = None) -> Path:
    """By default to reports/<date>.html in the warehouse, and for the newest date to reports/latest.html too."""
    with reading(warehouse) as reader:
        day = reader.stored_date(day)
        page, is_newest = render_report(reader, day, _moves(reader, day)), day == reader.dates()[-1]
    if out is None:
        out = warehouse.reports / f"{day}.html"
        out.parent.mkdir(exist_ok=True)
        if is_newest:
            write_text(warehouse.reports / "latest.html", page)
    write_text(out, page)
    return out


def _moves(reader: Reader, day: date) -> Moves | None:
    previous = reader.date_before(day)
    if previous is None:
        return None
    try:
        return Moves(previous, explain(Day.stored(reader, previous), Day.stored(reader, day)))
    except FloorlineError as error:
        return Moves(previous, [], str(error))
