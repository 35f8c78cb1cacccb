"""Who in a member file counts for an offer, and who does not. It gives row numbers, and never a member's data."""

from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np

from pricing.life.members import Members
from pricing.life.pension import PensionScheme, accruing_members
from pricing.phrases import capitalised
from tasks.sources.tables.source import Reading


class RowGroup(NamedTuple):
    """The `rows` of a file, by their numbers, that have one `reason` in common."""

    reason: str
    rows: list[int]


@dataclass(frozen=True)
class Census:
    """The members who are `counted`, and the rows that are `left_out`. `doubts` are the reader's other warnings.

    The rows `without_accrual` are counted, but their salary does not exceed the offset.
    """

    counted: int
    full_time_equivalents: float
    left_out: list[RowGroup]
    without_accrual: list[int]
    doubts: list[str]


def census_of(reading: Reading[Members], scheme: PensionScheme, day: date) -> Census:
    """The census of a member file on `day`."""
    members, today = reading.value, np.datetime64(day)
    counted, nobody = accruing_members(members, scheme, day), np.zeros(len(members.rows), dtype=bool)
    has_ended = nobody if members.ends is None else members.ends <= today
    starts_later = nobody if members.starts is None else (members.starts > today) & ~has_ended
    by_reason = {
        f"Has left by {day}, or the row is replaced by a newer one for the same member": members.rows[
            has_ended
        ],
        f"Starts after {day}": members.rows[starts_later],
        f"Is past the retirement age of {scheme.retirement_age}": np.setdiff1d(
            members.active_on(day).rows, counted.rows
        ),
    }
    pensionable = np.minimum(counted.salaries * (1 + scheme.holiday_pay), scheme.salary_cap)
    return Census(
        counted=counted.headcount,
        full_time_equivalents=float(counted.weights.sum()),
        left_out=[
            *(RowGroup(capitalised(note), rows) for note, rows in reading.rows_by_note.items()),
            *(RowGroup(reason, rows.tolist()) for reason, rows in by_reason.items() if len(rows)),
        ],
        without_accrual=counted.rows[pensionable <= scheme.offset].tolist(),
        doubts=[note for note in reading.warnings if note not in reading.rows_by_note],
    )
