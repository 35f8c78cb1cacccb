"""Finds the columns of a fund list: by heading in a plain table, and by field in a European PRIIPs Template."""

import re

import numpy as np

from pricing.problems import Code, Message
from tasks.sources.tables.header_errors import refuse_missing_column
from tasks.sources.tables.headings import Heading, roles_among
from tasks.sources.tables.layout import Layout
from tasks.sources.tables.notation import parse_number
from tasks.sources.tables.remarks import (
    Cue,
    Where,
    check_unread_parts,
)
from tasks.sources.tables.remedies import ignore_setting
from tasks.sources.tables.table import InputTable, row_list
from tasks.sources.vocabulary import pattern, word_list, word_lists

_ROLES = word_lists("funds.columns")
# A template's fields keep their numbers from one version to the next, but not their names.
_EPT_FIELDS = {
    "00030": "id",
    "00050": "name",
    "00060": "currency",
    "06020": "volatility",
    "01020": "vev",
    "01110": "credit_risk_class",
    "03060": "charge",
    "03070": "separate_management_cost",
    "03080": "transaction_cost",
    "03095": "performance_fee",
    "06010": "bond_share",
    "06030": "duration",
    "06050": "protection_level",
    "06060": "protection_period",
}
_EPT_ONE_OFF_COSTS = ("0301", "0302", "0303", "0304")
_ONE_OFF_WORDS = re.compile(pattern("funds.phrases.one_off_costs"))
_COST_WORDS = word_list("funds.costs")


def is_template(row: list[Heading]) -> bool:
    return any(heading.key.startswith("00030portfolio") for heading in row)


FUND_LAYOUT = Layout(
    kind="funds",
    expected="the columns id, volatility and charge, or the fields of a European PRIIPs Template",
    is_header=lambda row: is_template(row) or len(roles_among(row, _ROLES)) >= 2,
    simplest={
        "id": _ROLES["id"] | _ROLES["isin"] | _ROLES["fund"],
        "volatility": _ROLES["volatility"] | _ROLES["vev"],
        "charge": _ROLES["charge"],
    },
    rows_are_named=True,
)
_NOT_YEARLY = Cue(
    pattern("funds.phrases.not_yearly"),
    "the figures are for less than a year",
    "give annual figures instead",
    Where.TITLES | Where.VALUE_HEADINGS,
    Code.UNSUPPORTED,
)


def fund_columns(table: InputTable) -> dict[str, int]:
    """The column of each figure that the list has. A list without an id, a volatility or a charge is refused."""
    columns = _template_columns(table) if is_template(table.headings) else _plain_columns(table)
    for needed in (("id",), ("volatility", "vev"), ("charge",)):
        if not any(role in columns for role in needed):
            refuse_missing_column(table, " or ".join(needed))
    return columns


def _plain_columns(table: InputTable) -> dict[str, int]:
    columns = table.columns(_ROLES)
    one_off = [
        column for column, cell in enumerate(table.headings) if _ONE_OFF_WORDS.search(" ".join(cell.words))
    ]
    _note_one_off_costs(table, one_off)
    for column, heading in enumerate(table.headings):
        if (
            heading.mentions(_COST_WORDS)
            and not table.format.is_declared
            and column not in (*columns.values(), *one_off)
        ):
            reason = (
                "this column seems to hold a cost that floorline does not read, "
                "so that cost would be left out"
            )
            remedy = Message(
                "Add the cost to the column charge or transaction_cost, "
                "unless it is included there already. Then use ",
                ignore_setting(table.format, column),
                " to leave this column out",
            )
            table.refuse(Code.UNSUPPORTED, reason, remedy, column=column)
    for role, stand_ins in (("id", ("isin", "fund", "name")), ("name", ("fund",))):
        if found := [columns[name] for name in (role, *stand_ins) if name in columns]:
            columns[role] = found[0]
    rates = [columns[role] for role in ("volatility", "vev", "charge", "transaction_cost") if role in columns]
    check_unread_parts(table, columns.values(), [_NOT_YEARLY], values=rates)
    return columns


def _template_columns(table: InputTable) -> dict[str, int]:
    keys = [heading.key for heading in table.headings]
    columns = table.columns(
        {
            role: frozenset((role.replace("_", ""), *(key for key in keys if key.startswith(number))))
            for number, role in _EPT_FIELDS.items()
        }
    )
    table.note("the file is a European PRIIPs Template")
    if (column := columns.get("separate_management_cost")) is not None and any(table.cells(column)):
        reason = "this version of the European PRIIPs Template splits the ongoing costs over several fields"
        table.refuse(Code.UNSUPPORTED, reason, "Ask the fund manager for version 2 or later", column=column)
    columns |= {role: c for role, c in table.columns(_ROLES).items() if table.headings[c].is_named}
    _note_one_off_costs(
        table, [column for column, key in enumerate(keys) if key.startswith(_EPT_ONE_OFF_COSTS)]
    )
    fields = [column for column, key in enumerate(keys) if key[:5].isdigit()]
    table.proposal.across = fields
    check_unread_parts(table, [*columns.values(), *fields])
    return columns


def rows_above_zero(table: InputTable, columns: list[int]) -> list[int]:
    """The line numbers of the rows that have a positive number in one of `columns`."""
    return [
        line
        for line, row in zip(table.lines, table.rows, strict=True)
        if any(np.nanmax((*parse_number(row[column])[:2], 0)) > 0 for column in columns)
    ]


def _note_one_off_costs(table: InputTable, columns: list[int]) -> None:
    if charged := rows_above_zero(table, columns):
        table.warn(
            f"left out the one-off costs in {row_list(charged)}. If your policyholders pay them, "
            "add them to the product's entry_charge or exit_charge"
        )
