"""Compares a repeated run's rows with the stored ones."""

import math
from typing import NamedTuple

from warehouse.schema.columns import Row, Table
from warehouse.schema.model import CALIBRATIONS

# The same machine gives the same bits, but another processor rounds differently.
TOLERANCE = 1e-6
# The calibration error is nearly flat in some directions, so rounding moves parameters much more than prices.
PARAMETER_TOLERANCE = 1e-4


class Difference(NamedTuple):
    """The result of comparing one view of a repeated run with the stored run.

    `largest` is the largest difference: relative, or absolute for a figure under 1. It is infinite if the number of
    rows differs, or any value that is not a float.
    """

    view: str
    rows: int
    largest: float

    @property
    def passes(self) -> bool:
        return self.largest <= (PARAMETER_TOLERANCE if self.view == CALIBRATIONS.name else TOLERANCE)


def compare(table: Table, stored: list[Row], repeated: list[Row]) -> Difference:
    """The largest difference over the columns that the stored run had."""

    def order(row: Row) -> list[tuple[bool, object]]:
        return [(row[column.name] is None, row[column.name]) for column in table.key]

    if len(stored) != len(repeated):
        return Difference(table.name, len(stored), math.inf)
    names = [
        column.name
        for column in table.own_columns
        if not column.is_added or any(row[column.name] is not None for row in stored)
    ]
    largest = 0.0
    for old, new in zip(sorted(stored, key=order), sorted(repeated, key=order), strict=True):
        for name in names:
            if isinstance(old[name], float) and isinstance(new[name], float):
                largest = max(largest, abs(new[name] - old[name]) / max(abs(old[name]), 1))
            elif old[name] != new[name]:
                largest = math.inf
    return Difference(table.name, len(stored), largest)
