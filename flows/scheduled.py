"""The scheduled flow: every published day since the last stored one, and the report."""

import time
from datetime import UTC, date, datetime

from prefect import flow, get_run_logger

from flows.daily import price_into
from flows.runs import Outcome, by_month, new_run, settings_in
from flows.webhook import notify
from pricing.errors import FloorlineError
from tasks.desk.reporting import write_report
from tasks.errors import NoMarketData, SourceUnavailable
from tasks.sources.calendar import ONE_DAY, newest_due
from tasks.steps.market import fetch_curves
from warehouse.storage.layout import DEFAULT_FOLDER, Warehouse
from warehouse.views.reader import reading


@flow(name="floorline-scheduled", persist_result=False, on_failure=[notify], on_crashed=[notify])
def scheduled(config: str | None = None, warehouse: str = DEFAULT_FOLDER) -> Outcome:
    """Price what is out, then wait for a curve that is late. An empty warehouse starts at the newest day."""
    settings = settings_in(config)
    due = newest_due(datetime.now(UTC))
    with new_run("schedule", settings, warehouse) as run:
        outcome, reached = Outcome(run), _last_stored(run.warehouse)
        for retries_left in range(settings.schedule.late_retries, -1, -1):
            try:
                reached = _price_after(reached, outcome)
                late: FloorlineError = NoMarketData(
                    f"The curve of {due} is late: the newest is of {reached}."
                )
                late.add_note(fetch_curves.name)
            except (NoMarketData, SourceUnavailable) as error:
                late = error
            if reached and reached >= due:
                break
            if not retries_left:
                outcome.add_error([due], late)
                break
            get_run_logger().warning(
                "%s Trying again in %g minutes.", late, settings.schedule.late_retry_minutes
            )
            time.sleep(60 * settings.schedule.late_retry_minutes)
        get_run_logger().info("%s", outcome)
        return outcome.or_raise()


def _price_after(reached: date | None, outcome: Outcome) -> date:
    """Gives the last date tried."""
    dates = fetch_curves(outcome.run, reached and reached + ONE_DAY, None)
    for month in by_month(dates):
        price_into(outcome, month)
    if published := [day for day in outcome.published if day in dates]:
        write_report(outcome.run.warehouse, published[-1])
    return dates[-1]


def _last_stored(warehouse: Warehouse) -> date | None:
    # After a demo, the years since its date are not days that were missed.
    with reading(warehouse) as reader:
        return reader.query("SELECT max(valuation_date) AS day FROM runs WHERE command <> 'demo'")[0]["day"]
