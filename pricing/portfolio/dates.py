"""Schedules on real dates. There are no business-day calendars, and a year has 365.25 days."""

from collections.abc import Iterable
from datetime import date
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from pricing.numerics.arrays import FloatArray, IntArray

Days: TypeAlias = NDArray[np.datetime64]
DAYS_A_YEAR = 365.25


def as_days(dates: Iterable[date]) -> Days:
    return np.array(list(dates), dtype="datetime64[D]")


def years_after(day: date, later: Days) -> FloatArray:
    """The time in years from `day` to each of the `later` dates."""
    return (later - np.datetime64(day)).astype(float) / DAYS_A_YEAR


def months_later(starts: Days, months: IntArray | int) -> Days:
    """The dates that lie whole `months` after `starts`. A day that its month lacks becomes that month's last day."""
    first_months = starts.astype("datetime64[M]")
    target = first_months + months
    return np.minimum(target + (starts - first_months), (target + 1).astype("datetime64[D]") - 1)


def months_after(start: date, months: int) -> date:
    """`months_later` for one date."""
    return months_later(as_days([start]), months)[0].item()


def numbered(counts: IntArray) -> tuple[IntArray, IntArray]:
    """For schedules with these `counts` of dates, laid end to end: each date's schedule, and its place in it from 0."""
    owners = np.repeat(np.arange(len(counts)), counts)
    return owners, np.arange(len(owners)) - (np.cumsum(counts) - counts)[owners]
