"""The steps that compute a date's figures from its inputs alone. They do not depend on Prefect."""

from tasks.day_step import DayStep
from tasks.model.calibration import calibration_tables
from tasks.model.scenarios import scenario_tables
from tasks.portfolio.rows import VALUE_PORTFOLIO
from tasks.products.families import FAMILIES, needs_on
from warehouse.schema import MARKET_TABLES, model
from warehouse.schema.catalogue import PRODUCTS
from warehouse.schema.monitoring import CASH_GROWTH, RUN_ALERTS

CALIBRATE = DayStep(
    name="calibrate",
    reads=(*MARKET_TABLES, PRODUCTS),
    writes=(model.CALIBRATIONS, model.SWAPTION_FIT, model.RISK_PREMIUMS, CASH_GROWTH),
    compute=lambda day: calibration_tables(day, needs_on(day)),
)
GENERATE_SCENARIOS = DayStep(
    name="generate_scenarios",
    reads=(*MARKET_TABLES, PRODUCTS),
    writes=(model.SCENARIO_CHECKS, model.SCENARIO_SUMMARY, model.SCENARIO_PATHS, RUN_ALERTS),
    compute=lambda day: scenario_tables(day, needs_on(day)),
)
PRICE_PRODUCTS = tuple(step for family in FAMILIES for step in family.steps)
FIGURE_STEPS = (CALIBRATE, GENERATE_SCENARIOS, *PRICE_PRODUCTS, VALUE_PORTFOLIO)
