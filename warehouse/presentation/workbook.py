"""Writes the views of one or more dates as an Excel workbook."""

from collections.abc import Iterator, Sequence
from datetime import date
from pathlib import Path

from pricing.phrases import period
from warehouse.presentation.sheets import MOST_ROWS, SheetContents, write_sheets
from warehouse.schema import VIEWS
from warehouse.schema.columns import RUN_ID, VALUATION_DATE, Table, moment, text
from warehouse.schema.model import SCENARIO_PATHS
from warehouse.schema.monitoring import RISK_CLASSES_TO_SHOW
from warehouse.schema.portfolio import MARKETS
from warehouse.storage.commit import CLOSED, PUBLISHED, RESTATED
from warehouse.views.reader import Reader
from warehouse.views.sql_text import column_list, on_dates

# The scenario paths have an export of their own, and the portfolio's market data are longer than a cell.
SHEETS = tuple(view for view in VIEWS if view not in (SCENARIO_PATHS, MARKETS))
_DICTIONARY = (
    text("view", "The sheet"),
    text("column", "A column of that sheet"),
    text("type", "The SQL type"),
    text("description", "The meaning and unit"),
)
_CONTENTS = (
    VALUATION_DATE,
    RUN_ID,
    text("status", "open, closed, restated since closing, or closed and since restated"),
    *(text("published_by", ""), moment("published_at", "")),
    *(text("closed_by", ""), moment("closed_at", ""), text("closing_note", "")),
    *(text("restated_by", ""), moment("restated_at", ""), text("restatement_reason", "")),
)


def write_workbook(
    reader: Reader,
    days: Sequence[date],
    out: Path,
    *,
    views: Sequence[Table] | None = None,
    closed: bool = False,
    notes: Sequence[str] = (),
    with_contents: bool = False,
) -> None:
    """Write a sheet for each view, and a last sheet with the `notes` and the meaning of each column.

    With `with_contents`, a first sheet says for each date who priced, closed and restated it.
    """

    def sheets() -> Iterator[SheetContents]:
        if with_contents:
            yield SheetContents("dates", _CONTENTS, [_contents_row(reader, day, closed) for day in days])
        dictionary: list[tuple[str | None, ...]] = [(None, None, None, note) for note in notes]
        for view in views or SHEETS:
            yield (sheet := _sheet(reader, view, days, closed))
            remark = "" if sheet.rows else f" This sheet has no rows for {period(days)}."
            dictionary.append((view.name, None, None, f"{view.description}.{remark}"))
            dictionary += [
                (view.name, column.name, column.type, column.description) for column in view.columns
            ]
        yield SheetContents("data_dictionary", _DICTIONARY, dictionary)

    write_sheets(out, sheets())


def _sheet(reader: Reader, view: Table, days: Sequence[date], closed: bool) -> SheetContents:
    rests_on_earlier_days = view is RISK_CLASSES_TO_SHOW and not closed
    rows = reader.query(
        f"FROM {'closed.' * closed}{view.name} "
        f"WHERE {on_dates(days)} "
        f"ORDER BY {column_list((VALUATION_DATE, *view.key))} LIMIT {MOST_ROWS + 1}",
        days=reader.four_months_up_to(*days) if rests_on_earlier_days else days,
    )
    return SheetContents(view.name, view.columns, [tuple(row.values()) for row in rows])


def _contents_row(reader: Reader, day: date, closed: bool) -> tuple[object, ...]:
    events = reader.ledger.of_date(day)
    newest = {event.kind: event for event in events}
    closing, restatement = newest.get(CLOSED), newest.get(RESTATED)
    run_id = (closing if closed and closing else newest[PUBLISHED]).run_id
    (shown,) = (event for event in events if (event.kind, event.run_id) == (PUBLISHED, run_id))
    if closing and closing.run_id != newest[PUBLISHED].run_id:
        status = "closed, and since restated" if closed else "restated since closing"
    else:
        status = "closed" if closing else "open"
    actions = (
        (each.user_name, each.recorded_at, each.reason) if each else (None,) * 3
        for each in (closing, restatement)
    )
    return (
        day,
        run_id,
        status,
        shown.user_name,
        shown.recorded_at,
        *(value for action in actions for value in action),
    )
