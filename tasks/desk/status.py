"""Checks whether the warehouse is up to date and complete."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from itertools import pairwise
from typing import NamedTuple

from tasks.sources.calendar import ONE_DAY, each_day, is_target_day, newest_due
from warehouse.schema.columns import Row
from warehouse.schema.monitoring import ALERTS
from warehouse.views.reader import Reader

# Time for the ECB to be late and for the scheduled run to finish, before a missing day counts.
_GRACE = timedelta(hours=4)


class Gap(NamedTuple):
    """Consecutive missing dates between two stored dates. `days` counts the TARGET days among them."""

    first: date
    last: date
    days: int


@dataclass(frozen=True)
class Status:
    """The state of a warehouse, as `floorline status` shows it.

    `newest` is the newest stored date, and `due` the newest date whose curve should have been priced by now.
    `failures` holds the failed dates that have not been priced since, and `alerts` the alerts of `newest`. Gaps and
    failures before `since` are listed, but need no attention.
    """

    newest: date | None
    due: date
    since: date
    stored_days: int
    gaps: list[Gap]
    failures: list[Row]
    alerts: list[Row]

    @property
    def attention(self) -> list[str]:
        """The reasons why the warehouse needs attention: stale, gaps, failures or alerts."""
        reasons = {
            "stale": not self.newest or self.newest < self.due,
            "gaps": any(gap.last >= self.since for gap in self.gaps),
            "failures": any(failure["valuation_date"] >= self.since for failure in self.failures),
            "alerts": any(alert["severity"] == "warning" for alert in self.alerts),
        }
        return [reason for reason, holds in reasons.items() if holds]


def status(reader: Reader, *, now: datetime, days: int) -> Status:
    """The status at `now`. Gaps and failures need attention if they lie within `days` of the newest stored date."""
    stored = reader.query(
        "SELECT valuation_date, previous_curve_date, source, command "
        "FROM curves JOIN runs USING (valuation_date) ORDER BY 1"
    )
    newest, source = (stored[-1]["valuation_date"], stored[-1]["source"]) if stored else (None, "ecb")
    due = newest_due(now - _GRACE, source)
    priced = [row for row in stored if row["command"] != "demo"]
    failures = reader.query(
        "SELECT valuation_date, step, cause, failed_at, run_id FROM failures WHERE NOT resolved "
        "QUALIFY row_number() OVER (PARTITION BY valuation_date ORDER BY failed_at DESC) = 1 ORDER BY 1"
    )
    return Status(
        newest=newest,
        due=due,
        since=(newest or due) - timedelta(days),
        stored_days=len(stored),
        gaps=[gap for earlier, later in pairwise(priced) if (gap := _gap(earlier["valuation_date"], later))],
        failures=failures,
        alerts=reader.rows(ALERTS, newest) if newest else [],
    )


def _gap(earlier: date, later: Row) -> Gap | None:
    """The gap between two stored dates, if any. It ends at the source's last curve before the later date."""
    last = later["previous_curve_date"] or later["valuation_date"] - ONE_DAY
    missing = [day for day in each_day(earlier + ONE_DAY, last) if is_target_day(day)]
    return Gap(missing[0], missing[-1], len(missing)) if missing else None
