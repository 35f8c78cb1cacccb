"""The keys that name an input file and describe its format, and the format files to which they may refer."""

import os
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, ValidationInfo, model_validator

from pricing.problems import Code, Problem
from tasks.config.fields import (
    NUMBER_BRANCH,
    OMITTED_IF_UNSET,
    OTHER_BRANCH,
    Date,
    DistinctList,
    InvalidValue,
    Label,
    Rate,
    Section,
    resolved,
)
from tasks.config.parsing import parse, read_toml
from tasks.errors import InputError
from tasks.sources.provenance import SourceRecord
from tasks.sources.publishers import publishers
from tasks.sources.tables.limits import MAX_ROWS
from tasks.sources.tables.named_columns import ADDRESS
from tasks.sources.tables.source import Download, Source
from tasks.sources.tables.table_format import (
    DETECT,
    FORMAT_KEYS,
    TABLE_KEYS,
    ColumnUnit,
    FigureKind,
    InputKind,
    SalaryPeriod,
    TableFormat,
)


def _format_name(name: str, info: ValidationInfo) -> str:
    if name.lower().endswith(".toml"):
        return resolved(name, info)
    if name.lower() not in publishers():
        remedy = f"Give the path of a format file, which ends in .toml, or one of: {', '.join(publishers())}"
        raise InvalidValue(f"{name!r} is not the name of a publisher's format", remedy, Code.UNKNOWN)
    return name.lower()


def _cell_address(address: str) -> str:
    if not ADDRESS.fullmatch(address):
        raise InvalidValue(
            f"{address!r} is not a column or a cell",
            "Write a column's letter such as B, or a cell such as B7",
        )
    return address


def _as_text(value: Any) -> Any:
    """A path as text, and a year or a code as the text of its cell."""
    return os.fspath(value) if isinstance(value, os.PathLike) else str(value) if type(value) is int else value


def _with_more_than_digits(footer: str) -> str:
    if not footer.strip("0123456789 "):
        raise InvalidValue(
            "a footer is not recognised by its digits", "Give the footer's first word, or use last_row"
        )
    return footer


_Text = Annotated[str, BeforeValidator(_as_text)]
_RowNumber = Annotated[int, Field(ge=1, le=MAX_ROWS)]


class FormatKeys(Section):
    """The keys that say how to read a table. `TableFormat` holds them for the readers."""

    date_order: Literal["day_first", "month_first"] | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
    sheet: str | None = None
    header_row: Annotated[int, Field(ge=0, le=MAX_ROWS)] | None = None
    columns: dict[Label, Label] | None = None
    ignore: DistinctList[Label] | None = None
    hidden_rows: Literal["include", "skip"] | None = None
    salary_period: SalaryPeriod | None = None
    active_statuses: DistinctList[Label] | None = None
    accept_moves: DistinctList[Date] | None = None
    sheets: Annotated[dict[Literal["male", "female"], _Text] | None, OMITTED_IF_UNSET] = None
    first_row: Annotated[_RowNumber | None, OMITTED_IF_UNSET] = None
    last_row: Annotated[_RowNumber | None, OMITTED_IF_UNSET] = None
    footer: Annotated[Annotated[Label, AfterValidator(_with_more_than_digits)] | None, OMITTED_IF_UNSET] = (
        None
    )
    keep_rows: Annotated[dict[Label, DistinctList[_Text]] | None, OMITTED_IF_UNSET] = None
    headings: Annotated[
        dict[Annotated[str, AfterValidator(_cell_address)], _Text] | None, OMITTED_IF_UNSET
    ] = None
    across: Annotated[bool | None, OMITTED_IF_UNSET] = None
    units: Annotated[dict[Label, ColumnUnit] | None, OMITTED_IF_UNSET] = None
    figures: Annotated[FigureKind | None, OMITTED_IF_UNSET] = None
    table_sex: Annotated[Literal["male", "female", "unisex"] | None, OMITTED_IF_UNSET] = None
    years_are: Annotated[Literal["birth", "calendar"] | None, OMITTED_IF_UNSET] = None
    close_with: Annotated[Literal["kannisto"] | None, OMITTED_IF_UNSET] = None
    month_starts: Annotated[Literal["month_end", "as_written"] | None, OMITTED_IF_UNSET] = None
    caution: Annotated[str | None, OMITTED_IF_UNSET] = None

    def over(self, base: TableFormat) -> TableFormat:
        """`base` with these keys in place of its own. Tables of keys are merged, and so are the columns to ignore."""
        keys = {key: _frozen(value) for key in FORMAT_KEYS if (value := getattr(self, key)) is not None}
        for key in keys.keys() & TABLE_KEYS:
            keys[key] = tuple(dict((*getattr(base, key), *keys[key])).items())
        if "ignore" in keys:
            keys["ignore"] = tuple(dict.fromkeys((*base.ignore, *keys["ignore"])))
        return replace(base, **keys, alternatives=tuple(map(self.over, base.alternatives)))


def _frozen(value: Any) -> Any:
    if isinstance(value, dict):
        return tuple((name, _frozen(item)) for name, item in value.items())
    return tuple(value) if isinstance(value, list) else value


# The keys that say where things stand in a file. Each of a format's `other_layouts` inherits all the rest.
_LAYOUT_KEYS = (
    "sheet",
    "sheets",
    "header_row",
    "first_row",
    "last_row",
    "columns",
    "headings",
    "ignore",
    "across",
)


class FormatFile(FormatKeys):
    """The contents of a format file. Each of its `other_layouts` is tried if the file does not fit those before it."""

    kind: InputKind
    other_layouts: list[FormatKeys] = []


def declared_format(name: str) -> TableFormat:
    """The format in the file with this path, or that of the publisher with this name."""
    if name not in publishers() and not Path(name).exists():
        remedy = "Correct the path of the format, or write that file with `floorline inspect`"
        raise InputError(Problem(Code.MISSING, name, "", "there is no such format file", remedy))
    return parsed_format(publishers().get(name) or read_toml(Path(name)), name)


def parsed_format(keys: dict[str, Any], name: str) -> TableFormat:
    """The format that the `keys` of a format file declare. Messages call it `name`."""
    file = parse(FormatFile, keys, file=name, folder=Path())
    first = file.over(TableFormat(kind=file.kind, declared_by=name))
    shared = replace(first, **{key: getattr(DETECT, key) for key in _LAYOUT_KEYS})

    def other(layout: FormatKeys) -> TableFormat:
        units = tuple((column, unit) for column, unit in first.units if column in (layout.columns or ()))
        return layout.over(replace(shared, units=units))

    return replace(first, alternatives=tuple(map(other, file.other_layouts)))


class FileFormat(FormatKeys):
    """How to read one input: by a declared `format`, which the other keys adjust, or by detection with those keys."""

    format: Annotated[Annotated[_Text, AfterValidator(_format_name)] | None, OMITTED_IF_UNSET] = None

    @cached_property
    def format_file(self) -> SourceRecord | None:
        """The format file as a row of the view `inputs`. A publisher's format is part of the code, and has none."""
        is_file = self.format and self.format not in publishers()
        return (
            SourceRecord.of_file("format", Path(str(self.format))) if is_file and self.table_format else None
        )

    @cached_property
    def table_format(self) -> TableFormat:
        return self.over(declared_format(self.format) if self.format else TableFormat())


# The key `format` of a whole section: a declared format alone, or a table of keys.
SectionFormat = Annotated[
    FileFormat,
    BeforeValidator(lambda value: {"format": value} if isinstance(value, str | os.PathLike) else value),
]


def format_of(file: FileFormat | None, section: FileFormat | None = None) -> TableFormat:
    """The format of a `file`. Unless it declares one itself, its keys adjust the format of its `section`."""
    if file and (file.format or not section):
        return file.table_format
    base = section.table_format if section else TableFormat()
    return file.over(base) if file else base


class InputFile(FileFormat):
    """An input file: its `path`, and any keys of its format. A path alone may be given as plain text."""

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
        """A copy with the same format, which reads the in-memory `table` instead of a file."""
        file = self.model_copy(update={"path": table.name})
        file._table = table
        return file

    @property
    def source(self) -> Source:
        return self._table or Path(self.path)


RateOrFile = Annotated[
    Annotated[Rate, NUMBER_BRANCH] | Annotated[InputFile, OTHER_BRANCH],
    Discriminator(lambda value: NUMBER_BRANCH.tag if isinstance(value, int | float) else OTHER_BRANCH.tag),
]
