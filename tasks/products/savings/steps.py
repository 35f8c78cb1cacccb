"""The savings products' place in the pipeline."""

from tasks.day_step import DayStep, Together
from tasks.products.family import Family
from tasks.products.savings.entry import SavingsEntry
from tasks.products.savings.guise_rows import guise_tables
from tasks.products.savings.inputs import input_rows
from tasks.products.savings.kid_rows import most_priips_dates, priips_tables
from warehouse.schema import FUND_TABLES, MARKET_TABLES
from warehouse.schema.catalogue import DEATH_RATES, PRODUCTS
from warehouse.schema.monitoring import RUN_ALERTS
from warehouse.schema.savings import (
    COST_MAP,
    COSTS,
    GUISE,
    OPTION_RANGES,
    PERFORMANCE_SCENARIOS,
    RISK_INDICATORS,
)

COMPUTE_GUISE = DayStep(
    name="compute_guise",
    reads=(*MARKET_TABLES, PRODUCTS, *FUND_TABLES, DEATH_RATES),
    writes=(GUISE,),
    compute=guise_tables,
)
COMPUTE_PRIIPS = DayStep(
    name="compute_priips",
    reads=(*MARKET_TABLES, PRODUCTS, *FUND_TABLES, DEATH_RATES),
    writes=(RISK_INDICATORS, PERFORMANCE_SCENARIOS, COSTS, OPTION_RANGES, COST_MAP, RUN_ALERTS),
    compute=Together(compute=priips_tables, most_dates=most_priips_dates),
)
SAVINGS = Family(entry=SavingsEntry, input_rows=input_rows, steps=(COMPUTE_GUISE, COMPUTE_PRIIPS))
