"""Alerts. Those that compare dates are computed when queried."""

from warehouse.schema.columns import FUND_ID, PRODUCT_ID, Table, Unit, day, integer, number, text
from warehouse.schema.savings import MARKET_CLASS

INPUT_DOUBT = "input_doubt"
CASH_GROWTH_YEARS = 20
_NO_FIGURE = "if the alert has no figure"

RISK_CLASSES_TO_SHOW = Table(
    "risk_classes_to_show",
    "The risk classes that a KID shows. Under the four-month rule, that is the class held on most stored days of "
    "the last four months, and the higher class in a tie. The count starts anew when the product, its fund or its "
    "cover fund is defined anew",
    key=(PRODUCT_ID, FUND_ID),
    values=(
        MARKET_CLASS,
        integer("market_risk_class_to_show", "The market risk class under the four-month rule"),
        integer("summary_risk_indicator_to_show", "The summary risk indicator that follows from that class"),
        integer("days_observed", "The number of stored days in the last four months, from redefined_on"),
        day(
            "redefined_on",
            "The newest stored date on which the product, its fund or its cover fund had new terms",
        )
        .or_null("if they have never changed")
        .added(),
    ),
)

CASH_GROWTH = Table(
    "cash_growth",
    "The effect of each model on the return on cash. The alert model_jump compares it between dates",
    key=(text("measure", "risk_neutral or real_world"),),
    values=(
        number(
            "log_growth",
            f"The log of the median gross return on cash over {CASH_GROWTH_YEARS} years, relative to the return that "
            "the curve implies",
            Unit.NUMBER,
        ),
    ),
)

_SUBJECT = (
    PRODUCT_ID.or_null("for an alert on the market"),
    FUND_ID.or_null("unless the alert is on one fund"),
    text("message", "What happened"),
)
_DETAILS = (
    text("severity", "warning or notice. A warning makes `floorline status` fail"),
    number("value", "The figure that raised the alert", Unit.VARIES).or_null(_NO_FIGURE),
    number("threshold", "The limit or baseline with which that figure is compared", Unit.VARIES).or_null(
        _NO_FIGURE
    ),
)

RUN_ALERTS = Table(
    "run_alerts",
    "The alerts that were raised while the date was priced. The view `alerts` includes them",
    key=(
        text(
            "alert",
            "The alert's code: absurd_rates, below_ept_class, beyond_last_quote, black_off_swap_curve, borrowing, "
            "curve_basis, dropped_slices, estimated_fixings, example_mortality, extrapolation_changes, fit_too_short, "
            "fixed_parameters, floor_far_above_market, guarantee_not_paid_for, hedges_off_swap_curve, ignored_setting, "
            "input_doubt, large_result, net_risk, no_result, no_smile, no_volatilities, old_ept, outlying_quote, "
            "portfolio_input, portfolio_withheld, short_bootstrap, short_hedges, short_strip, solvency_curve, "
            "squeezed_strip, swaptions_expire, swaptions_without_smile, ufr_unknown, undisclosed_cost or "
            "volatile_bonds",
        ),
        *_SUBJECT,
    ),
    values=_DETAILS,
)

ALERTS = Table(
    "alerts",
    "Every warning and notice about a date",
    key=(
        text(
            "alert",
            "The alert's code: stale_volatilities, estimated_volatilities, poor_fit, parameter_at_bound, "
            "uninformative_checks, curve_jump, premium_jump, model_jump, near_class_boundary, four_month_rule, "
            "kid_review, kid_baseline_missing, or one of the codes in `run_alerts`",
        ),
        *_SUBJECT,
    ),
    values=_DETAILS,
)
