"""Turns a curve's maturity dates into years, and recognises dates that merely restate the maturities."""

from collections.abc import Sequence
from datetime import date

import numpy as np
from dateutil.relativedelta import relativedelta

from pricing.numerics.arrays import FloatArray
from pricing.problems import Code, Message, Setting
from tasks.sources.readers.curve_remarks import CurveQuotes
from tasks.sources.readers.curve_series import Quantity
from tasks.sources.tables.dates import date_in_name, is_date, read_dates
from tasks.sources.tables.table import InputTable
from tasks.sources.tables.terms import LONGEST_TERM, parse_term

_DAYS_A_YEAR = 365.25
# Two business days to the spot date, and the move of an end date to a business day, take up to a week.
_ROLL_DAYS = 7
# A two-digit year of a maturity lies in this century.
_LAST_YEAR = 2099


def holds_dates(table: InputTable, column: int) -> bool:
    """Whether a column of maturities has dates in place of terms."""
    cells = dict.fromkeys(table.cells(column))
    is_in_days = "days" in table.headings[column].words
    return any(map(is_date, cells)) and not is_in_days and all(parse_term(cell) is None for cell in cells)


def are_end_dates(days: Sequence[date | None], maturities: Sequence[Quantity]) -> bool:
    """Whether each row's date lies its own maturity after one common start."""
    ordinals = np.array([day.toordinal() for day in days if day])
    starts = ordinals - np.array(maturities, dtype=float) * _DAYS_A_YEAR
    # Under Actual/360, a maturity is 1.5 % longer than the time to its date.
    return bool(
        len(days) and np.ptp(ordinals) > 300 and np.ptp(starts) < 2 * _ROLL_DAYS + 0.016 * np.ptp(ordinals)
    )


def maturities_from_dates(
    table: InputTable,
    column: int,
    days: list[date | None],
    figures: FloatArray,
    quotes: CurveQuotes,
    stated_day: date | None,
) -> tuple[list[date | None], list[Quantity]]:
    """Each row's curve date, and its maturity in years. `days` has the rows' own curve dates, if they have any."""
    ends = read_dates(table, column, last_year=_LAST_YEAR)
    starts = [day for day in days if day]
    if ends and not starts:
        day, start = _curve_date(table, column, ends, figures if quotes == "discount" else None, stated_day)
        days, starts = [day] * len(ends), [start] * len(ends)
    years = [
        _years_between(start, end, is_swap=quotes == "swap") for start, end in zip(starts, ends, strict=True)
    ]
    wrong = (row for row, time in enumerate(years) if not 0 <= time <= LONGEST_TERM)
    reason = f"is not within {LONGEST_TERM} years after the curve's date"
    table.flag_cells(Code.INVALID, wrong, column, reason, "Correct the maturity date, or the curve's date")
    table.check()
    return days, [*years]


def _curve_date(
    table: InputTable, column: int, ends: list[date], factors: FloatArray | None, stated_day: date | None
) -> tuple[date, date]:
    """The curve's date, and the date from which its maturities count: that of a first discount factor of 1."""
    named, first = date_in_name(table.file), min(ends)
    if stated_day and named and stated_day != named:
        reason = f"the maturities are to count from {stated_day}, but the file's name says {named}"
        table.refuse(Code.CONFLICT, reason, "Give the file of that date, or correct the name", column=column)
    day = stated_day or named
    starts_at_par = factors is not None and factors[ends.index(first)] == 1
    if starts_at_par and day and (first - day).days >= _ROLL_DAYS:
        starts_at_par = False
        table.warn(
            f"the discount factor for {first} is exactly 1. Check that the curve's date is {day}, and not that"
        )
    start = first if starts_at_par else day
    if start is None:
        reason = "the maturities are dates, but neither the file nor its name says from which date they count"
        remedy = Message(
            "Put the curve's date in the file's name as YYYY-MM-DD, or set ",
            Setting("date", section="curve"),
            " to that date",
        )
        table.refuse(Code.MISSING, reason, remedy, column=column)
    table.note(f"the maturities are dates, counted from {start}")
    return day if day and 0 <= (start - day).days < _ROLL_DAYS else start, start


def _years_between(start: date, end: date, *, is_swap: bool) -> float:
    """Whole months as twelfths, and the remaining days as parts of 365.25. A swap runs for whole months."""
    months = round((end - start).days / _DAYS_A_YEAR * 12)
    days = (end - (start + relativedelta(months=months))).days
    return months / 12 + (0 if is_swap and months and abs(days) <= _ROLL_DAYS else days / _DAYS_A_YEAR)
