"""Why the loadings moved between two stored dates."""

from pricing.errors import FloorlineError
from pricing.guarantee.attribution import attribute
from pricing.problems import DailyRun, Message
from tasks.day import Day
from tasks.products.guarantee.entry import GuaranteeEntry
from tasks.products.guarantee.inputs import stored_terms
from tasks.products.guarantee.rows import cell_columns
from warehouse.schema.columns import Row
from warehouse.schema.guarantees import PREMIUM_GRID


def explain(before: Day, after: Day) -> list[Row]:
    """A row for each cell that both dates have. Its three effects sum to its change."""
    earlier = {entry.id: entry for entry in GuaranteeEntry.listed_on(before)}
    rows = []
    for entry in GuaranteeEntry.listed_on(after):
        if entry.id in earlier:
            old, new = stored_terms(before, earlier[entry.id]), stored_terms(after, entry)
            for cell, move in attribute(old.guarantee, before.market, new.guarantee, after.market).items():
                change = {"change": move.loading_after - move.loading_before}
                rows.append({"product_id": entry.id} | cell_columns(cell) | vars(move) | change)
    for day, column in ((before, "loading_before"), (after, "loading_after")):
        _require_stored_loadings(day, rows, column)
    return rows


def _require_stored_loadings(day: Day, rows: list[Row], column: str) -> None:
    stored = {PREMIUM_GRID.key_of(row): row["loading"] for row in day.rows(PREMIUM_GRID)}
    if any(abs(row[column] - stored[PREMIUM_GRID.key_of(row)]) > 1e-9 for row in rows):
        raise FloorlineError(
            Message(
                f"This version of floorline does not reproduce the loadings stored for {day.date}, so it cannot "
                "explain them. Price that day again with ",
                DailyRun(day.date),
                ".",
            )
        )
