"""Closes valuation dates: a commit that signs off the warehouse's state for those dates."""

from collections.abc import Sequence
from datetime import date

from pricing.phrases import period
from pricing.problems import Code, Problem
from warehouse.errors import DateClosed, WarehouseError
from warehouse.schema import CLOSED_COPY_OF
from warehouse.storage.commit import CLOSED, PUBLISHED, Commit, Event, batch_of, utc_now
from warehouse.storage.layout import Warehouse
from warehouse.storage.ledger import Ledger
from warehouse.storage.publishing import commit_staged
from warehouse.storage.staging import Stage, staging_area
from warehouse.views.reader import Reader, reading
from warehouse.views.sql_text import on_dates

_TRIES = 5


def is_closed_as_it_stands(ledger: Ledger, day: date) -> bool:
    """Whether the date's newest run is the one that was closed."""
    return day in ledger.closings and ledger.closings[day].run_id == ledger.current[day].run_id


def may_be_closed(ledger: Ledger, day: date) -> bool:
    """Whether closing would record something new: the date is open or restated, or its closing's rows are lost."""
    if not is_closed_as_it_stands(ledger, day):
        return True
    return any(batch_of(path) == ledger.closings[day].batch for path in ledger.written_off)


def close(
    warehouse: Warehouse, dates: Sequence[date], *, user_name: str, note: str | None = None
) -> list[Event]:
    """Close the stored `dates` in one commit, and return the closings. A restated date can be closed again."""
    for _ in range(_TRIES):
        with reading(warehouse) as reader:
            if closings := _close(reader, dates, user_name, note):
                return closings
    reason = f"other runs kept publishing while {period(dates)} was being closed"
    raise WarehouseError(
        Problem(Code.UNAVAILABLE, warehouse.location, "", reason, "Close it when they have finished")
    )


def _close(reader: Reader, dates: Sequence[date], user_name: str, note: str | None) -> list[Event] | None:
    """The closings, or None if another commit has changed the state that `reader` shows."""
    for day in map(reader.stored_date, dates):
        if not may_be_closed(reader.ledger, day):
            closing = reader.ledger.closings[day]
            reason = f"{day} was already closed by {closing.user_name} on {closing.recorded_at:%Y-%m-%d}"
            raise DateClosed(
                Problem(Code.CLOSED, "", "", reason, "It can be closed again after a restatement", "day")
            )
    # A date's alerts and risk classes rest on earlier dates too.
    reader.require_intact(reader.four_months_up_to(*dates))
    run_ids, now = {day: reader.publications()[day].run_id for day in dates}, utc_now()
    with staging_area(reader.warehouse) as run_id:
        stage = Stage.new(run_id, dates[0])
        for view, copy in CLOSED_COPY_OF.items():
            rows = reader.query(f"FROM {view.name} WHERE {on_dates(dates)} ORDER BY ALL")
            stage = stage.with_rows(
                copy, "close", [row | {"run_id": run_ids[row["valuation_date"]]} for row in rows]
            )
        closings = [
            Event(CLOSED, day, run_ids[day], now, stage.batch, user_name, reason=note) for day in dates
        ]

        def draft(ledger: Ledger) -> Commit | None:
            since = (event.kind for event in ledger.events if event.sequence > reader.sequence)
            return None if {PUBLISHED, CLOSED} & set(since) else Commit(events=tuple(closings))

        return closings if commit_staged(reader.warehouse, stage, draft) else None
