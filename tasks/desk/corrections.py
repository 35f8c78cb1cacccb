"""The figures that later corrections have changed, which a repeat of an older run names and does not compare."""

from collections.abc import Iterator

from pricing.savings.risk_class import is_coarser_than_listed
from tasks.day import Day
from tasks.desk.comparison import compare
from tasks.products.savings.entry import SavingsEntry
from tasks.products.savings.holdings import Holdings
from warehouse.schema import savings
from warehouse.schema.columns import Row, Table

_CORRECTED_COLUMN = {savings.PERFORMANCE_SCENARIOS: "minimum", savings.COSTS: "risk_premiums"}
_FROM_PRICES = (savings.RISK_INDICATORS, savings.PERFORMANCE_SCENARIOS, savings.COSTS, savings.OPTION_RANGES)


class Corrections:
    """The corrections of the KID figures, as far as they came after the run that `stored` shows."""

    def __init__(self, stored: Day) -> None:
        self._stored = stored
        # This column came with the corrections.
        self._apply = any(row["minimum_risk_class"] is None for row in stored.rows(savings.RISK_INDICATORS))
        holdings = Holdings(stored.rows)
        self._with_coarser_prices = {
            entry.id
            for entry in (SavingsEntry.listed_on(stored) if self._apply else ())
            if entry.category != 4
            and any(
                is_coarser_than_listed(holdings.history(fund, entry.bootstrap_years).finest)
                for fund in entry.fund_ids
            )
        }

    def undone(self, table: Table, repeated: list[Row]) -> list[Row]:
        """The `repeated` rows, without those that the run lacked, and with its own values for the corrected figures."""
        if not (self._apply and table in _FROM_PRICES):
            return repeated
        old = {table.key_of(row): row for row in self._stored.rows(table)}
        column = _CORRECTED_COLUMN.get(table)
        rows = []
        for row in repeated:
            if before := old.get(table.key_of(row)):
                is_replaced = row["product_id"] in self._with_coarser_prices or row.get("scenario") == "death"
                rows.append(before if is_replaced else row | ({column: before[column]} if column else {}))
            elif row.get("scenario") != "death":
                rows.append(row)
        return rows

    def changed(self, again: Day) -> Iterator[str]:
        """The figures that differ between the run and its repeat because of a correction, in words."""
        for product_id in sorted(self._with_coarser_prices):
            yield f'the PRIIPs figures of "{product_id}", whose prices are less frequent than their rows suggest'
        for table, column in _CORRECTED_COLUMN.items():
            if self._differs(again, table, column):
                yield f"{table.name}.{column}"
        if self._differs(again, savings.PERFORMANCE_SCENARIOS, "value", scenario="death"):
            yield "the death scenario"

    def _differs(self, again: Day, table: Table, column: str, scenario: str | None = None) -> bool:
        if not self._apply:
            return False
        new = {table.key_of(row): row[column] for row in again.rows(table)}
        old = [
            row
            for row in self._stored.rows(table)
            if row["product_id"] not in self._with_coarser_prices and scenario in (None, row.get("scenario"))
        ]
        return not compare(table, old, [row | {column: new.get(table.key_of(row))} for row in old]).passes
