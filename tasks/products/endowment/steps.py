"""The endowment's place in the pipeline."""

from tasks.day_step import DayStep
from tasks.products.endowment.entry import EndowmentEntry
from tasks.products.endowment.inputs import input_rows
from tasks.products.endowment.rows import endowment_tables
from tasks.products.family import Family
from warehouse.schema import MARKET_TABLES
from warehouse.schema.catalogue import DEATH_RATES, PRODUCTS
from warehouse.schema.guarantees import PROFIT_SHARING

VALUE_ENDOWMENTS = DayStep(
    name="value_endowments",
    reads=(*MARKET_TABLES, PRODUCTS, DEATH_RATES),
    writes=(PROFIT_SHARING,),
    compute=endowment_tables,
)
ENDOWMENTS = Family(entry=EndowmentEntry, input_rows=input_rows, steps=(VALUE_ENDOWMENTS,))
