"""The schedule, and the deployments for on-demand runs and backfills."""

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
from pricing.problems import Code, Problem
from tasks.config.settings import Settings
from tasks.errors import InputError
from tasks.steps.run_log import log
from warehouse.storage.atomic import write_text
from warehouse.storage.layout import Warehouse

_OWN_NAME = "Give this one its own name, with --name or name under [schedule]"
_UNDER_WAY: Any = {"type": {"any_": ["PENDING", "RUNNING", "CANCELLING"]}}
_DIED = "It died when `floorline serve` was stopped. The next scheduled run prices what is missing."


def serve_flows(
    settings: Settings, config: str | None, warehouse: Warehouse, announce: Callable[[list[str]], None]
) -> None:
    """Runs until interrupted. Each run reads the settings afresh, but the schedule is fixed now."""
    if url := webhook_url(settings):
        os.environ[WEBHOOK_VARIABLE] = url
    elif settings.schedule.webhook_on_warning:
        fault = "there is no webhook to call"
        raise InputError(
            Problem(Code.INVALID, settings.file, "schedule.webhook_on_warning", fault, "Set webhook_url")
        )
    with _alone(warehouse, settings.schedule.name) as folder:
        deployments = _deployments(settings, config, warehouse, _identity(folder))
        with get_client(sync_client=True) as client:
            earlier = [found for each in deployments if (found := _stored(client, each.full_name))]
            for found in earlier:
                _refuse_takeover(found, warehouse, deployments[0].tags)
            for found in earlier:
                _end_dead_runs(client, found, settings)
        announce([each.full_name for each in deployments])
        start_runs_in(folder)
        serve(*deployments, print_starting_message=False)


@contextmanager
def _alone(warehouse: Warehouse, name: str | None) -> Iterator[Path]:
    """Gives a folder for this `serve` alone."""
    (folder := warehouse.root / "serve" / (name or "schedule")).mkdir(parents=True, exist_ok=True)
    try:
        held = warehouse.lock(f"serve/{folder.name}").acquire(blocking=False)
    except Timeout:
        fault = "another `floorline serve` is serving this warehouse under the same name"
        raise InputError(
            Problem(Code.INVALID, str(warehouse.root), "", fault, f"Stop that one. Or: {_OWN_NAME}")
        ) from None
    with held:
        yield folder


def _identity(folder: Path) -> str:
    """Two containers may have different warehouses under one path."""
    if not (file := folder / "id").exists():
        write_text(file, secrets.token_hex(4))
    return f"warehouse-{file.read_text().strip()}"


def _deployments(settings: Settings, config: str | None, warehouse: Warehouse, identity: str) -> list[Any]:
    try:
        schedule = Cron(settings.schedule.cron, timezone=settings.schedule.timezone)
    except ValueError:
        fault, remedy = "this is no cron expression", 'Write five fields, such as "30 12 * * 1-5"'
        raise InputError(Problem(Code.INVALID, settings.file, "schedule.cron", fault, remedy)) from None
    shared: dict[str, Any] = {
        "parameters": {"config": config, "warehouse": str(warehouse.root)},
        "entrypoint_type": EntrypointType.MODULE_PATH,
        "tags": [identity],
        # A dead run would keep its slot, so this also lifts a limit that the server has stored.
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
    theirs = found.parameters.get("warehouse")
    has_other_identity = any(tag.startswith("warehouse-") and tag not in our_tags for tag in found.tags)
    is_live = not found.paused and found.status == "READY"
    if theirs != str(warehouse.root) or (has_other_identity and is_live):
        fault = f"the Prefect server has a deployment {found.name!r} for another warehouse, {theirs}"
        remedy = f"{_OWN_NAME}. If that warehouse has moved here, delete floorline's deployments there"
        raise InputError(Problem(Code.INVALID, str(warehouse.root), "", fault, remedy))


def _end_dead_runs(client: SyncPrefectClient, found: DeploymentResponse, settings: Settings) -> None:
    """Runs end with their `serve`, so whatever the server still shows as under way is dead."""
    of_deployment = DeploymentFilter.model_validate({"id": {"any_": [found.id]}})
    dead = client.read_flow_runs(
        deployment_filter=of_deployment, flow_run_filter=FlowRunFilter(state=_UNDER_WAY)
    )
    for run in dead:
        of_run = FlowRunFilter.model_validate({"id": {"any_": [run.id]}})
        for task in client.read_task_runs(
            flow_run_filter=of_run, task_run_filter=TaskRunFilter(state=_UNDER_WAY)
        ):
            client.set_task_run_state(task.id, Crashed(message=_DIED), force=True)
        client.set_flow_run_state(run.id, Crashed(message=_DIED), force=True)
        log.warning("The run %r is marked as crashed. %s", run.name, _DIED)
    if dead and found.schedules:
        post(settings, f"floorline's scheduled run failed. {_DIED}", "Crashed", str(dead[0].id))
