"""Commands for hedging one guarantee."""

import math
from dataclasses import asdict
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from flows.cli.contract_options import Asked, takes_a_contract
from flows.cli.options import (
    DEFAULT_WAREHOUSE,
    Folder,
    StoredDateOption,
    Unused,
    date_option,
    opened,
    output_file,
)
from flows.cli.terminal import Format, say, show_json, show_rows, show_table, warn
from pricing.problems import Code, Problem
from tasks.errors import InputError
from warehouse.presentation.formats import bound, euros, percent

if TYPE_CHECKING:
    from tasks.day import Day
    from tasks.desk.quoting import Contract
    from tasks.products.guarantee.hedge_rows import HedgeFigures


@takes_a_contract
def hedge(
    asked: Asked,
    book: Annotated[
        Literal["full", "small"], typer.Option(help="small has one expiry a year, and strikes 100 bp apart.")
    ] = "full",
    with_loading: Annotated[
        bool, typer.Option("--with-loading", help="Hedge the loadings that will be received too.")
    ] = False,
    day: StoredDateOption = None,
    output: Annotated[Format, typer.Option("--format")] = "table",
    warehouse: Folder = DEFAULT_WAREHOUSE,
    config: Unused = None,
) -> None:
    """List the swaptions and swaps that replicate a guarantee, with their cost beside its value."""
    from tasks.day import Day
    from tasks.products.guarantee.hedge_rows import POSITION_COLUMNS, hedge_figures

    with opened(warehouse) as reader:
        stored = Day.stored(reader, reader.stored_date(day))
        contract = _one_cell("hedge", asked, stored, reader.dates()[-1])
    figures = hedge_figures(contract.valuation, size=book, with_loading=with_loading)
    if output == "json":
        show_json({"valuation_date": stored.date} | asdict(figures) | {"warnings": contract.warnings})
    elif output == "csv":
        show_rows(
            POSITION_COLUMNS, [list(row.values()) for row in (*figures.positions, *figures.swaps)], "csv"
        )
    else:
        say(f"Market date {stored.date}. {_terms(contract)}.\n")
        _show_hedge(figures)
    for warning in contract.warnings:
        warn("Warning: ", warning)


@takes_a_contract
def backtest(
    asked: Asked,
    start: Annotated[
        date | None, date_option("--from", "The first sale. [default: the first stored day]")
    ] = None,
    end: Annotated[
        date | None, date_option("--to", "The last sale. [default: the last that has its days]")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE.html", help="The chart. [default: reports/backtest.html in the warehouse]"
        ),
    ] = None,
    output: Annotated[Format, typer.Option("--format")] = "table",
    warehouse: Folder = DEFAULT_WAREHOUSE,
    config: Unused = None,
) -> None:
    """Sell a guarantee at the start of each stored month, and give the result with and without its hedge."""
    from tasks.day import Day
    from tasks.desk import backtesting
    from tasks.desk.stored_days import StoredDays
    from warehouse.presentation.report.backtest import render_backtest
    from warehouse.storage.atomic import write_text

    out = out and output_file(out, ".html")
    with opened(warehouse) as reader:
        newest = reader.stored_date(None)
        contract = _one_cell("backtest", asked, Day.stored(reader, newest), newest)
        days = StoredDays(reader)
        found = backtesting.backtest(
            days, contract.valuation.guarantee, start or days.dates[0], end or newest
        )
    first, last = found.sales[0]["start"], found.sales[-1]["start"]
    title = f"{_terms(contract)}: {len(found.sales):,} sales, from {first} to {last}"
    sources = ", ".join(
        f"{source} in {months:,} months" for source, months in found.volatility_sources.items()
    )
    notes = [*found.leaves_out, f"The models' volatilities: {sources}."]
    if out is None:
        (out := reader.warehouse.reports / "backtest.html").parent.mkdir(exist_ok=True)
    write_text(out, render_backtest(title, found.summary, found.sales, [*notes, *found.warnings]))
    if output == "json":
        show_json(asdict(found) | {"chart": out})
    elif output == "csv":
        show_rows(list(found.sales[0]), [list(row.values()) for row in found.sales], "csv")
    else:
        say(f"{title}.\nThe seller's gain, as a share of the billed premiums' value:\n")
        rows = (
            [name.replace("_", " "), *map(percent, figures)]
            for name, *figures in map(dict.values, found.summary)
        )
        show_table([name.replace("_", " ") for name in found.summary[0]], rows)
        say("\n".join(("\nWhat this leaves out:", *(f"  {note}" for note in notes), f"\nChart: {out}")))
    for warning in found.warnings:
        warn("Warning: ", warning)


def _one_cell(command: str, asked: Asked, day: "Day", newest: date) -> "Contract":
    """Of a stored product's grid, only what is asked: no other bound, and its most frequent payments."""
    from tasks.desk.quoting import Request, contract_on
    from tasks.products.guarantee.entry import GuaranteeEntry

    terms = {"floors": [-math.inf], "caps": [math.inf]} | asked.terms
    for stored in (entry for entry in GuaranteeEntry.listed_on(day) if entry.id == asked.product):
        terms.setdefault("payments_per_year", max(stored.payments_per_year))
    if asked.terms.keys().isdisjoint(("floors", "caps")):
        raise InputError(
            Problem(Code.INVALID, command, "", "there is no bound to hedge", "Add --floor or --cap")
        )
    contract = contract_on(day, Request(terms, asked.product), newest=newest)
    if contract.entry.basis == "curve":
        fault = "the curve basis rests on rates beyond the quoted swaps, so no swaption hedges it"
        raise InputError(
            Problem(Code.INVALID, command, "", fault, "Hedge the reference basis, with --set basis=reference")
        )
    if len(contract.valuation.guarantee.cells()) > 1:
        raise InputError(
            Problem(
                Code.INVALID,
                command,
                "",
                "this is several guarantees",
                "Give one floor, cap and payments a year",
            )
        )
    return contract


def _terms(contract: "Contract") -> str:
    ((payments, *bounds),) = contract.valuation.guarantee.cells()
    floor, cap = (bound(rate if math.isfinite(rate) else None) for rate in bounds)
    return f"Floor {floor}, cap {cap}, {payments} a year for {contract.entry.years} years"


def _show_hedge(figures: "HedgeFigures") -> None:
    show_table(
        ("instrument", "starts in, months", "years", "strike", "notional", "cost"),
        (
            (
                row["instrument"],
                str(row["expiry_months"]),
                str(row["tenor_years"]),
                "" if row["strike"] is None else percent(row["strike"], 3),
                euros(row["notional"]),
                euros(row["cost"]),
            )
            for row in (*figures.positions, *figures.swaps)
        ),
    )
    subject = "the guarantee less its loadings" if figures.loading_charged else "the guarantee"
    say(
        f"\nThe {figures.book} book costs {euros(figures.cost)}, and {subject} is worth {euros(figures.model_value)}."
    )
    say(f"Both are {'with' if figures.with_smile else 'without'} the smile, and leave out today's payment.")
    say(f"The loading is {percent(figures.loading, 2)}. A negative notional is sold.")
    say("Receivers and payers are swaptions. An annuity is yearly zero bonds, each of the notional.")
    say("The receiver swaps start today, and cover the curve's shape. Rebalance them monthly.")
