"""The backfill flow: the daily steps over a range of dates, a month to a task."""

from collections.abc import Callable, Mapping
from concurrent.futures.process import BrokenProcessPool
from datetime import date
from typing import Any

from prefect import flow, task
from prefect.cache_policies import NO_CACHE
from prefect.futures import as_completed
from prefect.task_runners import TaskRunner

from flows.cores import usable_cores
from flows.pipeline import price
from flows.pools import task_runner
from flows.progress import progress_bar
from flows.runs import Outcome, by_month, new_run, settings_in
from flows.served import join_serve
from flows.showing import show_outcome
from tasks.steps.batch import Batch, RefusedInStep, or_raise
from tasks.steps.market import fetch_curves
from tasks.steps.stored_runs import StoredRun, stored_runs
from warehouse.storage.layout import DEFAULT_FOLDER

Month = tuple[date, ...]
# One dead worker breaks a whole pool, so its unfinished months get a new one.
_POOLS = 3


@flow(name="floorline-backfill", flow_run_name="{start} to {end}", persist_result=False)
def backfill(
    start: date,
    end: date,
    force: bool = False,
    workers: int | None = None,
    dask: str | None = None,
    config: str | None = None,
    warehouse: str = DEFAULT_FOLDER,
    restate: str | None = None,
    by: str | None = None,
) -> Outcome:
    """Price every date in the range that has a curve, unless it is stored with the same inputs.

    Closed dates are left as they are, unless `restate` gives a reason. `by` names the person who starts the run.
    """
    join_serve()
    workers = workers or usable_cores()
    threads = 1 if dask else max(usable_cores() // workers, 1)
    settings = settings_in(config).without_kept_paths()
    with new_run("backfill", settings, warehouse, threads=threads, by=by, restate=restate) as run:
        outcome, dates = Outcome(run), fetch_curves(run, start, end)
        months, stored = by_month(dates), stored_runs(run.warehouse, dates, force=force)
        with progress_bar(len(dates)) as advance:
            for _ in range(_POOLS):
                if months:
                    with task_runner(min(workers, len(months)), dask) as runner:
                        months = _price_months(runner, months, stored, outcome, advance)
        for month in months:
            outcome.add_error(
                month, OSError(f"a worker died {_POOLS} times. If memory ran out, use fewer workers")
            )
        outcome.finish()
        show_outcome(outcome)
        return outcome.or_raise()


@task(task_run_name="{batch.dates[0]:%Y-%m}", cache_policy=NO_CACHE, persist_result=False)
def price_month(batch: Batch, stored: Mapping[date, StoredRun]) -> Batch:
    return or_raise(batch, price(batch, stored))


def _price_months(
    runner: TaskRunner[Any],
    months: list[Month],
    stored: Mapping[date, StoredRun],
    outcome: Outcome,
    advance: Callable[[int], None],
) -> list[Month]:
    """Price the months, and return those that a dead worker left undone."""
    futures, undone = {}, []
    for month in months:
        of_month = {day: stored[day] for day in month if day in stored}
        parameters = {"batch": outcome.run.batch(month), "stored": of_month}
        futures[runner.submit(price_month, parameters)] = month
    for future in as_completed(list(futures)):
        month = futures[future]
        try:
            outcome.add(future.result())
        except RefusedInStep as refused:
            outcome.add(refused.batch)
        except BrokenProcessPool:
            undone.append(month)
            continue
        except Exception as error:
            outcome.add_error(month, error)
        advance(len(month))
    return sorted(undone)
