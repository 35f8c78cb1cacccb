"""Options that several commands share, and how their values are read."""

import shlex
from contextlib import AbstractContextManager
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from flows.cli.terminal import warn
from pricing.problems import Code, Problem
from tasks.errors import InputError
from warehouse.storage.layout import DEFAULT_FOLDER, Warehouse, is_among_warehouse_files

if TYPE_CHECKING:
    from warehouse.views.reader import Reader

_FIELD_OF_FLAG = {"--floor": "floors", "--cap": "caps"}


def _date(text: str) -> date:
    try:
        if 1950 <= (day := date.fromisoformat(text)).year < 2200:
            return day
    except ValueError:
        pass
    raise typer.BadParameter(
        f"{text!r} is not a date in the years 1950 to 2199. Write the date as YYYY-MM-DD."
    )


def date_option(flag: str, meaning: str) -> Any:
    return typer.Option(flag, parser=_date, metavar="YYYY-MM-DD", help=meaning)


Config = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="The settings file. [default: floorline.toml, if it exists]"),
]
Location = Annotated[
    str,
    typer.Option(
        metavar="DIR|ADDRESS",
        help="The warehouse, which holds the results: a folder, s3://bucket/prefix or az://container/prefix.",
    ),
]
# Accepted and ignored, so that a script can pass --config and --warehouse to every command.
Unused = Annotated[Path | None, typer.Option(hidden=True)]
StoredDateOption = Annotated[
    date | None, date_option("--date", "The valuation date. [default: the newest stored date]")
]
Closed = Annotated[
    bool,
    typer.Option(
        "--closed", help="Use the figures as they were closed. The default date is the newest closed one."
    ),
]
RunId = Annotated[
    str | None,
    typer.Option(
        "--run", metavar="RUN_ID", help="Use the figures of this run, even if another has replaced them."
    ),
]
By = Annotated[
    str | None,
    typer.Option(
        metavar="NAME", help="Your name, for the record. [default: FLOORLINE_USER, or else your account]"
    ),
]


def require_in_order(start: date | None, end: date | None) -> None:
    """Raise if the period of --from and --to runs backwards."""
    if start and end and end < start:
        reason = f"the last date, {end}, is before the first date, {start}"
        raise InputError(Problem.of_field(Code.CONFLICT, "end", reason, "Swap the dates of --from and --to"))


def warehouse_flag(warehouse: Warehouse) -> str:
    """The text to append to a suggested command so that it uses `warehouse`. It is empty for the default one."""
    is_default = warehouse == Warehouse.at(DEFAULT_FOLDER)
    return "" if is_default else f" --warehouse {shlex.quote(warehouse.location)}"


def opened(warehouse: str) -> AbstractContextManager["Reader"]:
    from warehouse.views.reader import reading

    return reading(Warehouse.at(warehouse))


def writable(warehouse: str, *, create: bool = False) -> Warehouse:
    """The warehouse, ready to be written to. If that takes a migration, the user is told."""
    from warehouse.storage.creation import prepare

    (target := Warehouse.at(warehouse)).store.refresh()
    if not create:
        target.require_existing()
    if notice := prepare(target):
        warn(notice)
    return target


def rates(flag: str, texts: list[str], unbounded: float | None = None) -> list[float]:
    """The rates in the values of `flag`, as decimals. A value is 2%, 0.02, or a list such as 1%,2%.

    "none" gives `unbounded`, and is refused if that is None.
    """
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
            reason = f"{text!r} cannot be read as a rate, or is ambiguous"
            remedy = "Write 2.5% or 0.025, with a decimal point and not a comma. Write a list as 1%,2% or 0.01,0.02"
            field = _FIELD_OF_FLAG.get(flag, flag.removeprefix("--").removeprefix("set "))
            raise InputError(Problem(Code.INVALID, "", flag, reason, remedy, field)) from None
    return [value for value in values if value is not None]


def _rate(text: str) -> float:
    value = float(f"{text[:-1].strip()}e-2" if text.endswith("%") else text)
    if not (abs(value) < 1 or (text.endswith("%") and abs(value) < 10)):
        raise ValueError
    return value


def output_file(path: Path, *suffixes: str) -> Path:
    """`path`, after checking that it has one of the `suffixes` and lies in a folder that exists."""
    if path.suffix.lower() not in suffixes or path.is_dir():
        reason = "this is a folder" if path.is_dir() else "this command cannot write that type of file"
        remedy = f"Give --out a file name that ends in {' or '.join(suffixes)}"
        raise InputError(Problem(Code.INVALID, str(path), "", reason, remedy, "out"))
    if not path.parent.is_dir():
        remedy = "Create the folder, or give --out a path in an existing one"
        raise InputError(
            Problem(Code.MISSING, str(path.parent), "", "there is no such folder", remedy, "out")
        )
    if is_among_warehouse_files(path):
        reason, remedy = "this path lies among a warehouse's own files", "Give --out a path in another folder"
        raise InputError(Problem(Code.CONFLICT, str(path), "", reason, remedy, "out"))
    return path
