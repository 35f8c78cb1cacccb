"""The at-the-money slice of a cube."""

import re

import numpy as np

from tasks.sources.tables.headings import names
from tasks.sources.tables.numbers import read_numbers
from tasks.sources.tables.table import Table

# Far less than the step between a cube's strikes, and more than the rounding of a forward.
_STRIKE_TOLERANCE = 1e-4

STRIKE_ROLES = {
    "moneyness": names("moneyness strikeoffset strikespread relativestrike offset spread atmoffset"),
    "strike": names("strike strikerate"),
    "forward": names("forward forwardrate fwd atmforward atmrate atmstrike"),
}


def at_the_money(table: Table) -> Table:
    columns = table.columns(STRIKE_ROLES)
    column = columns.get("moneyness", columns.get("strike"))
    if column is None:
        return table
    cells = [cell.lower() for cell in table.cells(column)]
    keep = [bool(re.fullmatch(r"atmf?( ?[-+] ?0 ?(bps?)?)?", cell)) for cell in cells]
    if "moneyness" in columns:
        is_zero = (bool(re.fullmatch(r"[-+]?0([.,]0*)? ?(bps?|%)?", cell)) for cell in cells)
        keep = [named or zero for named, zero in zip(keep, is_zero, strict=True)]
    elif not any(keep) and "forward" in columns:
        strike, forward = read_numbers(table, [column, columns["forward"]], required=True).values.T
        keep = (np.abs(strike - forward) <= _STRIKE_TOLERANCE * np.abs(forward)).tolist()
    if not any(keep):
        mend = "Mark them ATM, or give a moneyness of 0, or a forward that equals the strike"
        table.refuse("no row is known to be at the money", mend, column=column)
    return table.select(keep, "away from the money")
