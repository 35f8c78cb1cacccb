"""Swaption quotes one entry a cell, and what a matrix and a list share in reading them."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date

from pricing.market.swaptions import QuoteType, QuoteUnit
from pricing.numerics.arrays import FloatArray
from tasks.sources.tables.headings import names
from tasks.sources.tables.numbers import read_numbers, where
from tasks.sources.tables.table import Table

EXPIRY_NAMES = names(
    "expiry expiries expiration exp optionexpiry optiontenor optionterm optionmaturity option expiratie "
    "optielooptijd looptijdoptie optionslaufzeit verfall"
)
TENOR_NAMES = names(
    "tenor tenors swaptenor swapterm swaplength swapmaturity underlyingtenor swap tail swaplooptijd "
    "looptijdswap swaplaufzeit"
)
BID_NAMES = names("bid bied geld")
ASK_NAMES = names("ask offer laat brief")

_PER_ONE = {"bp": 10_000, "percent": 100, "decimal": 1}
_TYPE_WORDS = {
    "normal": names("normal bachelier"),
    "black": names("black lognormal"),
    "premium": names("premium premiums premie"),
}


@dataclass(frozen=True)
class Cells:
    """`values` are decimals, NaN where there is no quote. `rows` and `columns` place them in `table`."""

    table: Table
    days: list[date | None]
    expiries: FloatArray
    tenors: FloatArray
    values: FloatArray
    rows: list[int]
    columns: list[int]

    def take(self, entries: list[int]) -> Cells:
        return Cells(
            self.table,
            [self.days[entry] for entry in entries],
            self.expiries[entries],
            self.tenors[entries],
            self.values[entries],
            [self.rows[entry] for entry in entries],
            [self.columns[entry] for entry in entries],
        )

    def flag(self, entry: int, fault: str, mend: str) -> None:
        self.table.flag_cells([self.rows[entry]], self.columns[entry], fault, mend)


def read_quotes(table: Table, columns: list[int], quote_type: QuoteType, unit: QuoteUnit) -> FloatArray:
    """Decimals, shaped [row, column]."""
    # A premium in basis points can pass 1,000; no volatility does.
    in_thousands = quote_type == "premium" and unit == "bp"
    numbers = read_numbers(table, columns, three_digits="unknown" if in_thousands else "decimals", pairs=True)
    for column in columns:
        check_heading(table, column, quote_type, None if numbers.has_unit.any() else unit)
    return numbers.as_decimals(_PER_ONE[unit])


def check_heading(table: Table, column: int, quote_type: QuoteType, unit: QuoteUnit | None) -> None:
    """Refuse a heading that contradicts the settings. The level cannot tell 50 bp normal from 50 % Black."""
    heading = table.headings[column]
    stated = [name for name, words in _TYPE_WORDS.items() if heading.mentions(words)]
    if "log" in heading.words:
        stated = ["black"]
    if stated and quote_type.removeprefix("shifted_") not in stated:
        fault = f"the heading says {stated[0]}, and the settings {quote_type}"
        table.refuse(fault, "Correct type under [volatility] (--type)", column=column)
    if unit and heading.unit not in (None, unit):
        fault = f"the heading says {heading.unit}, and the settings {unit}"
        table.refuse(fault, "Correct unit under [volatility] (--unit)", column=column)
    if quote_type == "premium" and heading.mentions(names("forward fwd straddle")):
        table.refuse("these are forward or straddle premiums", "Give a payer's premium today", column=column)


def mid(table: Table, bid: FloatArray, ask: FloatArray, ask_column: int) -> FloatArray:
    """NaN where either side is missing: one side alone is no mid."""
    table.flag_cells(where(ask < bid), ask_column, "is an ask below its bid", "Correct the pair")
    table.flag_cells(
        where(bid <= 0), ask_column, "has a bid that is not positive", "Correct or empty the bid"
    )
    table.warn("took the mid of bid and ask")
    return (bid + ask) / 2
