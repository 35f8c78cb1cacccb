"""Serves the Prefect deployments: the schedule, on-demand runs and backfills."""

import os
import secrets
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from filelock import Timeout
from prefect import get_client, serve
from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.filters import DeploymentFilter, FlowRunFilter, TaskRunFilter
from prefect.client.schemas.responses import DeploymentResponse
from prefect.exceptions import ObjectNotFound
from prefect.schedules import Cron
from prefect.states import Crashed
from prefect.types.entrypoint import EntrypointType

from flows.backfill import backfill
from flows.daily import daily
from flows.scheduled import scheduled
from flows.served import start_runs_in
from flows.webhook import WEBHOOK_VARIABLE, post, webhook_url
from pricing.problems import Code, Message, Problem, Setting
from tasks.config.settings import Settings
from tasks.errors import InputError
from tasks.steps.run_log import log
from warehouse.storage.atomic import write_text
from warehouse.storage.layout import Warehouse

_ANOTHER_NAME = Message(
    "choose another name with ", Setting("name"), ", or with ", Setting("name", section="schedule")
)
_UNDER_WAY: Any = {"type": {"any_": ["PENDING", "RUNNING", "CANCELLING"]}}
_INTERRUPTED = (
    "The run ended when `floorline serve` was stopped. The next scheduled run prices the missing dates."
)


def serve_flows(
    settings: Settings, config: str | None, warehouse: Warehouse, announce: Callable[[list[str]], None]
) -> None:
    """Serve the deployments until interrupted. Each run reads the settings again, but the schedule is read only now."""
    if url := webhook_url(settings):
        os.environ[WEBHOOK_VARIABLE] = url
    elif settings.schedule.webhook_on_warning:
        key = "schedule.webhook_on_warning"
        reason = "this key is true, but no webhook is configured"
        remedy = Message(
            "Set ",
            Setting("webhook_url", section="schedule"),
            f", or the environment variable {WEBHOOK_VARIABLE}",
        )
        raise InputError(Problem(Code.CONFLICT, settings.file, key, reason, remedy, key))
    with _exclusive_folder(warehouse, settings.schedule.name) as folder:
        deployments = _deployments(settings, config, warehouse, _warehouse_tag(folder))
        with get_client(sync_client=True) as client:
            earlier = [found for each in deployments if (found := _stored(client, each.full_name))]
            for found in earlier:
                _refuse_takeover(found, warehouse, deployments[0].tags)
            for found in earlier:
                _mark_interrupted_runs(client, found, settings)
        announce([each.full_name for each in deployments])
        start_runs_in(folder)
        serve(*deployments, print_starting_message=False)


@contextmanager
def _exclusive_folder(warehouse: Warehouse, name: str | None) -> Iterator[Path]:
    """Yield a working folder that is locked for this `serve`. A second `serve` with the same name is refused."""
    (folder := warehouse.root / "serve" / (name or "schedule")).mkdir(parents=True, exist_ok=True)
    try:
        held = warehouse.lock(f"serve/{folder.name}").acquire(blocking=False)
    except Timeout:
        reason = "another `floorline serve` is already serving this warehouse under the same name"
        remedy = Message("Stop that process, or ", _ANOTHER_NAME)
        raise InputError(Problem(Code.CONFLICT, warehouse.location, "", reason, remedy, "name")) from None
    with held:
        yield folder


def _warehouse_tag(folder: Path) -> str:
    """A random tag that is stored in `folder`. Two containers may use one path, or one bucket, but not one tag."""
    if not (file := folder / "id").exists():
        write_text(file, secrets.token_hex(4))
    return f"warehouse-{file.read_text().strip()}"


def _deployments(settings: Settings, config: str | None, warehouse: Warehouse, tag: str) -> list[Any]:
    try:
        schedule = Cron(settings.schedule.cron, timezone=settings.schedule.timezone)
    except ValueError:
        key, reason = "schedule.cron", f"{settings.schedule.cron!r} is not a valid cron expression"
        remedy = (
            'Write the minute, hour, day, month and weekday, such as "30 12 * * 1-5" for 12:30 on weekdays'
        )
        raise InputError(Problem(Code.INVALID, settings.file, key, reason, remedy, key)) from None
    shared: dict[str, Any] = {
        "parameters": {"config": config, "warehouse": warehouse.location},
        "entrypoint_type": EntrypointType.MODULE_PATH,
        "tags": [tag],
        # A killed run would keep its slot for ever. None also removes a limit that the server has stored.
        "concurrency_limit": None,
    }
    name = settings.schedule.name
    return [
        scheduled.to_deployment(name or "schedule", schedule=schedule, **shared),
        daily.to_deployment(name or "on-demand", **shared),
        backfill.to_deployment(name or "on-demand", **shared),
    ]


def _stored(client: SyncPrefectClient, full_name: str) -> DeploymentResponse | None:
    try:
        return client.read_deployment_by_name(full_name)
    except ObjectNotFound:
        return None


def _refuse_takeover(found: DeploymentResponse, warehouse: Warehouse, our_tags: list[str]) -> None:
    """Raise if the deployment `found` belongs to another warehouse or machine, since serving would overwrite it."""
    theirs = found.parameters.get("warehouse")
    has_other_identity = any(tag.startswith("warehouse-") and tag not in our_tags for tag in found.tags)
    is_live = not found.paused and found.status == "READY"
    if theirs == warehouse.location and has_other_identity and is_live:
        reason = f"a `floorline serve` on another machine is serving the deployment {found.name!r}"
        remedy = Message(
            "Stop that process, and wait a minute if it was killed. If it serves another warehouse, ",
            _ANOTHER_NAME,
        )
        raise InputError(Problem(Code.CONFLICT, warehouse.location, "", reason, remedy, "name"))
    if theirs != warehouse.location:
        reason = f"the Prefect server already has a deployment {found.name!r} for another warehouse, {theirs}"
        remedy = Message(
            "If that warehouse has moved here, delete its deployments on the Prefect server. Otherwise ",
            _ANOTHER_NAME,
        )
        raise InputError(Problem(Code.CONFLICT, warehouse.location, "", reason, remedy, "name"))


def _mark_interrupted_runs(client: SyncPrefectClient, found: DeploymentResponse, settings: Settings) -> None:
    """Mark the deployment's unfinished runs as crashed. They ended with the `serve` that started them."""
    of_deployment = DeploymentFilter.model_validate({"id": {"any_": [found.id]}})
    interrupted = client.read_flow_runs(
        deployment_filter=of_deployment, flow_run_filter=FlowRunFilter(state=_UNDER_WAY)
    )
    for run in interrupted:
        of_run = FlowRunFilter.model_validate({"id": {"any_": [run.id]}})
        for task in client.read_task_runs(
            flow_run_filter=of_run, task_run_filter=TaskRunFilter(state=_UNDER_WAY)
        ):
            client.set_task_run_state(task.id, Crashed(message=_INTERRUPTED), force=True)
        client.set_flow_run_state(run.id, Crashed(message=_INTERRUPTED), force=True)
        log.warning("The run %r is marked as crashed. %s", run.name, _INTERRUPTED)
    if interrupted and found.schedules:
        post(settings, f"floorline's scheduled run failed. {_INTERRUPTED}", "Crashed", str(interrupted[0].id))
