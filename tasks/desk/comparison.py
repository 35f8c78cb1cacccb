"""How far a repeated run's rows are from the stored ones."""

import math
from typing import NamedTuple

from warehouse.schema.columns import Row, Table

# The same machine gives the same bits. Another processor rounds differently, which a calibration magnifies.
TOLERANCE = 1e-6


class Difference(NamedTuple):
    """`largest` is relative, or absolute for a figure under 1. It is infinite if rows or labels differ."""

    view: str
    rows: int
    largest: float


def compare(table: Table, stored: list[Row], repeated: list[Row]) -> Difference:
    def order(row: Row) -> list[tuple[bool, object]]:
        return [(row[column.name] is None, row[column.name]) for column in table.key]

    if len(stored) != len(repeated):
        return Difference(table.name, len(stored), math.inf)
    largest = 0.0
    for old, new in zip(sorted(stored, key=order), sorted(repeated, key=order), strict=True):
        for name, value in old.items():
            if isinstance(value, float) and isinstance(new[name], float):
                largest = max(largest, abs(new[name] - value) / max(abs(value), 1))
            elif value != new[name]:
                largest = math.inf
    return Difference(table.name, len(stored), largest)
