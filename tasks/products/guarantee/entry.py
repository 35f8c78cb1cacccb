"""A premium guarantee in the catalogue."""

import math
from collections.abc import Iterator
from dataclasses import fields
from typing import Annotated, Any, Literal

from pydantic import Field, PlainSerializer, PlainValidator

from pricing.guarantee.cash_flows import CashFlows
from pricing.guarantee.contract import PremiumGuarantee
from pricing.life.pension import PensionScheme
from pricing.problems import Code, Problem
from tasks.config.fields import DistinctList, InputFile, InvalidValue, NotNegative, Rate, Share, decimal_in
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
    raise InvalidValue(f"{value!r} is not a term", 'Write years from 1 to 100, or "duration"')


class GuaranteeEntry(ProductEntry):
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

    def problems(self) -> Iterator[Problem]:
        if (self.cash_flows is None) == (self.participants is None):
            yield Problem.of_field(
                Code.CONFLICT,
                "cash_flows",
                "exactly one of cash_flows and participants is needed",
                "Name one file",
            )
        elif self.cash_flows:
            for key in sorted(self.model_fields_set & {*SCHEME_KEYS, "mortality"}):
                yield Problem.of_field(
                    Code.CONFLICT, key, "this applies to participants, not to given cash flows", "Remove it"
                )
        if min(self.caps) < min(self.floors):
            yield Problem.of_field(
                Code.CONFLICT,
                "caps",
                f"the cap {min(self.caps):g} is below every floor",
                "Raise it, or add a lower floor",
            )
        elif max(self.floors) > max(self.caps):
            yield Problem.of_field(
                Code.CONFLICT,
                "floors",
                f"the floor {max(self.floors):g} is above every cap",
                "Lower it, or add a higher cap",
            )
        if (cells := len(self.floors) * len(self.caps) * len(self.payments_per_year)) > MOST_CELLS:
            yield Problem.of_field(
                Code.CONFLICT,
                "floors",
                f"the grid has {cells:,} cells, and the limit is {MOST_CELLS:,}",
                "List fewer bounds",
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
