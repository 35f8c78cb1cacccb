"""The steps that fetch the curves of a run once, and record each date's curve and volatilities."""

from datetime import date

from tasks.day_step import DayStep
from tasks.market.rows import curve_tables, volatility_tables
from tasks.preflight import LATEST_DATE
from tasks.products.families import needs_on
from tasks.steps.batch import Batch, Run, batch_step, step
from tasks.steps.run_log import log
from warehouse.schema import CURVE_TABLES
from warehouse.schema.catalogue import PRODUCTS
from warehouse.schema.market import SWAPTION_CUBE, SWAPTION_QUOTES, ZERO_CURVE
from warehouse.schema.monitoring import RUN_ALERTS
from warehouse.schema.provenance import INPUTS


@step
def fetch_curves(run: Run, first: date | None, last: date | None) -> tuple[date, ...]:
    """The dates from `first` to `last` that have a curve. With no `first`, the newest; with no `last`, all."""
    last = last or (LATEST_DATE if run.settings.curve.path else date.today())
    history = run.inputs.fetch_curves(first, last)
    dates = history.between(first, last) if first else history.between(date.min, last)[-1:]
    if not dates:
        raise history.nothing_for(first or last, last)
    for day in sorted(history.faults.keys() - set(dates))[-5:]:
        log.warning("The history leaves out %s. %s", day, history.faults[day])
    return tuple(dates)


@batch_step
def record_curves(batch: Batch) -> Batch:
    return batch.each_day(
        DayStep(
            name="record_curves",
            reads=(),
            writes=(*CURVE_TABLES, ZERO_CURVE, INPUTS, RUN_ALERTS),
            compute=lambda day: curve_tables(day, batch.run.inputs.curves),
        )
    )


@batch_step
def fetch_volatilities(batch: Batch) -> Batch:
    finder = batch.run.inputs.volatilities_from(batch.dates[0])
    return batch.each_day(
        DayStep(
            name="fetch_volatilities",
            reads=(PRODUCTS,),
            writes=(SWAPTION_QUOTES, SWAPTION_CUBE, INPUTS, RUN_ALERTS),
            compute=lambda day: volatility_tables(
                day, finder, needs_on(day).values(), has_portfolio=batch.run.inputs.portfolio.is_in_use
            ),
        )
    )
