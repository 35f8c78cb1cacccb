"""The scheduled flow: every published day since the last stored one, and the report."""

import time
from contextlib import ExitStack
from datetime import UTC, date, datetime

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
from warehouse.storage.layout import DEFAULT_FOLDER, Warehouse
from warehouse.views.reader import reading


@flow(
    name="floorline-scheduled",
    flow_run_name=lambda: f"run of {date.today()}",
    persist_result=False,
    on_failure=[notify],
    on_crashed=[notify],
)
def scheduled(config: str | None = None, warehouse: str = DEFAULT_FOLDER) -> Outcome:
    """Price what is out, then wait for a curve that is late. An empty warehouse starts at the newest day."""
    join_serve()
    settings = settings_in(config)
    due = newest_due(datetime.now(UTC), settings.curve.source)
    with new_run("schedule", settings, warehouse) as run:
        outcome = Outcome(run)
        _catch_up(outcome, due)
        warnings = show_outcome(outcome)
        if warnings and settings.schedule.webhook_on_warning:
            notify_of_warnings(settings, max(outcome.published), warnings)
        return outcome.or_raise()


def _catch_up(outcome: Outcome, due: date) -> None:
    """Runs take turns to price, and only one waits. These are file locks, since those end with their holder."""
    warehouse, schedule = outcome.run.warehouse, outcome.run.settings.schedule
    waiting, reached = warehouse.lock("waiting"), date.min
    with ExitStack() as locks:
        for retries_left in range(schedule.late_retries, -1, -1):
            with warehouse.lock("pricing"):
                reached, late = _price_after(max(reached, _last_stored(warehouse) or date.min), due, outcome)
            if reached >= due:
                if not (outcome.published or outcome.failures):
                    log.info(
                        "Nothing is new: %s is stored, and the curve of %s is the last that is due.",
                        reached,
                        due,
                    )
                return
            try:
                locks.enter_context(waiting.acquire(blocking=False))
            except Timeout:
                log.info("%s Another run is waiting for it.", late)
                return
            if not retries_left:
                outcome.add_error([due], late)
                name_run([*outcome.published, due])
                return
            log.warning("%s Trying again in %g minutes.", late, schedule.late_retry_minutes)
            time.sleep(60 * schedule.late_retry_minutes)


def _price_after(reached: date, due: date, outcome: Outcome) -> tuple[date, FloorlineError]:
    """The last date tried, and what to say if that is before `due`."""
    try:
        dates = fetch_curves(outcome.run, None if reached == date.min else reached + ONE_DAY, None)
    except (NoMarketData, SourceUnavailable) as error:
        return reached, error
    name_run([*outcome.published, *dates])
    for month in by_month(dates):
        price_into(outcome, month)
    if set(dates) & set(outcome.published):
        report_newest(outcome)
    late = NoMarketData(f"The curve of {due} is late: the newest is of {dates[-1]}.")
    late.add_note(fetch_curves.name)
    return dates[-1], late


def _last_stored(warehouse: Warehouse) -> date | None:
    # After a demo, the years since its date are not days that were missed.
    with reading(warehouse) as reader:
        return reader.query("SELECT max(valuation_date) AS day FROM runs WHERE command <> 'demo'")[0]["day"]
