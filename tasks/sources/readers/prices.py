"""Reads the price history of a fund or an index."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from pricing.market.plausibility import implausible_moves
from pricing.market.prices import PriceHistory
from pricing.phrases import count, some
from pricing.problems import Code, Message, Setting
from tasks.sources.readers.currency import currency_column, currency_cues, euro_rows
from tasks.sources.readers.price_income import check_income
from tasks.sources.tables.dates import as_datetime64, read_dates_or_months
from tasks.sources.tables.grid import Cells, is_figure
from tasks.sources.tables.headings import DATE_OR_MONTH_NAMES, Heading, roles_among
from tasks.sources.tables.layout import Layout
from tasks.sources.tables.numbers import read_amounts, where
from tasks.sources.tables.opening import open_table
from tasks.sources.tables.remarks import Cue, Where, check_unread_parts, find_in_titles
from tasks.sources.tables.repeats import first_of_each
from tasks.sources.tables.source import Reading, Source
from tasks.sources.tables.table import InputTable, row_list
from tasks.sources.tables.table_format import DETECT, TableFormat
from tasks.sources.vocabulary import pattern, word_list, word_lists

_PRICES = word_lists("prices.columns")
_MONTHS_TO_JUDGE = 6
_DATE = {"date": DATE_OR_MONTH_NAMES}
_OTHER_TRADING_FIGURES = word_list("prices.other_trading_figures")
_NO_PRICES = Cue(
    pattern("prices.phrases.not_prices"),
    "the column holds something other than prices",
    "export the prices instead",
    Where.VALUE_HEADINGS,
    Code.UNSUPPORTED,
)


def _is_header(row: list[Heading]) -> bool:
    # yfinance heads its dates "Price", and names them two rows down.
    if row[0].text in ("", "Price") and roles_among(row[1:], _PRICES):
        return True
    return bool(roles_among(row, _DATE) and roles_among(row, _PRICES))


def _names_one_series(row: list[Heading]) -> bool:
    headed = [heading for heading in row if heading.text and not heading.is_left_out]
    return (
        len(headed) == 2 and bool(roles_among(headed, _DATE)) and not any(is_figure(h.text) for h in headed)
    )


def _is_preamble(header: Cells, row: Cells) -> bool:
    return header[:1] == ["Price"] and row[0] in ("Ticker", "Date")


_LAYOUT = Layout(
    kind="prices",
    expected="the columns date and price (or close, or NAV)",
    is_header=_is_header,
    may_be_header=_names_one_series,
    simplest={**_DATE, "price": frozenset().union(*_PRICES.values())},
    is_preamble=_is_preamble,
)


def read_prices(source: Source, table_format: TableFormat = DETECT) -> Reading[PriceHistory]:
    """The prices in order of date. A move that looks like a split or a bad tick is refused, unless accepted."""
    table = euro_rows(open_table(source, table_format, _LAYOUT))
    day, price = _date_and_price_columns(table)
    table.note(f"prices are from {table.column_name(price)}")
    dates, prices = (
        as_datetime64(read_dates_or_months(table, day)),
        read_amounts(table, price, required=False),
    )
    table.flag_cells(
        Code.INVALID,
        where(prices <= 0),
        price,
        "is not a positive price",
        "Correct the price, or leave the cell empty",
    )
    table.check()
    known = ~np.isnan(prices)
    gaps = row_list([table.lines[row] for row in where(~known)])
    table = table.select(known.tolist(), f"without a price ({gaps})")
    dates, prices = dates[known], prices[known]
    rows = np.array(first_of_each(table, dates.tolist(), prices.tolist(), "date"), dtype=np.int64)
    table.check()
    if len(rows) < 2:
        remedy = "Export a longer history" if known.all() else "Fill in the missing prices"
        table.refuse(Code.MISSING, "there are fewer than two prices", remedy, column=price)
    rows = rows[dates[rows].argsort()]
    history = PriceHistory(_with_month_starts_settled(table, dates[rows]), prices[rows])
    check_income(table.with_rows(rows.tolist()), day, price, history)
    _flag_jumps(table, price, rows.tolist(), history)
    table.note(f"{count(len(rows), 'price')}, from {history.dates[0]} to {history.dates[-1]}")
    return table.reading(history)


def _date_and_price_columns(table: InputTable) -> tuple[int, int]:
    day = table.take("date", table.columns(_DATE).get("date", table.used_columns()[0]))
    table.headings[day] = replace(table.headings[day], key="date")
    others = [column for column in table.used_columns() if column != day and table.headings[column].text]
    _, price = table.first_column(_PRICES) or ("", table.take("price", others[0]))
    usual = _OTHER_TRADING_FIGURES.union(*_PRICES.values())
    beside = [column for column in others if table.headings[column].key in usual]
    # A fund's name may hold a currency, as in "US Dollar Bonds EUR hedged".
    in_euros = "eur" in table.headings[price].words or find_in_titles(table, "eur")
    cues = [_NO_PRICES, *(() if in_euros else currency_cues(table))]
    check_unread_parts(table, [day, price, *beside, *currency_column(table)], cues, values=[price])
    return day, price


def _with_month_starts_settled(table: InputTable, dates: NDArray[np.datetime64]) -> NDArray[np.datetime64]:
    """The `dates`, moved to their month's end if all are the 1st and the format says that they stand for it."""
    months, choice = dates.astype("datetime64[M]"), table.format.month_starts
    if not (months == dates).all():
        if choice:
            table.warn(
                Message(
                    Setting("month_starts"), " has no effect, because not every date is the 1st of a month"
                )
            )
        return dates
    if choice is None and len(dates) >= _MONTHS_TO_JUDGE:
        table.warn(
            Message(
                "every price is dated the 1st of a month, and is taken as that day's price, so the history ends a "
                "month early if they are month-end prices. Use ",
                Setting("month_starts", "month_end"),
                " if they are, or ",
                Setting("month_starts", "as_written"),
                " if the dates are right",
            )
        )
    return (months + 1).astype("datetime64[D]") - 1 if choice == "month_end" else dates


def _flag_jumps(table: InputTable, column: int, rows: list[int], history: PriceHistory) -> None:
    days, accepted = history.dates.tolist(), set(table.format.accept_moves)
    moves = {days[move.position]: move for move in implausible_moves(history)}
    for day, move in moves.items():
        if day in accepted:
            table.note(f"accepted the move of {day}")
            continue
        reason = Message(f"of {day} ", move.fault, f" (row {table.lines[rows[move.position - 1]]})")
        remedy = Message(
            "Correct the price, or export prices that are adjusted for splits. If the move is real, use ",
            Setting("accept_moves", sorted({*accepted, day})),
            " to accept it",
        )
        table.flag_cells(Code.IMPLAUSIBLE, [rows[move.position]], column, reason, remedy)
    # The way back from a bad tick is part of it, though one may well list that day too.
    known = {*moves, *(days[move.position + 1] for move in moves.values() if move.position + 1 < len(days))}
    if unused := sorted(accepted - known):
        table.warn(f"found no unusual price move to accept on {some(unused)}")
