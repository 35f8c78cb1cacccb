"""At-the-money swaption quotes, from a matrix, a long table or a cube."""

from datetime import date

import numpy as np

from pricing.market.plausibility import quote_faults
from pricing.market.swaptions import QuoteType, QuoteUnit, SwaptionQuotes
from tasks.errors import InputError, Problem
from tasks.sources.readers.currency import euro_rows
from tasks.sources.readers.swaption_cube import at_the_money
from tasks.sources.readers.swaption_list import is_list_header, list_cells
from tasks.sources.readers.swaption_matrix import is_matrix_header, matrix_cells
from tasks.sources.tables.layout import Layout
from tasks.sources.tables.numbers import where
from tasks.sources.tables.opening import open_table
from tasks.sources.tables.repeats import first_of_each
from tasks.sources.tables.source import DETECT, Reading, Source, TableFormat
from tasks.sources.tables.table import count

LARGEST_SHIFT = 0.1

_LAYOUT = Layout(
    expected="tenors across (1Y, 2Y, …), or the columns expiry, tenor and volatility",
    is_header=lambda row: is_list_header(row) or is_matrix_header(row),
)


def read_swaptions(
    source: Source,
    table_format: TableFormat = DETECT,
    *,
    quote_type: QuoteType,
    unit: QuoteUnit,
    shift: float = 0.0,
    transposed: bool = False,
) -> Reading[dict[date | None, SwaptionQuotes]]:
    """The quotes of each date, or of None if the file has no dates. `transposed` concerns matrices only."""
    table = at_the_money(euro_rows(open_table(source, table_format, _LAYOUT)))
    _check_shift(table.file, quote_type, shift)
    if is_list_header(table.headings):
        cells = list_cells(table, quote_type, unit)
    else:
        cells = matrix_cells(table, quote_type, unit, transposed=transposed)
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
    by_day: dict[date | None, list[int]] = {}
    for entry in sorted(firsts, key=keys.__getitem__):
        by_day.setdefault(cells.days[entry], []).append(entry)
    quotes = {}
    for day, entries in by_day.items():
        surface = cells.take(entries)
        tenors = surface.tenors.astype(np.int64)
        quotes[day] = SwaptionQuotes(surface.expiries, tenors, surface.values, quote_type, shift)
        for fault, mend, cell in quote_faults(quotes[day], unit):
            if cell is None:
                table.refuse(fault, f"{mend} under [volatility] (--type, --unit)", row=min(surface.rows))
            surface.flag(cell, fault, mend)
    table.note(count(len(firsts), "quote") + ("" if None in quotes else f" on {count(len(quotes), 'date')}"))
    return table.reading(quotes)


def _check_shift(file: str, quote_type: QuoteType, shift: float) -> None:
    if quote_type == "shifted_black" and not 0 < shift <= LARGEST_SHIFT:
        fault = f"shifted Black quotes need a shift above 0 and up to {LARGEST_SHIFT}, not {shift:g}"
        raise InputError(Problem(file, "", fault, "Set shift (--shift) as a decimal, such as 0.02"))
    if quote_type != "shifted_black" and shift:
        fault = f"{quote_type} quotes have no shift"
        raise InputError(Problem(file, "", fault, 'Remove shift (--shift), or set type to "shifted_black"'))
