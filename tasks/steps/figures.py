"""The steps that compute figures from the staged inputs alone."""

from tasks.day_step import DayStep
from tasks.model.calibration import calibration_tables
from tasks.model.scenarios import scenario_tables
from tasks.products.families import FAMILIES, needs_on
from tasks.steps.batch import task_of
from warehouse.schema import CURVE_TABLES, MARKET_TABLES, model
from warehouse.schema.catalogue import PRODUCTS
from warehouse.schema.market import SWAPTION_QUOTES
from warehouse.schema.monitoring import RUN_ALERTS

calibrate = task_of(
    DayStep(
        name="calibrate",
        reads=(*CURVE_TABLES, SWAPTION_QUOTES, PRODUCTS),
        writes=(model.CALIBRATIONS, model.SWAPTION_FIT, model.RISK_PREMIUMS),
        compute=lambda day: calibration_tables(day, needs_on(day)),
    )
)
generate_scenarios = task_of(
    DayStep(
        name="generate_scenarios",
        reads=(*MARKET_TABLES, PRODUCTS),
        writes=(model.SCENARIO_CHECKS, model.SCENARIO_SUMMARY, model.SCENARIO_PATHS, RUN_ALERTS),
        compute=lambda day: scenario_tables(day, needs_on(day)),
    )
)
PRODUCT_STEPS = [task_of(step) for family in FAMILIES for step in family.steps]
