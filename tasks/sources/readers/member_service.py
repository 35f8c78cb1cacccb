"""Decides which members count on which days, from statuses, start dates, exit dates and repeated ids.

No message shows a cell's value.
"""

import re
from dataclasses import replace
from datetime import date
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from pricing.phrases import count
from pricing.problems import Code, Message, Setting
from tasks.errors import InputError
from tasks.sources.tables.dates import as_datetime64, read_dates
from tasks.sources.tables.headings import heading, words_of
from tasks.sources.tables.notation import is_missing
from tasks.sources.tables.proposal import Proposal
from tasks.sources.tables.remedies import ignore_setting
from tasks.sources.tables.table import InputTable
from tasks.sources.vocabulary import pattern, word_list, word_lists

Days = NDArray[np.datetime64]

SERVICE_ROLES = dict(word_lists("members.service_columns"))
_START = {"start_date": SERVICE_ROLES.pop("start_date")}
LEFT = pattern("members.phrases.left")
_ACTIVE = pattern("members.phrases.active")
_FLAG_HEADINGS = word_list("members.yes_or_no_statuses")
_YES, _NO = ("|".join(sorted(word_list(key))) for key in ("common.yes", "common.no"))
# Personnel systems write a far or an empty day for someone who has not left.
_NO_END = re.compile(r"9999|2999|4712|^[-0./ :]*$|^2958465$|^1899-12-3|^1900-01-0|^0?1[-./]0?1[-./]1900")
_NEVER = np.datetime64("NaT", "D")


def without_undated_leavers(table: InputTable, columns: dict[str, int]) -> InputTable:
    """The rows that are active, or that have an exit date and so count up to that day."""
    if "status" not in columns:
        if table.format.active_statuses:
            reason = Message(Setting("active_statuses"), " is given, but there is no status column")
            spare = table.spare_columns(columns.values())
            remedy = Message(
                "Remove that setting", *((", or ", table.choice_of("status", spare)) if spare else ())
            )
            table.refuse(Code.CONFLICT, reason, remedy)
        return table
    active = _are_active(table, columns["status"])
    dated = _has_exit_date(table, columns)
    if leaving := sum(is_active and is_dated for is_active, is_dated in zip(active, dated, strict=True)):
        table.warn(
            f"found an exit date for {count(leaving, 'member')} marked as active, "
            "and ended their service on that date"
        )
    keep = [is_active or is_dated for is_active, is_dated in zip(active, dated, strict=True)]
    if not any(keep):
        remedy = Message(
            "Check that this is the right export, and that ",
            Setting("active_statuses"),
            " lists the statuses that accrue a pension",
        )
        table.refuse(Code.MISSING, "no member is active", remedy, column=columns["status"])
    return table.select(keep, "of members whose status says that they have left")


def _are_active(table: InputTable, column: int) -> list[bool]:
    cells = table.cells(column)
    words = {cell: " ".join(words_of(cell)) for cell in set(cells)}
    if listed := {" ".join(words_of(status)) for status in table.format.active_statuses}:
        return [words[cell] in listed for cell in cells]
    is_flag = not _FLAG_HEADINGS.isdisjoint(
        (table.headings[column].key, heading(table.headings[column].written).key)
    )
    active, left = (f"{_ACTIVE}|{_YES}", f"{LEFT}|{_NO}") if is_flag else (_ACTIVE, LEFT)
    known = {
        cell: bool(match[1]) for cell in words if (match := re.fullmatch(f"({active})|{left}", words[cell]))
    }
    remedy = Message(
        "List the statuses that accrue a pension, such as ",
        Setting("active_statuses", ["A"]),
        " for the status A. If the column is about something else, use ",
        ignore_setting(table.format, column),
        " to leave it out",
    )
    unknown = (row for row, cell in enumerate(cells) if cell not in known)
    table.flag_cells(Code.UNKNOWN, unknown, column, "is not a known status", remedy)
    table.check()
    return [known[cell] for cell in cells]


def _has_exit_date(table: InputTable, columns: dict[str, int]) -> list[bool]:
    if "exit_date" not in columns:
        return [False] * len(table.rows)
    return [not (is_missing(cell) or _NO_END.search(cell)) for cell in table.cells(columns["exit_date"])]


def service_periods(table: InputTable, columns: dict[str, int]) -> tuple[Days | None, Days | None]:
    """Each row's first day, and the day from which it no longer counts. None if no row has one."""
    starts, ends = np.full((2, len(table.rows)), _NEVER)
    if any(dated := _has_exit_date(table, columns)):
        ends[dated] = _dates(table, columns["exit_date"], np.flatnonzero(dated).tolist())
    if "id" in columns:
        _order_repeats(table, columns, starts, ends)
    if "start_date" in columns:
        starts = np.fmax(starts, _start_dates(table, columns["start_date"]))
    return (None if np.isnat(starts).all() else starts), (None if np.isnat(ends).all() else ends)


def start_date_column(table: InputTable) -> dict[str, int]:
    """The column of start dates, by its role. One that is not named, and cannot be read, is left out with a warning."""
    if any(heading.is_named and heading.key in _START["start_date"] for heading in table.headings):
        return table.columns(_START)
    trial = replace(table, notes=[], problems={}, proposal=Proposal())
    try:
        for column in trial.columns(_START).values():
            _start_dates(trial, column)
    except InputError as error:
        found = [
            column for column, heading in enumerate(table.headings) if heading.key in _START["start_date"]
        ]
        remedy = Message("To use such dates and see what is wrong, ", table.choice_of("start_date", found))
        if any(each.key == "date_order" for each in Message(error.problems[0].remedy).settings):
            remedy = Message("Their day and month cannot be told apart. ", error.problems[0].remedy)
        table.warn(
            Message(
                f"cannot read start dates from {' or '.join(map(table.column_name, found))}, so members count "
                "whenever they start. ",
                remedy,
            )
        )
        return {}
    return table.columns(_START)


def _start_dates(table: InputTable, column: int) -> Days:
    rows = [
        row for row, cell in enumerate(table.cells(column)) if not (is_missing(cell) or _NO_END.search(cell))
    ]
    starts = np.full(len(table.rows), _NEVER)
    starts[rows] = _dates(table, column, rows, years_ahead=5)
    return starts


def _dates(table: InputTable, column: int, rows: list[int], *, years_ahead: int = 50) -> Days:
    """The dates of `rows`. A two-digit year lies at most `years_ahead` of today."""
    return as_datetime64(read_dates(table.with_rows(rows), column, last_year=date.today().year + years_ahead))


def _order_repeats(table: InputTable, columns: dict[str, int], starts: Days, ends: Days) -> None:
    """Set `starts` and `ends` so that a member's rows follow each other in the order of `valid_from`.

    A member's first row also applies before its own date.
    """
    by_id: dict[str, list[int]] = {}
    for row, member in enumerate(table.cells(columns["id"])):
        if not is_missing(member):
            by_id.setdefault(member, []).append(row)
    groups = [rows for rows in by_id.values() if len(rows) > 1]
    valid_from = np.full(len(table.rows), _NEVER)
    if groups and "valid_from" in columns:
        # All rows are read, since any of them may show the order of day and month.
        dated = [row for row, cell in enumerate(table.cells(columns["valid_from"])) if not is_missing(cell)]
        valid_from[dated] = _dates(table, columns["valid_from"], dated)
    remedy = Message(
        "Keep one row for each member, or give a member's rows different dates in a column valid_from. "
        "If every row should count, use ",
        ignore_setting(table.format, columns["id"]),
        " to leave the ids out",
    )
    for rows in groups:
        rows.sort(key=lambda row: valid_from[row].astype(np.int64))
        for earlier, later in pairwise(rows):
            if not valid_from[earlier] < valid_from[later]:
                table.flag(
                    Code.DUPLICATE,
                    later,
                    columns["id"],
                    f"this member is also in row {table.lines[earlier]}",
                    remedy,
                )
            starts[later] = valid_from[later]
            ends[earlier] = np.fmin(ends[earlier], valid_from[later])
