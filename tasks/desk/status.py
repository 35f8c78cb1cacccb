"""Checks whether the warehouse is up to date and complete."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from itertools import pairwise
from typing import NamedTuple

from pricing.alerts import Alert
from tasks.sources.calendar import ONE_DAY, due_to_be_priced, each_day, is_month_end, is_target_day, month_end
from warehouse.errors import Damaged
from warehouse.schema.columns import Row
from warehouse.schema.monitoring import ALERTS
from warehouse.schema.provenance import RUNS
from warehouse.storage.creation import catch_up
from warehouse.storage.findings import Finding
from warehouse.storage.integrity import verify
from warehouse.storage.layout import Warehouse
from warehouse.views.reader import reading

_CURVES = (
    "SELECT valuation_date, previous_curve_date, source, command FROM curves JOIN runs USING (valuation_date)"
)
_OPEN_FAILURES = """
SELECT valuation_date, step, cause, failed_at, run_id FROM files.failures WHERE resolved_by IS NULL
QUALIFY row_number() OVER (PARTITION BY valuation_date ORDER BY sequence DESC, failed_at DESC) = 1 ORDER BY 1
"""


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
    failures before `since` are listed, but need no attention. `damage` lists the files that are missing or have the
    wrong size, and `deadlines` the dates on which the newest run's settings will need a change.
    """

    newest: date | None
    due: date
    since: date
    stored_days: int
    gaps: list[Gap]
    failures: list[Row]
    alerts: list[Row]
    damage: list[Finding]
    deadlines: list[Row]

    @property
    def attention(self) -> list[str]:
        """The reasons why the warehouse needs attention: damage, stale, gaps, failures, alerts or deadlines."""
        reasons = {
            "damage": bool(self.damage),
            "stale": not self.newest or self.newest < self.due,
            "gaps": any(gap.last >= self.since for gap in self.gaps),
            "failures": any(failure["valuation_date"] >= self.since for failure in self.failures),
            "alerts": any(alert["severity"] == "warning" for alert in self.alerts),
            "deadlines": any(deadline["severity"] == "warning" for deadline in self.deadlines),
        }
        return [reason for reason, holds in reasons.items() if holds]


def status(warehouse: Warehouse, *, now: datetime, days: int) -> Status:
    """The status at `now`. Gaps and failures need attention if they lie within `days` of the newest stored date."""
    catch_up(warehouse)
    checked = verify(warehouse, read=False)
    dates, curves, failures, alerts = sorted(checked.ledger.current), {}, [], []
    damage = list(checked.damage)
    deadlines: list[Alert] = []
    try:
        with reading(warehouse, check_hashes=False, ledger=checked.ledger) as reader:
            curves = {row["valuation_date"]: row for row in reader.query(_CURVES)}
            failures = reader.query(_OPEN_FAILURES)
            if dates:
                alerts = reader.rows(ALERTS, dates[-1])
                deadlines = _deadlines(reader.rows(RUNS, dates[-1]), now.date())
    except Damaged:
        # The sizes may all be right, although a file cannot be read.
        damage = damage or verify(warehouse).damage
        if not damage:
            raise
    newest = max(dates, default=None)
    due = due_to_be_priced(now, curves[newest]["source"] if newest in curves else "ecb")
    priced = [day for day in dates if day not in curves or curves[day]["command"] != "demo"]
    gaps = (_gap(earlier, curves[later]) for earlier, later in pairwise(priced) if later in curves)
    return Status(
        newest=newest,
        due=due,
        since=(newest or due) - timedelta(days),
        stored_days=len(dates),
        gaps=list(filter(None, gaps)),
        failures=failures,
        alerts=alerts,
        damage=damage,
        deadlines=[
            {"alert": each.code, "severity": each.severity, "message": each.message} for each in deadlines
        ],
    )


def _deadlines(runs: list[Row], today: date) -> list[Alert]:
    # Reading the settings in full takes a third of a second, and only Smith-Wilson has deadlines.
    if not any("smith_wilson" in run["settings"] for run in runs):
        return []
    from tasks.config.settings import Settings
    from tasks.market.deadlines import deadline_alerts

    return deadline_alerts(Settings.from_stored(runs[0]["settings"]), today)


def _gap(earlier: date, later: Row) -> Gap | None:
    """The gap between two stored dates, if any. It ends at the source's last curve before the later date."""
    day, previous = later["valuation_date"], later["previous_curve_date"]
    if previous == earlier:
        return None
    if is_month_end(day) and is_month_end(previous or earlier) and (previous or earlier) < day.replace(day=1):
        # The source holds only month ends, so no other day can be missing.
        ends = {min(month_end(each), previous) for each in each_day(earlier, previous)} if previous else set()
        missing = sorted(
            end for end in ends if end > earlier and not (is_month_end(earlier) and end == month_end(earlier))
        )
    else:
        missing = [
            each for each in each_day(earlier + ONE_DAY, previous or day - ONE_DAY) if is_target_day(each)
        ]
    return Gap(missing[0], missing[-1], len(missing)) if missing else None
