"""The types that declare a table once, for the Parquet files, the views' comments and the data dictionary."""

from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Any, Literal

SqlType = Literal["DATE", "TIMESTAMP", "DOUBLE", "INTEGER", "VARCHAR", "BOOLEAN"]
Row = dict[str, Any]
IN_OLDER_ROWS = "in rows that were stored before this column was added"


class Unit(StrEnum):
    NONE = ""
    RATE = "decimal a year"
    SHARE = "decimal share"
    VOLATILITY = "decimal per root year"
    EUROS = "euros"
    YEARS = "years"
    BASIS_POINTS = "basis points"
    PERCENT = "percent"
    NUMBER = "pure number"
    VARIES = "that of the row's quantity"


@dataclass(frozen=True)
class Column:
    """A column of a table: its name, SQL type, meaning and unit.

    `meaning` has no final full stop. `null_means` completes a sentence that starts with "NULL", and a run may write
    NULL only to a column that has this text. `is_added` marks a column that came after the first release, so that
    older rows read as NULL. In an input table, such a NULL stands for `older_value`.
    """

    name: str
    type: SqlType
    meaning: str
    unit: Unit = Unit.NONE
    null_means: str = ""
    is_added: bool = False
    older_value: float | str | None = None

    def or_null(self, where: str) -> "Column":
        return replace(self, null_means=where)

    def added(self, older_value: float | str | None = None) -> "Column":
        return replace(self, is_added=True, older_value=older_value)

    @property
    def null_cases(self) -> str:
        cases = dict.fromkeys((self.null_means, IN_OLDER_ROWS * self.is_added))
        return ", and ".join(filter(None, cases))

    @property
    def description(self) -> str:
        unit = f" Unit: {self.unit}." if self.unit else ""
        return f"{self.meaning}.{unit}" + (f" NULL {self.null_cases}." if self.null_cases else "")


def number(name: str, meaning: str, unit: Unit) -> Column:
    return Column(name, "DOUBLE", meaning, unit)


def integer(name: str, meaning: str, unit: Unit = Unit.NONE) -> Column:
    return Column(name, "INTEGER", meaning, unit)


def text(name: str, meaning: str) -> Column:
    return Column(name, "VARCHAR", meaning)


def flag(name: str, meaning: str) -> Column:
    return Column(name, "BOOLEAN", meaning)


def day(name: str, meaning: str) -> Column:
    return Column(name, "DATE", meaning)


def moment(name: str, meaning: str) -> Column:
    return Column(name, "TIMESTAMP", f"{meaning}, in UTC")


def error_name(figure: str) -> str:
    return f"{figure}_standard_error"


def standard_error(of: Column, name: str = "") -> Column:
    meaning = f"The Monte Carlo standard error of {of.name}, or 0 if the figure has no sampling error"
    return Column(name or error_name(of.name), "DOUBLE", meaning, of.unit, of.null_means, of.is_added)


VALUATION_DATE = day("valuation_date", "The date of the market data on which the row was calculated")
RUN_ID = text("run_id", "The id of the run that calculated the row")
BATCH = text("batch", "The id of the set of Parquet files that holds the row")
SEQUENCE = integer(
    "sequence",
    "The number of the commit that recorded the row. A later commit has a higher number",
)
PRODUCT_ID = text("product_id", "The product's id in the catalogue")
FUND_ID = text("fund_id", "The fund's id in the catalogue")
VOLATILITY_SOURCE = text(
    "volatility_source",
    "The source of the interest rate volatilities: market (swaption quotes of the valuation date), stale "
    "(quotes of an earlier date), historical (an estimate from past yield curves) or fixed (set in the "
    "settings or the catalogue)",
)


@dataclass(frozen=True, eq=False)
class Table:
    """A table of the warehouse, with the view that shows it.

    The `key` columns identify a row within one valuation date, and give the rows their order.
    """

    name: str
    description: str
    key: tuple[Column, ...]
    values: tuple[Column, ...]

    def key_of(self, row: Row) -> tuple[Any, ...]:
        return tuple(row[column.name] for column in self.key)

    def completed(self, row: Row) -> Row:
        """The stored `row`, with each NULL replaced by its column's `older_value`."""
        return row | {column.name: column.older_value for column in self.values if row[column.name] is None}

    @property
    def own_columns(self) -> tuple[Column, ...]:
        return (*self.key, *self.values)

    @property
    def columns(self) -> tuple[Column, ...]:
        """The columns of the view: the valuation date, then the key, then the values."""
        return (VALUATION_DATE, *self.own_columns)

    @property
    def stored_columns(self) -> tuple[Column, ...]:
        return (*self.columns, *(column for column in (RUN_ID, BATCH) if column not in self.columns))
