"""Tables of the calibrated model and its scenarios."""

from warehouse.schema.columns import (
    VOLATILITY_SOURCE,
    Table,
    Unit,
    flag,
    integer,
    number,
    standard_error,
    text,
)
from warehouse.schema.market import SWAPTION, VOLATILITY_DATE

_CALIBRATION = text(
    "calibration",
    "guarantee, which prices premium guarantees; savings, if set, for the PRIIPs figures; or surface, for all else",
)
_SCENARIO_MODEL = text(
    "calibration",
    "The model: surface, but for real-world rows savings where that is set, as for the KID figures",
).added()
_MEASURE = text("measure", "risk_neutral or real_world")
_YEAR = integer("year", "Time from the valuation date", Unit.YEARS)
_FIXED = "for fixed parameters"
_MEAN = number("mean", "The mean over paths", Unit.VARIES)

CALIBRATIONS = Table(
    "calibrations",
    "The G2++ parameters",
    key=(_CALIBRATION,),
    values=(
        number("a", "Mean reversion of x, which in a global fit is the faster factor", Unit.RATE),
        number("b", "Mean reversion of y", Unit.RATE),
        number("sigma", "Volatility of x", Unit.VOLATILITY),
        number("eta", "Volatility of y", Unit.VOLATILITY),
        number("rho", "Correlation of the factors' shocks", Unit.NUMBER),
        number(
            "rmse_bp",
            "Root mean square error in normal volatility, over cells with full weight",
            Unit.BASIS_POINTS,
        ).or_null(f"{_FIXED}, and for an estimate, since a fit to that says nothing about the market"),
        VOLATILITY_SOURCE,
        VOLATILITY_DATE.or_null(_FIXED),
        text("flags", "Active bounds, unidentified, not_converged and quotes_dropped, joined by commas"),
        text(
            "method", "global, steady, fixed, or strip: the base that `volatility_scales` then scales"
        ).added(),
    ),
)

SWAPTION_FIT = Table(
    "swaption_fit",
    "Market against model volatilities",
    key=(_CALIBRATION, *SWAPTION),
    values=(
        number("weight", "The cell's weight in the squared error", Unit.NUMBER),
        number("market_normal_vol", "The normal volatility that was fitted to", Unit.VOLATILITY),
        number("model_normal_vol", "The normal volatility of the model's exact price", Unit.VOLATILITY),
    ),
)

RISK_PREMIUMS = Table(
    "risk_premiums",
    "The real-world parameters, as set or as solved from forecasts",
    key=(),
    values=(
        number("d_x", "The level that x reverts to", Unit.RATE),
        number("d_y", "The level that y reverts to", Unit.RATE),
        number("equity_risk_premium", "Equity's expected return above the short rate", Unit.RATE),
        number("equity_volatility", "The volatility that earns that premium", Unit.VOLATILITY),
        *(
            column.or_null("with one stage").added()
            for column in (
                integer("later_after_months", "The last month of the first stage"),
                number("later_d_x", "d_x after that month", Unit.RATE),
                number("later_d_y", "d_y after that month", Unit.RATE),
            )
        ),
    ),
)

SCENARIO_SUMMARY = Table(
    "scenario_summary",
    "The distribution of the scenarios, by year",
    key=(_MEASURE, text("variable", "A column of `scenario_paths`, whose unit it has"), _YEAR),
    values=(
        _MEAN,
        standard_error(_MEAN, "standard_error"),
        *(
            number(f"p{level:02}", f"The {level} % quantile", Unit.VARIES)
            for level in (1, 5, 25, 50, 75, 95, 99)
        ),
        _SCENARIO_MODEL,
    ),
)

SCENARIO_PATHS = Table(
    "scenario_paths",
    "Yearly values of the first `keep_paths` paths. Backfills keep none",
    key=(_MEASURE, integer("path", "From 1; paths 1 and 2 are an antithetic pair, as are 3 and 4"), _YEAR),
    values=(
        number("short_rate", "The instantaneous rate", Unit.RATE),
        number("zero_rate_10y", "The continuous 10-year zero rate", Unit.RATE),
        number("equity", "A total return index that starts at 1", Unit.NUMBER),
        number("deflator", "The path's discount factor", Unit.NUMBER).or_null("for real-world paths"),
        _SCENARIO_MODEL,
    ),
)

SCENARIO_CHECKS = Table(
    "scenario_checks",
    "Tests of the scenarios against the model's formulas. A day that fails one is not published",
    key=(
        _CALIBRATION,
        text(
            "test",
            "deflator, deflated_bond, deflated_equity, variance_x, variance_y, variance_rate_integral, "
            "correlation, swaption or premium_loading",
        ),
        text("detail", "The swaption's tenor, or the guarantee's cell"),
        number("horizon_years", "The time that is tested", Unit.YEARS),
    ),
    values=(
        number("expected", "The formula's value", Unit.VARIES),
        number("observed", "The simulated value", Unit.VARIES),
        number("standard_error", "Sampling error of observed", Unit.VARIES),
        number(
            "tolerance", "The largest difference that passes, allowing for the number of tests", Unit.VARIES
        ),
        flag("passed", "Whether the difference is within the tolerance"),
        flag(
            "uninformative", "Whether this is a martingale test with a tolerance over half its expected value"
        ).added(),
    ),
)
