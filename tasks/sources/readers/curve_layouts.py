"""Recognises the layouts of a curve table, and turns each of them into the same list of observations."""

import re
from datetime import date

from pricing.problems import Code, Message, Setting
from tasks.sources.publishers import publishers
from tasks.sources.readers.currency import euro_rows
from tasks.sources.readers.curve_list import VALUES, is_list, observe_list
from tasks.sources.readers.curve_observations import (
    DATES,
    LABELS,
    Observations,
    checked_kind,
    date_column,
    maturities_of,
    publisher_of,
)
from tasks.sources.readers.curve_remarks import QuotesAsked, quotes_held
from tasks.sources.readers.curve_series import series_of
from tasks.sources.tables.dates import is_date, read_days, read_heading_dates
from tasks.sources.tables.grid import Cells, filled
from tasks.sources.tables.headings import DATE_NAMES, Heading, heading, roles_among
from tasks.sources.tables.layout import Layout
from tasks.sources.tables.numbers import read_numbers
from tasks.sources.tables.remedies import ignore_setting
from tasks.sources.tables.table import InputTable
from tasks.sources.vocabulary import pattern

_EIOPA_EURO = re.compile(r"EUR?_(?:(\d{1,2})_(\d{1,2})_(\d{4})_)?\w*LLP", re.IGNORECASE)
_VENDORS_LABEL = re.compile(pattern("curves.phrases.vendors_labels"), re.IGNORECASE)


def _has_dates_across(row: list[Heading]) -> bool:
    cells = [each for each in row if each.text and not each.is_left_out]
    if cells and cells[0].key in LABELS["maturity"] | LABELS["years"]:
        cells = cells[1:]
    elif row[0].text:
        return False
    return bool(cells) and all(is_date(each.text) for each in cells)


def _has_series_across(row: list[Heading]) -> bool:
    series = [found for each in row if (found := series_of(each.text))]
    if any(found.publisher for found in series):
        return len(series) > 1 or not series_of(row[0].text) or bool(roles_among(row, DATES))
    if sum(isinstance(found.quantity, str) for found in series) >= 2:
        return True
    has_units = sum(bool(series_of(each.text) and re.search("[a-z]", each.key)) for each in row)
    has_dates = bool(roles_among(row, DATES))
    return has_units >= 2 - has_dates or (len(series) >= 2 and (has_dates or not row[0].text))


def _is_header(row: list[Heading]) -> bool:
    is_eiopa = any(_EIOPA_EURO.match(each.text) for each in row)
    return is_eiopa or is_list(row) or _has_series_across(row) or _has_dates_across(row)


def _is_preamble(header: Cells, row: Cells) -> bool:
    """The Bundesbank, EIOPA and Bloomberg describe each series in labelled rows, whose number varies."""
    if heading(row[0]).key.removesuffix("s") in ("date", "") and all(
        map(_VENDORS_LABEL.match, filled(row[1:]))
    ):
        return len(filled(row)) > 1
    is_described = any(cell.upper().startswith("BBSIS.") or _EIOPA_EURO.match(cell) for cell in header)
    labels = [cell for name, cell in zip(header, row, strict=False) if not re.search(r"\w[._]\w", name)]
    return is_described and not any(cell[:1].isdigit() or is_date(cell) for cell in labels)


LAYOUT = Layout(
    kind="curve",
    expected="a maturity column and a column of zero rates, par rates or discount factors; or a date column and "
    "one column for each maturity; or the Svensson parameters beta0 to tau2",
    is_header=_is_header,
    simplest={
        "maturity": LABELS["maturity"] | LABELS["years"],
        "rate": frozenset().union(*VALUES.values()),
    },
    is_preamble=_is_preamble,
    usual_sheet=publishers()["eiopa"]["sheet"],
    terms=LABELS["maturity"],
    labels=DATE_NAMES,
    may_be_empty=True,
)


def observe(table: InputTable, asked: QuotesAsked, stated_day: date | None) -> Observations:
    """The figures of `table`, whichever layout it has. `stated_day` is the date that the settings give it."""
    table = euro_rows(table)
    for column, each in enumerate(table.headings):
        if code := _EIOPA_EURO.match(each.text):
            return _eiopa(table, column, code, asked)
    if is_list(table.headings):
        return observe_list(table, asked, stated_day)
    return (_series_across if _has_series_across(table.headings) else _dates_across)(table, asked)


def _series_across(table: InputTable, asked: QuotesAsked) -> Observations:
    series = {column: found for column, cell in enumerate(table.headings) if (found := series_of(cell.text))}
    publisher = publisher_of(table, list(series.values()))
    quantities = {column: found.quantity for column, found in series.items() if found.quantity is not None}
    others = [column for column in table.used_columns() if column not in series]
    day = date_column(table)
    if day is None:
        unheaded = (column for column in others if not table.headings[column].text)
        day = next(unheaded, next((column for column in others if column < min(series)), None))
    table.proposal.across = list(series)
    if day is not None:
        table.take("date", day)
    if not any(isinstance(quantity, str) for quantity in quantities.values()):
        if day is None and not all(re.search("[a-z]", table.headings[column].key) for column in series):
            table.refuse(
                Code.MISSING, "this row holds numbers, not headings", f"Add a header with {LAYOUT.expected}"
            )
        for column in others:
            if column != day and not re.fullmatch("[a-z]+", table.headings[column].key):
                remedy = Message(
                    "Write a maturity such as 10Y, or use ",
                    ignore_setting(table.format, column),
                    " to leave the column out",
                )
                table.refuse(Code.INVALID, "the heading is not a maturity", remedy, column=column)
    quotes = checked_kind(table, [day], list(series), quantities.values(), publisher, asked)
    days = [found for found in read_days(table, day) for _ in quantities]
    columns = list(quantities)
    numbers = read_numbers(table, columns)
    return Observations(
        table, columns, days, list(quantities.values()) * len(table.rows), numbers, publisher, quotes
    )


def _dates_across(table: InputTable, asked: QuotesAsked) -> Observations:
    label, *columns = table.used_columns()
    if not columns:
        table.refuse(
            Code.MISSING, "there are no maturities beside the date", f"The table needs {LAYOUT.expected}"
        )
    table.proposal.across = columns
    quotes = checked_kind(table, [table.take("maturity", label)], columns, (), None, asked)
    days: list[date | None] = [*read_heading_dates(table, columns)] * len(table.rows)
    quantities = [maturity for maturity in maturities_of(table, label) for _ in columns]
    return Observations(table, columns, days, quantities, read_numbers(table, columns), None, quotes)


def _eiopa(table: InputTable, column: int, code: re.Match[str], asked: QuotesAsked) -> Observations:
    quotes_held(table, [column], asked, "zero")
    if "shock" in (table.grid.sheet or "").lower():
        reason = "this sheet holds a shocked curve, not a market curve, and its values are often out of date"
        remedy = Message(
            "Use ",
            Setting("sheet", "RFR_spot_no_VA"),
            " for the basic curve, or ",
            Setting("sheet", "RFR_spot_with_VA"),
            " for the curve with the volatility adjustment",
        )
        table.refuse(Code.UNSUPPORTED, reason, remedy)
    try:
        day = date(int(code[3]), int(code[2]), int(code[1])) if code[1] else None
    except ValueError:
        table.refuse(
            Code.INVALID,
            "the date in the curve's name is not valid",
            "Download the workbook again",
            column=column,
        )
    table.note(f"read the euro curve, {table.headings[column].text}")
    label, *table.proposal.across = table.used_columns()
    maturities = maturities_of(table, table.take("maturity", label))
    numbers = read_numbers(table, [column], required=True)
    return Observations(table, [column], [day] * len(maturities), maturities, numbers, "EIOPA")
