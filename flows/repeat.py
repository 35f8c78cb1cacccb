"""The audit flow: compute a stored run again from its stored inputs, and compare. It publishes nothing."""

from datetime import date

from prefect import flow

from flows.pipeline import compute
from flows.runs import new_run
from pricing.errors import FloorlineError
from tasks.day import Day
from tasks.day_step import DayStep
from tasks.desk.comparison import Difference, compare
from tasks.desk.corrections import Corrections
from tasks.steps.run_log import log
from warehouse.presentation.formats import alert_line
from warehouse.schema import INPUT_TABLES, RESULT_TABLES, portfolio
from warehouse.schema.monitoring import RUN_ALERTS
from warehouse.storage.layout import DEFAULT_FOLDER, Warehouse
from warehouse.views.reader import reading


@flow(name="floorline-repeat", flow_run_name="{valuation_date}", persist_result=False)
def repeat(run_id: str, valuation_date: date, warehouse: str = DEFAULT_FOLDER) -> list[Difference]:
    with reading(Warehouse.at(warehouse)) as reader:
        stored = Day.stored(reader, valuation_date, run_id)
        with new_run("repeat", stored.settings, warehouse) as run:
            inputs = {table: stored.rows(table) for table in INPUT_TABLES}
            if any(row["alert"] == portfolio.WITHHELD for row in stored.rows(RUN_ALERTS)):
                inputs |= {table: [] for table in portfolio.INPUT_TABLES}
            restore = DayStep(name="restore", reads=(), writes=INPUT_TABLES, compute=lambda _: inputs)
            batch = compute(run.batch((valuation_date,)).each_day(restore))
            if batch.failures:
                raise FloorlineError(f"The run could not be repeated. {batch.failures[0].cause}")
            (again,) = batch.work.days()
            for line in dict.fromkeys(map(alert_line, again.rows(RUN_ALERTS))):
                log.warning("Warning: %s", line)
            corrections = Corrections(stored)
            for figures in corrections.changed(again):
                log.warning(
                    "Note: A correction has since changed %s. docs/upgrading.md explains it.", figures
                )
            return [
                compare(table, stored.rows(table), corrections.undone(table, again.rows(table)))
                for table in RESULT_TABLES
            ]
