"""The guarantee's place in the pipeline."""

from tasks.day_step import DayStep
from tasks.products.family import Family
from tasks.products.guarantee.entry import GuaranteeEntry
from tasks.products.guarantee.inputs import input_rows
from tasks.products.guarantee.rows import guarantee_tables
from warehouse.schema import MARKET_TABLES
from warehouse.schema.catalogue import CASH_FLOWS, PRODUCTS
from warehouse.schema.guarantees import (
    PREMIUM_GRID,
    PREMIUM_KEY_RATES,
    PREMIUM_QUOTE_SENSITIVITIES,
    PREMIUM_SHIFTS,
    SMILE_FIT,
    VOLATILITY_SCALES,
)
from warehouse.schema.model import SCENARIO_CHECKS
from warehouse.schema.monitoring import RUN_ALERTS

PRICE_PREMIUM_GRID = DayStep(
    name="price_premium_grid",
    reads=(*MARKET_TABLES, PRODUCTS, CASH_FLOWS),
    writes=(
        PREMIUM_GRID,
        PREMIUM_KEY_RATES,
        PREMIUM_QUOTE_SENSITIVITIES,
        PREMIUM_SHIFTS,
        SMILE_FIT,
        VOLATILITY_SCALES,
        SCENARIO_CHECKS,
        RUN_ALERTS,
    ),
    compute=guarantee_tables,
)
GUARANTEES = Family(entry=GuaranteeEntry, input_rows=input_rows, steps=(PRICE_PREMIUM_GRID,))
