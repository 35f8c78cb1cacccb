"""A curve table's figures as a flat list, and the reading steps that all its layouts share."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date

from pricing.numerics.arrays import FloatArray
from pricing.problems import Code
from tasks.sources.readers.currency import currency_column
from tasks.sources.readers.curve_remarks import CurveQuotes, QuotesAsked, check_curve_text, quotes_held
from tasks.sources.readers.curve_series import CurveSeries, Publisher, Quantity
from tasks.sources.tables.headings import DATE_NAMES
from tasks.sources.tables.numbers import Numbers
from tasks.sources.tables.table import InputTable
from tasks.sources.tables.terms import read_terms
from tasks.sources.vocabulary import word_list, word_lists

DATES = {"date": DATE_NAMES, "period": word_list("curves.dates.period")}
LABELS = word_lists("curves.labels")


@dataclass(frozen=True)
class Observations:
    """A curve table's figures as a flat list, with one entry for each cell of `columns`, row by row.

    Each entry has a day and a quantity, which is a parameter or a maturity. `numbers` are in the file's own unit.
    `has_maturity_dates` says that the maturities were counted from dates. If the figures are mids, `spreads` has the
    distance between each bid and its ask.
    """

    table: InputTable
    columns: list[int]
    days: list[date | None]
    quantities: list[Quantity]
    numbers: Numbers
    publisher: Publisher | None
    quotes: CurveQuotes = "zero"
    has_maturity_dates: bool = False
    spreads: FloatArray | None = None

    def cell(self, entry: int) -> tuple[int, int]:
        row, position = divmod(entry, len(self.columns))
        return row, self.columns[position]


def checked_kind(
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
    used = [column for column in labels if column is not None]
    if publisher:
        table.proposal.keep_only({*used, *values, *currency_column(table)})
    else:
        check_curve_text(table, used, values, None if are_parameters else quotes)
    return quotes


def date_column(table: InputTable) -> int | None:
    return next(iter(table.columns(DATES).values()), None)


def maturities_of(table: InputTable, column: int, days: Sequence[date | None] = ()) -> list[Quantity]:
    """The maturities in `column`, in years. `days` has each row's date, if the rows have one."""
    maturities = read_terms(table, column)
    table.check()
    exact = read_terms(table, column, exact=True)
    days = days or [None] * len(exact)
    # On a grid of single days, several maturities lie next to the same whole month.
    is_fine = len(set(zip(days, exact.round(3), strict=True))) > len(set(zip(days, maturities, strict=True)))
    return (exact if is_fine else maturities).tolist()


def publisher_of(table: InputTable, series: list[CurveSeries]) -> Publisher | None:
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
