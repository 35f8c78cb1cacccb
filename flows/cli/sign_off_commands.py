"""Commands for closing a date, and for finding out what has changed since."""

import json
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import asdict
from datetime import date
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from flows.cli.options import (
    By,
    Location,
    StoredDateOption,
    Unused,
    date_option,
    opened,
    require_in_order,
    writable,
)
from flows.cli.terminal import say, show_json, show_table, warn
from flows.identity import stated, user_name
from pricing.phrases import count, period
from pricing.problems import Code, Problem
from tasks.errors import InputError
from warehouse.errors import NotStored
from warehouse.storage.commit import CLOSED, PUBLISHED, RESTATED, Event
from warehouse.storage.layout import DEFAULT_FOLDER

if TYPE_CHECKING:
    from tasks.desk.differences import Change, RunDifferences
    from warehouse.views.reader import Reader

_VERBS = {PUBLISHED: "published", CLOSED: "closed", RESTATED: "restated"}


def close(
    day: Annotated[date | None, date_option("--date", "The stored date to close.")] = None,
    start: Annotated[
        date | None, date_option("--from", "In place of --date, the first date of a period.")
    ] = None,
    end: Annotated[date | None, date_option("--to", "The last date of that period.")] = None,
    by: By = None,
    note: Annotated[
        str | None,
        typer.Option(metavar="TEXT", help="Why the date is closed, such as the report that it serves."),
    ] = None,
    warehouse: Location = DEFAULT_FOLDER,
    config: Unused = None,
) -> None:
    """Sign off a stored date, or all stored dates of a period, so that no run replaces the figures by accident.

    The views closed.<view> keep showing the figures as they are now. Pricing a closed date again needs --restate.
    """
    from warehouse import closing

    if (day is None) == (start is None) or (start is None) != (end is None):
        reason, remedy = "It is not clear what to close", "Give either --date, or both --from and --to"
        raise InputError(Problem(Code.MISSING, "", "", reason, remedy, "day"))
    require_in_order(start, end)
    who, note = user_name(by), stated("note", note)
    with opened(warehouse) as reader:
        dates = [reader.stored_date(day)] if day else _open_dates(reader, start or date.min, end or date.max)
        reader.require_intact(reader.four_months_up_to(*dates))
        _warn_before_closing(reader, dates)
    closings = closing.close(writable(warehouse), dates, user_name=who, note=note)
    runs = (
        f"run {closings[0].run_id}"
        if len({each.run_id for each in closings}) == 1
        else "the newest run of each"
    )
    say(f"Closed {period(dates)} in the name of {who}, with the figures of {runs}.")
    say(
        "The views closed.<view> show these figures from now on, and so does --closed in report, export and kid."
    )


def _open_dates(reader: "Reader", start: date, end: date) -> list[date]:
    """The period's stored dates, but for those whose newest run is closed already."""
    from warehouse.closing import may_be_closed

    stored = [day for day in reader.dates() if start <= day <= end]
    if not stored:
        reason = f"No date from {start} to {end} is stored"
        raise NotStored(
            Problem(Code.NOT_STORED, "", "", reason, "Choose another period, or price this one first")
        )
    done = [day for day in stored if not may_be_closed(reader.ledger, day)]
    if done and done != stored:
        warn(f"Already closed, and left as they are: {period(done)}.")
    return [day for day in stored if day not in done] or stored


def _warn_before_closing(reader: "Reader", dates: Sequence[date]) -> None:
    of_period = f"valuation_date BETWEEN '{dates[0]}' AND '{dates[-1]}'"
    for query, text in (
        (f"FROM failures WHERE NOT resolved AND {of_period}", "The newest attempt to price {} failed."),
        (f"FROM alerts WHERE severity = 'warning' AND {of_period}", "The view `alerts` has warnings for {}."),
    ):
        if found := {row["valuation_date"] for row in reader.query(query)}:
            warn("Warning: ", text.format(period(found)))


def diff(
    day: StoredDateOption = None,
    before: Annotated[
        str | None, typer.Option(metavar="RUN_ID", help="The earlier run. [default: the one before --after]")
    ] = None,
    after: Annotated[
        str | None, typer.Option(metavar="RUN_ID", help="The later run. [default: the date's newest]")
    ] = None,
    closed: Annotated[
        bool,
        typer.Option(
            "--closed", help="In place of --before, take the run that was closed before the later run."
        ),
    ] = False,
    limit: Annotated[
        int, typer.Option(min=1, help="The most lines in each table. JSON always lists every difference.")
    ] = 15,
    output: Annotated[
        Literal["table", "json"], typer.Option("--format", help="How to print the differences.")
    ] = "table",
    warehouse: Location = DEFAULT_FOLDER,
    config: Unused = None,
) -> None:
    """Show which inputs and settings differ between two runs of a date, and which figures moved, the largest first."""
    from tasks.desk.differences import differences, runs_to_compare

    if closed and before:
        reason = "this option selects the earlier run, so it does not go with --before"
        raise InputError(Problem.of_field(Code.CONFLICT, "closed", reason, "Remove one of the two"))
    with opened(warehouse) as reader:
        day = reader.stored_date(day)
        found = differences(
            reader, *runs_to_compare(reader, day, before=before, after=after, since_closing=closed)
        )
        history = [event for event in reader.ledger.of_date(day) if event.kind in _VERBS]
    if output == "json":
        events = {"before": _as_json(found.before), "after": _as_json(found.after)}
        show_json(
            {"valuation_date": day} | asdict(found) | events | {"history": list(map(_as_json, history))}
        )
    else:
        _show_history(found, history, limit)
        _show_differences(found, limit)


def _as_json(event: Event) -> dict[str, Any]:
    names = ("sequence", "run_id", "user_name", "recorded_at", "reason")
    return {"action": event.kind} | {name: getattr(event, name) for name in names}


def _show_history(found: "RunDifferences", history: list[Event], limit: int) -> None:
    say(
        f"{found.before.valuation_date}: run {found.before.run_id} (before) against run {found.after.run_id} (after).\n"
    )
    restated = {event.sequence for event in history if event.kind == RESTATED}
    shown = [event for event in history if event.kind != PUBLISHED or event.sequence not in restated]
    show_table(
        ("time (UTC)", "action", "by", "run", "reason or note"),
        (
            (
                f"{each.recorded_at:%Y-%m-%d %H:%M}",
                _VERBS[each.kind],
                each.user_name or "",
                each.run_id,
                each.reason or "",
            )
            for each in shown[-limit:]
        ),
    )


def _show_differences(found: "RunDifferences", limit: int) -> None:
    for title, changes in (("Software", found.software), ("Settings", found.settings)):
        say(f"\n{title}: {count(len(changes), 'difference') if changes else 'the same'}.")
        for change in changes:
            say(f"  {change.column}: {_value(change.before)} before, {_value(change.after)} after")
    say(f"\nInput files: {count(len(found.files), 'difference') if found.files else 'the same'}.")
    for change in found.files[:limit]:
        what = "has other contents" if change.column == "sha256" else f"is {change.after} in the later run"
        say(f"  {change.key['source']} ({change.key['kind']}) {what}")
    of_products = [change for change in found.figures if "product_id" in change.key]
    # One corrected quote changes one value, and whatever is derived from it changes many.
    _show_columns("Inputs as read", sorted(_by_column(found.inputs), key=len), limit)
    _show_columns("Figures of the products", _by_column(of_products), limit)
    _show_columns(
        "Figures of the market and the models",
        _by_column([c for c in found.figures if "product_id" not in c.key]),
        limit,
    )
    if found.inputs or found.figures:
        say(
            "\nEach line shows the largest change in one column. Its size is relative to that column's largest value."
        )
        say(
            "Rates and loadings are decimals, so 0.01 is one percentage point. --format json lists every change."
        )


def _by_column(changes: Sequence["Change"]) -> list[list["Change"]]:
    groups = defaultdict(list)
    for change in changes:
        groups[change.view, change.column].append(change)
    return list(groups.values())


def _show_columns(title: str, groups: list[list["Change"]], limit: int) -> None:
    if not groups:
        say(f"\n{title}: the same.")
        return
    cut = f" These are the first {limit}, by size:" if len(groups) > limit else ""
    say(
        f"\n{title}: {count(sum(map(len, groups)), 'value')} changed, in {count(len(groups), 'column')}.{cut}"
    )
    show_table(
        ("view.column", "rows", "before", "after", "change", "size", "row with the largest change"),
        (
            (
                f"{largest.view}.{largest.column}",
                f"{1 + len(others):,}",
                *(_value(largest.before), _value(largest.after)),
                *(("", "") if largest.change is None else (f"{largest.change:+.4g}", f"{largest.size:.2%}")),
                " ".join(f"{name}={_value(value)}" for name, value in largest.key.items()),
            )
            for largest, *others in groups[:limit]
        ),
    )


def _value(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:,.2f}" if abs(value) >= 1000 else f"{value:.6g}"
    return "none" if value is None else json.dumps(value) if isinstance(value, dict | list) else str(value)
