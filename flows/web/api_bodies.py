"""The JSON that the API takes. The catalogue's rules then check each term's range. No field can name a file."""

import datetime
import math
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, StrictBool, StrictFloat, StrictInt

from pricing.portfolio.positions import LOADING_LIMITS
from pricing.problems import Code, Problem
from tasks.config.fields import as_list
from tasks.desk.offers.drafting import MOST_ALTERNATIVES, AlternativeRequest
from tasks.desk.requests import Request
from tasks.desk.uploads import MOST_UPLOAD_ROWS, table_of_records
from tasks.errors import InputError

# Solving for a bound takes some thirty valuations, and is done for each cell.
MOST_CELLS_SERVED, MOST_CELLS_SOLVED = 400, 20
_Rate = Annotated[StrictFloat, Field(gt=-1, lt=1)]
_Budget = Annotated[StrictFloat, Field(ge=LOADING_LIMITS[0], le=LOADING_LIMITS[1])]
_Bounds = Annotated[list[StrictFloat | None], as_list, Field(min_length=1, max_length=MOST_CELLS_SERVED)]
_Frequency = Literal[1, 2, 4, 12]
_Text = Annotated[str, Field(max_length=1000)]
_Records = Annotated[list[dict[_Text, Any]], Field(min_length=1, max_length=MOST_UPLOAD_ROWS)]


def _by_year_as_records(value: Any) -> Any:
    return (
        [{"year": year, "amount": amount} for year, amount in value.items()]
        if isinstance(value, dict)
        else value
    )


class _Body(BaseModel):
    model_config = ConfigDict(extra="forbid")


class TermsBody(_Body):
    """A guarantee's benefits and terms. A term that is left out is the product's, or else the catalogue's default."""

    product: _Text | None = Field(None, description="A premium guarantee in the catalogue")
    cash_flows: (
        Annotated[
            _Records,
            BeforeValidator(
                _by_year_as_records, json_schema_input_type=dict[str, float] | list[dict[str, float]]
            ),
        ]
        | None
    ) = Field(None, description='Euros by year, as {"20": 1000} or as [{"year": 20, "amount": 1000}]')
    participants: _Records | None = Field(
        None,
        description='A member file\'s rows, such as [{"age": 40, "sex": "F", "salary": 52000}]. None is stored',
    )
    years: StrictInt | None = None
    premium_growth: StrictFloat | None = None
    basis: Literal["reference", "curve"] | None = None
    reference_term: StrictFloat | Literal["duration"] | None = None
    spread: StrictFloat | None = None
    accrual_rate: StrictFloat | None = None
    offset: StrictFloat | None = None
    retirement_age: StrictInt | None = None
    partner_pension: StrictFloat | None = None
    partner_probability: StrictFloat | None = None
    age_difference: StrictInt | None = None
    orphan_pension: StrictFloat | None = None
    holiday_pay: StrictFloat | None = None
    salary_cap: StrictFloat | None = None

    def request(self) -> Request:
        keys = {name: value for name in TermsBody.model_fields if (value := getattr(self, name)) is not None}
        for kind in ("participants", "cash_flows"):
            if kind in keys:
                keys[kind] = table_of_records(kind, keys[kind])
        if not keys.keys() & {"product", "participants", "cash_flows"}:
            reason, remedy = (
                "The guarantee's benefits are missing",
                'Give "product", "cash_flows" or "participants"',
            )
            raise InputError(Problem(Code.MISSING, "", "", reason, remedy, "product"))
        product = keys.pop("product", None)
        return Request(keys, product)


class QuoteBody(TermsBody):
    """Each pair of a floor and a cap is priced. Rates are decimals, and null is no bound."""

    floors: _Bounds | None = None
    caps: _Bounds | None = None
    payments_per_year: Annotated[list[_Frequency], as_list, Field(max_length=4)] | None = None
    budget: _Budget | None = Field(
        None, description="In place of floors: find the highest floor within this loading"
    )
    zero_cost: StrictBool = Field(
        False, description="In place of caps: find the cap that makes the loading zero"
    )
    date: datetime.date | None = Field(None, description="A stored date. The default is the newest")

    def request(self) -> Request:
        if self.budget is not None and (self.floors or self.zero_cost):
            field, reason = "budget", 'this finds the floor, so it does not go with "floors" or "zero_cost"'
        elif self.zero_cost and (self.caps or not (self.floors or self.product)):
            field, reason = (
                "zero_cost",
                'this finds the cap for given floors, so it needs "floors" and no "caps"',
            )
        elif not (self.floors or self.caps or self.product or self.budget is not None):
            field, reason = "floors", 'there is nothing to price without "floors", "caps" or "budget"'
        else:
            lists = {
                "floors": [-math.inf if each is None else each for each in self.floors or ()],
                "caps": [math.inf if each is None else each for each in self.caps or ()],
                "payments_per_year": self.payments_per_year,
            }
            return super().request().with_keys(**{key: values for key, values in lists.items() if values})
        raise InputError(Problem.of_field(Code.CONFLICT, field, reason, "Correct the request"))


class AlternativeBody(_Body):
    """A floor and a cap, or a budget with an optional cap, or a floor with zero_cost. Rates are decimals."""

    floor: _Rate | None = None
    cap: _Rate | None = None
    budget: _Budget | None = None
    zero_cost: StrictBool = False
    payments_per_year: _Frequency | None = None

    def request(self) -> AlternativeRequest:
        return AlternativeRequest(**vars(self))


class OfferBody(TermsBody):
    client: _Text = Field(description="The employer's name")
    start: datetime.date = Field(description="The date of the first bill")
    alternatives: list[AlternativeBody] = Field(min_length=1, max_length=MOST_ALTERNATIVES)
    margin: StrictFloat | None = Field(
        None, description="Only for the role desk. The default is in the settings"
    )


class RepricingBody(_Body):
    start: datetime.date | None = Field(None, description="A new date for the first bill")
    margin: StrictFloat | None = Field(None, description="Only for the role desk")


class AcceptanceBody(_Body):
    alternative: StrictInt | None = Field(None, description="From 1. Needed if the offer has several")
    signed: datetime.date | None = Field(
        None, description="From the market date to the start. The default is today"
    )
    override: _Text | None = Field(
        None, description="The desk's reason for accepting an offer that is not firm"
    )


class ErrorDetail(BaseModel):
    code: Code
    field: str
    message: str


class ErrorAnswer(BaseModel):
    """The answer to a request that is refused. Programs may rely on each code and field, but not on the message."""

    errors: list[ErrorDetail]
