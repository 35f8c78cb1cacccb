"""The daily flow: one valuation date."""

from collections.abc import Mapping
from datetime import date

from prefect import flow
from prefect.runtime import deployment, flow_run

from flows.pipeline import price
from flows.runs import Outcome, new_run, refuse_closed, settings_in
from flows.served import join_serve
from flows.showing import name_run, show_outcome
from pricing.errors import FloorlineError
from pricing.problems import Code, Message, Problem, Setting
from tasks.config.examples import example_settings
from tasks.errors import InputError
from tasks.steps.market import fetch_curves
from tasks.steps.stored_runs import StoredRun
from warehouse.schema.provenance import RUNS
from warehouse.storage.layout import DEFAULT_FOLDER
from warehouse.views.reader import reading


@flow(
    name="floorline-daily",
    flow_run_name=lambda: str(flow_run.parameters.get("valuation_date") or "the newest curve"),
    persist_result=False,
)
def daily(
    valuation_date: date | None = None,
    config: str | None = None,
    warehouse: str = DEFAULT_FOLDER,
    restate: str | None = None,
    by: str | None = None,
) -> Outcome:
    """Price one date: by default that of the newest published curve.

    A closed date needs a reason in `restate`. `by` names the person who starts the run.
    """
    join_serve()
    with new_run("run", settings_in(config), warehouse, by=by, restate=restate) as run:
        outcome, (day,) = Outcome(run), fetch_curves(run, valuation_date, valuation_date)
        name_run([day])
        _price_one_day(outcome, day)
        if deployment.id:  # Whoever starts it from the web interface may have no terminal to ask for one.
            report_newest(outcome)
        show_outcome(outcome)
        return outcome.or_raise()


@flow(name="floorline-demo", flow_run_name="{example}", persist_result=False)
def demo(example: str = "demo", warehouse: str = DEFAULT_FOLDER) -> Outcome:
    """Price a bundled example, unless that would supersede real figures."""
    with new_run("demo", settings_in(str(example_settings(example))), warehouse) as run:
        outcome, (day,) = Outcome(run), fetch_curves(run, None, None)
        name_run([day])
        with reading(run.warehouse) as reader:
            if any(stored["command"] != "demo" for stored in reader.rows(RUNS, day)):
                reason = f"the demo would replace your own figures of {day}"
                remedy = Message("Choose another folder with ", Setting("warehouse"))
                raise InputError(Problem(Code.CONFLICT, warehouse, "", reason, remedy, "warehouse"))
        _price_one_day(outcome, day)
        report_newest(outcome)
        show_outcome(outcome)
        return outcome.or_raise()


def _price_one_day(outcome: Outcome, day: date) -> None:
    refuse_closed(outcome.run, day)
    price_into(outcome, (day,))
    if outcome.closed:  # It was closed in the meantime.
        refuse_closed(outcome.run, day)
    outcome.finish()


def price_into(
    outcome: Outcome, dates: tuple[date, ...], stored: Mapping[date, StoredRun] | None = None
) -> None:
    try:
        outcome.add(price(outcome.run.batch(dates), stored))
    except (FloorlineError, OSError) as error:
        outcome.add_error(dates, error)


def report_newest(outcome: Outcome) -> None:
    from tasks.desk.reporting import write_report  # Its charts are slow to import.

    if outcome.published:
        outcome.report = write_report(outcome.run.warehouse, max(outcome.published))
