"""Pricing one date in memory, by the same steps as a run, to learn whether a run would succeed. Nothing is stored."""

from collections import defaultdict
from datetime import date

from tasks.config.settings import Settings
from tasks.day import Day
from tasks.day_step import Tables
from tasks.figure_steps import FIGURE_STEPS
from tasks.market.curve_history import CurveHistory
from tasks.market.rows import curve_tables, volatility_tables
from tasks.market.volatilities import VolatilityFinder
from tasks.portfolio.inputs import PortfolioInputs
from tasks.products.families import needs_on
from tasks.products.files import InputFiles
from tasks.products.listing import catalogue_rows
from warehouse.schema import INPUT_TABLES, MARKET_TABLES
from warehouse.schema.columns import Row, Table
from warehouse.storage.parquet import to_arrow


def price_on_trial(
    settings: Settings,
    when: date,
    history: CurveHistory,
    finder: VolatilityFinder,
    files: InputFiles,
    portfolio: PortfolioInputs,
) -> None:
    """Raise the error that would withhold the date `when` or its portfolio, if there is one."""
    rows: dict[Table, list[Row]] = defaultdict(list)
    day = Day(when, settings.without_kept_paths(), rows.__getitem__)

    def stage(tables: Tables) -> None:
        for table, found in tables.items():
            checked = to_arrow(table, found)
            if table in (*INPUT_TABLES, *MARKET_TABLES):
                rows[table] += checked.to_pylist()

    stage(curve_tables(day, history))
    stage(catalogue_rows(files, when))
    stage(volatility_tables(day, finder, needs_on(day).values(), has_portfolio=portfolio.is_in_use))
    if portfolio.is_local:
        stage(portfolio.tables(day, history, lambda: finder))
    for step in FIGURE_STEPS:
        stage(step.on(day))
