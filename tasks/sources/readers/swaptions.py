"""At-the-money swaption quotes, from a matrix, a long table or a cube."""

from datetime import date

import numpy as np

from pricing.market.swaptions import PLAUSIBLE_MEDIAN_NORMAL_VOL, QuoteType, QuoteUnit, SwaptionQuotes
from pricing.numerics.arrays import FloatArray
from tasks.errors import InputError, Problem
from tasks.sources.readers.currency import euro_rows
from tasks.sources.readers.swaption_cells import Cells
from tasks.sources.readers.swaption_cube import at_the_money
from tasks.sources.readers.swaption_list import is_list_header, list_cells
from tasks.sources.readers.swaption_matrix import is_matrix_header, matrix_cells
from tasks.sources.tables.layout import Layout
from tasks.sources.tables.numbers import where
from tasks.sources.tables.opening import open_table
from tasks.sources.tables.repeats import first_of_each
from tasks.sources.tables.source import DETECT, Reading, Source, TableFormat
from tasks.sources.tables.table import count

# Euro medians have lain between 10 % and 100 %, and a wrong unit is off a hundredfold.
PLAUSIBLE_MEDIAN_BLACK_VOL = (0.02, 3.0)
# Black volatilities near a zero forward reach twenty times the median; a slipped unit goes well beyond.
LARGEST_RATIO_TO_MEDIAN = 40
LARGEST_SHIFT = 0.1

_CHECK_SETTINGS = "Check type and unit under [volatility] (--type, --unit)"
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
        table.note(f"skipped {count(missing, 'cell')} without a quote")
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
        _check_level(surface, quote_type, unit)
        tenors = surface.tenors.astype(np.int64)
        quotes[day] = SwaptionQuotes(surface.expiries, tenors, surface.values, quote_type, shift)
    table.note(count(len(firsts), "quote") + ("" if None in quotes else f" on {count(len(quotes), 'date')}"))
    return table.reading(quotes)


def _check_shift(file: str, quote_type: QuoteType, shift: float) -> None:
    if quote_type == "shifted_black" and not 0 < shift <= LARGEST_SHIFT:
        fault = f"shifted Black quotes need a shift above 0 and up to {LARGEST_SHIFT}, not {shift:g}"
        raise InputError(Problem(file, "", fault, "Set shift (--shift) as a decimal, such as 0.02"))
    if quote_type != "shifted_black" and shift:
        fault = f"{quote_type} quotes have no shift"
        raise InputError(Problem(file, "", fault, 'Remove shift (--shift), or set type to "shifted_black"'))


def _volatilities(surface: Cells, quote_type: QuoteType) -> FloatArray:
    if quote_type != "premium":
        return surface.values
    # A flat 2 % curve stands in for the day's: it errs by a factor of three at most, a unit by a hundred.
    annuities = 1.02**-surface.expiries * (1 - 1.02**-surface.tenors) / 0.02
    return surface.values / annuities * np.sqrt(2 * np.pi / surface.expiries)


def _check_level(surface: Cells, quote_type: QuoteType, unit: QuoteUnit) -> None:
    volatilities = _volatilities(surface, quote_type)
    is_black = quote_type in ("black", "shifted_black")
    low, high = PLAUSIBLE_MEDIAN_BLACK_VOL if is_black else PLAUSIBLE_MEDIAN_NORMAL_VOL
    median = float(np.median(volatilities))
    if not low <= median <= high:
        scale, sign = (100, "%") if is_black else (10_000, "bp")
        fault = (
            f"as {quote_type} quotes in {unit}, these imply a median volatility of "
            f"{median * scale:,.4g} {sign}, "
            f"outside {low * scale:g} to {high * scale:g} {sign}"
        )
        surface.table.refuse(fault, _CHECK_SETTINGS, row=min(surface.rows))
    ratios = volatilities / median
    for entry in where((ratios > LARGEST_RATIO_TO_MEDIAN) | (ratios < 1 / LARGEST_RATIO_TO_MEDIAN)):
        fault = f"implies {ratios[entry]:.3g} times the median volatility"
        surface.flag(entry, fault, "Give it in the unit of the other cells, or leave it empty")
