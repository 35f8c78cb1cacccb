"""The schedule, and the deployments for on-demand runs and backfills."""

import os
from typing import Any

from prefect import serve
from prefect.schedules import Cron
from prefect.types.entrypoint import EntrypointType

from flows.backfill import backfill
from flows.daily import daily
from flows.scheduled import scheduled
from flows.webhook import WEBHOOK_VARIABLE
from tasks.config.settings import Settings
from tasks.errors import InputError, Problem


def serve_flows(settings: Settings, config: str | None, warehouse: str) -> None:
    """Runs until interrupted. Each run reads the settings afresh, but the schedule is fixed now."""
    try:
        schedule = Cron(settings.schedule.cron, timezone=settings.schedule.timezone)
    except ValueError:
        fault, mend = "this is no cron expression", 'Write five fields, such as "30 12 * * 1-5"'
        raise InputError(Problem(settings.file, "schedule.cron", fault, mend)) from None
    if settings.schedule.webhook_url:
        os.environ[WEBHOOK_VARIABLE] = settings.schedule.webhook_url
    shared: dict[str, Any] = {
        "parameters": {"config": config, "warehouse": warehouse},
        "entrypoint_type": EntrypointType.MODULE_PATH,
    }
    deployments: list[Any] = [
        scheduled.to_deployment("schedule", schedule=schedule, concurrency_limit=1, **shared),
        daily.to_deployment("on-demand", **shared),
        backfill.to_deployment("on-demand", **shared),
    ]
    serve(*deployments, print_starting_message=False)
