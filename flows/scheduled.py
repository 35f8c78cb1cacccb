"""The scheduled flow, which prices every new yield curve and writes the report."""

import time
from contextlib import ExitStack, suppress
from datetime import UTC, date, datetime, timedelta

from filelock import Timeout
from prefect import flow

from flows.daily import price_into, report_newest
from flows.runs import Outcome, by_month, new_run, settings_in
from flows.served import join_serve
from flows.showing import name_run, show_outcome
from flows.webhook import notify, notify_of_warnings
from pricing.errors import FloorlineError
from tasks.errors import NoMarketData, SourceUnavailable
from tasks.sources.calendar import ONE_DAY, newest_due
from tasks.steps.market import fetch_curves
from tasks.steps.run_log import log
from tasks.steps.stored_runs import stored_runs
from tasks.steps.upkeep import compact
from warehouse.storage.commit_log import read_ledger
from warehouse.storage.compaction import is_due
from warehouse.storage.layout import DEFAULT_FOLDER, Warehouse
from warehouse.views.reader import reading

# Long enough to cover the last month end.
_REVIEW_PERIOD = timedelta(days=35)


@flow(
    name="floorline-scheduled",
    flow_run_name=lambda: f"run of {date.today()}",
    persist_result=False,
    on_failure=[notify],
    on_crashed=[notify],
)
def scheduled(config: str | None = None, warehouse: str = DEFAULT_FOLDER) -> Outcome:
    """Price every date since the last stored one, then wait for a yield curve that is late.

    In an empty warehouse, only the newest date is priced. The run also compacts the warehouse when that is due.
    """
    join_serve()
    settings = settings_in(config)
    due = newest_due(datetime.now(UTC), settings.curve.source)
    with new_run("schedule", settings, warehouse) as run:
        outcome = Outcome(run)
        _review_closed_dates(outcome)
        _catch_up(outcome, due)
        outcome.finish()
        warnings = show_outcome(outcome)
        if warnings and settings.schedule.webhook_on_warning:
            notify_of_warnings(settings, max(outcome.published), warnings)
        try:
            if is_due(run.warehouse):
                compact(run)
        finally:
            outcome.or_raise()  # A date that is not published matters more than a failed compaction.
        return outcome


def _review_closed_dates(outcome: Outcome) -> None:
    """Find out whether the inputs of the recently closed dates have changed. That prices nothing."""
    ledger = read_ledger(outcome.run.warehouse)
    newest = max(ledger.current, default=date.min)
    if recent := sorted(day for day in ledger.closings if newest - day <= _REVIEW_PERIOD):
        with suppress(FloorlineError):  # Fetching the new curves meets the same error, and reports it.
            fetch_curves(outcome.run, recent[0], recent[-1])
            price_into(outcome, tuple(recent), stored_runs(outcome.run.warehouse, recent))


def _catch_up(outcome: Outcome, due: date) -> None:
    """Price the new dates, and retry until the curve of `due` has been published.

    Concurrent runs price one after another, and only one of them waits for a late curve. File locks arrange this,
    because the operating system releases them when a process is killed. For a bucket, they hold within one machine.
    """
    warehouse, schedule = outcome.run.warehouse, outcome.run.settings.schedule
    waiting, reached = warehouse.lock("waiting"), date.min
    with ExitStack() as locks:
        for retries_left in range(schedule.late_retries, -1, -1):
            with warehouse.lock("pricing"):
                reached, late = _price_after(max(reached, _last_stored(warehouse) or date.min), due, outcome)
            if reached >= due:
                if not (outcome.published or outcome.failures):
                    log.info(
                        "There is nothing to price. The newest stored date is %s, and no curve after %s is due yet.",
                        reached,
                        due,
                    )
                return
            try:
                locks.enter_context(waiting.acquire(blocking=False))
            except Timeout:
                log.info("%s Another run is already waiting for that curve, so this run ends.", late)
                return
            if not retries_left:
                outcome.add_error([due], late)
                name_run([*outcome.published, due])
                return
            log.warning("%s Trying again in %g minutes.", late, schedule.late_retry_minutes)
            time.sleep(60 * schedule.late_retry_minutes)


def _price_after(reached: date, due: date, outcome: Outcome) -> tuple[date, FloorlineError]:
    """Price the dates after `reached`. Return the last date tried, and the error to report if it is before `due`."""
    try:
        dates = fetch_curves(outcome.run, None if reached == date.min else reached + ONE_DAY, None)
    except (NoMarketData, SourceUnavailable) as error:
        return reached, error
    name_run([*outcome.published, *dates])
    for month in by_month(dates):
        price_into(outcome, month, stored_runs(outcome.run.warehouse, month, force=True))
    if set(dates) & set(outcome.published):
        report_newest(outcome)
    late = NoMarketData(
        f"The yield curve of {due} is late. The newest curve that the source has is for {dates[-1]}."
    )
    late.add_note(fetch_curves.name)
    return dates[-1], late


def _last_stored(warehouse: Warehouse) -> date | None:
    # A demo's date is ignored, or the first scheduled run would price all the years since.
    with reading(warehouse, check_hashes=False) as reader:
        demos = {row["valuation_date"] for row in reader.query("FROM runs WHERE command = 'demo'")}
        return max(set(reader.dates()) - demos, default=None)
