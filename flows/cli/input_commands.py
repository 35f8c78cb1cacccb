"""Commands for setting up and examining inputs."""

import sys
from datetime import date
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from flows.cli import format_options
from flows.cli.options import (
    Config,
    Location,
    date_option,
    rates,
)
from flows.cli.terminal import say, warn
from flows.working_folder import settings_file
from pricing.problems import Code, Problem, toml_value
from tasks.errors import InputError
from tasks.sources.tables.table_format import InputKind
from warehouse.storage.layout import DEFAULT_FOLDER, Warehouse

if TYPE_CHECKING:
    from pricing.portfolio.positions import Contract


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
    warehouse: Location = DEFAULT_FOLDER,
) -> None:
    """Validate the settings, the catalogue and the local input files, and price one date without storing it."""
    from tasks.config.settings import load_settings
    from tasks.desk.service import check_named_files
    from tasks.preflight import check_everything

    settings = load_settings(settings_file(config))
    check_named_files(settings)
    found = check_everything(settings, day, _accepted_in(warehouse) if settings.portfolio else ())
    say(f"No errors in {settings.file}. Products: {found.products}. Funds: {found.funds}.")
    if settings.portfolio:
        say(f"Contracts: {len(found.portfolio.contracts):,}. Trades: {len(found.portfolio.trades):,}.")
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


def _accepted_in(location: str) -> list["Contract"]:
    """The contracts of the warehouse's accepted offers, to which the portfolio's files may refer."""
    from tasks.portfolio.offers import accepted_contracts

    (warehouse := Warehouse.at(location)).store.refresh()
    return accepted_contracts(warehouse) if warehouse.exists else []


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
    smile: Annotated[
        bool, typer.Option("--smile", help="Show a cube's quotes away from the money too.")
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
    save: Annotated[
        Path | None,
        typer.Option(metavar="FORMAT.toml", help="Write how the file was understood, as a format to review."),
    ] = None,
    file_format: Annotated[str | None, format_options.format_option("--format", "--file-format")] = None,
    date_order: format_options.DateOrder = None,
    decimal: format_options.DecimalMarkOption = None,
    encoding: format_options.Encoding = None,
    sheet: format_options.Sheet = None,
    header_row: format_options.HeaderRow = None,
    columns: format_options.Columns = None,
    units: Annotated[
        list[str] | None, format_options.pairs_option("units", "The unit of a named column")
    ] = None,
    first_row: Annotated[
        int | None, typer.Option(metavar="N", help="The number of the first row to read.")
    ] = None,
    last_row: Annotated[
        int | None, typer.Option(metavar="N", help="The number of the last row to read.")
    ] = None,
    footer: Annotated[
        str | None, typer.Option(metavar="TEXT", help="The text with which the footer starts.")
    ] = None,
    keep_rows: format_options.KeepRows = None,
    ignore: format_options.Ignore = None,
    hidden_rows: format_options.HiddenRows = None,
    salary_period: format_options.SalaryPeriodOption = None,
    active_statuses: format_options.ActiveStatuses = None,
    accept_moves: Annotated[
        list[date] | None,
        date_option(
            "--accept-move", "The date of a large price move that is real. Repeat the option for more dates."
        ),
    ] = None,
    month_starts: Annotated[
        Literal["month_end", "as_written"] | None,
        typer.Option(help="The day that a price dated the 1st belongs to."),
    ] = None,
    sheets: Annotated[
        list[str] | None, format_options.pairs_option("sheets", "The sheet with one sex's mortality")
    ] = None,
    table_sex: Annotated[
        Literal["male", "female", "unisex"] | None,
        typer.Option(help="The sex that a mortality table is for."),
    ] = None,
    years_are: Annotated[
        Literal["birth", "calendar"] | None,
        typer.Option(help="Whether a mortality table has years of birth."),
    ] = None,
    close_with: Annotated[
        Literal["kannisto"] | None,
        typer.Option(help="The rule that continues a mortality table that ends early."),
    ] = None,
    day: Annotated[
        date | None,
        date_option(
            "--date",
            "The date on which members must be in service, or from which a curve's maturity dates count.",
        ),
    ] = None,
) -> None:
    """Print the contents of an input file as floorline reads them, in CSV.

    The detected format, and any rows or columns that were skipped, are listed on standard error.
    """
    keys = format_options.format_keys(locals())
    from tasks.config.file_formats import FileFormat
    from tasks.config.format_saving import save_format
    from tasks.config.parsing import parse
    from tasks.sources.readers.inspection import inspect_file

    read_with = partial(
        inspect_file,
        kind,
        files,
        quote_type=quote_type,
        unit=unit,
        day=day,
        quotes=quotes,
        shift=rates("--shift", [shift])[0],
        transposed=transposed,
        smile=smile,
        premium_of=premium_of,
        premium_paid=premium_paid,
    )
    reading = read_with(parse(FileFormat, keys, file="inspect", folder=Path()).table_format)
    for note in reading.notes:
        warn(note)
    if save:
        save_format(save, reading, read_with)
        warn(
            f"Wrote {save}. Review it, and then give it to the input as format = {toml_value(save.as_posix())}."
        )
    sys.stdout.buffer.write(reading.value.encode())
