"""A batch of dates, and the Prefect tasks that take it through one step each."""

import functools
import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from pathlib import Path
from typing import Any, Concatenate, ParamSpec, TypeVar

from prefect import Task, task
from prefect.cache_policies import NO_CACHE
from prefect.runtime import task_run
from prefect.states import State

from pricing.errors import FloorlineError, PricingError
from pricing.numerics.threads import limited_to
from pricing.phrases import sentence
from tasks.config.settings import Settings
from tasks.day import Day
from tasks.day_step import DayStep
from tasks.errors import SourceUnavailable, Unreachable
from tasks.steps.run_log import log
from warehouse.errors import SchemaViolation
from warehouse.schema.columns import Row, Table
from warehouse.storage.layout import Warehouse
from warehouse.storage.parquet import to_arrow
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

    @property
    def curve_file(self) -> Path:
        return self.warehouse.staging / self.run_id / "curve_history.parquet"

    def batch(self, dates: tuple[date, ...]) -> "Batch":
        return Batch(self, Stage.new(self.warehouse, self.run_id, dates[0]), dates)


@dataclass(frozen=True)
class Batch:
    """The dates that pass through the steps together.

    A date leaves `dates` if it fails, is `skipped` as unchanged, or is `closed`. For each closed date, `closed` says
    what has changed since it was priced.
    """

    run: Run
    stage: Stage
    dates: tuple[date, ...]
    failures: tuple[Failure, ...] = ()
    skipped: tuple[date, ...] = ()
    closed: Mapping[date, tuple[str, ...]] = field(default_factory=dict)
    pricing_seconds: float = 0.0

    def days(self) -> Iterator[Day]:
        staged = functools.cache(self.stage.read)

        def rows(day: date, table: Table) -> list[Row]:
            return staged(table).get(day, [])

        for day in self.dates:
            yield Day(
                day, self.run.settings, functools.partial(rows, day), is_repeat=self.run.command == "repeat"
            )

    def each_day(self, day_step: DayStep) -> "Batch":
        """This batch with one more staged file for each table that the step gives rows for."""
        results, failures, seconds = {}, [], self.pricing_seconds
        with limited_to(self.run.threads):
            for day in self.days():
                try:
                    started = time.perf_counter()
                    tables = day_step.on(day)
                    seconds += time.perf_counter() - started
                    results[day.date] = {table: to_arrow(table, rows) for table, rows in tables.items()}
                except Exception as error:
                    if _stops_the_step(error):
                        raise
                    failures.append(failure_of(day.date, error, day_step.name))
        stage = self.stage
        for table in dict.fromkeys(table for tables in results.values() for table in tables):
            by_date = {day: tables[table] for day, tables in results.items() if table in tables}
            stage = stage.with_file(table, day_step.name, by_date)
        return replace(
            self,
            stage=stage,
            dates=tuple(results),
            failures=(*self.failures, *failures),
            pricing_seconds=seconds,
        )


def _stops_the_step(error: Exception) -> bool:
    """A server's error makes the task try again. If the error persists, it may concern that date alone."""
    if isinstance(error, OSError | MemoryError | Unreachable):
        return True
    return isinstance(error, SourceUnavailable) and task_run.run_count <= _RETRIES


def failure_of(day: date, error: BaseException, step_name: str = "") -> Failure:
    """The record of a date that `error` withheld. An error raised by a step has the step's name as its last note."""
    step_name = step_name or getattr(error, "__notes__", ["worker"])[-1]
    if isinstance(error, PricingError):
        cause = sentence(str(error))
        return Failure(day, step_name, cause[0].upper() + cause[1:])
    if isinstance(error, SchemaViolation | OSError):
        return Failure(day, step_name, sentence(str(error)))
    if isinstance(error, FloorlineError):
        return Failure(day, step_name, str(error), error.exit_code)
    return Failure(day, step_name, f"{type(error).__name__}: {error}.")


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
    """The step that takes each date of a batch through `day_step`."""

    def work(batch: Batch) -> Batch:
        return batch.each_day(day_step)

    work.__name__ = work.__qualname__ = day_step.name
    return batch_step(work)
