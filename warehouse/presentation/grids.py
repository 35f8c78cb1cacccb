"""Arranges a premium guarantee's prices by floor and cap."""

import math
from dataclasses import dataclass
from itertools import groupby

from warehouse.schema.columns import Row


@dataclass(frozen=True)
class LoadingGrid:
    """The prices of one guarantee at one payment frequency.

    `cells` holds the rows of `premium_grid` by floor and cap. None stands for no floor, or for no cap.
    """

    product_id: str
    payments_per_year: int
    cells: dict[tuple[float | None, float | None], Row]

    @property
    def floors(self) -> list[float | None]:
        return sorted(
            {floor for floor, _ in self.cells}, key=lambda floor: -math.inf if floor is None else floor
        )

    @property
    def caps(self) -> list[float | None]:
        return sorted({cap for _, cap in self.cells}, key=lambda cap: math.inf if cap is None else cap)

    @property
    def headline(self) -> Row:
        """The row that summaries show: the floor nearest to 2 %, with the highest cap."""
        floor = min(self.floors, key=lambda floor: math.inf if floor is None else abs(floor - 0.02))
        return self.cells[floor, self.caps[-1]]


def grids(rows: list[Row]) -> list[LoadingGrid]:
    """A grid for each product and payment frequency, from rows of `premium_grid` that are sorted by its key."""
    return [
        LoadingGrid(product_id, payments, {(row["floor_rate"], row["cap_rate"]): row for row in cells})
        for (product_id, payments), cells in groupby(
            rows, key=lambda row: (row["product_id"], row["payments_per_year"])
        )
    ]
