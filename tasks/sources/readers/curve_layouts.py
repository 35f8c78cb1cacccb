"""Recognises the layouts of a curve table, and turns each of them into the same list of observations."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date

from pricing.phrases import some
from pricing.problems import Code, Message, Setting
from tasks.sources.readers.currency import euro_rows
from tasks.sources.readers.curve_remarks import CurveQuotes, QuotesAsked, check_curve_text, quotes_held
from tasks.sources.readers.curve_series import CurveSeries, Publisher, Quantity, series_of
from tasks.sources.tables.dates import is_date, read_days, read_heading_dates
from tasks.sources.tables.grid import Cells, filled
from tasks.sources.tables.header import refuse_missing_column
from tasks.sources.tables.headings import DATE_NAMES, Heading, heading, names, roles_among
from tasks.sources.tables.layout import Layout
from tasks.sources.tables.numbers import Numbers, read_numbers
from tasks.sources.tables.remedies import ignore_setting
from tasks.sources.tables.table import InputTable
from tasks.sources.tables.terms import read_terms
from tasks.sources.vocabulary import pattern, word_list, word_lists

_EIOPA_EURO = re.compile(r"EUR?_(?:(\d{1,2})_(\d{1,2})_(\d{4})_)?\w*LLP", re.IGNORECASE)
_VENDORS_LABEL = re.compile(pattern("curves.phrases.vendors_labels"), re.IGNORECASE)
_DATES = {"date": DATE_NAMES, "period": word_list("curves.dates.period")}
_LABELS = word_lists("curves.labels")
_VALUES = word_lists("curves.figures")
_HEADED: dict[str, CurveQuotes] = {"zero_rate": "zero", "discount_factor": "discount", "par_rate": "swap"}


@dataclass(frozen=True)
class Observations:
    """A curve table's figures as a flat list, with one entry for each cell of `columns`, row by row.

    Each entry has a day and a quantity, which is a parameter or a maturity. `numbers` are in the file's own unit.
    """

    table: InputTable
    columns: list[int]
    days: list[date | None]
    quantities: list[Quantity]
    numbers: Numbers
    publisher: Publisher | None
    quotes: CurveQuotes = "zero"

    def cell(self, entry: int) -> tuple[int, int]:
        row, position = divmod(entry, len(self.columns))
        return row, self.columns[position]


def _is_list(row: list[Heading]) -> bool:
    return bool(roles_among(row, _LABELS) and roles_among(row, _VALUES))


def _has_dates_across(row: list[Heading]) -> bool:
    cells = [each for each in row if each.text]
    if cells[0].key in _LABELS["maturity"] | _LABELS["years"]:
        cells = cells[1:]
    elif row[0].text:
        return False
    return bool(cells) and all(is_date(each.text) for each in cells)


def _has_series_across(row: list[Heading]) -> bool:
    series = [found for each in row if (found := series_of(each.text))]
    if any(found.publisher for found in series):
        return len(series) > 1 or not series_of(row[0].text) or bool(roles_among(row, _DATES))
    if sum(isinstance(found.quantity, str) for found in series) >= 2:
        return True
    has_units = sum(bool(series_of(each.text) and re.search("[a-z]", each.key)) for each in row)
    has_dates = bool(roles_among(row, _DATES))
    return has_units >= 2 - has_dates or (len(series) >= 2 and (has_dates or not row[0].text))


def _is_header(row: list[Heading]) -> bool:
    is_eiopa = any(_EIOPA_EURO.match(each.text) for each in row)
    return is_eiopa or _is_list(row) or _has_series_across(row) or _has_dates_across(row)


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
    expected="a maturity column and a column of zero rates, par rates or discount factors; or a date column and "
    "one column for each maturity; or the Svensson parameters beta0 to tau2",
    is_header=_is_header,
    simplest={
        "maturity": _LABELS["maturity"] | _LABELS["years"],
        "rate": frozenset().union(*_VALUES.values()),
    },
    is_preamble=_is_preamble,
    usual_sheet="RFR_spot_no_VA",
    may_be_empty=True,
)


def observe(table: InputTable, asked: QuotesAsked) -> Observations:
    """The figures of `table`, whichever layout it has."""
    table = euro_rows(table)
    for column, each in enumerate(table.headings):
        if code := _EIOPA_EURO.match(each.text):
            return _eiopa(table, column, code, asked)
    if _is_list(table.headings):
        return _list(table, asked)
    return (_series_across if _has_series_across(table.headings) else _dates_across)(table, asked)


def _checked_kind(
    table: InputTable,
    labels: list[int | None],
    values: list[int],
    quantities: Iterable[Quantity],
    publisher: Publisher | None,
    asked: QuotesAsked,
    headed: CurveQuotes | None = None,
) -> CurveQuotes:
    """The kind of the figures, checked against the rest of the table. A publisher's series keys need no check."""
    are_parameters = any(isinstance(quantity, str) for quantity in quantities)
    quotes = quotes_held(table, values, asked, "zero" if publisher or are_parameters else headed)
    if not publisher:
        used = [column for column in labels if column is not None]
        check_curve_text(table, used, values, None if are_parameters else quotes)
    return quotes


def _date_column(table: InputTable) -> int | None:
    return next(iter(table.columns(_DATES).values()), None)


def _maturities(table: InputTable, column: int) -> list[Quantity]:
    maturities = read_terms(table, column)
    table.check()
    return maturities.tolist()


def _publisher(table: InputTable, series: list[CurveSeries]) -> Publisher | None:
    """The publisher of `series`. Notes the series that are left out, and refuses a file that has no others."""
    publishers = {found.publisher for found in series}
    if len(publishers) > 1:
        table.refuse(
            Code.CONFLICT, "the series come from different publishers", "Keep the series of one publisher"
        )
    if others := "; ".join(dict.fromkeys(found.other for found in series if found.quantity is None)):
        if all(found.quantity is None for found in series):
            table.refuse(
                Code.UNSUPPORTED,
                f"the file has only series that are {others}",
                "Download the Svensson parameters or the spot rates",
            )
        table.note(f"left out the series that are {others}")
    return next(iter(publishers), None)


def _series_across(table: InputTable, asked: QuotesAsked) -> Observations:
    series = {column: found for column, cell in enumerate(table.headings) if (found := series_of(cell.text))}
    publisher = _publisher(table, list(series.values()))
    quantities = {column: found.quantity for column, found in series.items() if found.quantity is not None}
    others = [column for column in table.used_columns() if column not in series]
    day = _date_column(table)
    if day is None:
        unheaded = (column for column in others if not table.headings[column].text)
        day = next(unheaded, next((column for column in others if column < min(series)), None))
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
    quotes = _checked_kind(table, [day], list(series), quantities.values(), publisher, asked)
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
    quotes = _checked_kind(table, [label], columns, (), None, asked)
    days: list[date | None] = [*read_heading_dates(table, columns)] * len(table.rows)
    quantities = [maturity for maturity in _maturities(table, label) for _ in columns]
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
    maturities = _maturities(table, table.used_columns()[0])
    numbers = read_numbers(table, [column], required=True)
    return Observations(table, [column], [day] * len(maturities), maturities, numbers, "EIOPA")


def _list(table: InputTable, asked: QuotesAsked) -> Observations:
    labels, day = table.columns(_LABELS), _date_column(table)
    if "key" not in labels and ("maturity" in labels or "years" in labels):
        labels.pop("parameter", None)
    role, label = min(labels.items(), key=lambda found: not table.headings[found[1]].is_named)
    measure, value = table.first_column(_VALUES) or refuse_missing_column(table, "zero_rate")
    publisher = None
    if role in ("maturity", "years"):
        quantities = _maturities(table, label)
    else:
        series = _listed_series(table, label)
        publisher = _publisher(table, list(dict.fromkeys(series)))
        table = table.select([found.quantity is not None for found in series], "of other series")
        quantities = [found.quantity for found in series if found.quantity is not None]
    quotes = _checked_kind(table, [label, day], [value], quantities, publisher, asked, _HEADED.get(measure))
    return Observations(
        table, [value], read_days(table, day), quantities, read_numbers(table, [value]), publisher, quotes
    )


def _listed_series(table: InputTable, label: int) -> list[CurveSeries]:
    cells = table.cells(label)
    bonds = table.columns({"instrument_fm": names("instrumentfm")}).get("instrument_fm")
    if bonds is not None and table.headings[label].key == "datatypefm":
        cells = [f"YC.B.U2.EUR.4F.{row[bonds]}.SV_C_YM.{row[label]}" for row in table.rows]
    if unknown := [cell for cell in dict.fromkeys(cells) if not series_of(cell)]:
        reason = (
            "these series are neither Svensson parameters nor spot rates: "
            f"{some([repr(cell[:60]) for cell in unknown])}"
        )
        remedy = "Keep only the rows of beta0 to tau2, or of the spot rates"
        table.refuse(Code.UNKNOWN, reason, remedy, row=cells.index(unknown[0]), column=label)
    return [found for cell in cells if (found := series_of(cell))]
