"""The command that exports results to a workbook, and scenario paths to a file."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from flows.cli.options import (
    Closed,
    Location,
    RunId,
    StoredDateOption,
    Unused,
    date_option,
    opened,
    output_file,
    require_in_order,
)
from flows.cli.terminal import say, warn
from pricing.phrases import period
from pricing.problems import Code, Message, Problem, Setting
from tasks.errors import InputError
from warehouse.errors import NotStored
from warehouse.presentation.coverage import MEASURES, ModelCoverage
from warehouse.schema import VIEWS
from warehouse.schema.columns import Table
from warehouse.schema.monitoring import RUN_ALERTS
from warehouse.storage.layout import DEFAULT_FOLDER

if TYPE_CHECKING:
    from warehouse.views.reader import Reader


def export(
    out: Annotated[
        Path,
        typer.Option(
            metavar="FILE",
            help="The file to write. An .xlsx file gets the results. A .parquet or .csv file gets the scenario paths.",
        ),
    ],
    day: StoredDateOption = None,
    start: Annotated[
        date | None, date_option("--from", "In place of --date, the first date of a period.")
    ] = None,
    end: Annotated[date | None, date_option("--to", "The last date of that period.")] = None,
    month_ends: Annotated[
        bool,
        typer.Option("--month-ends", help="Of that period, export only the last stored date of each month."),
    ] = False,
    views: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME,…",
            help="The views that get a sheet. [default: all but scenario_paths and portfolio_markets]",
        ),
    ] = None,
    closed: Closed = False,
    run_id: RunId = None,
    measure: Annotated[
        Literal["risk_neutral", "real_world", "both"],
        typer.Option(help="The probability measure of the exported scenario paths."),
    ] = "both",
    step: Annotated[
        Literal["month", "year"], typer.Option(help="The time step of the exported scenario paths.")
    ] = "month",
    warehouse: Location = DEFAULT_FOLDER,
    config: Unused = None,
) -> None:
    """Export the results of a date or a period, or a date's scenario paths.

    The results go to an Excel workbook with one sheet for each view. The scenario paths go to a Parquet or CSV file,
    for use in another system.
    """
    from warehouse.views.editions import edition_notes, select

    is_workbook = output_file(out, ".xlsx", ".parquet", ".csv").suffix.lower() == ".xlsx"
    is_period = bool(start or end or month_ends)
    require_in_order(start, end)
    if is_period and (day or run_id):
        _refuse(
            "day" if day else "run_id",
            "this selects one date, so it does not go with a period",
            "Remove it, or --from, --to and --month-ends",
        )
    if (is_period or views) and not is_workbook:
        reason = "a period or a choice of views needs a workbook, and this type of file gets scenario paths"
        _refuse("out", reason, "Give a name that ends in .xlsx, or write one view with `floorline sql --out`")
    if is_workbook and (measure, step) != ("both", "month"):
        warn("Warning: --measure and --step have no effect on a workbook, which holds no exported paths.")
    with opened(warehouse) as reader:
        if is_period:
            _export_period(reader, out, _chosen(views), start, end, month_ends=month_ends, closed=closed)
            return
        day = select(reader, day, closed=closed, run_id=run_id)
        notes = edition_notes(reader, day)
        if is_workbook:
            from warehouse.presentation.workbook import write_workbook

            notes += filter(None, [ModelCoverage.on(reader, day).note])
            write_workbook(reader, [day], out, views=_chosen(views), closed=closed, notes=notes)
            say(f"Wrote the results of {day} to {out}")
        else:
            measures = MEASURES if measure == "both" else (measure,)
            _export_scenarios(reader, day, out, measures, months_per_step=12 if step == "year" else 1)
    for note in notes:
        say(note)


def _refuse(field: str, reason: str, remedy: str) -> None:
    raise InputError(Problem.of_field(Code.CONFLICT, field, reason, remedy))


def _chosen(texts: list[str] | None) -> Sequence[Table] | None:
    """The views that the values of --views name, in their order."""
    from tasks.config.parsing import suggestion

    known = {view.name: view for view in VIEWS}
    names = dict.fromkeys(name.strip().lower() for text in texts or () for name in text.split(","))
    for name in names:
        if name not in known:
            reason = f"there is no view {name!r}"
            raise InputError(Problem.of_field(Code.UNKNOWN, "views", reason, suggestion(name, known)))
    return [known[name] for name in names] or None


def _export_period(
    reader: "Reader",
    out: Path,
    views: Sequence[Table] | None,
    start: date | None,
    end: date | None,
    *,
    month_ends: bool,
    closed: bool,
) -> None:
    from tasks.desk.periods import dates_of_period
    from warehouse.presentation.workbook import write_workbook

    dates, warnings = dates_of_period(reader, start, end, month_ends=month_ends, closed=closed)
    write_workbook(reader, dates, out, views=views, closed=closed, notes=warnings, with_contents=True)
    say(f"Wrote the {'closed' if closed else 'newest'} results of {period(dates)} to {out}")
    for warning in warnings:
        warn("Warning: ", warning)


def _export_scenarios(
    reader: "Reader", day: date, out: Path, wanted: Sequence[str], *, months_per_step: int
) -> None:
    """Export the paths under those of the `wanted` measures for which the day has scenarios."""
    from tasks.day import Day
    from tasks.desk.scenario_export import export_scenarios
    from tasks.needs import scenario_models

    coverage = ModelCoverage.on(reader, day)
    if not (measures := [name for name in wanted if name in coverage.measures]):
        if coverage.measures:
            remedy = Message("Use ", Setting("measure", coverage.measures[0]), ".")
        else:
            remedy = Message("To export its results, give --out a file name that ends in .xlsx.")
        reason = f"Nothing was exported for {day}. {coverage.note} "
        raise NotStored(Message(reason, remedy), field="measure" if coverage.measures else "day")
    stored = Day.stored(reader, day)
    rows = export_scenarios(stored, out, measures=measures, months_per_step=months_per_step)
    say(f"Wrote {rows:,} rows of scenario paths for {day} to {out}")
    models = scenario_models(stored.settings.calibration)
    for name in measures:
        say(f"The {name} paths come from the {models[name]} model.")
    if len(measures) < len(wanted):
        say(coverage.note)
    for alert in stored.rows(RUN_ALERTS):
        if alert["alert"] == "absurd_rates":
            warn(f"Warning: {alert['message']}")
