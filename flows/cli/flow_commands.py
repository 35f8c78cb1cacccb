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

from flows.cli.options import (
    By,
    Config,
    Location,
    date_option,
    opened,
    require_in_order,
    warehouse_flag,
    writable,
)
from flows.cli.terminal import say, show_table, warn
from flows.identity import stated, user_name
from flows.working_folder import settings_file
from pricing.errors import FloorlineError
from pricing.phrases import period
from pricing.problems import Code, Problem
from tasks.errors import InputError
from warehouse.storage.layout import DEFAULT_FOLDER, Warehouse

_Restate = Annotated[
    str | None,
    typer.Option(
        metavar="REASON", help="Allow the run to replace the figures of closed dates. The reason is stored."
    ),
]


def demo(
    warehouse: Location = DEFAULT_FOLDER,
    example: Annotated[
        Literal["demo", "pia-2017", "category-2"],
        typer.Option(
            help="The bundled example to price. demo has every kind of product, on the market of 2012-06-05. "
            "pia-2017 has the savings products of Graf and Kling's paper. category-2 has savings products whose "
            "figures come from a fund's past prices."
        ),
    ] = "demo",
) -> None:
    """Price a bundled example and write its report.

    The demo needs no input files and no network.
    """
    with _prefect(warehouse):
        from flows import daily
        from flows.cli.summary import show_summary
    outcome = daily.demo(example, warehouse)
    show_summary(outcome.run.warehouse, outcome.published[0])
    say(f"Report:    {outcome.report}")
    say(f"Desk:      floorline desk{warehouse_flag(outcome.run.warehouse)}")


def run(
    day: Annotated[
        date | None,
        date_option("--date", "The valuation date. [default: the date of the newest published yield curve]"),
    ] = None,
    config: Config = None,
    warehouse: Location = DEFAULT_FOLDER,
    repeat: Annotated[
        str | None,
        typer.Option(
            metavar="RUN_ID",
            help="Recompute a stored run from its stored inputs, and compare the figures. Nothing is published. "
            "The view `commits` lists the run ids.",
        ),
    ] = None,
    restate: _Restate = None,
    by: By = None,
) -> None:
    """Price the catalogue for one date and store the results.

    Without a settings file, the run uses the ECB's yield curve, volatilities that are estimated from past curves, and
    the example products of the starter catalogue.
    """
    by, restate = user_name(by), stated("restate", restate)
    if repeat is not None:
        if restate:
            reason = "a repeat publishes nothing, so it restates nothing"
            raise InputError(
                Problem.of_field(Code.CONFLICT, "restate", reason, "Remove this option or --repeat")
            )
        _repeat(repeat, day, warehouse)
        return
    from tasks.config.settings import load_settings
    from tasks.preflight import check_day

    config = settings_file(config)
    check_day(load_settings(config), day)
    with _prefect(warehouse):
        from flows.cli.summary import show_summary
        from flows.daily import daily
        from flows.runs import DatesRefused
    try:
        outcome = daily(day, _absolute(config), warehouse, restate, by)
    except DatesRefused as refused:
        for published in refused.outcome.published:  # Only its portfolio is withheld.
            show_summary(refused.outcome.run.warehouse, published)
        raise
    show_summary(outcome.run.warehouse, outcome.published[0])


def backfill(
    start: Annotated[date, date_option("--from", "The first valuation date.")],
    end: Annotated[date, date_option("--to", "The last valuation date.")],
    force: Annotated[
        bool, typer.Option("--force", help="Also reprice stored dates whose inputs have not changed.")
    ] = False,
    workers: Annotated[
        int | None,
        typer.Option(min=1, max=256, help="The number of worker processes. [default: one for each core]"),
    ] = None,
    dask: Annotated[
        str | None,
        typer.Option(
            metavar="ADDRESS",
            help="Run on the Dask cluster whose scheduler has this address, such as tcp://host:8786.",
        ),
    ] = None,
    config: Config = None,
    warehouse: Location = DEFAULT_FOLDER,
    restate: _Restate = None,
    by: By = None,
) -> None:
    """Price the catalogue for a range of past dates.

    Every date that has a yield curve is priced, unless it is already stored with the same inputs. So after an
    interruption, the same command resumes the work. Dates with damaged files are priced again. Closed dates are left
    as they are, and the command lists those whose inputs have changed.
    """
    from tasks.config.settings import load_settings
    from tasks.preflight import check_period

    require_in_order(start, end)
    by, restate = user_name(by), stated("restate", restate)
    if dask and not importlib.util.find_spec("distributed"):
        reason = "floorline's optional extra `dask` is not installed"
        remedy = (
            'Run `pip install --constraint constraints.txt ".[dask]"` in the folder of floorline\'s source'
        )
        raise InputError(Problem.of_field(Code.UNAVAILABLE, "dask", reason, remedy))
    config, started = settings_file(config), time.monotonic()
    check_period(load_settings(config), start, end)
    with _prefect(warehouse, show_steps=False):
        from flows.backfill import backfill as flow
        from flows.runs import DatesRefused
        from tasks.steps.stored_runs import DAMAGED
    try:
        outcome = flow(start, end, force, workers, dask, _absolute(config), warehouse, restate, by)
    except DatesRefused as refused:
        for problem in refused.problems:
            warn(problem.message)
        outcome = refused.outcome
    say(f"Dates:     {outcome}")
    if damaged := [day for day, changes in outcome.closed.items() if DAMAGED in changes]:
        say(
            f"Closed:    The stored files of {period(damaged)} are damaged. `floorline verify` gives the remedy."
        )
    if changed := [day for day, changes in outcome.closed.items() if changes and day not in damaged]:
        say(
            f"Closed:    The inputs of {period(changed)} have changed. To price them again, add --restate REASON."
        )
    if restated := outcome.restated:
        say(f"Restated:  {period(restated)}. `floorline diff --date DATE` shows what has changed.")
    seconds = time.monotonic() - started
    say(f"Time:      {seconds:.1f} s. The workers together spent {outcome.pricing_seconds:.1f} s on pricing.")
    say(f"Warehouse: {outcome.run.warehouse.location}")
    raise typer.Exit(1 if outcome.failures else 0)


def serve(
    config: Config = None,
    warehouse: Location = DEFAULT_FOLDER,
    host: Annotated[
        str,
        typer.Option(
            help="The IPv4 address on which floorline's own Prefect server listens. Any address other than loopback "
            "needs a password in PREFECT_SERVER_API_AUTH_STRING."
        ),
    ] = "127.0.0.1",
    port: Annotated[
        int,
        typer.Option(
            min=0, max=65535, help="The port of floorline's own Prefect server and its web interface."
        ),
    ] = 4200,
    name: Annotated[
        str | None,
        typer.Option(
            help="The name of the Prefect deployments. Warehouses that share a Prefect server each need their own. "
            "[default: the name under [schedule] in the settings]"
        ),
    ] = None,
) -> None:
    """Price each new day on a schedule, until interrupted.

    Runs and backfills can also be started from Prefect's web interface. The command starts its own Prefect server,
    unless PREFECT_API_URL or Prefect's settings name one.
    """
    from flows.server import prefect_server
    from tasks.config.parsing import parse
    from tasks.config.settings import ScheduleSettings, load_settings
    from tasks.preflight import check_period

    config = settings_file(config)
    settings = load_settings(config)
    if name is not None:
        named = parse(ScheduleSettings, vars(settings.schedule) | {"name": name}, file="", folder=Path())
        settings = settings.model_copy(update={"schedule": named})
    check_period(settings, date.today(), date.today())
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "INFO")  # This is the service's log.
    with prefect_server(host=host, port=port, temporary=False) as server:
        from flows.serving import serve_flows
        from flows.webhook import post

        target = writable(warehouse, create=True)
        server.wait()

        def announce(deployments: list[str]) -> None:
            say(f"Schedule:      {settings.schedule.cron} ({settings.schedule.timezone})")
            if server.process:
                say("Server:        a Prefect server that floorline has started")
            else:
                say(f"Server:        {server}. --host and --port have no effect.")
            say(f"Web interface: {server.web_interface()}")
            say(f"Deployments:   {', '.join(deployments)}")
            say(f"Status:        floorline status --warehouse {shlex.quote(target.location)}")

        def give_up(cause: str) -> None:
            # Prefect would go on polling the dead server for five minutes, and then end without a word.
            text = f"`floorline serve` has stopped, because its Prefect server died. Start it again. {cause}"
            try:
                warn(text)
                post(settings, text, "Crashed", "")
            finally:
                os._exit(1)

        server.when_it_dies(give_up)
        serve_flows(settings, _absolute(config), target, announce)


def _absolute(config: Path | None) -> str | None:
    return str(config.absolute()) if config else None


def _repeat(run_id: str, day: date | None, warehouse: str) -> None:
    with opened(warehouse) as reader:
        dates = [row["valuation_date"] for row in reader.query("FROM commits WHERE run_id = ?", run_id)]
    if not dates or (day and day not in dates):
        if dates:
            reason = f"the run {run_id!r} did not publish {day}"
            remedy = f"Give --date one of its dates, which go from {min(dates)} to {max(dates)}"
        else:
            reason = f"the warehouse has no run with the id {run_id!r}"
            remedy = f'To list the runs, use `floorline sql "FROM commits"{warehouse_flag(Warehouse.at(warehouse))}`'
        raise InputError(Problem.of_field(Code.UNKNOWN, "day" if dates else "repeat", reason, remedy))
    with _prefect(warehouse, publishes=False):
        from flows.repeat import repeat
    differences = repeat(run_id, day or max(dates), warehouse)
    show_table(
        ("view", "rows", "largest difference"), ((view, str(n), f"{gap:.3g}") for view, n, gap in differences)
    )
    if not all(difference.passes for difference in differences):
        raise FloorlineError(
            "The figures differ from the stored ones by more than rounding explains. Check that this installation has "
            "the versions of floorline and its libraries that the view history.runs records for the run."
        )
    say(f"Run {run_id} repeats for {day or max(dates)}: the recomputed figures match the stored ones.")


@contextmanager
def _prefect(warehouse: str, *, show_steps: bool = True, publishes: bool = True) -> Iterator[None]:
    """Start or find a Prefect server, which is ready after the block. To save time, import the flow in the block."""
    from flows.server import prefect_server

    Warehouse.at(warehouse).store.refresh()  # Refuse an unusable path or bucket before a server starts.
    gc.disable()  # Imports create many long-lived objects and little garbage.
    with prefect_server() as server:
        warn(
            "Starting a temporary Prefect server."
            if server.process
            else f"Using the Prefect server at {server}."
        )
        if publishes:
            writable(warehouse, create=True)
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
