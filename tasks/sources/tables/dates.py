"""Columns of dates. The order of day and month is decided for a whole column, never by row."""

import re
from calendar import monthrange
from collections.abc import Callable, Iterable, Sequence
from datetime import date, timedelta
from itertools import takewhile
from pathlib import PurePath

import numpy as np
from numpy.typing import NDArray

from pricing.problems import Code, Message, Setting
from tasks.sources.tables.grid import StoredDate
from tasks.sources.tables.headings import words_of
from tasks.sources.tables.table import InputTable
from tasks.sources.vocabulary import word_lists

_MONTHS = {name: int(number) for number, names in word_lists("common.month_names").items() for name in names}
_NUMERIC = re.compile(r"([0-9]{1,4})([-/. ]) ?([0-9]{1,2})\2 ?([0-9]{1,4})")
_TIME = re.compile(r"(T|,? +)\d{1,2}:\d\d(:\d\d([.,]\d+)?)? ?([ap]m|uhr)? ?(Z|UTC|[-+]\d\d:?(\d\d)?)?$", re.I)
_DATE_IN_NAME = re.compile(r"(?<!\d)((?:19|20)\d\d)(-?)(\d\d)\2(\d\d)(?!\d)")
_EXCEL_SERIAL = re.compile(r"([1-5][0-9]{4})([.,][0-9]+)?")
_EXCEL_EPOCH, _UNIX_EPOCH = date(1899, 12, 30), date(1970, 1, 1)
_ORDERS = ("day_first", "month_first", "year_first")
_WRITE_AS_ISO = "as year-month-day, such as 2012-06-05"
_LAST_TWO_DIGIT_YEAR = 2069

# A cell's date under each of the orders.
Candidates = tuple[date | None, date | None, date | None]
_NO_DATE: Candidates = (None, None, None)


def read_dates(table: InputTable, column: int, *, last_year: int = _LAST_TWO_DIGIT_YEAR) -> list[date]:
    """A column's dates. A two-digit year falls in the century up to `last_year`. A bad date refuses the table."""
    return _resolve(table, table.cells(column), lambda row: (row, column), last_year)


def read_dates_or_months(table: InputTable, column: int) -> list[date]:
    """As `read_dates`. If every cell is a month, such as 2012-05 or May 2012, each stands for its last day."""
    ends = [end for cell in takewhile(_month_end, table.cells(column)) if (end := _month_end(cell))]
    if len(ends) < len(table.rows):
        return read_dates(table, column)
    table.note("each month stands for its last day")
    return ends


def _month_end(cell: str) -> date | None:
    parts = re.findall(r"[a-z]{3,}|\d+", " ".join(words_of(cell[:30])))
    if len(parts) != 2 or not (years := [part for part in parts if part.isdigit() and len(part) == 4]):
        return None
    month = parts[parts[0] == years[0]]
    first = _date(years[0], str(_MONTHS.get(month, month)), "1", _LAST_TWO_DIGIT_YEAR)
    return first and first.replace(day=monthrange(first.year, first.month)[1])


def read_days(table: InputTable, column: int | None) -> list[date | None]:
    """Each row's date, or None throughout if there is no date column."""
    return [None] * len(table.rows) if column is None else [*read_dates(table, column)]


def read_heading_dates(table: InputTable, columns: Sequence[int]) -> list[date]:
    cells = [table.headings[column].text for column in columns]
    return _resolve(table, cells, lambda index: (None, columns[index]), _LAST_TWO_DIGIT_YEAR)


def as_datetime64(days: Sequence[date]) -> NDArray[np.datetime64]:
    ordinals = np.fromiter(map(date.toordinal, days), dtype=np.int64, count=len(days))
    return (ordinals - _UNIX_EPOCH.toordinal()).astype("datetime64[D]")


def is_date(cell: str) -> bool:
    return any(_candidates(cell, _LAST_TWO_DIGIT_YEAR))


def unambiguous_date(cell: str) -> date | None:
    """The cell's date, or None if it is no date or can be read as several."""
    readings = set(_candidates(cell, _LAST_TWO_DIGIT_YEAR)) - {None}
    return readings.pop() if len(readings) == 1 else None


def date_in_name(file: str) -> date | None:
    """The date in a file's name, written as 2012-06-05 or 20120605, if the name has exactly one."""
    named = _DATE_IN_NAME.findall(PurePath(file).name)
    return _date(named[0][0], named[0][2], named[0][3], _LAST_TWO_DIGIT_YEAR) if len(named) == 1 else None


def looks_like_date(cell: str) -> bool:
    """Whether the cell is a date, or a day and a month alone, such as 08-aug."""
    words = words_of(cell)
    return is_date(cell) or (len(words) == 2 and any(word in _MONTHS for word in words))


def _resolve(
    table: InputTable, cells: list[str], locate: Callable[[int], tuple[int | None, int]], last_year: int
) -> list[date]:
    options = {cell: _candidates(cell, last_year) for cell in dict.fromkeys(cells)}
    open_cells = [cell for cell, found in options.items() if not found[0] == found[1] == found[2]]
    order = 0
    if open_cells:
        order = _order(table, options, open_cells, lambda cell: locate(cells.index(cell)))
        table.note(f"dates are {_ORDERS[order].replace('_', ' ')}")
        table.proposal.found("date_order", None if _ORDERS[order] == "year_first" else _ORDERS[order])
        stored_days = [int(cell[8:]) for cell in cells if isinstance(cell, StoredDate)]
        if stored_days and max(stored_days) <= 12:
            row, column = locate(cells.index(open_cells[0]))
            reason = (
                "this date is text while others are Excel dates, "
                "so Excel may have swapped their day and month"
            )
            remedy = "Import the column into Excel again, with the right order of day and month"
            table.refuse(Code.AMBIGUOUS, reason, remedy, row=row, column=column)
    if _EXCEL_SERIAL.fullmatch(next(iter(cells), "")):
        table.note("dates are Excel's day numbers")
    days = [day for cell in cells if (day := options[cell][order])]
    if len(days) < len(cells):
        for index in (index for index, cell in enumerate(cells) if not options[cell][order]):
            row, column = locate(index)
            reason, remedy = "is not a date", f"Write the date {_WRITE_AS_ISO}"
            if any(options[cells[index]]):
                reason = f"is not a {_ORDERS[order].replace('_', '-')} date"
                if other := _order_settings(range(3), options[cells[index]]):
                    remedy = Message(remedy, ", or use ", other[0], " if all dates are written that way")
            if row is None:
                table.refuse(Code.INVALID, f"the heading {reason}", remedy, column=column)
            if cells[index]:
                table.flag_cells(Code.INVALID, [row], column, reason, remedy)
            else:
                table.flag(Code.MISSING, row, column, "the date is missing", remedy)
        table.check()
    return days


def _order(
    table: InputTable,
    options: dict[str, Candidates],
    open_cells: list[str],
    locate: Callable[[str], tuple[int | None, int]],
) -> int:
    """The index in `_ORDERS` of the column's order. `open_cells` are those whose date depends on it."""
    if table.format.date_order:
        return _ORDERS.index(table.format.date_order)
    misfits = [next((cell for cell in open_cells if not options[cell][order]), None) for order in range(3)]
    fitting = [order for order, misfit in enumerate(misfits) if misfit is None]
    if not fitting:
        row, column = locate(misfits[0] or open_cells[0])
        other = table.place(*locate(misfits[1] or open_cells[0]))
        reason = (
            "the dates are in different orders: this one cannot be day first, "
            f"and the one in {other} cannot be month first"
        )
        table.refuse(Code.CONFLICT, reason, f"Write all dates {_WRITE_AS_ISO}", row=row, column=column)
    for cell in open_cells if len(fitting) > 1 else ():
        if len({options[cell][order] for order in fitting}) > 1:
            row, column = locate(cell)
            shown = "the date" if table.layout.is_personal else repr(cell)
            orders = " or ".join(_ORDERS[order].replace("_", " ") for order in fitting)
            reason = f"{shown} may be {orders}, and no other date shows which"
            first, *others = _order_settings(fitting, options[cell])
            choices = Message(first, " or ", others[0]) if others else Message(first)
            remedy = Message("Use ", choices, f" to state the order, or write the dates {_WRITE_AS_ISO}")
            table.refuse(Code.AMBIGUOUS, reason, remedy, row=row, column=column)
    return fitting[0]


def _order_settings(orders: Iterable[int], candidates: Candidates) -> list[Setting]:
    """The settings for those of `orders` under which a cell is a date. There is no setting for year first."""
    possible = (_ORDERS[order] for order in orders if candidates[order])
    return [Setting("date_order", name) for name in possible if name != "year_first"]


def _candidates(cell: str, last_year: int) -> Candidates:
    if len(cell) == 10 and cell[4] == cell[7] == "-" and (cell[:4] + cell[5:7] + cell[8:]).isdecimal():
        return _certain(_date(cell[:4], cell[5:7], cell[8:], last_year))
    text = (_TIME.sub("", cell) if ":" in cell else cell).lstrip("'")
    if match := _NUMERIC.fullmatch(text):
        first, _, second, third = match.groups()
        if len(first) == 4:
            return _certain(_date(first, second, third, last_year))
        year_first = _date(first, second, third, last_year) if len(third) == 2 and match[2] != "." else None
        return _date(third, second, first, last_year), _date(third, first, second, last_year), year_first
    # Seven digits are eight whose leading zero a spreadsheet dropped.
    if re.fullmatch("[0-9]{7,8}", text):
        text = text.zfill(8)
        if day := _date(text[:4], text[4:6], text[6:], last_year):
            return _certain(day)
        first, second, year = text[:2], text[2:4], text[4:]
        return _date(year, second, first, last_year), _date(year, first, second, last_year), None
    if match := _EXCEL_SERIAL.fullmatch(text):
        return _certain(_EXCEL_EPOCH + timedelta(int(match[1])))
    return _certain(_with_month_name(text, last_year)) if len(text) < 50 else _NO_DATE


def _with_month_name(text: str, last_year: int) -> date | None:
    parts = re.findall(r"[a-z]+|\d+", " ".join(words_of(text)))
    months, numbers = [_MONTHS[part] for part in parts if part in _MONTHS], list(filter(str.isdigit, parts))
    if len(months) != 1 or len(numbers) != 2:
        return None
    day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
    return _date(year, str(months[0]), day, last_year)


def _certain(day: date | None) -> Candidates:
    return day, day, day


def _date(year: str, month: str, day: str, last_year: int) -> date | None:
    number = last_year - (last_year - int(year)) % 100 if len(year) == 2 else int(year)
    try:
        return date(number, int(month), int(day)) if 1850 <= number < 2200 else None
    except (ValueError, OverflowError):
        return None
