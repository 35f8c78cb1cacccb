"""Reads terms, such as 3M, 1 JAAR or 0,25, as years."""

import re

import numpy as np

from pricing.numerics.arrays import FloatArray
from pricing.problems import Code
from tasks.sources.tables.dates import looks_like_date
from tasks.sources.tables.headings import DAY_WORDS, MONTH_WORDS, WEEK_WORDS, YEAR_WORDS
from tasks.sources.tables.table import InputTable

LONGEST_TERM = 150

PER_YEAR = {
    word: per_year
    for words, per_year in ((YEAR_WORDS, 1), (MONTH_WORDS, 12), (WEEK_WORDS, 365 / 7), (DAY_WORDS, 365))
    for word in words
}
_TERM = re.compile(r"([0-9]*[.,]?[0-9]+)[-_ ]*(?:([a-z]+)\.? ?(?:([0-9]+) ?([a-z]+))?)?")
# Enough to take 0.083 and 0.17 for one and two months, and too little to move a week.
_MONTH_TOLERANCE = 0.0035


def parse_term(cell: str, per_year: float = 1, *, exact: bool = False) -> float | None:
    """The term in years, or None if `cell` is not a term. A bare number is divided by `per_year`.

    Unless the term is `exact`, one that lies within about a day of a whole month is taken as that month.
    """
    if len(cell) > 30 or not (match := _TERM.fullmatch(" ".join(cell.lower().split()))):
        return None
    number, unit, months, month_unit = match.groups()
    if (unit and unit not in PER_YEAR) or (months and not (unit in YEAR_WORDS and month_unit in MONTH_WORDS)):
        return None
    years = float(number.replace(",", ".")) / PER_YEAR.get(unit, per_year) + int(months or 0) / 12
    nearest_month = round(years * 12) / 12
    if nearest_month and not exact and abs(years - nearest_month) <= _MONTH_TOLERANCE:
        years = nearest_month
    return years if years <= LONGEST_TERM else None


def read_terms(table: InputTable, column: int, *, exact: bool = False) -> FloatArray:
    """A column's terms in years, NaN where flagged. A bare number is in years, unless the heading has another unit."""
    units = [PER_YEAR[word] for word in table.headings[column].words if word in PER_YEAR and len(word) > 2]
    cells = table.cells(column)
    # A named column's words start with its new name, which may be "year".
    per_year = units[-1 if table.headings[column].is_named else 0] if units else 1
    terms = {cell: parse_term(cell, per_year, exact=exact) for cell in set(cells)}
    for row, cell in enumerate(cells):
        if terms[cell] is None:
            reason = "is a date, not a term" if looks_like_date(cell) else "is not a term"
            remedy = f"Write a term such as 3M or 10Y, or a number of years up to {LONGEST_TERM}"
            table.flag_cells(Code.INVALID, [row], column, reason, remedy)
    return np.array([terms[cell] for cell in cells], dtype=float)
