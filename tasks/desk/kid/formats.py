"""Formats numbers and dates for one language, with the rounding that is prescribed for a KID."""

import datetime
import re
from decimal import ROUND_HALF_UP, Decimal
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from pricing.problems import Code
from tasks.config.fields import InvalidValue, Label, Section

PLACEHOLDER = re.compile(r"\{(\w+)\}")
_NO_BREAK = "\u00a0"


def filled(text: str, **values: object) -> str:
    """`text` with its placeholders replaced, in one pass, so that a value's own braces stay."""
    return PLACEHOLDER.sub(lambda match: str(values.get(match[1], match[0])), text)


def payout_places(payout: float, minimum: float) -> int:
    """The decimals for a payout in euros: tens, unless that would take it below the minimum (annex IV, point 42)."""
    return 0 if round(payout, -1) < round(minimum) else -1


def _with_placeholders(*choices: str) -> Any:
    """A validator for a format that needs a placeholder from each choice, such as "day|dd", and allows no others."""

    def check(text: str) -> str:
        found, groups = set(PLACEHOLDER.findall(text)), [set(choice.split("|")) for choice in choices]
        if found - set().union(*groups) or not all(found & group for group in groups):
            wanted = ", and ".join(
                " or ".join(f"{{{name}}}" for name in choice.split("|")) for choice in choices
            )
            raise InvalidValue("this format lacks a placeholder, or has an unknown one", f"Use {wanted}")
        return text

    return AfterValidator(check)


class Formats(Section):
    """The section [formats] of a wording file."""

    decimal: Literal[".", ","]
    thousands: Literal[",", ".", " ", "\u00a0", "'", ""]
    amount: Annotated[str, _with_placeholders("number")]
    percent: Annotated[str, _with_placeholders("number")]
    range: Annotated[str, _with_placeholders("low", "high")]
    one_year: Label
    years: Annotated[str, _with_placeholders("number")]
    date: Annotated[str, _with_placeholders("day|dd", "month_name|mm", "year")]
    month_names: Annotated[list[Label], Field(min_length=12, max_length=12)]

    @model_validator(mode="after")
    def _marks_differ(self) -> Self:
        if self.decimal == self.thousands:
            raise InvalidValue(
                "`decimal` and `thousands` are the same mark",
                "Change one of the two",
                Code.CONFLICT,
                "thousands",
            )
        return self

    def number(self, value: float, places: int = 0) -> str:
        """`value` with `places` decimals, rounded half away from zero. A `places` of −1 rounds to tens."""
        # Twelve digits drop the binary noise that would decide a tie.
        rounded = Decimal(f"{value:.12g}").quantize(Decimal(1).scaleb(-places), ROUND_HALF_UP)
        digits = f"{abs(rounded):,.{max(places, 0)}f}".translate(
            {ord(","): self.thousands, ord("."): self.decimal}
        )
        return "-" * (rounded < 0) + digits.replace(" ", _NO_BREAK)

    def euros(self, value: float, places: int = 0) -> str:
        return filled(self.amount, number=self.number(value, places)).replace(" ", _NO_BREAK)

    def points(self, rate: float) -> str:
        """`rate` in percent, without the percent sign."""
        return self.number(100 * rate, 1)

    def percentage(self, rate: float) -> str:
        return filled(self.percent, number=self.points(rate)).replace(" ", _NO_BREAK)

    def charge(self, rate: float) -> str:
        """`rate` as a percentage with as many decimals as it needs, up to three."""
        places = next(
            (places for places in range(3) if abs(round(100 * rate, places) - 100 * rate) < 5e-4), 3
        )
        return filled(self.percent, number=self.number(100 * rate, places)).replace(" ", _NO_BREAK)

    def span(self, low: str, high: str) -> str:
        return low if low == high else filled(self.range, low=low, high=high)

    def period(self, years: int) -> str:
        return self.one_year if years == 1 else filled(self.years, number=years)

    def day(self, when: datetime.date) -> str:
        names = {
            "dd": f"{when.day:02}",
            "mm": f"{when.month:02}",
            "month_name": self.month_names[when.month - 1],
        }
        return filled(self.date, day=when.day, year=when.year, **names)
