"""Every table and view. Columns may be added, and older files then read as NULL; none may be changed."""

from dataclasses import replace

from warehouse.schema import (
    catalogue,
    guarantees,
    market,
    model,
    monitoring,
    offers,
    portfolio,
    provenance,
    savings,
)

RESULT_TABLES = (
    guarantees.PREMIUM_GRID,
    guarantees.PREMIUM_KEY_RATES,
    guarantees.PREMIUM_QUOTE_SENSITIVITIES,
    guarantees.PREMIUM_SHIFTS,
    guarantees.VOLATILITY_SCALES,
    guarantees.SMILE_FIT,
    guarantees.PROFIT_SHARING,
    savings.GUISE,
    savings.RISK_INDICATORS,
    savings.PERFORMANCE_SCENARIOS,
    savings.COSTS,
    savings.OPTION_RANGES,
    savings.COST_MAP,
    model.CALIBRATIONS,
    model.SWAPTION_FIT,
    model.RISK_PREMIUMS,
    model.SCENARIO_SUMMARY,
    model.SCENARIO_PATHS,
    model.SCENARIO_CHECKS,
    *portfolio.RESULT_TABLES,
)
CURVE_TABLES = (
    market.CURVES,
    market.CURVE_PARAMETERS,
    market.CURVE_NODES,
    market.CURVE_QUOTES,
    market.U_YIELD,
)
# The tables from which a date's market is built. The last two hold the warnings about its files.
MARKET_TABLES = (
    *CURVE_TABLES,
    market.SWAPTION_QUOTES,
    market.SWAPTION_CUBE,
    model.CALIBRATIONS,
    model.SWAPTION_FIT,
    model.RISK_PREMIUMS,
    provenance.INPUTS,
    monitoring.RUN_ALERTS,
)
# These came after the hashes of a run's inputs, and enter those only if they have rows.
LATER_FUND_TABLES = (catalogue.FUND_RISKS, catalogue.EPT_SCENARIOS, catalogue.PAST_PERFORMANCE)
FUND_TABLES = (
    catalogue.FUNDS,
    catalogue.FUND_MIXES,
    catalogue.FUND_PRICES,
    catalogue.COVER_FUNDS,
    catalogue.COVER_FUND_PAR_RATES,
    *LATER_FUND_TABLES,
)
CATALOGUE_TABLES = (catalogue.PRODUCTS, *FUND_TABLES, catalogue.CASH_FLOWS, catalogue.DEATH_RATES)
# With the settings, these are enough to compute the results again.
INPUT_TABLES = (
    *CURVE_TABLES,
    market.SWAPTION_QUOTES,
    market.SWAPTION_CUBE,
    *CATALOGUE_TABLES,
    *portfolio.INPUT_TABLES,
)

STORED_TABLES = (
    *RESULT_TABLES,
    market.ZERO_CURVE,
    *INPUT_TABLES,
    provenance.RUNS,
    provenance.INPUTS,
    provenance.ALERT_LIMITS,
    monitoring.RUN_ALERTS,
    monitoring.CASH_GROWTH,
)
# These views also depend on other dates, so closing a date stores their rows in a table of their own.
CLOSED_COPY_OF = {
    view: replace(view, name=f"closed_{view.name}")
    for view in (monitoring.RISK_CLASSES_TO_SHOW, monitoring.ALERTS, portfolio.RESULTS)
}
CLOSED_COPY_NAMES = frozenset(copy.name for copy in CLOSED_COPY_OF.values())
# Every table that has a folder of Parquet files.
FILED_TABLES = (*STORED_TABLES, *CLOSED_COPY_OF.values())
VIEWS = (
    *STORED_TABLES,
    monitoring.RISK_CLASSES_TO_SHOW,
    monitoring.ALERTS,
    portfolio.RESULTS,
    offers.OFFERS,
    offers.OFFER_CASH_FLOWS,
    provenance.COMMITS,
    provenance.FAILURES,
    provenance.CLOSINGS,
)
