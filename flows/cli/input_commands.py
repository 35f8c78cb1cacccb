"""Commands for setting up and examining inputs."""

import sys
from datetime import date
from pathlib import Path
from typing import Annotated, Literal

import typer

from flows.cli import options
from flows.cli.options import (
    Config,
    Unused,
    date_option,
    rates,
)
from flows.cli.terminal import say, warn
from flows.working_folder import settings_file
from pricing.problems import Code, Problem
from tasks.errors import InputError

InputKind = Literal[
    "curve", "swaptions", "participants", "cash-flows", "mortality", "funds", "prices", "rates"
]


def init(
    folder: Annotated[Path, typer.Argument(metavar="[DIR]")] = Path(),
    example: Annotated[
        Literal["starter", "demo", "pia-2017", "category-2"],
        typer.Option(help="demo adds the bundled market of 2012-06-05."),
    ] = "starter",
    wording: Annotated[
        str | None,
        typer.Option(metavar="LANGUAGE", help="Write only a KID's wording to fill in, such as for en."),
    ] = None,
) -> None:
    """Write commented settings and the starter catalogue, or a wording file."""
    from tasks.config.examples import write_example
    from tasks.desk.kid.wording import write_wording

    if wording is not None:
        if example != "starter":
            raise InputError(
                Problem(
                    Code.INVALID, "init", "", "--wording writes no example", "Give one of the two at a time"
                )
            )
        say(f"Wrote {write_wording(folder, wording)}. Fill it in, and give it to `floorline kid --wording`.")
        return
    for path in write_example(example, folder):
        say(f"Wrote {path}")
    say("Edit them, then run `floorline check` and `floorline run` in that folder.")


def check(
    config: Config = None,
    day: Annotated[
        date | None,
        date_option("--date", "The date to check. [default: that of the newest local curve, or today]"),
    ] = None,
    warehouse: Unused = None,
) -> None:
    """Validate the settings, the catalogue and the local input files, and price one date without storing it."""
    from tasks.config.settings import load_settings
    from tasks.preflight import check_everything

    settings = load_settings(settings_file(config))
    found = check_everything(settings, day)
    say(f"No errors in {settings.file}. Products: {found.products}. Funds: {found.funds}.")
    for what, dates in (("curves", found.curve_dates), ("volatilities", found.quote_dates)):
        if dates:
            say(f"Local {what}: {len(dates):,}, from {min(dates)} to {max(dates)}.")
    if found.priced:
        say(f"A trial pricing of {found.priced} succeeded. Nothing was stored.")
    else:
        say("No date was priced on trial, since that needs a curve and volatilities in local files.")
    for warning in found.warnings:
        warn("Warning: ", warning)
    for note in found.notes:
        warn("Note: ", note)


def inspect(
    kind: InputKind,
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE", help="Several only for a curve's separate series.")
    ],
    quote_type: Annotated[
        Literal["normal", "black", "shifted_black", "premium"] | None, typer.Option("--type")
    ] = None,
    unit: Annotated[
        Literal["bp", "percent", "decimal"] | None, typer.Option(help="Of quotes or zero rates.")
    ] = None,
    shift: Annotated[str, typer.Option(metavar="RATE", help="Of shifted Black quotes: 0.02 or 2%.")] = "0",
    transposed: Annotated[bool, typer.Option("--transposed", help="The matrix has expiries across.")] = False,
    quotes: Annotated[
        Literal["zero", "swap", "discount"] | None,
        typer.Option(help="What a curve holds. [default: what it says]"),
    ] = None,
    premium_of: Annotated[Literal["payer", "straddle"] | None, typer.Option(help="[default: payer]")] = None,
    premium_paid: Annotated[Literal["today", "expiry"] | None, typer.Option(help="[default: today]")] = None,
    date_order: options.DateOrder = None,
    decimal: options.DecimalMarkOption = None,
    encoding: options.Encoding = None,
    sheet: options.Sheet = None,
    header_row: options.HeaderRow = None,
    columns: options.Columns = None,
    ignore: options.Ignore = None,
    hidden_rows: options.HiddenRows = None,
    salary_period: options.SalaryPeriodOption = None,
    active_statuses: options.ActiveStatuses = None,
    accept_moves: Annotated[
        list[date] | None, date_option("--accept-move", "A jump in the prices that is real. Repeat it.")
    ] = None,
    day: Annotated[
        date | None, date_option("--date", "Show the members of this day. [default: today]")
    ] = None,
) -> None:
    """Print a file as it is understood, as CSV. Standard error says what was detected and skipped."""
    keys = options.format_keys(locals())
    from tasks.config.fields import FileFormat
    from tasks.config.parsing import parse
    from tasks.sources.readers.inspection import inspect_file

    reading = inspect_file(
        kind,
        files,
        parse(FileFormat, keys, file="inspect", folder=Path()).table_format,
        quote_type=quote_type,
        unit=unit,
        day=day,
        quotes=quotes,
        shift=rates("--shift", [shift])[0],
        transposed=transposed,
        premium_of=premium_of,
        premium_paid=premium_paid,
    )
    for note in reading.notes:
        warn(note)
    sys.stdout.buffer.write(reading.value.encode())
