"""Why the loadings moved between two stored dates."""

from pricing.errors import FloorlineError
from pricing.guarantee.attribution import Valuation, attribute
from tasks.day import Day
from tasks.products.guarantee.entry import GuaranteeEntry
from tasks.products.guarantee.inputs import stored_guarantee
from tasks.products.guarantee.rows import cell_columns
from tasks.products.guarantee.valuation import valuation_on
from warehouse.schema.columns import Row
from warehouse.schema.guarantees import PREMIUM_GRID


def explain(before: Day, after: Day) -> list[Row]:
    """A row for each cell that both dates have. Its three effects sum to its change."""
    earlier = {entry.id: entry for entry in GuaranteeEntry.listed_on(before)}
    rows = []
    for entry in GuaranteeEntry.listed_on(after):
        if entry.id in earlier:
            for cell, move in attribute(
                _valuation(before, earlier[entry.id]), _valuation(after, entry)
            ).items():
                change = {"change": move.loading_after - move.loading_before}
                rows.append({"product_id": entry.id} | cell_columns(cell) | vars(move) | change)
    for day, column in ((before, "loading_before"), (after, "loading_after")):
        _require_stored_loadings(day, rows, column)
    return rows


def _valuation(day: Day, entry: GuaranteeEntry) -> Valuation:
    return valuation_on(day, stored_guarantee(day, entry))


def _require_stored_loadings(day: Day, rows: list[Row], column: str) -> None:
    stored = {PREMIUM_GRID.key_of(row): row["loading"] for row in day.rows(PREMIUM_GRID)}
    if any(abs(row[column] - stored[PREMIUM_GRID.key_of(row)]) > 1e-9 for row in rows):
        raise FloorlineError(
            f"This version no longer gives the loadings stored for {day.date}, so it cannot explain them. "
            f"Price that day again: floorline run --date {day.date}"
        )
