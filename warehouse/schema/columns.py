"""How a table is declared: once, for Parquet, the views' comments and the data dictionary."""

from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Any, Literal

SqlType = Literal["DATE", "TIMESTAMP", "DOUBLE", "INTEGER", "VARCHAR", "BOOLEAN"]
Row = dict[str, Any]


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
    """A column that `is_added` came after the first release, so rows stored before it read as NULL.

    In an input table, that NULL stands for its `older_value`.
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
        older = "in rows from a version that lacked the column" * self.is_added
        return ", and ".join(filter(None, (self.null_means, older)))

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
    meaning = f"Sampling error of {of.name}; 0 where that is exact"
    return Column(name or error_name(of.name), "DOUBLE", meaning, of.unit, of.null_means, of.is_added)


VALUATION_DATE = day("valuation_date", "The market day that the row belongs to")
RUN_ID = text("run_id", "The run that computed the row")
BATCH = text("batch", "The set of files that holds the row")
SEQUENCE = integer("sequence", "The number of the commit that published the day")
PRODUCT_ID = text("product_id", "The product's id in the catalogue")
FUND_ID = text("fund_id", "The fund's id in the catalogue")
VOLATILITY_SOURCE = text(
    "volatility_source", "Where the volatilities came from: market, stale, historical (an estimate) or fixed"
)


@dataclass(frozen=True, eq=False)
class Table:
    """`key` identifies a row within one valuation date, and gives the rows their order."""

    name: str
    description: str
    key: tuple[Column, ...]
    values: tuple[Column, ...]

    def key_of(self, row: Row) -> tuple[Any, ...]:
        return tuple(row[column.name] for column in self.key)

    def completed(self, row: Row) -> Row:
        """A stored row, with what the columns that its version lacked stand for."""
        return row | {column.name: column.older_value for column in self.values if row[column.name] is None}

    @property
    def own_columns(self) -> tuple[Column, ...]:
        return (*self.key, *self.values)

    @property
    def columns(self) -> tuple[Column, ...]:
        """As the view shows them."""
        return (VALUATION_DATE, *self.own_columns)

    @property
    def stored_columns(self) -> tuple[Column, ...]:
        return (*self.columns, *(column for column in (RUN_ID, BATCH) if column not in self.columns))
