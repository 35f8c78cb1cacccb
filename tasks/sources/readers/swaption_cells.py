"""Swaption quotes as a flat list of cells, and the reading steps that a matrix and a list share."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date

from pricing.numerics.arrays import FloatArray
from pricing.problems import Code, Message
from tasks.sources.readers.swaption_terms import QuoteTerms, volatility_setting
from tasks.sources.tables.numbers import read_numbers, where
from tasks.sources.tables.table import InputTable
from tasks.sources.vocabulary import word_list

EXPIRY_NAMES = word_list("swaptions.expiry")
TENOR_NAMES = word_list("swaptions.tenor")
BID_NAMES = word_list("common.sides.bid")
ASK_NAMES = word_list("common.sides.ask")

_PER_ONE = {"bp": 10_000, "percent": 100, "decimal": 1}


@dataclass(frozen=True)
class QuoteCells:
    """Swaption quotes, with one entry for each cell. Expiries and tenors are in years.

    `values` are decimals, and NaN where a cell has no quote. `rows` and `columns` give each entry's place in `table`.
    """

    table: InputTable
    days: list[date | None]
    expiries: FloatArray
    tenors: FloatArray
    values: FloatArray
    rows: list[int]
    columns: list[int]

    def take(self, entries: list[int]) -> QuoteCells:
        return QuoteCells(
            self.table,
            [self.days[entry] for entry in entries],
            self.expiries[entries],
            self.tenors[entries],
            self.values[entries],
            [self.rows[entry] for entry in entries],
            [self.columns[entry] for entry in entries],
        )

    def flag(self, code: Code, entry: int, reason: str, remedy: str) -> None:
        self.table.flag_cells(code, [self.rows[entry]], self.columns[entry], reason, remedy)


def read_quotes(table: InputTable, columns: list[int], terms: QuoteTerms) -> FloatArray:
    """The quotes in `columns` as decimals, shaped [row, column]."""
    # A premium in basis points can pass 1,000; no volatility does.
    in_thousands = terms.type == "premium" and terms.unit == "bp"
    numbers = read_numbers(table, columns, three_digits="unknown" if in_thousands else "decimals", pairs=True)
    for column in () if numbers.has_unit.any() else columns:
        if (headed := table.headings[column].unit) not in (None, terms.unit):
            reason = Message(
                f"the heading says {headed}, which contradicts ", volatility_setting("unit", terms.unit)
            )
            otherwise = (
                (", or use ", volatility_setting("unit", headed), " instead") if headed in _PER_ONE else ()
            )
            table.refuse(Code.CONFLICT, reason, Message("Correct the heading", *otherwise), column=column)
    table.proposal.units |= dict.fromkeys(columns, terms.unit)
    return numbers.as_decimals(_PER_ONE[terms.unit])


def mid(table: InputTable, bid: FloatArray, ask: FloatArray, ask_column: int) -> FloatArray:
    """The mid of each bid and ask, or NaN where either is missing."""
    table.flag_cells(
        Code.INVALID, where(ask < bid), ask_column, "is an ask below its bid", "Correct the bid or the ask"
    )
    table.flag_cells(
        Code.INVALID,
        where(bid <= 0),
        ask_column,
        "is an ask whose bid is not positive",
        "Correct the bid, or leave it empty",
    )
    (table.note if table.format.is_declared else table.warn)("used the mid of the bid and ask columns")
    return (bid + ask) / 2
