"""The manager's own figures in a European PRIIPs Template (EPT): risk classes, holding period and scenarios."""

import math
from dataclasses import dataclass
from datetime import date
from typing import Any

from pricing.problems import Code
from tasks.sources.tables.dates import unambiguous_date
from tasks.sources.tables.headings import PER_ONE
from tasks.sources.tables.numbers import read_numbers
from tasks.sources.tables.table import InputTable

# Each scenario's fields: for one year, for half of the recommended holding period, and for the whole of it.
_SCENARIO_FIELDS = {
    "stress": ("02100", "02110", "02120"),
    "unfavourable": ("02010", "02020", "02030"),
    "moderate": ("02040", "02050", "02060"),
    "favourable": ("02070", "02080", "02090"),
}
_LIQUIDITY = {"L": "liquid", "M": "liquidity_risk", "I": "illiquid"}
# A field that says whether something exists, the field that must then give its size, and what it is.
_ANNOUNCED = (("03090", "03095", "a performance fee"), ("06040", "06050", "capital protection"))


@dataclass(frozen=True, kw_only=True)
class EptFigures:
    """One share class's figures, each None if the template leaves it empty. Rates and costs are decimals.

    `scenario_returns` has each scenario's annual return for one year, half of the holding period and the whole of it.
    """

    date: date | None
    vev: float | None
    market_risk_class: int | None
    summary_risk_indicator: int | None
    holding_years: float | None
    liquidity: str | None
    currency: str | None
    entry_cost: float | None
    exit_cost: float | None
    scenario_returns: tuple[tuple[str, tuple[float | None, ...]], ...]


def read_ept_figures(table: InputTable) -> list[EptFigures]:
    """The figures of each row. A problem is flagged on its row, so that it concerns that fund alone."""
    _flag_missing_sizes(table)
    fields: dict[str, list[Any]] = {
        "date": _dates(table),
        "vev": _numbers(table, "01020", 0, 1.5),
        "market_risk_class": risk_classes(table, _column(table, "01100"), 7),
        "summary_risk_indicator": risk_classes(table, _column(table, "01090"), 7),
        "holding_years": _numbers(table, "01120", 0, 100),
        "liquidity": _liquidity(table),
        "currency": [cell or None for cell in _cells(table, "00060")],
        "entry_cost": _numbers(table, "03010", 0, 0.3),
        "exit_cost": _numbers(table, "03020", 0, 0.3),
    }
    returns = {
        name: list(zip(*(_numbers(table, field, -1, 3) for field in of_scenario), strict=True))
        for name, of_scenario in _SCENARIO_FIELDS.items()
    }
    return [
        EptFigures(
            **{name: values[row] for name, values in fields.items()},
            scenario_returns=tuple((name, values[row]) for name, values in returns.items()),
        )
        for row in range(len(table.rows))
    ]


def risk_classes(table: InputTable, column: int | None, highest: int) -> list[int | None]:
    """The whole numbers from 1 to `highest` in a column, with None for an empty cell."""
    if column is None:
        return [None] * len(table.rows)
    values = read_numbers(table, [column]).values[:, 0].tolist()
    known = range(1, highest + 1)
    wrong = [row for row, value in enumerate(values) if not (math.isnan(value) or value in known)]
    table.flag_cells(
        Code.INVALID, wrong, column, "is not a risk class", f"Write a whole number from 1 to {highest}"
    )
    return [int(value) if value in known else None for value in values]


def _column(table: InputTable, field: str) -> int | None:
    return next(
        (column for column, heading in enumerate(table.headings) if heading.key.startswith(field)), None
    )


def _cells(table: InputTable, field: str) -> list[str]:
    column = _column(table, field)
    return (
        [""] * len(table.rows) if column is None else [cell.strip().upper() for cell in table.cells(column)]
    )


def _numbers(table: InputTable, field: str, lowest: float, highest: float) -> list[float | None]:
    if (column := _column(table, field)) is None:
        return [None] * len(table.rows)
    table.proposal.units[column] = table.headings[column].unit or "decimal"
    values = (
        read_numbers(table, [column])
        .as_decimals(PER_ONE.get(table.headings[column].unit or "", 1))[:, 0]
        .tolist()
    )
    wrong = [row for row, value in enumerate(values) if value < lowest or value > highest]
    remedy = "Ask the fund manager to correct it. An EPT gives a rate as a decimal, such as 0.01 for 1%"
    table.flag_cells(Code.IMPLAUSIBLE, wrong, column, f"is not between {lowest:g} and {highest:g}", remedy)
    return [None if math.isnan(value) else value for value in values]


def _dates(table: InputTable) -> list[date | None]:
    """The date of each fund's KID, or that of the file where the former is empty."""
    cells = zip(_cells(table, "00070"), _cells(table, "00005"), strict=True)
    dates = [unambiguous_date(of_kid or of_file) for of_kid, of_file in cells]
    if None in dates:
        table.warn(
            "found no clear date in field 00070 or 00005, so the template's age cannot be checked. Write it as "
            "YYYY-MM-DD"
        )
    return dates


def _liquidity(table: InputTable) -> list[str | None]:
    cells = _cells(table, "01140")
    if (column := _column(table, "01140")) is not None:
        wrong = [row for row, cell in enumerate(cells) if cell and cell not in _LIQUIDITY]
        table.flag_cells(Code.UNKNOWN, wrong, column, "is not one of the allowed values", "Write L, M or I")
    return [_LIQUIDITY.get(cell) for cell in cells]


def _flag_missing_sizes(table: InputTable) -> None:
    for flag, size, subject in _ANNOUNCED:
        if (column := _column(table, flag)) is None:
            continue
        for row, (says, given) in enumerate(zip(_cells(table, flag), _cells(table, size), strict=True)):
            if says in ("Y", "YES") and not any(letter.isdigit() for letter in given):
                reason = f"the fund has {subject}, but field {size} does not give its size"
                table.flag(Code.MISSING, row, column, reason, f"Ask the fund manager to fill in field {size}")
