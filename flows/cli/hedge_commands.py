"""Commands for hedging one guarantee."""

import math
from dataclasses import asdict
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from flows.cli.contract_options import Asked, takes_a_contract
from flows.cli.options import (
    Location,
    StoredDateOption,
    Unused,
    date_option,
    opened,
    output_file,
    require_in_order,
)
from flows.cli.portfolio_commands import hedge_portfolio, refuse_beside_portfolio
from flows.cli.terminal import Format, say, show_json, show_rows, show_table, show_warnings, warning_keys
from pricing.phrases import count
from warehouse.presentation.formats import bound, euros, percent
from warehouse.storage.layout import DEFAULT_FOLDER

if TYPE_CHECKING:
    from pricing.guarantee.contract import PremiumGuarantee
    from tasks.products.guarantee.hedge_rows import HedgeFigures

_Format = Annotated[Format, typer.Option("--format", help="How to print the result.")]


@takes_a_contract
def hedge(
    asked: Asked,
    book: Annotated[
        Literal["full", "small"],
        typer.Option(
            help="The replicating portfolio's size. small has one expiry a year and strikes 100 bp apart."
        ),
    ] = "full",
    with_loading: Annotated[
        bool,
        typer.Option("--with-loading", help="Hedge the guarantee net of the loadings that will be received."),
    ] = False,
    portfolio: Annotated[
        bool,
        typer.Option(
            "--portfolio",
            help="Give a ticket that hedges all sold guarantees, net of the trades that are held.",
        ),
    ] = False,
    day: StoredDateOption = None,
    output: _Format = "table",
    warehouse: Location = DEFAULT_FOLDER,
    config: Unused = None,
) -> None:
    """List the swaptions and swaps that replicate a guarantee, and compare their cost with its value."""
    if portfolio:
        refuse_beside_portfolio(book=book != "full", with_loading=with_loading)
        hedge_portfolio(day, output, warehouse)
        return
    from tasks.day import Day
    from tasks.desk.quoting import date_alerts, guarantee_market
    from tasks.desk.requests import Request, resolve_one_cell
    from tasks.portfolio.markets import hedge_market
    from tasks.products.guarantee.hedge_rows import POSITION_COLUMNS, hedge_figures

    with opened(warehouse) as reader:
        stored = Day.stored(reader, reader.stored_date(day))
        with guarantee_market(stored) as market:
            terms = resolve_one_cell(stored, Request(*asked))
            figures, alerts = hedge_figures(
                terms, hedge_market(stored, market), size=book, with_loading=with_loading
            )
        alerts = [*date_alerts(stored.date, newest=reader.dates()[-1]), *alerts]
    if output == "json":
        show_json({"valuation_date": stored.date} | asdict(figures) | warning_keys(alerts))
    elif output == "csv":
        show_rows(
            POSITION_COLUMNS, [list(row.values()) for row in (*figures.positions, *figures.swaps)], "csv"
        )
    else:
        say(f"Market date {stored.date}. {_described(terms.guarantee)}.\n")
        _show_hedge(figures)
    show_warnings(alerts)


@takes_a_contract
def backtest(
    asked: Asked,
    start: Annotated[
        date | None, date_option("--from", "The first sale. [default: the first stored day]")
    ] = None,
    end: Annotated[
        date | None, date_option("--to", "The last sale. [default: the last whose whole term is stored]")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE.html", help="The chart. [default: reports/backtest.html in the warehouse]"
        ),
    ] = None,
    output: _Format = "table",
    warehouse: Location = DEFAULT_FOLDER,
    config: Unused = None,
) -> None:
    """Sell a guarantee at the start of each stored month, and show the result with and without its hedge."""
    from pricing.guarantee.backtest import LIMITS, summary
    from tasks.day import Day
    from tasks.desk.backtesting import backtest_stored_days
    from tasks.desk.requests import Request, resolve_one_cell
    from tasks.products.guarantee.hedge_rows import sale_rows
    from warehouse.presentation.report.backtest import HEDGE_NAMES, render_backtest
    from warehouse.storage.atomic import write_text

    require_in_order(start, end)
    out = out and output_file(out, ".html")
    with opened(warehouse) as reader:
        newest = reader.stored_date(None)
        terms = resolve_one_cell(Day.stored(reader, newest), Request(*asked))
        record = backtest_stored_days(reader, terms, start or reader.dates()[0], end or newest)
    sales, totals, warnings = sale_rows(record.sales), summary(record.sales), warning_keys(record.alerts)
    period = f"from {record.sales[0].day} to {record.sales[-1].day}"
    title = f"{_described(terms.guarantee)}: {count(len(sales), 'sale')}, {period}"
    sources = ", ".join(
        f"{name} in {count(months, 'month')}" for name, months in record.volatility_sources.items()
    )
    notes = [*LIMITS, f"Source of the volatilities: {sources}."]
    page = render_backtest(title, totals, sales, [*notes, *warnings["warnings"]])
    if out:
        write_text(out, page)
    chart = out or reader.warehouse.store_report("backtest.html", page)
    if output == "json":
        found = {"summary": totals, "sales": sales, "volatility_sources": record.volatility_sources}
        show_json(found | {"leaves_out": LIMITS} | warnings | {"chart": chart})
    elif output == "csv":
        show_rows(list(sales[0]), [list(row.values()) for row in sales], "csv")
    else:
        say(f"{title}.\nThe seller's gain, as a share of the billed premiums' present value:\n")
        rows = ([HEDGE_NAMES[name], *map(percent, figures)] for name, *figures in map(dict.values, totals))
        show_table([name.replace("_", " ") for name in totals[0]], rows)
        say("\n".join(("\nLimits of this back-test:", *(f"  {note}" for note in notes), f"\nChart: {chart}")))
    show_warnings(record.alerts)


def _described(guarantee: "PremiumGuarantee") -> str:
    ((payments, *bounds),) = guarantee.cells()
    floor, cap = (bound(rate if math.isfinite(rate) else None) for rate in bounds)
    return (
        f"Floor {floor}, cap {cap}, {count(payments, 'payment')} a year for {count(guarantee.years, 'year')}"
    )


def _show_hedge(figures: "HedgeFigures") -> None:
    show_table(
        ("instrument", "expiry in months", "swap years", "strike", "notional", "cost"),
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
    subject = "the guarantee net of its loadings" if figures.loading_charged else "the guarantee"
    cost, value = euros(figures.cost), euros(figures.model_value)
    say(f"\nThe {figures.book} replicating portfolio costs {cost}, and {subject} is worth {value}.")
    say(
        f"Both figures are {'with' if figures.with_smile else 'without'} the smile, and leave out today's payment."
    )
    say(f"The loading is {percent(figures.loading, 2)}. A negative notional is a position to sell.")
    say(
        "A receiver or a payer is a swaption. An annuity is a series of yearly zero bonds that each pay the notional."
    )
    say(
        "The receiver swaps start today and offset the remaining key-rate sensitivities. Rebalance them monthly."
    )
