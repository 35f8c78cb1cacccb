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
from warehouse.storage.layout import DEFAULT_FOLDER, Warehouse
from warehouse.views.reader import reading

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
) -> Outcome:
    """Price every date in the range that has a curve, but for those that are stored and unchanged."""
    join_serve()
    workers = workers or usable_cores()
    threads = 1 if dask else max(usable_cores() // workers, 1)
    with new_run("backfill", settings_in(config).without_kept_paths(), warehouse, threads) as run:
        outcome, dates = Outcome(run), fetch_curves(run, start, end)
        months, stored = by_month(dates), {} if force else _stored_fingerprints(run.warehouse)
        with progress_bar(len(dates)) as advance:
            for _ in range(_POOLS):
                if months:
                    with task_runner(min(workers, len(months)), dask) as runner:
                        months = _price_months(runner, months, stored, outcome, advance)
        for month in months:
            outcome.add_error(
                month, OSError(f"a worker died {_POOLS} times. If memory ran out, use fewer workers")
            )
        show_outcome(outcome)
        return outcome.or_raise()


@task(task_run_name="{batch.dates[0]:%Y-%m}", cache_policy=NO_CACHE, persist_result=False)
def price_month(batch: Batch, stored_fingerprints: Mapping[date, str]) -> Batch:
    return or_raise(batch, price(batch, stored_fingerprints))


def _price_months(
    runner: TaskRunner[Any],
    months: list[Month],
    stored: Mapping[date, str],
    outcome: Outcome,
    advance: Callable[[int], None],
) -> list[Month]:
    """Price the months, and return those that a dead worker left undone."""
    futures, undone = {}, []
    for month in months:
        fingerprints = {day: stored[day] for day in month if day in stored}
        parameters = {"batch": outcome.run.batch(month), "stored_fingerprints": fingerprints}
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


def _stored_fingerprints(warehouse: Warehouse) -> dict[date, str]:
    """A date with an open failure is left out, so that pricing it again resolves that."""
    with reading(warehouse) as reader:
        rows = reader.query(
            "SELECT valuation_date, fingerprint FROM runs "
            "WHERE valuation_date NOT IN (SELECT valuation_date FROM failures WHERE NOT resolved)"
        )
    return {row["valuation_date"]: row["fingerprint"] for row in rows}
