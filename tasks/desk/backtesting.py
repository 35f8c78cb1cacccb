"""Selling and hedging one guarantee through the stored days."""

from collections import Counter
from dataclasses import dataclass
from datetime import date
from functools import cache

from pricing.errors import PricingError
from pricing.guarantee.backtest import LIMITS, Past, sell_monthly, summary
from pricing.guarantee.contract import PremiumGuarantee
from pricing.guarantee.hedge import require_one_cell_to_hedge
from pricing.guarantee.valuation import Valuation
from tasks.desk.stored_days import StoredDays
from tasks.errors import NoMarketData
from tasks.products.guarantee.hedge_rows import sale_rows
from tasks.products.guarantee.valuation import valuation_on
from warehouse.schema.columns import Row


@dataclass(frozen=True)
class BacktestResults:
    """Results are shares of the billed premiums' value. `volatility_sources` counts the months by their model's."""

    summary: list[Row]
    sales: list[Row]
    volatility_sources: dict[str, int]
    leaves_out: tuple[str, ...]
    warnings: list[str]


def backtest(days: StoredDays, guarantee: PremiumGuarantee, first: date, last: date) -> BacktestResults:
    """Each month's model is the one stored for its first day."""
    require_one_cell_to_hedge(guarantee)
    sources: dict[date, str] = {}

    @cache
    def valued(sold: PremiumGuarantee, when: date) -> Valuation:
        if "guarantee" not in (day := days.on(when)).calibrations:
            raise PricingError(f"{when} has no guarantee model")
        sources[when] = day.volatility_source("guarantee")
        return valuation_on(day, sold)

    past = Past(days.dates, cache(lambda when: days.on(when).curve), valued)
    try:
        sales, warnings = sell_monthly(guarantee, past, first, last)
    except PricingError as error:
        raise NoMarketData(
            f"There is no back-test: {error}. Store the days with `floorline backfill`."
        ) from None
    return BacktestResults(
        summary(sales), sale_rows(sales), dict(Counter(sources.values())), LIMITS, warnings
    )
