"""The two Prefect tasks of the portfolio. If either fails for a date, that date goes on without its portfolio."""

from collections.abc import Callable
from dataclasses import replace

from tasks.day_step import DayStep
from tasks.errors import SourceUnavailable
from tasks.portfolio.rows import VALUE_PORTFOLIO
from tasks.step_work import failure_of
from tasks.steps.batch import Batch, batch_step, task_of
from warehouse.errors import BucketUnavailable
from warehouse.schema import portfolio
from warehouse.schema.monitoring import RUN_ALERTS
from warehouse.schema.provenance import INPUTS


def _withholding_only_the_portfolio(name: str, step: Callable[[Batch], Batch]) -> Callable[[Batch], Batch]:
    def carry_on(batch: Batch) -> Batch:
        try:
            return replace(step(batch), dates=batch.dates)
        except BucketUnavailable:
            raise
        except (SourceUnavailable, OSError, MemoryError) as error:
            return replace(
                batch, failures=(*batch.failures, *(failure_of(day, error, name) for day in batch.dates))
            )

    return carry_on


def _read(batch: Batch) -> Batch:
    inputs = batch.run.inputs
    return batch.each_day(
        DayStep(
            name=portfolio.READ_STEP,
            reads=(),
            writes=(*portfolio.INPUT_TABLES, INPUTS, RUN_ALERTS),
            compute=lambda day: inputs.portfolio.tables(
                day, inputs.curves, lambda: inputs.volatilities_from(batch.dates[0])
            ),
        )
    )


_read.__name__ = _read.__qualname__ = portfolio.READ_STEP
_READ = _withholding_only_the_portfolio(portfolio.READ_STEP, batch_step(_read))
_VALUE = _withholding_only_the_portfolio(portfolio.VALUE_STEP, task_of(VALUE_PORTFOLIO))


def read_portfolio(batch: Batch) -> Batch:
    """Stage each date's positions and their market data. A run that has nothing to read starts no task."""
    inputs = batch.run.inputs.portfolio
    return _READ(batch) if inputs.is_in_use or inputs.curves.roles else batch


def value_portfolio(batch: Batch) -> Batch:
    return _VALUE(batch) if batch.stage.only((portfolio.CONTRACTS, portfolio.TRADES)).files else batch
