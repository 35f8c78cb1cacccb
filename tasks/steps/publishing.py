"""Decide which dates need pricing, and publish those that were priced."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date

from pricing.alerts import Alert
from tasks.day import Day
from tasks.day_step import DayStep, Tables
from tasks.fingerprint import hashes, software
from tasks.records.alerts import alert_rows
from tasks.steps.batch import Batch, batch_step
from tasks.steps.stored_runs import StoredRun
from warehouse.schema import INPUT_TABLES
from warehouse.schema.monitoring import RUN_ALERTS
from warehouse.schema.portfolio import WITHHELD
from warehouse.schema.provenance import ALERT_LIMITS, RUNS
from warehouse.storage import publishing
from warehouse.storage.commit import utc_now


@batch_step
def skip_stored(batch: Batch, stored: Mapping[date, StoredRun]) -> Batch:
    """Leave out the dates that are closed, and those that are stored with the same inputs."""
    closed, unchanged = {}, []
    for day in batch.work.days():
        if run := stored.get(day.date):
            if run.is_closed and not batch.run.restatement:
                closed[day.date] = run.changes(hashes(day))
            elif run.stands(hashes(day), is_withheld=day.date in batch.withheld):
                unchanged.append(day.date)
    dates = tuple(day for day in batch.dates if day not in closed and day not in unchanged)
    return replace(batch, dates=dates, skipped=tuple(unchanged), closed=closed)


@batch_step
def record_run(batch: Batch) -> Batch:
    run = batch.run

    def tables(day: Day) -> Tables:
        row = {
            "run_id": run.run_id,
            "command": run.command,
            "started_at": run.started_at,
            "finished_at": utc_now(),
            "seed": day.settings.scenarios.seed,
            "paths": day.settings.scenarios.paths,
            "settings": day.settings.stored(),
            "started_by": run.started_by,
        }
        limits = day.settings.alerts.model_dump() | {"expects_quotes": day.settings.volatility.has_quotes}
        failure = batch.withheld.get(day.date)
        alerts = [Alert(WITHHELD, f"The portfolio is withheld. {failure.cause}")] if failure else []
        return {
            RUNS: [row | software() | hashes(day)],
            ALERT_LIMITS: [limits],
            RUN_ALERTS: alert_rows(alerts),
        }

    return batch.each_day(
        DayStep(
            name="record_run", reads=INPUT_TABLES, writes=(RUNS, ALERT_LIMITS, RUN_ALERTS), compute=tables
        )
    )


@batch_step
def publish(batch: Batch) -> Batch:
    run = batch.run
    published = publishing.publish(
        run.warehouse, batch.stage, batch.dates, user_name=run.started_by, restatement=run.restatement
    )
    just_closed = {day: ("closed while this run priced it",) for day in batch.dates if day not in published}
    return replace(batch, dates=tuple(published), closed={**batch.closed, **just_closed})
