"""At-the-money swaption quotes, from a matrix, a long table or a cube."""

from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np

from pricing.market.plausibility import quote_faults
from pricing.market.swaptions import QuoteType, QuoteUnit, SwaptionQuotes
from pricing.numerics.arrays import FloatArray
from tasks.sources.readers.currency import euro_rows
from tasks.sources.readers.swaption_cube import at_the_money
from tasks.sources.readers.swaption_list import AXES, is_list_header, list_cells, quoted_expiries
from tasks.sources.readers.swaption_matrix import is_matrix_header, matrix_cells
from tasks.sources.readers.swaption_terms import LARGEST_SHIFT, SHIFT_ROLE, QuoteTerms, rows_of_type
from tasks.sources.tables.grid import column_letters
from tasks.sources.tables.headings import names
from tasks.sources.tables.layout import Layout
from tasks.sources.tables.numbers import read_numbers, where
from tasks.sources.tables.opening import open_table
from tasks.sources.tables.remarks import ignore_setting
from tasks.sources.tables.repeats import first_of_each
from tasks.sources.tables.source import DETECT, Reading, Source, TableFormat
from tasks.sources.tables.table import Table, count

_LAYOUT = Layout(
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
    table = at_the_money(rows_of_type(euro_rows(open_table(source, table_format, _LAYOUT)), terms))
    terms.check(table.file)
    cells = list_cells(table, terms) if is_list_header(table.headings) else matrix_cells(table, terms)
    per_payer = 2 if terms.premium_of == "straddle" else 1
    cells = replace(cells, expiries=quoted_expiries(cells), values=cells.values / per_payer)
    shifts = _shifts(table, terms)
    table = cells.table
    for entry in where(cells.values <= 0):
        cells.flag(entry, "is not a positive quote", "Correct it, or leave the cell empty")
    table.check()
    if missing := int(np.isnan(cells.values).sum()):
        table.warn(f"skipped {count(missing, 'cell')} without a quote")
    if missing == len(cells.values):
        table.refuse("there are no quotes", "Check that the export is complete")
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
            surface.expiries, tenors, surface.values, quote_type, shift, terms.premium_paid == "expiry"
        )
        for fault, mend, cell in quote_faults(quotes[day], unit):
            if cell is None:
                table.refuse(fault, f"{mend} under [volatility] (--type, --unit)", row=min(surface.rows))
            surface.flag(cell, fault, mend)
    table.note(count(len(firsts), "quote") + ("" if None in quotes else f" on {count(len(quotes), 'date')}"))
    return table.reading(quotes)


def _shifts(table: Table, terms: QuoteTerms) -> FloatArray | None:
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
        mend = f'Set type = "shifted_black" with a shift (--type, --shift), or {ignore_setting(column_letters(column))}'
        table.refuse("these quotes have a shift, and the settings say black", mend, column=column)
    wrong = where((shifts < 0) | (shifts > LARGEST_SHIFT))
    table.flag_cells(wrong, column, f"is not a shift from 0 to {LARGEST_SHIFT:.0%}", "Write it as 0.02 or 2%")
    if np.abs(shifts - terms.shift).max() < 1e-12:
        return None
    table.warn(
        f"took each row's shift from {table.column_name(column)}, in place of the settings' {terms.shift:g}"
    )
    return shifts
