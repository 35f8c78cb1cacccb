"""The options that describe the format of an input file. Each stands for the format's key of the same name."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

import typer

from pricing.problems import Code, Problem
from tasks.errors import InputError

# For each key whose value is a table: its flag, the form of the flag's value, and an example.
_PAIRS = {
    "columns": ("--column", "NAME=WHICH", "age=A"),
    "keep_rows": ("--keep", "WHICH=VALUE", "Period=2023"),
    "sheets": ("--sheet-for", "SEX=SHEET", "male=Men"),
    "units": ("--column-unit", "NAME=UNIT", "rate=percent"),
}


def pairs_option(key: str, meaning: str) -> Any:
    flag, form, example = _PAIRS[key]
    return typer.Option(flag, metavar=form, help=f"{meaning}, as in {example}. May be repeated.")


def format_option(*flags: str) -> Any:
    return typer.Option(
        *flags, metavar="FORMAT", help="The file's declared format: a .toml file, or a publisher's name."
    )


KeepRows = Annotated[
    list[str] | None, pairs_option("keep_rows", "Read only the rows with this VALUE in the column WHICH")
]
DateOrder = Annotated[
    Literal["day_first", "month_first"] | None,
    typer.Option(help="Whether the day or the month comes first in dates such as 05-06-2012."),
]
DecimalMarkOption = Annotated[
    Literal[".", ","] | None,
    typer.Option(help="The file's decimal mark, for ambiguous numbers such as 1.234."),
]
Encoding = Annotated[str | None, typer.Option(help="The file's text encoding, such as cp1250.")]
Sheet = Annotated[str | None, typer.Option(help="The name of the sheet to read, if the file is a workbook.")]
HeaderRow = Annotated[
    int | None,
    typer.Option(
        metavar="N", help="The number of the row that holds the column headings, or 0 if there is none."
    ),
]
Columns = Annotated[
    list[str] | None,
    pairs_option("columns", "Read the field NAME from the column with the heading or letter WHICH"),
]
Ignore = Annotated[
    list[str] | None,
    typer.Option(
        metavar="TEXT",
        help="A column to leave out, or words in the file that floorline should not interpret. May be repeated.",
    ),
]
HiddenRows = Annotated[
    Literal["include", "skip"] | None,
    typer.Option(help="Whether to read the rows that are hidden in a workbook's sheet."),
]
SalaryPeriodOption = Annotated[
    Literal["year", "month", "four_weeks", "week"] | None,
    typer.Option(help="The period that each salary in the member file covers."),
]
ActiveStatuses = Annotated[
    list[str] | None,
    typer.Option(
        "--active-status",
        metavar="TEXT",
        help="A value in the status column that marks a member who accrues pension. May be repeated.",
    ),
]


def format_keys(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """The command's `arguments` that describe a file's format, as the keys and values of a settings file."""
    from tasks.sources.tables.table_format import FORMAT_KEYS

    keys = {key: arguments.get(key) for key in FORMAT_KEYS} | {"format": arguments.get("file_format")}
    return {
        key: _table(key, value) if key in _PAIRS else value
        for key, value in keys.items()
        if value is not None
    }


def _table(key: str, texts: list[str]) -> dict[str, Any]:
    values: dict[str, list[str]] = {}
    for name, _, value in (map(str.strip, text.partition("=")) for text in texts):
        if not (name and value) or (name in values and key != "keep_rows"):
            flag, form, example = _PAIRS[key]
            reason = (
                f"a value is not of the form {form}, or two values have the same {form.partition('=')[0]}"
            )
            raise InputError(Problem(Code.INVALID, "", flag, reason, f"Write it as in {flag} {example}", key))
        values.setdefault(name, []).append(value)
    return values if key == "keep_rows" else {name: value for name, (value,) in values.items()}
