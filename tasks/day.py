"""One valuation date's settings and rows, staged or stored. The steps and the desk both read through this."""

from collections.abc import Callable
from datetime import date
from functools import cache, cached_property
from typing import TYPE_CHECKING

from pricing.valuation.market import Market
from pricing.valuation.plausibility import ABSURD_RATES
from tasks.config.settings import Settings
from tasks.records.market import recorded_market
from warehouse.schema.columns import Row, Table
from warehouse.schema.provenance import RUNS

if TYPE_CHECKING:
    from warehouse.views.reader import Reader


class Day:
    """A valuation date, the settings of its run, and a function that gives its rows of each table."""

    def __init__(
        self, day: date, settings: Settings, rows: Callable[[Table], list[Row]], *, is_repeat: bool = False
    ) -> None:
        self.date, self.settings, self.rows, self.is_repeat = day, settings, rows, is_repeat

    @classmethod
    def stored(cls, reader: "Reader", day: date, run_id: str | None = None) -> "Day":
        """The day as the warehouse holds it. Its rows are read on demand, so `reader` must stay open."""
        (run,) = reader.rows(RUNS, day, run_id)
        settings = Settings.from_stored(run["settings"])
        return cls(
            day, settings, cache(lambda table: list(map(table.completed, reader.rows(table, day, run_id))))
        )

    @cached_property
    def market(self) -> Market:
        """The day's market. Once built, it needs neither these rows nor an open warehouse."""
        return recorded_market(self.date, self.settings, self.rows)

    @property
    def tolerated(self) -> tuple[str, ...]:
        """The plausibility checks that only warn. A repeat must reproduce what an earlier version published."""
        return (ABSURD_RATES,) if self.is_repeat else ()

    def rows_of(self, product_id: str, table: Table) -> list[Row]:
        return [row for row in self.rows(table) if row["product_id"] == product_id]
