"""The four commands that run Prefect flows. Each checks its local inputs before it starts a server."""

import gc
import importlib.util
import logging
import os
import shlex
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import Annotated, Literal

import typer

from flows.cli.options import DEFAULT_WAREHOUSE, Config, Folder, date_option, opened
from flows.cli.terminal import say, show_table, warn
from flows.working_folder import settings_file
from pricing.errors import FloorlineError
from pricing.problems import Code, Problem
from tasks.errors import InputError
from warehouse.storage.layout import Warehouse


def demo(
    warehouse: Folder = DEFAULT_WAREHOUSE,
    example: Annotated[
        Literal["demo", "pia-2017", "category-2"], typer.Option(help="The bundled example.")
    ] = "demo",
) -> None:
    """Price the bundled market of 2012-06-05 and the starter catalogue, with no network."""
    with _prefect(warehouse):
        from flows import daily
        from flows.cli.summary import show_summary
    outcome = daily.demo(example, str(warehouse))
    show_summary(outcome.run.warehouse, outcome.published[0])
    say(f"Report:    {outcome.report}")


def run(
    day: Annotated[
        date | None, date_option("--date", "[default: that of the newest published curve]")
    ] = None,
    config: Config = None,
    warehouse: Folder = DEFAULT_WAREHOUSE,
    repeat: Annotated[
        str | None,
        typer.Option(metavar="RUN_ID", help="Compute a stored run again, compare, and publish nothing."),
    ] = None,
) -> None:
    """Price one date. With no settings: the ECB's curve, historical volatilities and the starter catalogue."""
    if repeat is not None:
        _repeat(repeat, day, warehouse)
        return
    from tasks.config.settings import load_settings
    from tasks.preflight import check_day

    config = settings_file(config)
    check_day(load_settings(config), day)
    with _prefect(warehouse):
        from flows.cli.summary import show_summary
        from flows.daily import daily
    outcome = daily(day, _absolute(config), str(warehouse))
    show_summary(outcome.run.warehouse, outcome.published[0])


def backfill(
    start: Annotated[date, date_option("--from", "The first date.")],
    end: Annotated[date, date_option("--to", "The last date.")],
    force: Annotated[bool, typer.Option("--force", help="Price unchanged dates too.")] = False,
    workers: Annotated[
        int | None, typer.Option(min=1, max=256, help="Processes. [default: one a core]")
    ] = None,
    dask: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler.")] = None,
    config: Config = None,
    warehouse: Folder = DEFAULT_WAREHOUSE,
) -> None:
    """Price every date in a range that has a curve. Run it again to resume."""
    from tasks.config.settings import load_settings
    from tasks.preflight import check_period

    if end < start:
        raise InputError(Problem(Code.INVALID, "--to", "", f"{end} is before {start}", "Swap the two dates"))
    if dask and not importlib.util.find_spec("prefect_dask"):
        raise InputError(
            Problem(
                Code.INVALID,
                "--dask",
                "",
                "the extra is not installed",
                'In the source, run pip install ".[dask]"',
            )
        )
    config, started = settings_file(config), time.monotonic()
    check_period(load_settings(config), start, end)
    with _prefect(warehouse, show_steps=False):
        from flows.backfill import backfill as flow
        from flows.runs import DatesRefused
    try:
        outcome = flow(start, end, force, workers, dask, _absolute(config), str(warehouse))
    except DatesRefused as refused:
        warn(str(refused))
        outcome = refused.outcome
    say(str(outcome))
    seconds = time.monotonic() - started
    say(f"Time:      {seconds:.1f} s; the workers priced for {outcome.pricing_seconds:.1f} s in all")
    say(f"Warehouse: {outcome.run.warehouse.database}")
    raise typer.Exit(1 if outcome.failures else 0)


def serve(
    config: Config = None,
    warehouse: Folder = DEFAULT_WAREHOUSE,
    host: Annotated[str, typer.Option(help="Where the local Prefect server listens.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535)] = 4200,
    name: Annotated[
        str | None,
        typer.Option(help="Of the deployments, where warehouses share a server. [default: in the settings]"),
    ] = None,
) -> None:
    """Run the schedule, and deployments for on-demand runs and backfills, until interrupted."""
    from flows.server import prefect_server
    from tasks.config.parsing import parse
    from tasks.config.settings import ScheduleSettings, load_settings
    from tasks.preflight import check_period

    config = settings_file(config)
    settings = load_settings(config)
    if name is not None:
        named = parse(ScheduleSettings, vars(settings.schedule) | {"name": name}, file="serve", folder=Path())
        settings = settings.model_copy(update={"schedule": named})
    check_period(settings, date.today(), date.today())
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "INFO")  # This is the service's log.
    with prefect_server(host=host, port=port, temporary=False) as server:
        from flows.serving import serve_flows
        from warehouse.storage.creation import prepare

        prepare(target := Warehouse.at(warehouse))
        server.wait()

        def announce(deployments: list[str]) -> None:
            say(f"Schedule:      {settings.schedule.cron} ({settings.schedule.timezone})")
            own = "floorline's own" if server.process else f"{server}, so --host and --port do not apply"
            say(f"Server:        {own}")
            say(f"Web interface: {server.web_interface()}")
            say(f"Deployments:   {', '.join(deployments)}")
            say(f"Status:        floorline status --warehouse {shlex.quote(str(target.root))}")

        serve_flows(settings, _absolute(config), target, announce)


def _absolute(config: Path | None) -> str | None:
    return str(config.absolute()) if config else None


def _repeat(run_id: str, day: date | None, warehouse: Path) -> None:
    with opened(warehouse) as reader:
        dates = [row["valuation_date"] for row in reader.query("FROM commits WHERE run_id = ?", run_id)]
    if not dates or (day and day not in dates):
        fault = f"no run {run_id!r} published {day or 'any date'}"
        raise InputError(Problem(Code.INVALID, "--repeat", "", fault, 'See: floorline sql "FROM commits"'))
    with _prefect(warehouse):
        from flows.repeat import repeat
    differences = repeat(run_id, day or max(dates), str(warehouse))
    show_table(
        ("view", "rows", "largest difference"), ((view, str(n), f"{gap:.3g}") for view, n, gap in differences)
    )
    if not all(difference.passes for difference in differences):
        raise FloorlineError(
            "The figures differ. Compare this installation with the versions in history.runs."
        )
    say(f"Run {run_id} repeats for {day or max(dates)}.")


@contextmanager
def _prefect(warehouse: Path, *, show_steps: bool = True) -> Iterator[None]:
    """The body imports its flow while the server starts. Afterwards the server is ready."""
    from flows.server import prefect_server

    gc.disable()  # Imports make many lasting objects and little garbage.
    with prefect_server() as server:
        warn(
            "Starting a temporary Prefect server."
            if server.process
            else f"Using the Prefect server at {server}."
        )
        from warehouse.storage.creation import prepare

        prepare(Warehouse.at(warehouse))
        yield
        if server.process:
            from pricing.numerics.sampling import Sampling
            from pricing.warm_up import warm_up

            warm_up(Sampling())
        server.wait()
    gc.freeze()
    gc.enable()
    terminal = logging.StreamHandler()
    terminal.setLevel(logging.INFO if show_steps else logging.WARNING)
    log = logging.getLogger("floorline")
    log.handlers = [terminal, *(each for each in log.handlers if not isinstance(each, logging.StreamHandler))]
