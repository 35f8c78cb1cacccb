"""Alerts. Those that compare dates are computed when queried."""

from warehouse.schema.columns import FUND_ID, PRODUCT_ID, Table, Unit, integer, number, text
from warehouse.schema.savings import MARKET_CLASS

INPUT_DOUBT = "input_doubt"
_NO_FIGURE = "if the alert has no figure"

RISK_CLASSES_TO_SHOW = Table(
    "risk_classes_to_show",
    "The four-month rule: the class held on most stored days of the last four months, the higher in a tie",
    key=(PRODUCT_ID, FUND_ID),
    values=(
        MARKET_CLASS,
        integer("market_risk_class_to_show", "The market class under the rule"),
        integer("summary_risk_indicator_to_show", "The summary indicator that follows from it"),
        integer("days_observed", "The stored days in those four months"),
    ),
)

_SUBJECT = (
    PRODUCT_ID.or_null("for an alert on the market"),
    FUND_ID.or_null("unless the alert is on one fund"),
    text("message", "What happened"),
)
_DETAILS = (
    text("severity", "warning, which makes `floorline status` fail; or notice"),
    number("value", "The figure that raised the alert", Unit.VARIES).or_null(_NO_FIGURE),
    number("threshold", "The limit or baseline that it is held against", Unit.VARIES).or_null(_NO_FIGURE),
)

RUN_ALERTS = Table(
    "run_alerts",
    "The alerts that the run itself raised. `alerts` holds them too",
    key=(
        text(
            "alert",
            "absurd_rates, fit_too_short, borrowing, ignored_setting, input_doubt, black_off_swap_curve, "
            "squeezed_strip, short_strip, no_smile or dropped_slices",
        ),
        *_SUBJECT,
    ),
    values=_DETAILS,
)

ALERTS = Table(
    "alerts",
    "What needs a person's attention",
    key=(
        text(
            "alert",
            "stale_volatilities, estimated_volatilities, poor_fit, parameter_at_bound, uninformative_checks, "
            "curve_jump, premium_jump, model_jump, near_class_boundary, four_month_rule, kid_review, "
            "kid_baseline_missing, or one of `run_alerts`",
        ),
        *_SUBJECT,
    ),
    values=_DETAILS,
)
