"""Takes a batch's dates through one step, from staged bytes to staged bytes. It needs no disk and no Prefect."""

import functools
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path
from typing import NamedTuple

from pricing.errors import FloorlineError, PricingError
from pricing.numerics.threads import blocks, limited_to
from pricing.phrases import capitalised, sentence
from tasks.config.settings import Settings
from tasks.day import Day
from tasks.day_step import DayStep
from warehouse.errors import BucketUnavailable, SchemaViolation
from warehouse.schema.columns import Row, Table
from warehouse.storage.parquet import to_arrow
from warehouse.storage.publishing import Failure
from warehouse.storage.staging import Stage


class StepResult(NamedTuple):
    """The files that a step adds to a stage, the dates that passed and those that failed, and its time in seconds."""

    files: Mapping[str, bytes | Path]
    dates: tuple[date, ...]
    failures: tuple[Failure, ...]
    seconds: float


def is_out_of_resources(error: Exception) -> bool:
    """Whether `error` is the machine's fault, and says nothing about the date on which it occurred."""
    return isinstance(error, OSError | MemoryError)


@dataclass(frozen=True)
class StepWork:
    """All that a step needs in order to work on some dates. `threads` is the most that it may use."""

    settings: Settings = field(repr=False)
    stage: Stage
    dates: tuple[date, ...]
    threads: int | None
    is_repeat: bool

    def days(self) -> Iterator[Day]:
        staged = functools.cache(self.stage.read)

        def rows(day: date, table: Table) -> list[Row]:
            return staged(table).get(day, [])

        for day in self.dates:
            yield Day(day, self.settings, functools.partial(rows, day), is_repeat=self.is_repeat)

    def through(
        self, day_step: DayStep, stops_the_step: Callable[[Exception], bool] = is_out_of_resources
    ) -> StepResult:
        """Run the step on each date. An error fails that date alone, unless it `stops_the_step`."""
        results, failures, seconds = {}, [], 0.0

        def attempt(days: Sequence[Day]) -> None:
            nonlocal seconds
            try:
                started = time.perf_counter()
                found = day_step.on_each(days)
                seconds += time.perf_counter() - started
                for day, tables in zip(days, found, strict=True):
                    results[day.date] = {table: to_arrow(table, rows) for table, rows in tables.items()}
                return
            except Exception as error:
                if stops_the_step(error):
                    raise
                if len(days) == 1:
                    failures.append(failure_of(days[0].date, error, day_step.name))
                    return
            # Halving finds the dates that fail. It comes after the handler, whose traceback holds large arrays.
            attempt(days[: len(days) // 2])
            attempt(days[len(days) // 2 :])

        days = list(self.days())
        with limited_to(self.threads):
            for start, stop in blocks(len(days), day_step.most_dates(self.settings)):
                attempt(days[start:stop])
        added = replace(self.stage, files={})
        for table in dict.fromkeys(table for tables in results.values() for table in tables):
            by_date = {day: tables[table] for day, tables in results.items() if table in tables}
            added = added.with_file(table, day_step.name, by_date)
        return StepResult(added.files, tuple(results), tuple(failures), seconds)


def failure_of(day: date, error: BaseException, step_name: str = "") -> Failure:
    """The record of a date that `error` withheld. An error raised by a step has the step's name as its last note."""
    step_name = step_name or getattr(error, "__notes__", ["worker"])[-1]
    if isinstance(error, PricingError):
        cause = sentence(str(error))
        return Failure(day, step_name, capitalised(cause))
    if isinstance(error, SchemaViolation | OSError) and not isinstance(error, BucketUnavailable):
        return Failure(day, step_name, sentence(str(error)))
    if isinstance(error, FloorlineError):
        return Failure(day, step_name, str(error), error.exit_code)
    return Failure(day, step_name, f"{type(error).__name__}: {error}.")
