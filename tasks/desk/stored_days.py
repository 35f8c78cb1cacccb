"""Many stored days at once. A query for each day would take an hour, so a table is read a year at a time."""

from collections import defaultdict
from datetime import date
from functools import lru_cache, partial

from tasks.config.settings import Settings
from tasks.day import Day
from warehouse.schema.columns import Row, Table
from warehouse.schema.provenance import RUNS
from warehouse.views.reader import Reader


class StoredDays:
    def __init__(self, reader: Reader) -> None:
        self._reader, self.dates = reader, reader.dates()
        self._year_of = lru_cache(maxsize=64)(self._read_year)
        self._settings = lru_cache(maxsize=16)(Settings.model_validate_json)

    def on(self, day: date) -> Day:
        return Day(day, self._settings(self._rows(day, RUNS)[0]["settings"]), partial(self._rows, day))

    def _rows(self, day: date, table: Table) -> list[Row]:
        return self._year_of(day.year, table)[day]

    def _read_year(self, year: int, table: Table) -> dict[date, list[Row]]:
        found = defaultdict(list)
        period = f"valuation_date BETWEEN '{year}-01-01' AND '{year}-12-31'"
        for row in self._reader.query(f"FROM {table.name} WHERE {period} ORDER BY ALL"):
            found[row.pop("valuation_date")].append(row)
        return found
