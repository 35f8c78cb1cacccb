"""Decide which dates need pricing, and publish those that were priced."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date

from tasks.day import Day
from tasks.day_step import DayStep, Tables
from tasks.fingerprint import hashes, software
from tasks.steps.batch import Batch, batch_step
from warehouse.schema import INPUT_TABLES
from warehouse.schema.provenance import ALERT_LIMITS, RUNS
from warehouse.storage import publishing
from warehouse.storage.staging import utc_now


@batch_step
def skip_unchanged(batch: Batch, stored_fingerprints: Mapping[date, str]) -> Batch:
    stored = (day for day in batch.days() if day.date in stored_fingerprints)
    unchanged = tuple(
        day.date for day in stored if hashes(day)["fingerprint"] == stored_fingerprints[day.date]
    )
    return replace(batch, dates=tuple(day for day in batch.dates if day not in unchanged), skipped=unchanged)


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
        }
        limits = day.settings.alerts.model_dump() | {"expects_quotes": day.settings.volatility.has_quotes}
        return {RUNS: [row | software() | hashes(day)], ALERT_LIMITS: [limits]}

    return batch.each_day(
        DayStep(name="record_run", reads=INPUT_TABLES, writes=(RUNS, ALERT_LIMITS), compute=tables)
    )


@batch_step
def publish(batch: Batch) -> Batch:
    publishing.publish(batch.stage, batch.dates)
    return batch
