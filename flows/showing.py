"""What a run shows in Prefect's web interface: its name, its warnings and its artifacts."""

from collections.abc import Callable, Sequence
from datetime import date

import httpx
from prefect import get_client, get_run_logger
from prefect.artifacts import create_markdown_artifact
from prefect.runtime import flow_run

from flows.runs import Outcome
from tasks.steps.run_log import log
from warehouse.presentation import digest
from warehouse.presentation.formats import alert_line
from warehouse.schema.columns import Row
from warehouse.schema.monitoring import ALERTS
from warehouse.views.reader import reading


def name_run(dates: Sequence[date]) -> None:
    """After its first and last date, which are known only once the curves are in."""
    _for_show(lambda: _rename(" to ".join(dict.fromkeys(map(str, (min(dates), max(dates)))))))


def _rename(name: str) -> None:
    with get_client(sync_client=True) as client:
        client.set_flow_run_name(flow_run.id, name)


def show_outcome(outcome: Outcome) -> list[Row]:
    """Leave the run's artifacts, and log and return the warnings of the newest day that it published."""
    get_run_logger().info("%s", outcome)
    _artifact("outcome", "What the run did, and where the report is", _outcome_text(outcome))
    if not outcome.published:
        return []
    day = max(outcome.published)
    with reading(outcome.run.warehouse) as reader:
        alerts = reader.rows(ALERTS, day)
        _artifact("fit", f"The fit of {day}", digest.fit_digest(reader, day))
        _artifact("premiums", f"Headline premiums of {day}", digest.premium_digest(reader, day))
    _artifact("alerts", f"Alerts of {day}", digest.alert_digest(alerts))
    warnings = [alert for alert in alerts if alert["severity"] == "warning"]
    for alert in warnings:
        get_run_logger().warning("%s: %s", day, alert_line(alert))
    return warnings


def _outcome_text(outcome: Outcome) -> str:
    root = outcome.run.warehouse.root
    parts = [str(outcome), f"Warehouse: {root}", f"Run: {outcome.run.run_id}"]
    if outcome.report:
        parts.append(f"Report: {outcome.report}")
    elif outcome.published:
        parts.append(
            f"Report: write it with floorline report --date {max(outcome.published)} --warehouse {root}"
        )
    failures = [(str(each.valuation_date), each.step, each.cause) for each in sorted(outcome.failures)]
    table = [digest.markdown_table(("not published", "step", "cause"), failures)] if failures else []
    return "\n\n".join((*map(digest.plain, parts), *table))


def _artifact(key: str, title: str, text: str) -> None:
    _for_show(lambda: create_markdown_artifact(text, key=f"floorline-{key}", description=title))


def _for_show(call: Callable[[], object]) -> None:
    """The warehouse is the record, so a day that is published does not fail for this."""
    try:
        call()
    except httpx.HTTPError as error:
        log.warning(
            "The Prefect server did not take the run's name or an artifact (%s).", type(error).__name__
        )
