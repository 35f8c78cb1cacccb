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
    "The name of the calibration: guarantee (for premium guarantees), surface (for endowments and "
    "risk-neutral scenarios) or savings (for PRIIPs figures and real-world scenarios). If the settings have "
    "no savings calibration, surface takes its place",
)
_SCENARIO_MODEL = text(
    "calibration",
    "The calibration that generated the scenarios. Risk-neutral scenarios use surface. Real-world scenarios "
    "use savings if the settings have that calibration, and surface otherwise",
).added()
_MEASURE = text("measure", "The probability measure: risk_neutral or real_world")
_YEAR = integer("year", "The projection time, from the valuation date", Unit.YEARS)
_FIXED = "if the settings fix the parameters"
_MEAN = number("mean", "The mean of the variable over all paths", Unit.VARIES)

CALIBRATIONS = Table(
    "calibrations",
    "The parameters of the G2++ interest rate model, for each calibration. The short rate is the sum of two "
    "mean-reverting factors, x and y, and a deterministic term that fits the yield curve",
    key=(_CALIBRATION,),
    values=(
        number(
            "a",
            "The mean reversion of the factor x. With the method global, x is the factor that reverts faster",
            Unit.RATE,
        ),
        number("b", "The mean reversion of the factor y", Unit.RATE),
        number("sigma", "The volatility of the factor x", Unit.VOLATILITY),
        number("eta", "The volatility of the factor y", Unit.VOLATILITY),
        number("rho", "The correlation between the random shocks to x and y", Unit.NUMBER),
        number(
            "rmse_bp",
            "The root mean square difference between the model's and the market's normal volatilities, over "
            "the swaptions with the highest weight",
            Unit.BASIS_POINTS,
        ).or_null(f"{_FIXED} or the volatilities are a historical estimate"),
        VOLATILITY_SOURCE,
        VOLATILITY_DATE.or_null(_FIXED),
        text(
            "flags",
            "Remarks on the calibration, separated by commas, or empty if there are none: a parameter at a "
            "bound (such as rho_at_lower_bound), unidentified (a and b are within 10 % of each other), "
            "not_converged, and quotes_dropped (see dropped_reason in `swaption_quotes`)",
        ),
        text(
            "method",
            "The calibration method: global (least squares with a global search), steady (regularised least "
            "squares), strip (steady, followed by each guarantee's volatility multipliers in "
            "`volatility_scales`) or fixed (parameters from the settings)",
        ).added(),
    ),
)

SWAPTION_FIT = Table(
    "swaption_fit",
    "The market's and the model's volatility of each at-the-money swaption, for each calibration that is "
    "fitted",
    key=(_CALIBRATION, *SWAPTION),
    values=(
        number("weight", "The weight of this swaption's squared error in the calibration", Unit.NUMBER),
        number(
            "market_normal_vol",
            "The quoted or estimated normal volatility to which the model was calibrated",
            Unit.VOLATILITY,
        ),
        number(
            "model_normal_vol",
            "The normal volatility implied by the swaption's exact G2++ price, before any volatility "
            "multipliers",
            Unit.VOLATILITY,
        ),
    ),
)

RISK_PREMIUMS = Table(
    "risk_premiums",
    "The risk premiums that turn risk-neutral scenarios into real-world scenarios. They come from the "
    "settings, which either give d_x and d_y or give two rate forecasts from which these are solved",
    key=(),
    values=(
        number("d_x", "The long-run mean of the G2++ factor x in the real-world scenarios", Unit.RATE),
        number("d_y", "The long-run mean of the G2++ factor y in the real-world scenarios", Unit.RATE),
        number(
            "equity_risk_premium",
            "The expected return of the equity index in excess of the short rate",
            Unit.RATE,
        ),
        number(
            "equity_volatility",
            "The volatility of the equity index. A fund earns the equity risk premium in proportion to its "
            "own equity volatility",
            Unit.VOLATILITY,
        ),
        *(
            column.or_null("if the same d_x and d_y apply to the whole projection").added()
            for column in (
                integer("later_after_months", "The last month of the projection to which d_x and d_y apply"),
                number("later_d_x", "The value that replaces d_x after later_after_months", Unit.RATE),
                number("later_d_y", "The value that replaces d_y after later_after_months", Unit.RATE),
            )
        ),
    ),
)

SCENARIO_SUMMARY = Table(
    "scenario_summary",
    "The mean and the percentiles of each economic scenario variable, by projection year",
    key=(
        _MEASURE,
        text(
            "variable",
            "The variable: short_rate, zero_rate_10y, equity or deflator. Its definition and unit are those "
            "of the same column in `scenario_paths`",
        ),
        _YEAR,
    ),
    values=(
        _MEAN,
        standard_error(_MEAN, "standard_error"),
        *(
            number(f"p{level:02}", f"The {level} % quantile of the variable over all paths", Unit.VARIES)
            for level in (1, 5, 25, 50, 75, 95, 99)
        ),
        _SCENARIO_MODEL,
    ),
)

SCENARIO_PATHS = Table(
    "scenario_paths",
    "The yearly values of the first simulated paths. The setting `keep_paths` says how many paths are "
    "stored, and a backfill stores none",
    key=(
        _MEASURE,
        integer(
            "path",
            "The number of the path, counted from 1. Paths 1 and 2 are an antithetic pair, as are 3 and 4, "
            "and so on",
        ),
        _YEAR,
    ),
    values=(
        number("short_rate", "The instantaneous short rate", Unit.RATE),
        number("zero_rate_10y", "The 10-year zero rate, compounded continuously", Unit.RATE),
        number("equity", "An equity total return index that starts at 1", Unit.NUMBER),
        number(
            "deflator",
            "The stochastic discount factor from this year back to the valuation date",
            Unit.NUMBER,
        ).or_null("for real-world paths"),
        _SCENARIO_MODEL,
    ),
)

SCENARIO_CHECKS = Table(
    "scenario_checks",
    "Statistical tests that compare the simulated scenarios with the model's closed-form values. A date "
    "that fails a test is not published",
    key=(
        _CALIBRATION,
        text(
            "test",
            "The quantity tested. The martingale tests are deflator, deflated_bond and deflated_equity. The "
            "tests of moments are variance_x, variance_y, variance_rate_integral and correlation. The tests "
            "of prices are swaption and premium_loading",
        ),
        text(
            "detail",
            "The tenor for the test swaption, or the product, floor, cap and payment frequency for the test "
            "premium_loading. It is empty for other tests",
        ),
        number(
            "horizon_years",
            "The projection time that is tested. For a swaption it is the expiry, and for a guarantee the term",
            Unit.YEARS,
        ),
    ),
    values=(
        number("expected", "The closed-form value", Unit.VARIES),
        number("observed", "The simulated value", Unit.VARIES),
        number("standard_error", "The Monte Carlo standard error of the simulated value", Unit.VARIES),
        number(
            "tolerance",
            "The largest difference between observed and expected that passes. It includes a Bonferroni "
            "correction for the number of tests",
            Unit.VARIES,
        ),
        flag("passed", "Whether the difference between observed and expected is within the tolerance"),
        flag(
            "uninformative",
            "Whether this is a martingale test whose tolerance is more than half its expected value, so "
            "that a pass proves little",
        ).added(),
    ),
)
