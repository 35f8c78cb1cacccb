"""The catalogue's fund list: a plain table, or a European PRIIPs Template (EPT)."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TypeVar, get_args

import numpy as np

from pricing.numerics.arrays import FloatArray
from pricing.savings.afm import AfmClass
from tasks.sources.tables.headings import Heading, names, roles_among, words_of
from tasks.sources.tables.layout import Layout
from tasks.sources.tables.numbers import read_numbers, where
from tasks.sources.tables.opening import open_table
from tasks.sources.tables.repeats import first_of_each
from tasks.sources.tables.source import DETECT, Reading, Source, TableFormat
from tasks.sources.tables.table import Table, count

Choice = TypeVar("Choice")

HIGHEST_VOLATILITY, HIGHEST_COST = 1.5, 0.1

_ROLES = {
    "id": names("id fundid code fundcode fondscode fondsid"),
    "isin": names("isin isincode"),
    "fund": names("fund fonds"),
    "name": names("name fundname naam fondsnaam fondsname bezeichnung"),
    "volatility": names("volatility vol annualvolatility volatiliteit volatilitat volatilitaet"),
    "vev": names("vev"),
    "charge": names(
        "charge charges fee fees cost costs ongoingcharge ongoingcharges ongoingcost ongoingcosts ter ocf "
        "kosten lopendekosten laufendekosten"
    ),
    "transaction_cost": names("transactioncost transactioncosts transactiekosten transaktionskosten"),
    "afm_class": names("afmclass afmklasse afmcategorie"),
    "currency_risk": names("currencyrisk valutarisico wahrungsrisiko waehrungsrisiko"),
}
# A template's fields keep their numbers from one version to the next, but not their names.
_EPT_FIELDS = {
    "00030": "id",
    "00050": "name",
    "00060": "currency",
    "06020": "volatility",
    "01020": "vev",
    "03060": "charge",
    "03070": "separate_management_cost",
    "03080": "transaction_cost",
    "03095": "incidental_cost",
}
_COST_WORDS = names("cost costs fee fees charge charges kosten")
_AFM_CLASSES: dict[str, str | None] = {"": None} | {name: name for name in get_args(AfmClass)}
_YES_OR_NO = dict.fromkeys(("true", "yes", "y", "ja", "j", "waar", "wahr", "1"), True) | dict.fromkeys(
    ("false", "no", "n", "nee", "nein", "onwaar", "falsch", "0", ""), False
)


@dataclass(frozen=True)
class ListedFund:
    """The volatility and the costs are decimals a year. `row` is the row of the source file."""

    id: str
    name: str
    volatility: float
    charge: float
    transaction_cost: float
    afm_class: str | None
    currency_risk: bool
    row: int


def _is_template(row: list[Heading]) -> bool:
    return any(heading.key.startswith("00030portfolio") for heading in row)


_LAYOUT = Layout(
    expected="the columns id, volatility and charge, or the fields of a European PRIIPs Template",
    is_header=lambda row: _is_template(row) or len(roles_among(row, _ROLES)) >= 2,
    rows_are_named=True,
)


def read_funds(source: Source, table_format: TableFormat = DETECT) -> Reading[tuple[ListedFund, ...]]:
    table = open_table(source, table_format, _LAYOUT)
    is_template = _is_template(table.headings)
    columns = _template_columns(table) if is_template else _plain_columns(table)
    for needed in (("id",), ("volatility", "vev"), ("charge",)):
        if not any(role in columns for role in needed):
            table.refuse(f"there is no {' or '.join(needed)} column", f"Give {_LAYOUT.expected}")
    ids = _texts(table, columns["id"])
    for row in (row for row, fund_id in enumerate(ids) if not fund_id):
        table.flag(row, columns["id"], "the fund has no id", "Fill it in")
    fund_names = _texts(table, columns.get("name", columns["id"]))
    volatilities = _volatilities(table, columns)
    charges = _rates(table, columns["charge"], HIGHEST_COST, required=True)
    transaction_costs = _transaction_costs(table, columns.get("transaction_cost"), required=is_template)
    classes = _choices(table, columns.get("afm_class"), _AFM_CLASSES, ", ".join(get_args(AfmClass)))
    risks = _currency_risks(table, columns)
    table.check()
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
        )
        for row, line in enumerate(table.lines)
    ]
    # A template repeats a share class for each language.
    rows = first_of_each(table, ids, [replace(fund, name="", row=0) for fund in funds], "fund")
    table.note(count(len(rows), "fund"))
    return table.reading(tuple(funds[row] for row in rows))


def _texts(table: Table, column: int) -> list[str]:
    return [" ".join(cell.split()) for cell in table.cells(column)]


def _plain_columns(table: Table) -> dict[str, int]:
    columns = table.columns(_ROLES)
    for column, heading in enumerate(table.headings):
        if heading.mentions(_COST_WORDS) and column not in columns.values():
            mend = "Add it to charge or transaction_cost, or remove the column"
            table.refuse("this cost would be left out", mend, column=column)
    for role, stand_ins in (("id", ("isin", "fund", "name")), ("name", ("fund",))):
        if found := [columns[name] for name in (role, *stand_ins) if name in columns]:
            columns[role] = found[0]
    table.note_ignored(columns.values())
    return columns


def _template_columns(table: Table) -> dict[str, int]:
    keys = [heading.key for heading in table.headings]
    columns = table.columns(
        {
            role: frozenset(key for key in keys if key.startswith(number))
            for number, role in _EPT_FIELDS.items()
        }
    )
    table.note("a European PRIIPs Template")
    if (column := columns.get("separate_management_cost")) is not None and any(table.cells(column)):
        table.refuse("this version splits the ongoing costs", "Ask for version 2 or later", column=column)
    if (column := columns.get("incidental_cost")) is not None:
        charged = int((read_numbers(table, [column]).values > 0).sum())
        if charged:
            table.warn(f"left out the incidental costs of {count(charged, 'fund')}, which are not ongoing")
    return columns


def _rates(table: Table, column: int, highest: float, *, required: bool = False) -> FloatArray:
    per_one = {"percent": 100, "bp": 10_000}.get(table.headings[column].unit or "", 1)
    rates = read_numbers(table, [column], required=required).as_decimals(per_one)[:, 0]
    mend = "Write a decimal such as 0.01, or add a percent sign to the cells or the heading"
    table.flag_cells(where((rates < 0) | (rates > highest)), column, f"is not from 0 to {highest:.0%}", mend)
    return rates


def _volatilities(table: Table, columns: dict[str, int]) -> FloatArray:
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
        if table.headings[column].unit == "percent" and is_bare and 0 < rates[taken].max() < 0.01:
            fault = "the heading says percent, but every value is below 1, as decimals would be"
            table.refuse(
                fault, "Put a percent sign in the cells, or take it out of the heading", column=column
            )
    for row in where(np.isnan(volatilities)):
        if table.lines[row] not in table.faults:
            table.flag(row, column, "the fund has neither a volatility nor a VEV", "Fill one in")
    return volatilities


def _transaction_costs(table: Table, column: int | None, *, required: bool) -> FloatArray:
    costs = np.full(len(table.rows), np.nan)
    if column is not None:
        costs = _rates(table, column, HIGHEST_COST, required=required)
    if missing := int(np.isnan(costs).sum()):
        table.warn(f"took the missing transaction cost of {count(missing, 'fund')} as 0")
    return np.nan_to_num(costs)


def _currency_risks(table: Table, columns: dict[str, int]) -> list[bool]:
    if "currency" not in columns:
        return _choices(table, columns.get("currency_risk"), _YES_OR_NO, "true or false")
    table.note("a share class in another currency than the euro counts as having currency risk")
    return [cell.upper() != "EUR" for cell in table.cells(columns["currency"])]


def _choices(table: Table, column: int | None, known: Mapping[str, Choice], allowed: str) -> list[Choice]:
    if column is None:
        return [known[""]] * len(table.rows)
    keys = ["".join(words_of(cell)) or cell for cell in table.cells(column)]
    unknown = (row for row, key in enumerate(keys) if key not in known)
    table.flag_cells(unknown, column, "is not known", f"Write {allowed}")
    return [known.get(key, known[""]) for key in keys]
