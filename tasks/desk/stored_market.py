"""A stored day that is held in memory, so that it can price for many users without an open warehouse."""

from dataclasses import dataclass
from datetime import date, datetime

from pricing.alerts import Alert
from tasks.day import Day
from tasks.desk.quoting import OLD_MARKET_DATE, date_alerts
from tasks.sources.calendar import due_to_be_priced
from warehouse.schema import MARKET_TABLES
from warehouse.schema.catalogue import CASH_FLOWS, PRODUCTS
from warehouse.schema.market import CURVES
from warehouse.schema.provenance import RUNS
from warehouse.views.reader import Reader


@dataclass(frozen=True)
class StoredMarket:
    """A `day` with its market and its guarantees' terms and benefits. `newest` is the newest stored date."""

    day: Day
    newest: date

    @classmethod
    def read(cls, reader: Reader, wanted: date | None) -> "StoredMarket":
        """The stored date `wanted`, or else the newest."""
        stored = Day.stored(reader, reader.stored_date(wanted))
        rows = {table: stored.rows(table) for table in (*MARKET_TABLES, PRODUCTS, CASH_FLOWS, RUNS)}
        return cls(Day(stored.date, stored.settings, rows.__getitem__), reader.dates()[-1])

    @property
    def run_id(self) -> str:
        return self.day.rows(RUNS)[0]["run_id"]

    @property
    def is_demo(self) -> bool:
        return self.day.rows(RUNS)[0]["command"] == "demo"

    def stale_alerts(self, now: datetime) -> list[Alert]:
        """A warning if a later day is stored, or should have been by `now`. The rule is that of `floorline status`."""
        if self.day.date < self.newest:
            return date_alerts(self.day.date, newest=self.newest)
        if self.day.date < (due := due_to_be_priced(now, self.day.rows(CURVES)[0]["source"])):
            message = f"The market date {self.day.date} is out of date: {due} should have been priced by now."
            return [Alert(OLD_MARKET_DATE, message)]
        return []
