"""Which rows of a cube are at the money, and how far from it the others are."""

import re

import numpy as np

from pricing.numerics.arrays import FloatArray
from pricing.problems import Code
from tasks.sources.tables.notation import parse_number
from tasks.sources.tables.numbers import read_numbers, where
from tasks.sources.tables.table import InputTable
from tasks.sources.vocabulary import word_lists

# Far less than the step between a cube's strikes, and more than the rounding of a forward.
_STRIKE_TOLERANCE = 1e-4
_WIDEST_OFFSET = 0.2

STRIKE_ROLES = word_lists("swaptions.strike_columns")


def split_at_the_money(table: InputTable) -> tuple[list[int], list[int]]:
    """The rows at the money, and the others."""
    columns = table.columns(STRIKE_ROLES)
    column = columns.get("moneyness", columns.get("strike"))
    if column is None:
        return list(range(len(table.rows))), []
    cells = [cell.lower() for cell in table.cells(column)]
    keep = [bool(re.fullmatch(r"atmf?( ?[-+] ?0 ?(bps?)?)?", cell)) for cell in cells]
    if "moneyness" in columns:
        is_zero = (0 in parse_number(cell)[:2] for cell in cells)
        keep = [named or zero for named, zero in zip(keep, is_zero, strict=True)]
    elif not any(keep) and "forward" in columns:
        strike, forward = read_numbers(table, [column, columns["forward"]], required=True).values.T
        keep = (np.abs(strike - forward) <= _STRIKE_TOLERANCE * np.abs(forward)).tolist()
    if not any(keep):
        remedy = (
            "Mark the at-the-money rows with ATM or a moneyness of 0, or add a column forward, "
            "which equals the strike in those rows"
        )
        table.refuse(Code.MISSING, "no row is known to be at the money", remedy, column=column)
    return where(np.array(keep)), where(~np.array(keep))


def strike_offsets(table: InputTable) -> FloatArray:
    """Each row's strike less its forward rate, as a decimal. Without a stated unit, the size tells it."""
    columns = table.columns(STRIKE_ROLES)
    if "moneyness" in columns or "forward" not in columns:
        column = columns.get("moneyness", columns.get("strike", 0))
        bare = table.with_rows(range(len(table.rows)))
        bare.rows = [[*row[:column], _without_atm(row[column]), *row[column + 1 :]] for row in table.rows]
        if "moneyness" not in columns and not all(
            re.match("atm|[-+−]", cell, re.I) for cell in table.cells(column)
        ):
            reason = "the strikes have no forward rates, so their distance from the money is unknown"
            remedy = (
                "Add a column forward, or give each strike as an offset from the forward rate, "
                "such as +50 or -50"
            )
            table.refuse(Code.MISSING, reason, remedy, column=column)
        offsets = _as_decimals(bare, [column], percent_from=0.11, bp_from=10)[:, 0]
    else:
        column = columns["strike"]
        strikes, forwards = _as_decimals(table, [column, columns["forward"]], percent_from=0.3, bp_from=30).T
        offsets = strikes - forwards
    too_far = where(np.abs(offsets) > _WIDEST_OFFSET)
    reason = f"is over {100 * _WIDEST_OFFSET:g} percentage points from the forward rate"
    table.flag_cells(
        Code.IMPLAUSIBLE, too_far, column, reason, "Correct the strike, or state its unit in the heading"
    )
    # Each row may have its own rounding of the forward rate.
    return offsets.round(5)


def _without_atm(cell: str) -> str:
    return re.sub(r"^atmf? ?", "", cell, flags=re.IGNORECASE) if cell[:1].isalpha() else cell


def _as_decimals(table: InputTable, columns: list[int], *, percent_from: float, bp_from: float) -> FloatArray:
    numbers = read_numbers(table, columns, required=True)
    peak = np.nanmax(np.abs(numbers.values), initial=0)
    unit = table.headings[columns[0]].unit or (
        "bp" if peak >= bp_from else "percent" if peak >= percent_from else ""
    )
    return numbers.as_decimals({"bp": 10_000, "percent": 100}.get(unit, 1))
