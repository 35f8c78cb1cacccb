"""The backfill flow: the daily steps over a range of dates, a month to a task."""

from collections.abc import Iterator, Mapping
from contextlib import closing
from datetime import date

from prefect import flow, task
from prefect.cache_policies import NO_CACHE
from prefect.futures import PrefectFuture, as_completed
from prefect.task_runners import ThreadPoolTaskRunner

from flows.cores import usable_cores
from flows.pipeline import compute_and_publish, stage_inputs
from flows.progress import progress_bar
from flows.runs import Outcome, by_month, new_run, settings_in
from flows.served import join_serve
from flows.showing import show_outcome
from flows.workers import NoWorkers, WorkerPool
from flows.workers.processes import ProcessWorkers
from pricing.errors import FloorlineError
from tasks.steps.batch import Batch, RefusedInStep, or_raise
from tasks.steps.market import fetch_curves
from tasks.steps.run_log import log
from tasks.steps.stored_runs import StoredRun, stored_runs
from warehouse.errors import BucketUnavailable
from warehouse.storage.layout import DEFAULT_FOLDER

Month = tuple[date, ...]
_MOST_MONTHS_AT_ONCE = 512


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
    if dask and workers:
        log.warning(
            "Warning: The number of workers has no effect, because a backfill uses the whole Dask cluster."
        )
    workers = workers or usable_cores()
    threads = 1 if dask else max(usable_cores() // workers, 1)
    settings = settings_in(config).without_kept_paths()
    with new_run("backfill", settings, warehouse, threads=threads, by=by, restate=restate) as run:
        outcome, dates = Outcome(run), fetch_curves(run, start, end)
        stored = stored_runs(run.warehouse, dates, force=force)
        # The workers close first, or an interrupt would wait for every month under way.
        with (
            ThreadPoolTaskRunner[Batch](max_workers=_MOST_MONTHS_AT_ONCE) as runner,
            closing(_worker_pool(workers, dask)) as pool,
            progress_bar(len(dates)) as advance,
        ):
            try:
                for month in _price_months(by_month(dates), stored, outcome, runner, pool):
                    advance(len(month))
            except KeyboardInterrupt:
                log.warning(
                    "Stopping, once any write that is under way has ended. The published months are kept, and the "
                    "same backfill resumes after them."
                )
                raise
        outcome.finish()
        show_outcome(outcome)
        return outcome.or_raise()


@task(task_run_name="{batch.dates[0]:%Y-%m}", cache_policy=NO_CACHE, persist_result=False)
def price_month(batch: Batch) -> Batch:
    """Runs on a thread of the flow's process, like the tasks of its steps. Those hand the computing to a worker."""
    return or_raise(batch, compute_and_publish(batch)).without_files()


def _worker_pool(workers: int, dask_address: str | None) -> WorkerPool:
    if not dask_address:
        return ProcessWorkers(workers)
    from flows.workers.cluster import DaskWorkers

    return DaskWorkers(dask_address)


def _price_months(
    months: list[Month],
    stored: Mapping[date, StoredRun],
    outcome: Outcome,
    runner: ThreadPoolTaskRunner[Batch],
    pool: WorkerPool,
) -> Iterator[Month]:
    """Stage the months' inputs in turn, and price several months at once. Yields each month when it is done."""
    under_way: dict[PrefectFuture[Batch], Month] = {}

    def until_at_most(limit: int) -> Iterator[Month]:
        while len(under_way) > limit:
            future = next(as_completed(list(under_way)))
            _record(future, month := under_way.pop(future), outcome)
            yield month

    for month in months:
        of_month = {day: stored[day] for day in month if day in stored}
        try:
            batch = stage_inputs(outcome.run.batch(month, pool), of_month)
        except (FloorlineError, OSError) as error:
            outcome.add_error(month, error)
            yield month
            continue
        if batch.dates:
            # The spare months keep the workers busy while a month is published.
            yield from until_at_most(pool.size() * 5 // 4)
            under_way[runner.submit(price_month, {"batch": batch})] = month
        else:
            outcome.add(batch)
            yield month
    yield from until_at_most(0)


def _record(future: PrefectFuture[Batch], month: Month, outcome: Outcome) -> None:
    try:
        outcome.add(future.result())
    except RefusedInStep as refused:
        outcome.add(refused.batch)
    except (NoWorkers, BucketUnavailable):  # Every other month would fail in the same way.
        raise
    except Exception as error:
        outcome.add_error(month, error)
