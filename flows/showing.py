"""Shows a run's name, warnings and artifacts in Prefect's web interface."""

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
    """Name the flow run after its first and last date. The dates are known only once the curves are fetched."""
    _best_effort(lambda: _rename(" to ".join(dict.fromkeys(map(str, (min(dates), max(dates)))))))


def _rename(name: str) -> None:
    with get_client(sync_client=True) as client:
        client.set_flow_run_name(flow_run.id, name)


def show_outcome(outcome: Outcome) -> list[Row]:
    """Create the run's artifacts, and log and return the warnings of the newest day that it published."""
    get_run_logger().info("%s", outcome)
    _artifact(
        "outcome", "The dates that the run priced, and the location of its report", _outcome_text(outcome)
    )
    if not outcome.published:
        return []
    day = max(outcome.published)
    with reading(outcome.run.warehouse) as reader:
        alerts = reader.rows(ALERTS, day)
        _artifact("fit", f"Interest rate models of {day}", digest.calibration_digest(reader, day))
        _artifact("premiums", f"Headline loadings of {day}", digest.premium_digest(reader, day))
    _artifact("alerts", f"Alerts of {day}", digest.alert_digest(alerts))
    warnings = [alert for alert in alerts if alert["severity"] == "warning"]
    for alert in warnings:
        get_run_logger().warning("%s: %s", day, alert_line(alert))
    return warnings


def _outcome_text(outcome: Outcome) -> str:
    parts = [
        f"Dates: {outcome}",
        f"Warehouse: {outcome.run.warehouse.location}",
        f"Run id: {outcome.run.run_id}",
    ]
    if outcome.report:
        parts.append(f"Report: {outcome.report}")
    elif outcome.published:
        day = max(outcome.published)
        parts.append(
            f"Report: this run wrote none. To write one, run floorline report for {day} on this warehouse."
        )
    failures = [(str(each.valuation_date), each.step, each.cause) for each in sorted(outcome.failures)]
    table = (
        [digest.markdown_table(("date or portfolio not published", "failed step", "cause"), failures)]
        if failures
        else []
    )
    if changed := [
        (str(day), ", ".join(changes)) for day, changes in sorted(outcome.closed.items()) if changes
    ]:
        table.append(digest.markdown_table(("closed date left as it is", "changed since"), changed))
    return "\n\n".join((*map(digest.plain, parts), *table))


def _artifact(key: str, title: str, text: str) -> None:
    _best_effort(lambda: create_markdown_artifact(text, key=f"floorline-{key}", description=title))


def _best_effort(call: Callable[[], object]) -> None:
    """Make a request to the Prefect server, and only log its failure: the results are safe in the warehouse."""
    try:
        call()
    except httpx.HTTPError as error:
        log.warning(
            "The run's name or an artifact could not be sent to the Prefect server (%s). The results are not affected.",
            type(error).__name__,
        )
