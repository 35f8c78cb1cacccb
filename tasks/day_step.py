"""A step's work on one date, with the tables that it reads and writes. It may touch no others."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

from tasks.day import Day
from warehouse.schema.columns import Row, Table

if TYPE_CHECKING:
    from warehouse.storage.parquet import Rows

Tables = Mapping[Table, "Rows"]


@dataclass(frozen=True, kw_only=True)
class DayStep:
    """`name` is that of the Prefect task, and what the view `failures` shows."""

    name: str
    reads: tuple[Table, ...]
    writes: tuple[Table, ...]
    compute: Callable[[Day], Tables]

    def on(self, day: Day) -> Tables:
        """The rows of `day` for each table written."""

        def rows(table: Table) -> list[Row]:
            assert table in self.reads, f"add {table.name} to what {self.name} reads"
            return day.rows(table)

        tables = self.compute(Day(day.date, day.settings, rows, is_repeat=day.is_repeat))
        for table in tables:
            assert table in self.writes, f"add {table.name} to what {self.name} writes"
        return tables
