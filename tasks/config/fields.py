"""The types of value that the settings and the catalogue share, each with its validation."""

import datetime
from pathlib import Path
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    Tag,
    ValidationInfo,
    model_validator,
)

from pricing.problems import Code
from tasks.sources.tables.limits import MAX_TITLE_ROWS
from tasks.sources.tables.source import Download, SalaryPeriod, Source, TableFormat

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
_NUMBER, _OTHER = Tag("<number>"), Tag("<other>")
ChargeByYear = Annotated[
    Annotated[OneOffCharge, _NUMBER] | Annotated[list[OneOffCharge], Field(min_length=1), _OTHER],
    Discriminator(lambda value: _OTHER.tag if isinstance(value, list) else _NUMBER.tag),
]


class FileFormat(Section):
    """The format hints that say how to read a table, for whatever cannot be detected from the file itself."""

    date_order: Literal["day_first", "month_first"] | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
    sheet: str | None = None
    header_row: Annotated[int, Field(ge=0, le=MAX_TITLE_ROWS + 1)] | None = None
    columns: dict[Label, Label] | None = None
    ignore: DistinctList[Label] | None = None
    hidden_rows: Literal["include", "skip"] | None = None
    salary_period: SalaryPeriod | None = None
    active_statuses: DistinctList[Label] | None = None
    accept_moves: DistinctList[Date] | None = None

    @property
    def table_format(self) -> TableFormat:
        keys = {key: getattr(self, key) for key in FileFormat.model_fields if getattr(self, key) is not None}
        lists: dict[str, Any] = {key: tuple(value) for key, value in keys.items() if isinstance(value, list)}
        keys["columns"] = tuple((self.columns or {}).items())
        return TableFormat(**keys | lists)


class InputFile(FileFormat):
    """An input file: its `path`, and any format hints. A path alone may be given as plain text."""

    path: str
    _table: Download | None = None

    @model_validator(mode="before")
    @classmethod
    def _with_resolved_path(cls, value: Any, info: ValidationInfo) -> Any:
        if not isinstance(value, str | dict | InputFile):
            # The usual message would show the value, which may be a list of members.
            raise InvalidValue(
                f"a {type(value).__name__} is not a file",
                "Give the path of a file, in quotes. In Python, a data frame works too",
            )
        value = {"path": value} if isinstance(value, str) else value
        if isinstance(value, dict) and not isinstance(value.get("path", ""), str):
            raise InvalidValue(f"a {type(value['path']).__name__} is not a path", "Write the path in quotes")
        if info.context and isinstance(value, dict) and isinstance(value.get("path"), str):
            return value | {"path": resolved(value["path"], info)}
        return value

    def holding(self, table: Download) -> Self:
        """A copy with the same format hints, which reads the in-memory `table` instead of a file."""
        file = self.model_copy(update={"path": table.name})
        file._table = table
        return file

    @property
    def source(self) -> Source:
        return self._table or Path(self.path)


RateOrFile = Annotated[
    Annotated[Rate, _NUMBER] | Annotated[InputFile, _OTHER],
    Discriminator(lambda value: _NUMBER.tag if isinstance(value, int | float) else _OTHER.tag),
]


def resolved(path: str, info: ValidationInfo) -> str:
    """`path`, resolved against the folder of the settings or catalogue file that names it."""
    if not path.strip() or not path.isprintable():
        raise InvalidValue(
            "the path is empty, or contains a control character",
            "Write the path with forward slashes, because a backslash in quotes starts an escape such as \\t",
        )
    return str(info.context["folder"] / Path(path).expanduser()) if info.context else path
