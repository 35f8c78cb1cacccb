"""A fund's or an index's price history."""

import numpy as np

from pricing.market.prices import PriceHistory
from tasks.sources.tables.dates import as_datetime64, read_dates
from tasks.sources.tables.headings import DATE_NAMES, Heading, names, roles_among
from tasks.sources.tables.layout import Layout
from tasks.sources.tables.numbers import read_amounts, where
from tasks.sources.tables.opening import open_table
from tasks.sources.tables.repeats import first_of_each
from tasks.sources.tables.source import DETECT, Reading, Source, TableFormat
from tasks.sources.tables.table import Table, count, some

# No fund moves this many times from one price to the next: it is a split or a slipped decimal mark.
LARGEST_MOVE = 5

# In order of preference: an adjusted close includes the dividends.
_PRICES = {
    "adjusted_close": names("adjclose adjustedclose adjustedprice totalreturnindex"),
    "net_asset_value": names("nav navpershare netassetvalue intrinsiekewaarde rucknahmepreis anteilswert"),
    "close": names("close closeprice closingprice closelast slot slotkoers schluss schlusskurs"),
    "price": names("price prices last lastprice pxlast koers prijs kurs preis letzter zuletzt"),
    "value": names("value level indexvalue indexlevel obsvalue waarde wert"),
}
_DATE = {"date": DATE_NAMES | {"timeperiod"}}


def _is_header(row: list[Heading]) -> bool:
    has_date = bool(roles_among(row, _DATE)) or not row[0].text
    return has_date and bool(roles_among(row, _PRICES))


_LAYOUT = Layout(expected="the columns date and price (or close, or NAV)", is_header=_is_header)


def read_prices(source: Source, table_format: TableFormat = DETECT) -> Reading[PriceHistory]:
    table = open_table(source, table_format, _LAYOUT)
    day = table.columns(_DATE).get("date", table.used_columns()[0])
    price = next(iter(table.columns(_PRICES).values()))
    table.note(f"prices are from {table.column_name(price)}")
    dates, prices = as_datetime64(read_dates(table, day)), read_amounts(table, price, required=False)
    table.flag_cells(where(prices <= 0), price, "is not a positive price", "Correct it, or leave it empty")
    table.check()
    known = ~np.isnan(prices)
    gaps = some([table.lines[row] for row in where(~known)])
    table = table.select(known.tolist(), f"without a price: row {gaps}")
    dates, prices = dates[known], prices[known]
    rows = np.array(first_of_each(table, dates.tolist(), prices.tolist(), "date"), dtype=np.int64)
    if len(rows) < 2:
        table.refuse("there are fewer than two prices", "Export a longer history", column=price)
    rows = rows[dates[rows].argsort()]
    _flag_jumps(table, price, rows.tolist(), np.abs(np.diff(np.log(prices[rows]))).tolist())
    table.note(f"{count(len(rows), 'price')}, from {dates[rows[0]]} to {dates[rows[-1]]}")
    return table.reading(PriceHistory(dates[rows], prices[rows]))


def _flag_jumps(table: Table, column: int, rows: list[int], log_moves: list[float]) -> None:
    largest = np.log(LARGEST_MOVE)
    for before, row, move in zip(rows, rows[1:], log_moves, strict=False):
        if move > largest:
            fault = (
                f"differs more than {LARGEST_MOVE}-fold from the price before, in row {table.lines[before]}"
            )
            table.flag_cells([row], column, fault, "Correct it, or export prices adjusted for splits")
