"""The catalogue's fund list: a plain table, or a European PRIIPs Template (EPT)."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeVar, get_args

import numpy as np

from pricing.numerics.arrays import FloatArray
from pricing.phrases import count, some
from pricing.problems import Code, Message, Problem, Setting
from pricing.savings.afm import AfmClass
from tasks.sources.readers.ept import EptFigures, read_ept_figures, risk_classes
from tasks.sources.readers.fund_columns import FUND_LAYOUT, fund_columns, is_template, rows_above_zero
from tasks.sources.tables.footers import is_total_label
from tasks.sources.tables.headings import PER_ONE, words_of
from tasks.sources.tables.notation import parse_number
from tasks.sources.tables.numbers import read_numbers, where
from tasks.sources.tables.opening import open_table
from tasks.sources.tables.remarks import (
    stated_unit,
)
from tasks.sources.tables.repeats import first_of_each
from tasks.sources.tables.source import Reading, Source
from tasks.sources.tables.table import InputTable, refuse_some, row_list
from tasks.sources.tables.table_format import DETECT, TableFormat
from tasks.sources.vocabulary import word_list

Choice = TypeVar("Choice")

HIGHEST_VOLATILITY, HIGHEST_COST = 1.5, 0.1

_MONTHLY = 12  # A template gives a period as the number of them in a year.
_AFM_CLASSES: dict[str, str | None] = {"": None} | {name: name for name in get_args(AfmClass)}
_YES_OR_NO = dict.fromkeys(word_list("common.yes"), True) | dict.fromkeys(
    ("", *word_list("common.no")), False
)


@dataclass(frozen=True)
class ListedFund:
    """One fund of a list. The volatility and the costs are annual decimals, and `row` is its row in the file."""

    id: str
    name: str
    volatility: float
    charge: float
    transaction_cost: float
    afm_class: str | None
    currency_risk: bool
    row: int
    performance_fee: float = 0.0
    bond_share: float = 0.0
    duration: float | None = None
    protection_level: float | None = None
    credit_risk_class: int | None = None
    ept: EptFigures | None = None


@dataclass(frozen=True)
class FundList:
    """A fund list as it was read: the valid `funds`, and the problems of the other rows by fund id, in `faults`."""

    funds: tuple[ListedFund, ...]
    faults: dict[str, list[Problem]]


def read_funds(source: Source, table_format: TableFormat = DETECT) -> Reading[tuple[ListedFund, ...]]:
    """Every fund in the list. A single bad row refuses the whole list."""
    reading = read_fund_list(source, table_format)
    refuse_some([problem for problems in reading.value.faults.values() for problem in problems])
    return Reading(reading.value.funds, reading.notes, reading.sha256, reading.proposal)


def read_fund_list(
    source: Source, table_format: TableFormat = DETECT, *, category_4_fields: bool = False
) -> Reading[FundList]:
    """The funds in the list. A problem that concerns only one row is returned under its fund's id, not raised."""
    table = open_table(source, table_format, FUND_LAYOUT)
    columns = fund_columns(table)
    ids = _texts(table, columns["id"])
    for row in (row for row, fund_id in enumerate(ids) if not fund_id):
        table.flag(Code.MISSING, row, columns["id"], "the fund has no id", "Fill in the id")
    fund_names = _texts(table, columns.get("name", columns["id"]))
    volatilities = _volatilities(table, columns)
    charges = _rates(table, columns["charge"], HIGHEST_COST, required=True)
    if is_total_label(ids[-1]) and len(ids) > 1 and np.isclose(charges[-1], charges[:-1].sum()):
        reason = "this row is the sum of the others, not a fund"
        table.flag(Code.INVALID, len(ids) - 1, columns["id"], reason, "Remove the row")
    fees = _optional_rates(table, columns.get("performance_fee"), HIGHEST_COST)
    holdings = _holdings(table, columns) if category_4_fields else _note_unread_holdings(table, columns)
    transaction_costs = _transaction_costs(
        table, columns.get("transaction_cost"), required=is_template(table.headings)
    )
    classes = _choices(
        table, columns.get("afm_class"), _AFM_CLASSES, f"one of {', '.join(get_args(AfmClass))}"
    )
    risks = _currency_risks(table, columns)
    credit_classes = risk_classes(table, columns.get("credit_risk_class"), 6)
    managers = read_ept_figures(table) if is_template(table.headings) else None
    funds = [
        ListedFund(
            id=ids[row],
            name=fund_names[row] or ids[row],
            volatility=float(volatilities[row]),
            charge=float(charges[row]),
            transaction_cost=float(transaction_costs[row]),
            afm_class=classes[row],
            currency_risk=risks[row],
            row=line,
            performance_fee=float(fees[row]),
            credit_risk_class=credit_classes[row],
            ept=managers[row] if managers else None,
            **holdings[row],
        )
        for row, line in enumerate(table.lines)
    ]
    # A template repeats a share class for each language, and those KIDs may have different dates.
    figures = [replace(fund, name="", row=0, ept=fund.ept and replace(fund.ept, date=None)) for fund in funds]
    rows = first_of_each(table, ids, figures, "fund")
    faults: dict[str, list[Problem]] = {}
    for fund in funds:
        if problems := table.problems.pop(fund.row, None):
            faults.setdefault(fund.id, []).extend(problems)
    valid = tuple(funds[row] for row in rows if funds[row].id not in faults)
    table.note(count(len(valid), "fund"))
    return table.reading(FundList(valid, faults))


def _texts(table: InputTable, column: int) -> list[str]:
    return [" ".join(cell.split()) for cell in table.cells(column)]


def _optional_rates(table: InputTable, column: int | None, highest: float) -> FloatArray:
    return np.zeros(len(table.rows)) if column is None else np.nan_to_num(_rates(table, column, highest))


def _holdings(table: InputTable, columns: dict[str, int]) -> list[dict[str, Any]]:
    """Each fund's bonds and its protection, as keys of `ListedFund`."""
    if columns.keys().isdisjoint(("bond_share", "protection_level")):
        table.warn(
            Message(
                "found no column with a bond share or a protection level, so ",
                Setting("category_4_fields"),
                " has no effect",
            )
        )
    shares, levels = (
        _optional_rates(table, columns.get(role), 1) for role in ("bond_share", "protection_level")
    )
    durations = np.full(len(table.rows), np.nan)
    if "duration" in columns:
        durations = read_numbers(table, [columns["duration"]]).values[:, 0]
    for row in where((shares > 0) & ~(durations > 0)):
        reason = "the fund holds bonds, but their duration is missing or not positive"
        table.flag(Code.MISSING, row, columns["bond_share"], reason, "Give the duration in years")
    periods = _texts(table, columns["protection_period"]) if "protection_period" in columns else None
    for row in where(levels > 0):
        if not periods or parse_number(periods[row])[0] != _MONTHLY:
            reason = (
                "the file does not state that this protection level applies to each month, "
                "which is the only period that floorline models"
            )
            remedy = f"Set field 06060 to {_MONTHLY} if the protection is monthly. Otherwise empty this cell"
            table.flag(Code.UNSUPPORTED, row, columns["protection_level"], reason, remedy)
    return [
        {
            "bond_share": share,
            "duration": duration if share and duration > 0 else None,
            "protection_level": level or None,
        }
        for share, duration, level in np.column_stack((shares, durations, levels)).tolist()
    ]


def _note_unread_holdings(table: InputTable, columns: dict[str, int]) -> list[dict[str, Any]]:
    stated = [columns[role] for role in ("bond_share", "duration", "protection_level") if role in columns]
    if filled := [table.column_name(column) for column in stated if rows_above_zero(table, [column])]:
        table.warn(
            Message(
                f"left out {some(filled)}. To model the funds' bonds and protection, use ",
                Setting("category_4_fields", True),
                " for this fund list",
            )
        )
    return [{}] * len(table.rows)


def _rates(
    table: InputTable, column: int, highest: float, *, required: bool = False, lowest: float = 0.0
) -> FloatArray:
    unit = stated_unit(table, column)
    rates = read_numbers(table, [column], required=required).as_decimals(PER_ONE.get(unit, 1))[:, 0]
    remedy = "Write a decimal, such as 0.01 for 1%, or add a percent sign to the cells or the heading"
    wrong = where((rates < lowest) | (rates > highest))
    table.flag_cells(Code.IMPLAUSIBLE, wrong, column, f"is not between 0 and {highest:.0%}", remedy)
    # If most values are too large, the whole column is in another unit, so its small values are wrong too.
    if (rates > highest).sum() > max(1, np.isfinite(rates).sum() / 2):
        table.check()
    return rates


def _volatilities(table: InputTable, columns: dict[str, int]) -> FloatArray:
    """The stated volatility, or else the VEV."""
    volatilities = np.full(len(table.rows), np.nan)
    for role in (role for role in ("volatility", "vev") if role in columns):
        column = columns[role]
        rates = _rates(table, column, HIGHEST_VOLATILITY)
        taken = np.isnan(volatilities) & ~np.isnan(rates)
        volatilities[taken] = rates[taken]
        if not taken.any():
            continue
        table.note(f"the volatility of {count(int(taken.sum()), 'fund')} is from {table.column_name(column)}")
        is_bare = not read_numbers(table, [column]).has_unit.any()
        says_percent = stated_unit(table, column) == "percent"
        if says_percent and is_bare and 0 < rates[taken].max() < 0.01:
            reason = "the file says percent, but every value is below 1, as decimals would be"
            remedy = (
                "If the values are percentages, add a percent sign to each cell. If they are decimals, "
                "remove the mention of percent from the heading or the title"
            )
            table.refuse(Code.AMBIGUOUS, reason, remedy, column=column)
    for row in where(np.isnan(volatilities)):
        if table.lines[row] not in table.problems:
            table.flag(
                Code.MISSING,
                row,
                column,
                "the fund has neither a volatility nor a VEV",
                "Fill in one of the two",
            )
    return volatilities


def _transaction_costs(table: InputTable, column: int | None, *, required: bool) -> FloatArray:
    costs = np.full(len(table.rows), np.nan)
    if column is not None:
        costs = _rates(table, column, HIGHEST_COST, required=required, lowest=-HIGHEST_COST)
    # The slippage method can give a negative estimate, which a KID may not show.
    if negative := [table.lines[row] for row in where(costs < 0)]:
        table.warn(f"treated the negative transaction cost in {row_list(negative)} as 0")
    if missing := int(np.isnan(costs).sum()):
        table.warn(f"found no transaction cost for {count(missing, 'fund')}, and assumed 0")
    return np.maximum(np.nan_to_num(costs), 0)


def _currency_risks(table: InputTable, columns: dict[str, int]) -> list[bool]:
    if "currency" not in columns:
        return _choices(table, columns.get("currency_risk"), _YES_OR_NO, "true or false")
    table.note("a share class in a currency other than the euro counts as having currency risk")
    return [cell.upper() != "EUR" for cell in table.cells(columns["currency"])]


def _choices(
    table: InputTable, column: int | None, known: Mapping[str, Choice], allowed: str
) -> list[Choice]:
    if column is None:
        return [known[""]] * len(table.rows)
    keys = ["".join(words_of(cell)) or cell for cell in table.cells(column)]
    unknown = (row for row, key in enumerate(keys) if key not in known)
    table.flag_cells(Code.UNKNOWN, unknown, column, "is not one of the allowed values", f"Write {allowed}")
    return [known.get(key, known[""]) for key in keys]
