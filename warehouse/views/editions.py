"""The editions of a date's figures: the newest run, the closed state, or any one run."""

from datetime import date

from pricing.phrases import some
from pricing.problems import Code, Command, Message, Problem, Setting
from warehouse.errors import NotStored, WarehouseError
from warehouse.storage.commit import CLOSED, PUBLISHED, RESTATED, Event
from warehouse.views.reader import Reader


def select(reader: Reader, day: date | None, *, closed: bool = False, run_id: str | None = None) -> date:
    """Take `reader` back to when `day` was closed, or to when `run_id` published it, and return the date.

    By default that is the newest date that is stored, closed or published by that run.
    """
    if closed and run_id is not None:
        reason = Message("this selects the closed figures, so it does not go with ", Setting("run_id"))
        raise WarehouseError(Problem.of_field(Code.CONFLICT, "closed", reason, "Remove one of the two"))
    if closed:
        event = _closing(reader, day)
    elif run_id is not None:
        event = publication(reader, day, run_id)
    else:
        return reader.stored_date(day)
    reader.go_to(event.sequence, closed=closed)
    return event.valuation_date


def _closing(reader: Reader, day: date | None) -> Event:
    closings = reader.ledger.closings
    if closing := closings.get(day or max(closings, default=date.min)):
        return closing
    day = reader.stored_date(day)
    remedy = Message(
        "Close it with ", Command("close", (("date", day),)), ", or leave out ", Setting("closed", True)
    )
    raise NotStored(Problem(Code.NOT_STORED, "", "", f"{day} is not closed", remedy, "closed"))


def publication(reader: Reader, day: date | None, run_id: str, field: str = "run_id") -> Event:
    """The event in which `run_id` published `day`, or by default its last date."""
    of_run = {e.valuation_date: e for e in reader.ledger.events if (e.kind, e.run_id) == (PUBLISHED, run_id)}
    if found := of_run.get(day or max(of_run, default=date.min)):
        return found
    day = reader.stored_date(day)
    runs = [event.run_id for event in reader.ledger.of_date(day) if event.kind == PUBLISHED]
    reason = f"no run with the id {run_id!r} has published {day}"
    raise NotStored(
        Problem.of_field(Code.UNKNOWN, field, reason, f"Use one of that date's runs: {some(runs[::-1])}")
    )


def described(event: Event) -> str:
    """Who caused the event and when, such as "by anna on 2026-01-05 at 09:30 UTC", with any reason."""
    who = f"by {event.user_name} " if event.user_name else ""
    return f"{who}on {event.recorded_at:%Y-%m-%d at %H:%M} UTC" + (
        f" ({event.reason})" if event.reason else ""
    )


def edition_notes(reader: Reader, day: date) -> list[str]:
    """Sentences that say whether the figures that `reader` shows for `day` are closed, replaced or a replacement."""
    events, shown = reader.ledger.of_date(day), reader.publications()[day]
    runs = [event for event in events if event.kind == PUBLISHED]
    closings = {event.run_id: event for event in events if event.kind == CLOSED}
    restatements = {event.run_id: event for event in events if event.kind == RESTATED}
    notes = []
    if closing := closings.get(shown.run_id):
        state = "These are the figures as they were closed" if reader.shows_closed else "This date was closed"
        notes.append(f"{state} {described(closing)}.")
        later = (
            e
            for e in reader.publications().values()
            if e.valuation_date < day and e.sequence > closing.sequence
        )
        if any(later):
            notes.append(
                "Earlier dates have been priced since, so alerts and risk classes may differ from the closed ones."
            )
    if restatement := restatements.get(shown.run_id):
        notes.append(f"These figures are a restatement {described(restatement)}.")
        if not closing and (reported := reader.ledger.newest(CLOSED, shown.sequence).get(day)):
            notes.append(f"They are not the figures that were closed {described(reported)}.")
    elif earlier := [run for run in runs if run.sequence < shown.sequence]:
        notes.append(
            f"These figures replace those that run {earlier[-1].run_id} published {described(earlier[-1])}."
        )
    if (newest := runs[-1]).sequence > shown.sequence:
        cause = restatements.get(newest.run_id, newest)
        verb = "restated" if cause.kind == RESTATED else "replaced"
        notes.append(f"These figures have since been {verb} {described(cause)}, in run {newest.run_id}.")
    return notes
