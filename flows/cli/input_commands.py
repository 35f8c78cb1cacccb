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
        typer.Option(help="The set of files to write. demo includes the bundled market of 2012-06-05."),
    ] = "starter",
    wording: Annotated[
        str | None,
        typer.Option(
            metavar="LANGUAGE", help="Write only a KID wording file to fill in, for a language such as en."
        ),
    ] = None,
) -> None:
    """Write commented settings and the starter catalogue, or a wording file."""
    from tasks.config.examples import write_example
    from tasks.desk.kid.wording import write_wording

    if wording is not None:
        if example != "starter":
            raise InputError(
                Problem.of_field(
                    Code.CONFLICT,
                    "wording",
                    "this option writes only a wording file, so it does not go with --example",
                    "Remove one of the two",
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
        list[Path],
        typer.Argument(
            metavar="FILE",
            help="The file to read. A curve may come as several files, one for each parameter.",
        ),
    ],
    quote_type: Annotated[
        Literal["normal", "black", "shifted_black", "premium"] | None,
        typer.Option("--type", help="The type of swaption quotes."),
    ] = None,
    unit: Annotated[
        Literal["bp", "percent", "decimal"] | None,
        typer.Option(help="The unit of swaption quotes or of rates."),
    ] = None,
    shift: Annotated[
        str, typer.Option(metavar="RATE", help="The shift of shifted Black quotes, as 0.02 or 2%.")
    ] = "0",
    transposed: Annotated[
        bool, typer.Option("--transposed", help="The swaption matrix has its expiries in the columns.")
    ] = False,
    quotes: Annotated[
        Literal["zero", "swap", "discount"] | None,
        typer.Option(help="The kind of figures in a curve file. [default: as its headings say]"),
    ] = None,
    premium_of: Annotated[
        Literal["payer", "straddle"] | None,
        typer.Option(help="The instrument whose premium is quoted. [default: payer]"),
    ] = None,
    premium_paid: Annotated[
        Literal["today", "expiry"] | None,
        typer.Option(help="When a quoted premium is paid. [default: today]"),
    ] = None,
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
        list[date] | None,
        date_option(
            "--accept-move", "The date of a large price move that is real. Repeat the option for more dates."
        ),
    ] = None,
    day: Annotated[
        date | None,
        date_option("--date", "Show the members who are in service on this date. [default: today]"),
    ] = None,
) -> None:
    """Print the contents of an input file as floorline reads them, in CSV.

    The detected format, and any rows or columns that were skipped, are listed on standard error.
    """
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
