"""Options that several commands share, and how their values are read."""

from collections.abc import Mapping
from contextlib import AbstractContextManager
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from pricing.problems import Code, Problem
from tasks.errors import InputError
from warehouse.storage.layout import DEFAULT_FOLDER, Warehouse

if TYPE_CHECKING:
    from warehouse.views.reader import Reader

DEFAULT_WAREHOUSE = Path(DEFAULT_FOLDER)


def _date(text: str) -> date:
    try:
        if 1950 <= (day := date.fromisoformat(text)).year < 2200:
            return day
    except ValueError:
        pass
    raise typer.BadParameter(f"{text!r} is not a date from 1950 on. Write it as YYYY-MM-DD.")


def date_option(flag: str, meaning: str) -> Any:
    return typer.Option(flag, parser=_date, metavar="YYYY-MM-DD", help=meaning)


Config = Annotated[
    Path | None, typer.Option(metavar="FILE", help="The settings. [default: floorline.toml, if any]")
]
Folder = Annotated[Path, typer.Option(metavar="DIR", help="The warehouse's folder.")]
# So that a script can pass the same two options to every command.
Unused = Annotated[Path | None, typer.Option(hidden=True)]
StoredDateOption = Annotated[date | None, date_option("--date", "A stored date. [default: the newest]")]
DateOrder = Annotated[
    Literal["day_first", "month_first"] | None, typer.Option(help="For dates such as 05-06-2012.")
]
DecimalMarkOption = Annotated[Literal[".", ","] | None, typer.Option(help="For numbers such as 1.234.")]
Encoding = Annotated[str | None, typer.Option(help="The file's encoding, such as cp1250.")]
Sheet = Annotated[str | None, typer.Option(help="The workbook's sheet.")]
HeaderRow = Annotated[int | None, typer.Option(metavar="N", help="The header's row; 0 if there is none.")]
Columns = Annotated[
    list[str] | None,
    typer.Option(
        "--column", metavar="NAME=WHICH", help="A column by heading or letter, as in age=A. Repeat it."
    ),
]
Ignore = Annotated[
    list[str] | None,
    typer.Option(metavar="TEXT", help="A column to leave out, or words that mislead. Repeat it."),
]
HiddenRows = Annotated[Literal["include", "skip"] | None, typer.Option(help="For rows that a sheet hides.")]
SalaryPeriodOption = Annotated[
    Literal["year", "month", "four_weeks", "week"] | None, typer.Option(help="What a member's salary is for.")
]
ActiveStatuses = Annotated[
    list[str] | None,
    typer.Option("--active-status", metavar="TEXT", help="A status that accrues. Repeat it."),
]


def format_keys(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Those of a command's `arguments` that describe a table, as the settings would hold them."""
    from tasks.config.fields import FileFormat

    keys = {
        key: value for key, value in arguments.items() if key in FileFormat.model_fields and value is not None
    }
    pairs = [[part.strip() for part in text.partition("=")] for text in keys.get("columns", ())]
    columns = {name: wanted for name, _, wanted in pairs if name and wanted}
    if len(columns) < len(pairs):
        fault = "each needs a name of its own, and a heading or a letter"
        raise InputError(Problem(Code.INVALID, "--column", "", fault, "Write it as --column age=A"))
    return keys | ({"columns": columns} if columns else {})


def opened(warehouse: Path) -> AbstractContextManager["Reader"]:
    from warehouse.views.reader import reading

    return reading(Warehouse.at(warehouse))


def rates(flag: str, texts: list[str], unbounded: float | None = None) -> list[float]:
    """From 2%, 0.02, none, or a list such as 1%,2%."""
    values = []
    for text in texts:
        parts = [part.strip().lower() for part in text.split(",")]
        numbers = [part for part in parts if part not in ("none", "inf", "-inf")]
        try:
            # In 0,5% the comma may be a decimal mark or a separator.
            if len({part.endswith("%") for part in numbers}) > 1 or (unbounded is None and numbers != parts):
                raise ValueError
            values += [_rate(part) if part in numbers else unbounded for part in parts]
        except ValueError:
            raise InputError(
                Problem(Code.INVALID, flag, "", f"{text!r} is not a clear rate", "Write 2.5% or 0.025")
            ) from None
    return [value for value in values if value is not None]


def _rate(text: str) -> float:
    value = float(f"{text[:-1].strip()}e-2" if text.endswith("%") else text)
    if not (abs(value) < 1 or (text.endswith("%") and abs(value) < 10)):
        raise ValueError
    return value


def output_file(path: Path, *suffixes: str) -> Path:
    if path.suffix.lower() not in suffixes or path.is_dir():
        raise InputError(
            Problem(
                Code.INVALID,
                str(path),
                "",
                "this is not the right kind of file",
                f"End it in {' or '.join(suffixes)}",
            )
        )
    if not path.parent.is_dir():
        raise InputError(
            Problem(
                Code.INVALID, str(path.parent), "", "there is no such folder", "Make it, or choose another"
            )
        )
    return path
