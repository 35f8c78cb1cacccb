"""The step that records the catalogue as it stands on each date."""

from tasks.day_step import DayStep
from tasks.products.listing import catalogue_rows
from tasks.steps.batch import Batch, batch_step
from warehouse.schema import CATALOGUE_TABLES
from warehouse.schema.monitoring import RUN_ALERTS
from warehouse.schema.provenance import INPUTS


@batch_step
def read_catalogue(batch: Batch) -> Batch:
    files = batch.run.inputs.catalogue_files()
    return batch.each_day(
        DayStep(
            name="read_catalogue",
            reads=(),
            writes=(*CATALOGUE_TABLES, INPUTS, RUN_ALERTS),
            compute=lambda day: catalogue_rows(files, day.date),
        )
    )
