"""Publishes a staged batch, and records the dates that failed."""

import logging
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date
from typing import NamedTuple

from pricing.problems import Message
from warehouse.schema.portfolio import READ_STEP, VALUE_STEP
from warehouse.storage.commit import (
    FAILED,
    PUBLISHED,
    RESTATED,
    Commit,
    Event,
    record_of,
    utc_now,
)
from warehouse.storage.commit_log import append
from warehouse.storage.in_flight import marker
from warehouse.storage.index import update_index
from warehouse.storage.layout import Warehouse
from warehouse.storage.ledger import Ledger
from warehouse.storage.staging import Stage


class Failure(NamedTuple):
    """A date that a run could not publish, with the step that failed and the error's message."""

    valuation_date: date
    step: str
    cause: str
    exit_code: int = 1

    @property
    def is_of_portfolio(self) -> bool:
        """Whether only the date's portfolio is withheld, and its other figures stand."""
        return self.step in (READ_STEP, VALUE_STEP)

    def __str__(self) -> str:
        subject = f"The portfolio of {self.valuation_date}" if self.is_of_portfolio else self.valuation_date
        return Message(f"{subject} is not published ({self.step}). ", self.cause)


def publish(
    warehouse: Warehouse,
    stage: Stage,
    dates: Sequence[date],
    *,
    user_name: str | None = None,
    restatement: str | None = None,
) -> list[date]:
    """Publish the staged rows of `dates`, and return the dates that were published.

    A closed date is left out, unless `restatement` gives a reason to replace its figures. It is safe to call this again
    after an error.
    """
    published: list[date] = []

    def draft(ledger: Ledger) -> Commit | None:
        ours = (event for event in ledger.events if event.kind == PUBLISHED and event.run_id == stage.run_id)
        published[:] = [event.valuation_date for event in ours if event.valuation_date in dates]
        if published:
            return None
        published[:] = [day for day in dates if restatement or day not in ledger.closings]
        now = utc_now()
        events = [Event(PUBLISHED, day, stage.run_id, now, stage.batch, user_name) for day in published]
        events += [
            Event(RESTATED, day, stage.run_id, now, user_name=user_name, reason=restatement)
            for day in published
            if day in ledger.closings
        ]
        return Commit(events=tuple(events)) if events else None

    commit_staged(warehouse, stage, draft)
    return published


def commit_staged(warehouse: Warehouse, stage: Stage, draft: Callable[[Ledger], Commit | None]) -> int | None:
    """Store the staged files in their tables, and commit them with what `draft` makes of the newest ledger.

    No view shows the files' rows before that commit. Returns its number, or None if the draft is None.
    """
    seen, files = Ledger(), {path: record_of(file) for path, file in stage.files.items()}
    warehouse.store.put({(in_flight := marker(stage.run_id, stage.batch)): b""})
    warehouse.store.put(stage.files)

    def with_files(ledger: Ledger) -> Commit | None:
        nonlocal seen
        commit = draft(seen := ledger)
        return commit and replace(commit, files=files)

    number = append(warehouse, with_files)
    # Files that were not committed keep their marker, so that `compact` knows where they came from.
    if number or stage.batch in seen.files:
        with suppress(OSError):  # The commit stands, and `compact` removes the marker.
            warehouse.store.delete([in_flight])
    _update_index(warehouse)
    return number


def record_failures(warehouse: Warehouse, run_id: str, failures: Iterable[Failure]) -> None:
    """Commit the `failures`, so that only a later commit can resolve them."""
    events = tuple(
        Event(FAILED, each.valuation_date, run_id, utc_now(), step=each.step, reason=each.cause)
        for each in failures
    )
    if events:
        commit_events(warehouse, lambda ledger: events)


def commit_events(warehouse: Warehouse, draft: Callable[[Ledger], Iterable[Event]]) -> None:
    """Commit the events that `draft` makes of the newest ledger. It is called again if another writer is first."""
    append(warehouse, lambda ledger: Commit(events=tuple(draft(ledger))))
    _update_index(warehouse)


def _update_index(warehouse: Warehouse) -> None:
    try:
        update_index(warehouse)
    except OSError as error:
        logging.getLogger("floorline").warning(
            "Warning: The commit is stored, but the index could not be written (%s). SQL clients will see the commit "
            "once a floorline command has been able to write it.",
            error.strerror or error,
        )
