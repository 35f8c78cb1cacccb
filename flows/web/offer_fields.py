"""The fields of the forms that make, reprice and accept an offer. A term's field has the name of its catalogue key."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from flows.web.forms import FormField
from flows.web.typed import typed_date, typed_euros, typed_number, typed_rate, typed_whole_number
from pricing.portfolio.positions import BOUND_LIMITS, LOADING_LIMITS
from tasks.config.desk_settings import LARGEST_MARGIN
from tasks.desk.offers.document import KIND_NAMES
from tasks.desk.offers.drafting import MOST_ALTERNATIVES
from warehouse.presentation.formats import FREQUENCY_NAMES

_LARGEST_SALARY = 10_000_000


def _rate(name: str, label: str, low: float, high: float, hint: str = "") -> FormField:
    # In a share, even 0.7 is more likely to mean 70 % than 0.7 %.
    read = partial(typed_rate, low=low, high=high, doubtful_below=1.01 if high == 1 else 0.1)
    return FormField(name, label, read, "%", hint)


def _whole(name: str, label: str, low: int, high: int, unit: str = "years", hint: str = "") -> FormField:
    return FormField(name, label, partial(typed_whole_number, low=low, high=high), unit, hint)


def _choice(name: str, label: str, choices: dict[str, str], read: Callable[[str], object] = str) -> FormField:
    return FormField(name, label, read, choices=choices)


def _listed(text: str) -> list[str]:
    return list(dict.fromkeys(filter(None, map(str.strip, text.split(",")))))


def _reference_term(text: str) -> float | str:
    return "duration" if text.strip().lower() == "duration" else typed_number(text, 1, 60)


CLIENT = FormField("client", "Employer")
START = FormField("start", "Start", typed_date, hint="The date of the first bill.", input_type="date")
MARGIN = _rate("margin", "Margin", 0, LARGEST_MARGIN, "Added to the fair loading.")
SOURCE = _choice(
    "source",
    "The benefits come from",
    {"participants": "A member file", "cash_flows": "A cash flow file", "product": "The product's own group"},
)
UPLOAD = FormField("upload", "File")
PRODUCT = FormField("product", "Product", str, hint="Its terms apply where you leave a field empty.")

CONTRACT_TERMS = (
    _whole("years", "Term", 1, 30),
    _choice("payments_per_year", "Bills", {str(count): name for count, name in FREQUENCY_NAMES.items()}, int),
    _rate("premium_growth", "Yearly growth", -0.1, 0.2),
)
# These set the level of every bill, as the margin does, so they are for the role desk too.
TARIFF_TERMS = (
    FormField(
        "reference_term", "Reference term", _reference_term, "years", "The maturity of the tariff rate."
    ),
    _rate("spread", "Spread", -0.03, 0.03, "Comes off the market rate."),
)
SCHEME_TERMS = (
    _rate("accrual_rate", "Accrual rate", 0.0001, 0.1),
    FormField(
        "offset",
        "Offset (franchise)",
        partial(typed_euros, low=1000, high=_LARGEST_SALARY, or_zero=True),
        "€",
    ),
    _whole("retirement_age", "Retirement age", 50, 80),
    _rate("holiday_pay", "Holiday pay on top", 0, 0.5),
    FormField("salary_cap", "Salary cap", partial(typed_euros, low=1000, high=_LARGEST_SALARY), "€"),
    _rate("partner_pension", "Partner's pension", 0, 1),
    _rate("partner_probability", "Members with a partner", 0, 1),
    _whole("age_difference", "Man is older by", -10, 10),
    _rate("orphan_pension", "Orphan's surcharge", 0, 1),
)
FORMAT_FIELDS = (
    FormField("sheet", "Sheet"),
    _whole("header_row", "Row of the headings", 0, 100, "", "0 if there are none."),
    _choice(
        "date_order",
        "Dates",
        {"day_first": "Day first", "month_first": "Month first"},
    ),
    _choice("decimal", "Decimal mark", {".": "Point (1,234.50)", ",": "Comma (1.234,50)"}),
    _choice("hidden_rows", "Hidden rows", {"include": "Include them", "skip": "Skip them"}),
    FormField("ignore", "Ignore", _listed, hint="Columns or words, with commas between."),
    FormField("encoding", "Text encoding", hint="Such as cp1250."),
    FormField("footer", "First word of a footer"),
    _whole("last_row", "Last row", 1, 1_000_000, ""),
)
MEMBER_FORMAT_FIELDS = (
    _choice(
        "salary_period",
        "Salaries are per",
        {"year": "Year", "month": "Month", "four_weeks": "Four weeks", "week": "Week"},
    ),
    FormField(
        "active_statuses",
        "Active statuses",
        _listed,
        hint="Those that accrue a pension, with commas between.",
    ),
)
IGNORED = "ignore"
COLUMN_NAMES = {
    "participants": {
        "birth_date": "Date of birth",
        "age": "Age",
        "sex": "Sex",
        "salary": "Full-time salary",
        "actual_salary": "Part-time salary",
        "part_time": "Part-time factor",
        "pay_period": "Pay period",
        "currency": "Currency",
        "status": "Status",
        "start_date": "Start date",
        "exit_date": "Exit date",
        "id": "Member number",
        "valid_from": "Row valid from",
        "count": "Number of members",
    },
    "cash_flows": {"year": "Year", "amount": "Amount"},
}
COLUMNS = FormField("columns", "Columns", choices=COLUMN_NAMES["participants"] | COLUMN_NAMES["cash_flows"])


class AlternativeFields(NamedTuple):
    """The fields of one alternative. Their names are those that the service gives to their problems."""

    kind: FormField
    floor: FormField
    cap: FormField
    budget: FormField


ALTERNATIVES = tuple(
    AlternativeFields(
        _choice(f"alternatives.{number}.kind", "Kind", KIND_NAMES),
        _rate(f"alternatives.{number}.floor", "Floor", *BOUND_LIMITS),
        _rate(f"alternatives.{number}.cap", "Cap", *BOUND_LIMITS),
        _rate(f"alternatives.{number}.budget", "Budget", *LOADING_LIMITS),
    )
    for number in range(1, MOST_ALTERNATIVES + 1)
)

ALTERNATIVE = _whole("alternative", "Chosen alternative", 1, MOST_ALTERNATIVES, "")
SIGNED = FormField("signed", "Signed on", typed_date, input_type="date")
OVERRIDE = FormField("override", "Reason for accepting it", hint="The reason is stored with your name.")
