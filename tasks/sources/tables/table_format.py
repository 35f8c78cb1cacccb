"""A table's format as data: where the table lies in its file, which column holds what, and in which unit."""

from __future__ import annotations

from dataclasses import dataclass, fields
from datetime import date
from typing import Any, Literal

InputKind = Literal[
    "curve", "swaptions", "participants", "cash-flows", "mortality", "funds", "prices", "rates",
    "contracts", "contract-cash-flows", "trades", "fixings",
]  # fmt: skip
SalaryPeriod = Literal["year", "month", "four_weeks", "week"]
ColumnUnit = Literal["decimal", "percent", "permille", "bp", "years", "months", "weeks", "days"]
CurveFigures = Literal[
    "zero_rates", "annual_zero_rates", "continuous_zero_rates", "par_rates", "discount_factors"
]
MortalityFigures = Literal["death_rates", "survivors"]
SwaptionFigures = Literal[
    "normal_volatilities", "black_volatilities", "shifted_black_volatilities", "premiums"
]
FigureKind = Literal[CurveFigures, MortalityFigures, SwaptionFigures]
# Two names in `units`: the columns whose headings are data, and the strike offsets in such headings.
ACROSS, OFFSETS = "across", "offsets"


@dataclass(frozen=True, kw_only=True)
class TableFormat:
    """How a file is to be read. docs/file-formats.md describes each key.

    A format with `declared_by`, which names its file or its publisher, is applied strictly: only the columns that it
    names are read, and no words are searched for. Otherwise the keys are hints, and whatever is unset is detected.
    `alternatives` are the publisher's other layouts, which are tried in turn.
    """

    kind: InputKind | None = None
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    date_order: Literal["day_first", "month_first"] | None = None
    sheet: str | None = None
    sheets: tuple[tuple[str, str], ...] = ()
    header_row: int | None = None
    first_row: int | None = None
    last_row: int | None = None
    footer: str | None = None
    hidden_rows: Literal["include", "skip"] | None = None
    across: bool = False
    ignore: tuple[str, ...] = ()
    figures: FigureKind | None = None
    table_sex: Literal["male", "female", "unisex"] | None = None
    years_are: Literal["birth", "calendar"] | None = None
    close_with: Literal["kannisto"] | None = None
    month_starts: Literal["month_end", "as_written"] | None = None
    salary_period: SalaryPeriod | None = None
    active_statuses: tuple[str, ...] = ()
    accept_moves: tuple[date, ...] = ()
    caution: str | None = None
    keep_rows: tuple[tuple[str, tuple[str, ...]], ...] = ()
    columns: tuple[tuple[str, str], ...] = ()
    headings: tuple[tuple[str, str], ...] = ()
    units: tuple[tuple[str, str], ...] = ()
    declared_by: str | None = None
    alternatives: tuple[TableFormat, ...] = ()

    @property
    def is_declared(self) -> bool:
        return self.declared_by is not None

    def as_keys(self) -> dict[str, Any]:
        """The keys that are set, as a TOML file holds them."""
        keys = {key: getattr(self, key) for key in ("kind", *FORMAT_KEYS)}
        return {
            key: dict(value) if key in TABLE_KEYS else value
            for key, value in keys.items()
            if value or (key == "header_row" and value == 0)
        }


DETECT = TableFormat()
# The keys that may stand beside a file's path, and those of them whose value is a table.
FORMAT_KEYS = tuple(
    each.name for each in fields(TableFormat) if each.name not in ("kind", "declared_by", "alternatives")
)
TABLE_KEYS = ("sheets", "keep_rows", "columns", "headings", "units")
