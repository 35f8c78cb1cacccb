"""Reads a curve from a long table, which has one figure, or one bid and ask, in each row."""

from datetime import date

import numpy as np

from pricing.numerics.arrays import FloatArray
from pricing.phrases import some
from pricing.problems import Code
from tasks.sources.readers.curve_maturity_dates import are_end_dates, holds_dates, maturities_from_dates
from tasks.sources.readers.curve_observations import (
    LABELS,
    Observations,
    checked_kind,
    date_column,
    maturities_of,
    publisher_of,
)
from tasks.sources.readers.curve_remarks import CurveQuotes, QuotesAsked
from tasks.sources.readers.curve_series import CurveSeries, Quantity, series_of
from tasks.sources.tables.dates import read_days
from tasks.sources.tables.header_errors import refuse_missing_column
from tasks.sources.tables.headings import Heading, heading, names, roles_among
from tasks.sources.tables.numbers import Numbers, read_numbers, where
from tasks.sources.tables.table import InputTable
from tasks.sources.vocabulary import word_lists

VALUES = word_lists("curves.figures")
_HEADED: dict[str, CurveQuotes] = {"zero_rate": "zero", "discount_factor": "discount", "par_rate": "swap"}
_SIDES = word_lists("common.sides")


def is_list(row: list[Heading]) -> bool:
    return bool(roles_among(row, LABELS) and (roles_among(row, VALUES) or len(roles_among(row, _SIDES)) == 2))


def observe_list(table: InputTable, asked: QuotesAsked, stated_day: date | None) -> Observations:
    """The figures of a long table. Maturity dates are counted from `stated_day`, unless the file has its own date."""
    labels, day = table.columns(LABELS), date_column(table)
    if "key" not in labels and labels.keys() - {"parameter"}:
        labels.pop("parameter", None)
    role, label = min(labels.items(), key=lambda found: not table.headings[found[1]].is_named)
    measure, values = _figure_columns(table)
    publisher, series_columns = None, list[int]()
    quantities: list[Quantity] = []
    if role in ("key", "parameter"):
        series, series_columns = _listed_series(table, label)
        publisher = publisher_of(table, list(dict.fromkeys(series)))
        table = table.select([found.quantity is not None for found in series], "of other series")
        quantities = [found.quantity for found in series if found.quantity is not None]
    elif role == "maturity_date" or holds_dates(table, label):
        role = "maturity_date"
    table.take("maturity" if role == "years" else role, label)
    used = [label, day, labels.get("maturity_date"), *series_columns]
    quotes = checked_kind(table, used, values, quantities, publisher, asked, _HEADED.get(measure))
    days, (numbers, spreads) = read_days(table, day), _figures(table, values)
    if role == "maturity_date":
        days, quantities = maturities_from_dates(table, label, days, numbers.values[:, 0], quotes, stated_day)
    elif role in ("maturity", "years"):
        if day is not None and are_end_dates(days, maturities_of(table, label)):
            table.note(
                f"{table.column_name(table.take('maturity_date', day))} holds the end of each maturity, not "
                "the curve's date"
            )
            days = [None] * len(days)
        quantities = maturities_of(table, label, days)
    return Observations(
        table, values[-1:], days, quantities, numbers, publisher, quotes, role == "maturity_date", spreads
    )


def _figure_columns(table: InputTable) -> tuple[str, list[int]]:
    """The name and the column of the figures, or the columns of their bid and ask."""
    if not any(each.is_named and roles_among([each], _SIDES) for each in table.headings) and (
        found := table.first_column(VALUES)
    ):
        return found[0], [found[1]]
    if len(sides := table.columns(_SIDES)) < 2:
        refuse_missing_column(table, "ask" if "bid" in sides else "bid")
    return "", list(sides.values())


def _figures(table: InputTable, columns: list[int]) -> tuple[Numbers, FloatArray | None]:
    """The figures in one column, or the mids of two with their distances. A yield's bid may be above its ask."""
    numbers = read_numbers(table, columns)
    if len(columns) == 1:
        return numbers, None
    mixed = (numbers.has_unit[:, 0] != numbers.has_unit[:, 1]) & ~np.isnan(numbers.values).any(axis=1)
    table.flag_cells(
        Code.CONFLICT, where(mixed), columns[1], "is not in the unit of its bid", "Write both in the same way"
    )
    if len({table.headings[column].unit for column in columns} - {None}) > 1:
        table.refuse(
            Code.CONFLICT,
            "the bid and the ask have different units",
            "Give both in one unit",
            column=columns[1],
        )
    table.note("used the mid of the bid and ask columns")
    return Numbers(numbers.values.mean(axis=1, keepdims=True), numbers.has_unit[:, 1:]), np.ptp(
        numbers.values, axis=1
    )


def _listed_series(table: InputTable, label: int) -> tuple[list[CurveSeries], list[int]]:
    """Each row's series, and any further column that identifies it."""
    cells = table.cells(label)
    bonds = table.columns({"instrument_fm": names("instrumentfm")}).get("instrument_fm")
    is_split = bonds is not None and heading(table.headings[label].written).key == "datatypefm"
    if bonds is not None and is_split:
        cells = [f"YC.B.U2.EUR.4F.{row[bonds]}.SV_C_YM.{row[label]}" for row in table.rows]
    if unknown := [cell for cell in dict.fromkeys(cells) if not series_of(cell)]:
        reason = (
            "these series are neither Svensson parameters nor spot rates: "
            f"{some([repr(cell[:60]) for cell in unknown])}"
        )
        remedy = "Keep only the rows of beta0 to tau2, or of the spot rates"
        table.refuse(Code.UNKNOWN, reason, remedy, row=cells.index(unknown[0]), column=label)
    return [found for cell in cells if (found := series_of(cell))], [
        bonds
    ] if bonds is not None and is_split else []
