"""Reads the swaps and swaptions that an insurer holds."""

from dataclasses import replace
from typing import get_args

from pricing.phrases import count
from pricing.portfolio.positions import LONGEST_YEARS, Direction, Settlement, Trade, TradeKind
from pricing.problems import Code
from tasks.sources.readers.position_columns import Placed, PositionColumns
from tasks.sources.tables.source import Reading, Source
from tasks.sources.tables.table_format import DETECT, TableFormat
from tasks.sources.vocabulary import word_list, word_lists

# The columns that a ticket has, in the order of the documented file.
TICKET_COLUMNS = (
    "id",
    "kind",
    "direction",
    "notional",
    "rate",
    "trade_date",
    "start",
    "years",
    "premium",
    "settlement",
)
_ANSWERS = (
    {"": None} | dict.fromkeys(word_list("common.yes"), True) | dict.fromkeys(word_list("common.no"), False)
)
_SMALLEST_USUAL_NOTIONAL = 1000


def read_trades(source: Source, table_format: TableFormat = DETECT) -> Reading[list[Placed[Trade]]]:
    """The trades in the file's order. A swaption's premium is paid if it is bought, and received if it is sold."""
    file = PositionColumns(source, table_format, "trades", word_lists("portfolio.trade_columns"), required=8)
    traded = file.dates("trade_date")
    ended, termination_payments = file.terminations(traded, "the trade date")
    settlements = {"": Trade.settlement} | {name: name for name in get_args(Settlement)}
    columns: dict[str, list] = {
        "id": file.ids("id"),
        "kind": file.choices("kind", {name: name for name in get_args(TradeKind)}, "Write swap or swaption"),
        "direction": file.choices(
            "direction",
            {name: name for name in get_args(Direction)},
            "Write receiver or payer, for the side of the fixed rate",
        ),
        "notional": file.euros("notional"),
        "rate": file.rates("rate", -0.1, 0.15),
        "trade_date": traded,
        "start": file.dates("start"),
        "years": file.whole_years("years", range(1, LONGEST_YEARS + 1)),
        "premium": file.euros("premium", required=False),
        "settlement": file.choices(
            "settlement", settlements, "Write physical or cash, or leave the cell empty"
        ),
        "exercised": file.choices("exercised", _ANSWERS, "Write yes or no, or leave the cell empty"),
        "counterparty": file.texts("counterparty"),
        "ended": ended,
        "termination_payment": termination_payments,
    }
    trades = [Trade(**dict(zip(columns, row, strict=True))) for row in zip(*columns.values(), strict=True)]
    file.table.check()
    _check_terms(file, trades)
    _note_doubts(file, trades)
    trades = [
        replace(each, premium=-abs(each.premium)) if each.kind == "swaption" and each.notional < 0 else each
        for each in trades
    ]
    file.table.note(count(len(trades), "trade"))
    return file.table.reading(file.placed(trades))


def _check_terms(file: PositionColumns, trades: list[Trade]) -> None:
    options = [each.kind == "swaption" for each in trades]
    file.flag(
        "notional",
        [not each.notional for each in trades],
        "is no notional",
        "Give the notional, or remove the row",
    )
    expired = [
        (each.start <= each.trade_date if is_option else each.last_payment <= each.trade_date)
        for each, is_option in zip(trades, options, strict=True)
    ]
    remedy = "Correct one of the two dates. A swaption's start is its expiry"
    file.flag("start", expired, "leaves nothing of the trade after its trade date", remedy, Code.CONFLICT)
    paid_to_buy = [
        is_option and each.notional > 0 > each.premium
        for each, is_option in zip(trades, options, strict=True)
    ]
    remedy = "Give the premium as a positive amount. For a sold swaption, make the notional negative"
    file.flag("premium", paid_to_buy, "is negative, but the swaption is bought", remedy, Code.CONFLICT)
    of_swaps = [
        not is_option and each.exercised is not None for each, is_option in zip(trades, options, strict=True)
    ]
    file.flag("exercised", of_swaps, "applies only to a swaption", "Leave the cell empty", Code.CONFLICT)


def _note_doubts(file: PositionColumns, trades: list[Trade]) -> None:
    file.doubt(
        [each.kind == "swaption" and not each.premium for each in trades],
        "found no premium for the swaptions in {}, so their whole value counts as a result",
    )
    file.doubt(
        [0 < abs(each.notional) < _SMALLEST_USUAL_NOTIONAL for each in trades],
        f"read a notional under €{_SMALLEST_USUAL_NOTIONAL:,} in {{}}. Check that it is not in millions",
    )
    file.doubt(
        [each.kind == "swap" and each.notional < 0 for each in trades],
        "reversed the direction of the swaps in {}, because their notional is negative",
    )
    file.doubt(
        [each.kind == "swap" and each.start < each.trade_date for each in trades],
        "read swaps that start before their trade date in {}. Check that the two dates are not swapped",
    )
