"""The catalogue entry of a premium guarantee: its keys, and the rules between them."""

import math
from collections.abc import Iterator
from dataclasses import fields
from typing import Annotated, Any, Literal

from pydantic import Field, PlainSerializer, PlainValidator

from pricing.guarantee.cash_flows import CashFlows
from pricing.guarantee.contract import PremiumGuarantee
from pricing.life.pension import PensionScheme
from pricing.problems import Code, Message, Problem, Setting
from tasks.config.fields import (
    OMITTED_IF_UNSET,
    DistinctList,
    InvalidValue,
    NotNegative,
    Positive,
    Rate,
    Share,
    decimal_in,
)
from tasks.config.file_formats import InputFile
from tasks.config.model_settings import Calibrations
from tasks.needs import Needs
from tasks.products.entry import ProductEntry

MOST_CELLS = 10_000
SCHEME_KEYS = tuple(field.name for field in fields(PensionScheme))


def _reference_term(value: Any) -> Any:
    if value == "duration":
        return value
    if type(value) in (int, float) and 1 <= value <= 100:
        return float(value)
    remedy = Message(
        "Give a number of years in that range, or ",
        Setting("reference_term", "duration"),
        " for the duration of the benefits",
    )
    raise InvalidValue(f"{value!r} is not a term from 1 to 100 years", remedy)


class GuaranteeEntry(ProductEntry):
    """A premium guarantee, with its grid of floors and caps. docs/catalogue.md describes each key."""

    kind: Literal["premium_guarantee"]
    cash_flows: InputFile | None = None
    participants: InputFile | None = None
    mortality: InputFile | None = None

    floors: DistinctList[Annotated[float, decimal_in(-0.2, 0.2, or_exactly=-math.inf)]]
    caps: DistinctList[Annotated[float, decimal_in(-0.2, 0.2, or_exactly=math.inf)]] = [math.inf]
    payments_per_year: DistinctList[Literal[1, 2, 4, 12]] = [1]
    years: Annotated[int, Field(ge=1, le=30)] = PremiumGuarantee.years
    premium_growth: Rate = PremiumGuarantee.premium_growth
    basis: Literal["reference", "curve"] = PremiumGuarantee.basis
    reference_term: Annotated[
        float | Literal["duration"], PlainValidator(_reference_term), PlainSerializer(lambda term: term)
    ] = PremiumGuarantee.reference_term
    spread: Annotated[float, decimal_in(-0.03, 0.03)] = PremiumGuarantee.spread

    accrual_rate: Annotated[float, decimal_in(0.0001, 0.1)] = PensionScheme.accrual_rate
    offset: NotNegative = PensionScheme.offset
    retirement_age: Annotated[int, Field(ge=50, le=80)] = PensionScheme.retirement_age
    partner_pension: Share = PensionScheme.partner_pension
    partner_probability: Share = PensionScheme.partner_probability
    age_difference: Annotated[int, Field(ge=-10, le=10)] = PensionScheme.age_difference
    orphan_pension: Share = PensionScheme.orphan_pension
    holiday_pay: Annotated[Annotated[float, decimal_in(0, 0.5)] | None, OMITTED_IF_UNSET] = None
    salary_cap: Annotated[Positive | None, OMITTED_IF_UNSET] = None

    def problems(self) -> Iterator[Problem]:
        members, cash_flows = Setting("participants"), Setting("cash_flows")
        if self.cash_flows is None and self.participants is None:
            yield Problem.of_field(
                Code.MISSING,
                "participants",
                "the guarantee has neither a member file nor a file of cash flows",
                Message("Give the member file in ", members, ", or the expected benefits in ", cash_flows),
            )
        elif self.cash_flows and self.participants:
            yield Problem.of_field(
                Code.CONFLICT,
                "cash_flows",
                "the guarantee has both a member file and a file of cash flows, and can use only one",
                Message("Remove either ", members, " or ", cash_flows),
            )
        elif self.cash_flows:
            for key in sorted(self.model_fields_set & {*SCHEME_KEYS, "mortality"}):
                yield Problem.of_field(
                    Code.CONFLICT,
                    key,
                    Message(
                        "this applies only to a member file, and has no effect on the amounts in ", cash_flows
                    ),
                    Message("Remove ", Setting(key)),
                )
        elif self.salary_cap and self.salary_cap <= self.offset:
            yield Problem.of_field(
                Code.CONFLICT,
                "salary_cap",
                f"the salary cap of {self.salary_cap:g} is not above the offset of {self.offset:g}, so nobody accrues",
                "Give the cap as a yearly full-time salary in euros, before the offset is subtracted",
            )
        if (cap := min(self.caps)) < min(self.floors):
            yield Problem.of_field(
                Code.CONFLICT,
                "caps",
                f"the cap {cap:g} is below every floor",
                f"Raise that cap to at least {min(self.floors):g}, or add a floor of at most {cap:g}",
            )
        elif (floor := max(self.floors)) > max(self.caps):
            yield Problem.of_field(
                Code.CONFLICT,
                "floors",
                f"the floor {floor:g} is above every cap",
                f"Lower that floor to at most {max(self.caps):g}, or add a cap of at least {floor:g}",
            )
        if (cells := len(self.floors) * len(self.caps) * len(self.payments_per_year)) > MOST_CELLS:
            yield Problem.of_field(
                Code.INVALID,
                "floors",
                f"there are {cells:,} combinations of floor, cap and frequency, and the limit is {MOST_CELLS:,}",
                "List fewer floors or caps",
            )

    def needs(self, models: Calibrations) -> Needs:
        return Needs({"guarantee": self.years})

    def scheme(self) -> PensionScheme:
        return PensionScheme(**self.model_dump(include=set(SCHEME_KEYS)))

    def guarantee(self, cash_flows: CashFlows) -> PremiumGuarantee:
        return PremiumGuarantee(
            cash_flows=cash_flows,
            floors=tuple(self.floors),
            caps=tuple(self.caps),
            payments_per_year=tuple(self.payments_per_year),
            years=self.years,
            premium_growth=self.premium_growth,
            basis=self.basis,
            reference_term=self.reference_term,
            spread=self.spread,
        )
