"""A step's work on one date, with the tables that it reads and writes. It may touch no others."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from tasks.config.settings import Settings
from tasks.day import Day
from warehouse.schema.columns import Row, Table

if TYPE_CHECKING:
    from warehouse.storage.parquet import Rows

Tables = Mapping[Table, "Rows"]


@dataclass(frozen=True, kw_only=True)
class Together:
    """The work of a step that is faster on several dates at once. Each date must get the rows that it has alone.

    `most_dates` gives the number of dates that may be taken at once under the run's settings.
    """

    compute: Callable[[Sequence[Day]], Sequence[Tables]]
    most_dates: Callable[[Settings], int]


@dataclass(frozen=True, kw_only=True)
class DayStep:
    """`name` is that of the Prefect task, and what the view `failures` shows."""

    name: str
    reads: tuple[Table, ...]
    writes: tuple[Table, ...]
    compute: Callable[[Day], Tables] | Together

    def most_dates(self, settings: Settings) -> int:
        """The number of dates that `on_each` should be given at once."""
        return self.compute.most_dates(settings) if isinstance(self.compute, Together) else 1

    def on(self, day: Day) -> Tables:
        """The rows of `day` for each table written."""
        return self.on_each([day])[0]

    def on_each(self, days: Sequence[Day]) -> Sequence[Tables]:
        """For each of `days`, its rows for each table written."""
        limited, compute = list(map(self._limited, days)), self.compute
        found = compute.compute(limited) if isinstance(compute, Together) else list(map(compute, limited))
        for table in (table for tables in found for table in tables):
            assert table in self.writes, f"add {table.name} to what {self.name} writes"
        return found

    def _limited(self, day: Day) -> Day:
        def rows(table: Table) -> list[Row]:
            assert table in self.reads, f"add {table.name} to what {self.name} reads"
            return day.rows(table)

        return Day(day.date, day.settings, rows, is_repeat=day.is_repeat)
