"""Swaption quotes one entry a cell, and what a matrix and a list share in reading them."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date

from pricing.numerics.arrays import FloatArray
from tasks.sources.readers.swaption_terms import QuoteTerms
from tasks.sources.tables.headings import names
from tasks.sources.tables.numbers import read_numbers, where
from tasks.sources.tables.table import InputTable

EXPIRY_NAMES = names(
    "expiry expiries expiration exp optionexpiry optiontenor optionterm optionmaturity option expiratie "
    "optielooptijd looptijdoptie optionslaufzeit verfall echeance maturiteoption"
)
TENOR_NAMES = names(
    "tenor tenors swaptenor swapterm swaplength swapmaturity underlyingtenor swap tail swaplooptijd "
    "looptijdswap swaplaufzeit dureeswap maturiteswap"
)
BID_NAMES = names("bid bied geld")
ASK_NAMES = names("ask offer laat brief")

_PER_ONE = {"bp": 10_000, "percent": 100, "decimal": 1}


@dataclass(frozen=True)
class Cells:
    """`values` are decimals, NaN where there is no quote. `rows` and `columns` place them in `table`."""

    table: InputTable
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

    def flag(self, entry: int, fault: str, remedy: str) -> None:
        self.table.flag_cells([self.rows[entry]], self.columns[entry], fault, remedy)


def read_quotes(table: InputTable, columns: list[int], terms: QuoteTerms) -> FloatArray:
    """Decimals, shaped [row, column]."""
    # A premium in basis points can pass 1,000; no volatility does.
    in_thousands = terms.type == "premium" and terms.unit == "bp"
    numbers = read_numbers(table, columns, three_digits="unknown" if in_thousands else "decimals", pairs=True)
    for column in () if numbers.has_unit.any() else columns:
        if (headed := table.headings[column].unit) not in (None, terms.unit):
            fault = f"the heading says {headed}, and the settings {terms.unit}"
            table.refuse(fault, "Correct unit under [volatility] (--unit)", column=column)
    return numbers.as_decimals(_PER_ONE[terms.unit])


def mid(table: InputTable, bid: FloatArray, ask: FloatArray, ask_column: int) -> FloatArray:
    """NaN where either side is missing: one side alone is no mid."""
    table.flag_cells(where(ask < bid), ask_column, "is an ask below its bid", "Correct the pair")
    table.flag_cells(
        where(bid <= 0), ask_column, "has a bid that is not positive", "Correct or empty the bid"
    )
    table.warn("took the mid of bid and ask")
    return (bid + ask) / 2
