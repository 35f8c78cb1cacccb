"""The types of value that the settings and the catalogue share, each with its validation."""

import datetime
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    Tag,
    ValidationInfo,
)

from pricing.problems import Code

Item = TypeVar("Item")


class Section(BaseModel):
    """A TOML table. It is immutable, refuses unknown keys, and does not convert text to numbers."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, strict=True, ser_json_inf_nan="constants", defer_build=True
    )


class InvalidValue(ValueError):
    """The error that a validator raises. `parse` turns it into a `Problem` with the file and the key.

    A validator of a whole section names the key that is to blame in `field`. A `Setting` in the remedy needs no
    section if it lies in the same one as that key, because `parse` fills it in.
    """

    def __init__(self, reason: str, remedy: str, code: Code = Code.INVALID, field: str = "") -> None:
        super().__init__(f"{reason}. {remedy}")
        self.reason, self.remedy, self.code, self.field = reason, remedy, code, field


def decimal_in(low: float, high: float, *, or_exactly: float | None = None) -> AfterValidator:
    """A validator for a decimal from `low` to `high`, which points out a value that looks like a percentage."""

    def check(value: float) -> float:
        if low <= value <= high or value == or_exactly:
            return value
        remedy = "Give a decimal in that range"
        if low <= value / 100 <= high and abs(value) > high:
            remedy += f": for example, write {value / 100:g} for {value:g} %"
        elif or_exactly:
            remedy += f", or {or_exactly} for no limit"
        raise InvalidValue(f"{value:g} is not between {low:g} and {high:g}", remedy)

    return AfterValidator(check)


def _distinct(values: list[Any]) -> list[Any]:
    if not values:
        raise InvalidValue("the list is empty", "Give at least one value", Code.MISSING)
    if len(set(values)) < len(values):
        repeated = next(value for value in values if values.count(value) > 1)
        raise InvalidValue(f"{repeated!r} is listed twice", "List each value only once", Code.DUPLICATE)
    return values


def _printable(text: str) -> str:
    if not (text.strip() and text.isprintable() and len(text) <= 200):
        raise InvalidValue(
            "the text is empty, is too long, or contains a control character such as a tab",
            "Write 1 to 200 printable characters",
        )
    return text


def _as_date(value: Any) -> Any:
    try:
        return datetime.date.fromisoformat(value) if isinstance(value, str) else value
    except ValueError:
        raise InvalidValue(f"{value!r} is not a date", "Write the date as YYYY-MM-DD") from None


as_list = BeforeValidator(lambda value: value if isinstance(value, list) else [value])

# For a key that came after the stored hashes and definitions. While it is not given, it leaves them as they were.
OMITTED_IF_UNSET = Field(exclude_if=lambda value: value is None)

DistinctList = Annotated[list[Item], as_list, AfterValidator(_distinct)]
Label = Annotated[str, AfterValidator(_printable)]
Date = Annotated[datetime.date, BeforeValidator(_as_date)]
Positive = Annotated[float, Field(gt=0, allow_inf_nan=False)]
NotNegative = Annotated[float, Field(ge=0, allow_inf_nan=False)]
Share = Annotated[float, decimal_in(0, 1)]
YearlyCharge = Annotated[float, decimal_in(0, 0.15)]
OneOffCharge = Annotated[float, decimal_in(0, 0.3)]
Rate = Annotated[float, decimal_in(-0.1, 0.2)]
Volatility = Annotated[float, decimal_in(0.0001, 1)]


# Pydantic names the branch of a union in an error's place, and these marks let the message leave it out.
BRANCH_MARK = "<"
NUMBER_BRANCH, OTHER_BRANCH = Tag("<number>"), Tag("<other>")
ChargeByYear = Annotated[
    Annotated[OneOffCharge, NUMBER_BRANCH] | Annotated[list[OneOffCharge], Field(min_length=1), OTHER_BRANCH],
    Discriminator(lambda value: OTHER_BRANCH.tag if isinstance(value, list) else NUMBER_BRANCH.tag),
]


def resolved(path: str, info: ValidationInfo) -> str:
    """`path`, resolved against the folder of the settings or catalogue file that names it."""
    if not path.strip() or not path.isprintable():
        raise InvalidValue(
            "the path is empty, or contains a control character",
            "Write the path with forward slashes, because a backslash in quotes starts an escape such as \\t",
        )
    return str(info.context["folder"] / Path(path).expanduser()) if info.context else path
