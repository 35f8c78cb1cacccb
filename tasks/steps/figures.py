"""The Prefect tasks that compute figures from the staged inputs alone."""

from tasks.figure_steps import CALIBRATE, GENERATE_SCENARIOS, PRICE_PRODUCTS
from tasks.steps.batch import task_of

calibrate = task_of(CALIBRATE)
generate_scenarios = task_of(GENERATE_SCENARIOS)
PRODUCT_STEPS = [task_of(step) for step in PRICE_PRODUCTS]
