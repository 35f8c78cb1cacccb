"""Swaption quotes, from a matrix, a long table or a cube."""

from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np

from pricing.market.plausibility import LARGEST_RATIO_TO_MEDIAN, quote_faults
from pricing.market.swaptions import QuoteType, QuoteUnit, SwaptionQuotes, Wings
from pricing.numerics.arrays import FloatArray
from pricing.phrases import count
from pricing.problems import Code, Message
from tasks.sources.readers.currency import euro_rows
from tasks.sources.readers.swaption_cells import QuoteCells, read_quotes
from tasks.sources.readers.swaption_cube import split_at_the_money, strike_offsets
from tasks.sources.readers.swaption_list import (
    AXES,
    is_list_header,
    list_cells,
    offsets_across,
    quoted_expiries,
)
from tasks.sources.readers.swaption_matrix import is_matrix_header, matrix_cells
from tasks.sources.readers.swaption_terms import (
    LARGEST_SHIFT,
    SHIFT_ROLE,
    QuoteTerms,
    check_declared_type,
    rows_of_type,
    volatility_setting,
)
from tasks.sources.tables.headings import DATE_NAMES, names
from tasks.sources.tables.layout import Layout
from tasks.sources.tables.numbers import read_numbers, where
from tasks.sources.tables.opening import open_table
from tasks.sources.tables.remedies import ignore_setting
from tasks.sources.tables.repeats import first_of_each
from tasks.sources.tables.source import Reading, Source
from tasks.sources.tables.table import InputTable
from tasks.sources.tables.table_format import DETECT, TableFormat

# Two quotes of one swaption may differ by the first share. The median quote at other strikes must reach the second
# share of the median at the money.
_CLOSE_ENOUGH, _SMALLEST_WINGS = 0.1, 0.5

_LAYOUT = Layout(
    kind="swaptions",
    terms=AXES["expiry"] | AXES["tenor"],
    labels=DATE_NAMES,
    expected="tenors across (1Y, 2Y, …), or the columns expiry, tenor and quote",
    is_header=lambda row: is_list_header(row) or is_matrix_header(row),
    simplest={**AXES, "quote": names("quote volatility vol")},
)


def read_swaptions(
    source: Source,
    table_format: TableFormat = DETECT,
    *,
    quote_type: QuoteType,
    unit: QuoteUnit,
    **others: Any,
) -> Reading[dict[date | None, SwaptionQuotes]]:
    """The quotes of each date, or of None if the file has no dates. `others` are the rest of `QuoteTerms`."""
    terms = QuoteTerms(type=quote_type, unit=unit, **others)
    whole = rows_of_type(euro_rows(open_table(source, table_format, _LAYOUT)), terms)
    terms.check(whole.file)
    check_declared_type(whole, terms)
    at_the_money, away = split_at_the_money(whole)
    if away and not terms.smile:
        whole.warn(
            Message(
                f"skipped {count(len(away), 'row')} away from the money. Use ",
                volatility_setting("smile", True),
                " to price with them",
            )
        )
    table = whole.with_rows(at_the_money)
    cells, shifts = _cells(table, terms), _shifts(table, terms)
    wings = _wings(whole.with_rows(away), cells, terms) if terms.smile else {}
    if wings:
        cells = _with_duplicates_averaged(cells)
    table.check()
    if missing := int(np.isnan(cells.values).sum()):
        table.warn(f"skipped {count(missing, 'cell')} without a quote")
    if missing == len(cells.values):
        table.refuse(Code.MISSING, "there are no quotes", "Check that the export is complete")
    cells = cells.take(where(~np.isnan(cells.values)))
    keys = list(zip(cells.days, cells.expiries.tolist(), cells.tenors.tolist(), strict=True))
    firsts = first_of_each(
        table, keys, cells.values.tolist(), "quote", rows=cells.rows, columns=cells.columns
    )
    table.check()
    by_day: dict[date | None, list[int]] = {}
    for entry in sorted(firsts, key=keys.__getitem__):
        by_day.setdefault(cells.days[entry], []).append(entry)
    quotes = {}
    for day, entries in by_day.items():
        surface = cells.take(entries)
        tenors = surface.tenors.astype(np.int64)
        shift = terms.shift if shifts is None else shifts[surface.rows]
        quotes[day] = SwaptionQuotes(
            surface.expiries,
            tenors,
            surface.values,
            quote_type,
            shift,
            terms.premium_paid == "expiry",
            wings.get(day),
        )
        for reason, remedy, cell in quote_faults(quotes[day], unit):
            if cell is None:
                check_both = Message(
                    "Check ", volatility_setting("type"), " and ", volatility_setting("unit")
                )
                table.refuse(Code.IMPLAUSIBLE, reason, check_both, row=min(surface.rows))
            surface.flag(Code.IMPLAUSIBLE, cell, reason, remedy)
    table.note(count(len(firsts), "quote") + ("" if None in quotes else f" on {count(len(quotes), 'date')}"))
    return table.reading(quotes)


def _cells(table: InputTable, terms: QuoteTerms) -> QuoteCells:
    cells = list_cells(table, terms) if is_list_header(table.headings) else matrix_cells(table, terms)
    for entry in where(cells.values <= 0):
        cells.flag(
            Code.INVALID, entry, "is not a positive quote", "Correct the quote, or leave the cell empty"
        )
    per_payer = 2 if terms.premium_of == "straddle" else 1
    return replace(cells, expiries=quoted_expiries(cells), values=cells.values / per_payer)


def _with_duplicates_averaged(cells: QuoteCells) -> QuoteCells:
    """The quotes with near duplicates averaged, since a cube may quote both a payer and a receiver at the money."""
    groups: dict[object, list[int]] = {}
    for entry in where(~np.isnan(cells.values)):
        groups.setdefault((cells.days[entry], cells.expiries[entry], cells.tenors[entry]), []).append(entry)
    values = cells.values.copy()
    for entries in groups.values():
        if 0 < np.ptp(values[entries]) <= _CLOSE_ENOUGH * values[entries].mean():
            values[entries] = values[entries].mean()
            cells.table.warn("averaged the at-the-money quotes that are given twice")
    return replace(cells, values=values)


def _wings(away: InputTable, at_the_money: QuoteCells, terms: QuoteTerms) -> dict[date | None, Wings]:
    """Each date's quotes at the other strikes: in the rows `away`, or in columns beside those at the money."""
    table, middle = at_the_money.table, float(np.nanmedian(at_the_money.values))
    if away.rows:
        cells = _cells(away, terms)
        offsets = strike_offsets(away)[cells.rows]
    elif across := {column: offset for column, offset in offsets_across(table).items() if offset}:
        cells = at_the_money.take(np.arange(len(table.rows)).repeat(len(across)).tolist())
        values = read_quotes(table, list(across), terms).ravel()
        cells = replace(cells, values=values, columns=list(across) * len(table.rows))
        offsets = np.tile(list(across.values()), len(table.rows))
    else:
        return {}
    ratios = cells.values / middle
    for entry in where((ratios > LARGEST_RATIO_TO_MEDIAN) | (ratios < 1 / LARGEST_RATIO_TO_MEDIAN)):
        remedy = "Give the full volatility rather than a spread, in the same unit as the at-the-money quotes"
        cells.flag(Code.IMPLAUSIBLE, entry, "is far from the quotes at the money", remedy)
    if np.nanmedian(ratios) < _SMALLEST_WINGS:
        reason = (
            "the quotes at the other strikes are so low that they seem to be spreads over the "
            "at-the-money quotes"
        )
        table.refuse(Code.IMPLAUSIBLE, reason, "Give the full volatility at each strike")
    shifts = _shifts(cells.table, terms)
    by_day: dict[date | None, list[int]] = {}
    for entry in where(~np.isnan(cells.values)):
        by_day.setdefault(cells.days[entry], []).append(entry)
    return {
        day: Wings(
            cells.expiries[entries],
            cells.tenors[entries].astype(np.int64),
            offsets[entries],
            cells.values[entries],
            terms.shift if shifts is None else shifts[cells.rows][entries],
        )
        for day, entries in by_day.items()
    }


def _shifts(table: InputTable, terms: QuoteTerms) -> FloatArray | None:
    """Each row's own shift as a decimal, where the table has them and they matter."""
    column = table.columns(SHIFT_ROLE).get("shift")
    if column is None or terms.type not in ("black", "shifted_black"):
        return None
    numbers = read_numbers(table, [column], required=terms.type == "shifted_black")
    highest = np.nanmax(numbers.values, initial=0)
    per_one = {"percent": 100, "bp": 10_000}.get(
        table.headings[column].unit or "", 100 if highest > LARGEST_SHIFT else 1
    )
    shifts = np.nan_to_num(numbers.as_decimals(per_one)[:, 0])
    if terms.type == "black" and shifts.any():
        reason = Message("these quotes have a shift, which contradicts ", volatility_setting("type", "black"))
        remedy = Message(
            "Use ",
            volatility_setting("type", "shifted_black"),
            " and ",
            volatility_setting("shift", round(float(shifts[shifts != 0][0]), 10)),
            " if they are shifted Black volatilities. Otherwise use ",
            ignore_setting(table.format, column),
            " to leave the column out",
        )
        table.refuse(Code.CONFLICT, reason, remedy, column=column)
    wrong = where((shifts < 0) | (shifts > LARGEST_SHIFT))
    table.flag_cells(
        Code.INVALID,
        wrong,
        column,
        f"is not a shift between 0 and {LARGEST_SHIFT:.0%}",
        "Write a shift such as 0.02 or 2%",
    )
    if np.abs(shifts - terms.shift).max() < 1e-12:
        return None
    table.warn(
        Message(
            f"used each row's own shift from {table.column_name(column)}, instead of ",
            volatility_setting("shift", terms.shift),
        )
    )
    return shifts
