"""A batch of dates, and the Prefect tasks that take it through one step each."""

import functools
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from typing import Any, Concatenate, ParamSpec, TypeVar

from prefect import Task, task
from prefect.cache_policies import NO_CACHE
from prefect.runtime import task_run
from prefect.states import State

from pricing.errors import FloorlineError
from tasks.config.settings import Settings
from tasks.day_step import DayStep
from tasks.errors import SourceUnavailable, Unreachable
from tasks.portfolio.offers import accepted_contracts
from tasks.run_inputs import RunInputs
from tasks.step_work import StepResult, StepWork, is_out_of_resources
from tasks.steps.run_log import log
from tasks.worker import Workers, on_a_worker
from warehouse.storage.layout import Warehouse
from warehouse.storage.publishing import Failure
from warehouse.storage.staging import Stage

Parameters = ParamSpec("Parameters")
Result = TypeVar("Result")
_RETRIES = 1


@dataclass(frozen=True)
class Run:
    """One run of a flow.

    Attributes:
        threads: The number of threads that each of its batches may use.
        restatement: The reason for which the run may replace the figures of closed dates, if it may.
    """

    warehouse: Warehouse
    run_id: str
    command: str
    started_at: datetime
    settings: Settings = field(repr=False)  # They may hold a secret address.
    started_by: str
    threads: int | None = None
    restatement: str | None = None

    @functools.cached_property
    def inputs(self) -> RunInputs:
        return RunInputs(self.settings, accepted_contracts(self.warehouse))

    def batch(self, dates: tuple[date, ...], workers: Workers | None = None) -> "Batch":
        return Batch(self, Stage.new(self.run_id, dates[0]), dates, workers)


@dataclass(frozen=True)
class Batch:
    """The dates that pass through the steps together.

    A date leaves `dates` if it fails, is `skipped` as unchanged, or is `closed`. For each closed date, `closed` says
    what has changed since it was priced. The figures are computed by the `workers`, or else in this process.
    """

    run: Run
    stage: Stage
    dates: tuple[date, ...]
    workers: Workers | None = None
    failures: tuple[Failure, ...] = ()
    skipped: tuple[date, ...] = ()
    closed: Mapping[date, tuple[str, ...]] = field(default_factory=dict)
    pricing_seconds: float = 0.0

    @property
    def withheld(self) -> dict[date, Failure]:
        """The dates that go on without their portfolio, each with the cause."""
        return {each.valuation_date: each for each in self.failures if each.is_of_portfolio}

    @property
    def work(self) -> StepWork:
        run = self.run
        return StepWork(run.settings, self.stage, self.dates, run.threads, run.command == "repeat")

    def each_day(self, day_step: DayStep) -> "Batch":
        """This batch with one more staged file for each table that the step gives rows for."""
        return self.after(self.work.through(day_step, _stops_the_step))

    def without_files(self) -> "Batch":
        """This batch once it is done with. Prefect keeps every task's result in memory until the flow ends."""
        return replace(self, stage=self.stage.only(()))

    def after(self, result: StepResult) -> "Batch":
        return replace(
            self,
            stage=self.stage.with_files(result.files),
            dates=result.dates,
            failures=(*self.failures, *result.failures),
            pricing_seconds=self.pricing_seconds + result.seconds,
        )


def _stops_the_step(error: Exception) -> bool:
    """A server's error makes the task try again. If the error persists, it may concern that date alone."""
    if is_out_of_resources(error) or isinstance(error, Unreachable):
        return True
    return isinstance(error, SourceUnavailable) and task_run.run_count <= _RETRIES


def _may_pass(_task: Any, _run: Any, state: State[Any]) -> bool:
    # The client has already spent its patience on a host that cannot be reached.
    return isinstance(state.data, SourceUnavailable | OSError) and not isinstance(state.data, Unreachable)


class RefusedInStep(FloorlineError):
    """Ends a task as failed in Prefect, while `batch` carries on with the dates that are left."""

    def __init__(self, batch: Batch, failures: tuple[Failure, ...]) -> None:
        super().__init__(*map(str, sorted(failures)))
        self.args, self.batch = (batch, failures), batch  # Unpickling calls the class with `args`.


def or_raise(before: Batch, after: Batch) -> Batch:
    """`after`, unless a date was refused on the way from `before`. A Prefect task fails only if it raises."""
    if refused := after.failures[len(before.failures) :]:
        raise RefusedInStep(after, refused)
    return after


def step(function: Callable[Parameters, Result]) -> Task[Parameters, Result]:
    """A task that is tried again after a temporary error. Bad input fails at once."""

    @functools.wraps(function)
    def timed(*arguments: Parameters.args, **keywords: Parameters.kwargs) -> Result:
        started = time.perf_counter()
        try:
            result = function(*arguments, **keywords)
        except Exception as error:
            error.add_note(function.__name__)
            raise
        log.info("%-22s %5.1f s", function.__name__.replace("_", " "), time.perf_counter() - started)
        return result

    options = task(
        cache_policy=NO_CACHE,
        persist_result=False,
        retries=_RETRIES,
        retry_delay_seconds=2,
        retry_condition_fn=_may_pass,
    )
    return options(timed)


def batch_step(
    function: Callable[Concatenate[Batch, Parameters], Batch],
) -> Callable[Concatenate[Batch, Parameters], Batch]:
    """A step for a batch. Its task fails if it refuses a date, and is not started once no date is left."""

    @step
    @functools.wraps(function)
    def work(batch: Batch, *arguments: Parameters.args, **keywords: Parameters.kwargs) -> Batch:
        return or_raise(batch, function(batch, *arguments, **keywords))

    def carry_on(batch: Batch, /, *arguments: Parameters.args, **keywords: Parameters.kwargs) -> Batch:
        try:
            return work(batch, *arguments, **keywords) if batch.dates else batch
        except RefusedInStep as refused:
            return refused.batch

    return carry_on


def task_of(day_step: DayStep) -> Callable[[Batch], Batch]:
    """The step that takes each date of a batch through `day_step`, on a worker if the batch has any."""

    def work(batch: Batch) -> Batch:
        if batch.workers:
            return batch.after(on_a_worker(batch.workers, day_step, batch.work))
        return batch.each_day(day_step)

    work.__name__ = work.__qualname__ = day_step.name
    return batch_step(work)
