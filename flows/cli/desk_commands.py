"""Commands for an actuary at work on stored days."""

from collections.abc import Callable
from dataclasses import asdict
from datetime import date
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from flows.cli.contract_options import Asked, Budget, ZeroCost, require_bounds, takes_a_contract
from flows.cli.options import Location, StoredDateOption, Unused, date_option, opened, rates
from flows.cli.portfolio_commands import explain_portfolio, refuse_beside_portfolio
from flows.cli.terminal import Format, say, show_json, show_rows, show_table, show_warnings, warning_keys
from pricing.problems import Code, Problem
from tasks.errors import InputError, NoMarketData
from warehouse.presentation.formats import bound, euros, percent, points
from warehouse.schema.catalogue import PRODUCTS
from warehouse.storage.layout import DEFAULT_FOLDER, Warehouse

if TYPE_CHECKING:
    from tasks.desk.quoting import Quote

_exact_percent = partial(percent, places=2)
_QUOTE_LINES: tuple[tuple[str, str, Callable[[Any], str]], ...] = (
    ("cap", "cap_rate", bound),
    ("payments a year", "payments_per_year", str),
    ("loading on each bill", "loading", _exact_percent),
    ("  of which from the smile, in points", "smile_effect", points),
    ("  of which from unquoted strikes, in points", "unquoted_strikes_effect", points),
    ("same price as a yearly fee on the reserve", "annual_reserve_fee", _exact_percent),
    ("first year's premium", "first_year_premium", euros),
    ("  loading on that premium", "first_year_loading", euros),
    ("  premium with loading", "first_year_total", euros),
    ("present value of the guarantee", "guarantee_value", euros),
    ("loading if rates rise 1 bp, change in points", "parallel_sensitivity", partial(points, places=3)),
    ("loading's standard deviation over one day", "one_day_deviation", _exact_percent),
)
_LOSS_LINES: tuple[tuple[str, str, Callable[[Any], str]], ...] = (
    ("simulated loss: mean", "loss_mean", _exact_percent),
    ("  standard deviation", "loss_deviation", _exact_percent),
    ("  mean plus one standard deviation", "loss_mean_plus_one_deviation", _exact_percent),
    ("  mean plus two standard deviations", "loss_mean_plus_two_deviations", _exact_percent),
    ("  95th percentile", "loss_p95", _exact_percent),
    ("  mean, counting gains as zero", "loss_mean_floored", _exact_percent),
)
_VOLATILITY_SOURCES = {
    "market": "market quotes of {}",
    "stale": "stale quotes of {}",
    "historical": "a historical estimate as of {}",
    "fixed": "fixed model parameters",
}


@takes_a_contract
def quote(
    asked: Asked,
    budget: Budget = None,
    zero_cost: ZeroCost = False,
    losses: Annotated[
        bool,
        typer.Option(
            "--losses", help="Also show the distribution of the insurer's loss. JSON always has it."
        ),
    ] = False,
    day: StoredDateOption = None,
    output: Annotated[
        Literal["table", "json"], typer.Option("--format", help="How to print the quote.")
    ] = "table",
    warehouse: Location = DEFAULT_FOLDER,
    config: Unused = None,
) -> None:
    """Price an employer's premium guarantee on a stored day's market."""
    require_bounds(asked, budget=bool(budget), zero_cost=zero_cost)
    from pricing.guarantee.solving import HighestFloor, ZeroCostCap
    from tasks.desk.requests import Request
    from tasks.desk.service import Desk

    target = HighestFloor(rates("--budget", [budget])[0]) if budget else ZeroCostCap() if zero_cost else None
    result, alerts = Desk(Warehouse.at(warehouse), None).quote(Request(*asked), target, day)
    if output == "json":
        show_json(asdict(result) | warning_keys(alerts))
    else:
        _show_quote(result, with_losses=losses)
    show_warnings(alerts)


def _show_quote(result: "Quote", *, with_losses: bool) -> None:
    source = _VOLATILITY_SOURCES[result.volatility_source].format(result.volatility_date)
    members = f" Members: {result.members:,}." if result.members else ""
    say(f"Market date {result.valuation_date}. Volatilities: {source}.{members}")
    say(f"Curve: {result.curve}. Run: {result.run_id}.")
    if result.market_tariff_rate is not None:
        say(f"Today's tariff rate, before any floor or cap: {_exact_percent(result.market_tariff_rate)}.")
    say("Terms: " + ", ".join(f"{key}={value}" for key, value in result.terms.items()) + "\n")
    lines = [
        line
        for line in (*_QUOTE_LINES, *_LOSS_LINES * with_losses)
        if result.quotes[0][line[1]] is not None or line[1] == "cap_rate"
    ]
    show_table(
        ("floor", *(bound(row["floor_rate"]) for row in result.quotes)),
        ((label, *(show(row[key]) for row in result.quotes)) for label, key, show in lines),
    )
    if not with_losses:
        return
    say(
        "\nThe simulated loss is the insurer's, before the loading, as a share of the billed premiums' present value."
    )
    if result.quotes[0]["smile_effect"] is not None:
        say("The scenarios have no smile, so the simulated loss leaves out the smile's effect.")


def explain(
    start: Annotated[
        date | None, date_option("--from", "The earlier date. [default: the stored date before --to]")
    ] = None,
    end: Annotated[
        date | None, date_option("--to", "The later date. [default: the newest stored date]")
    ] = None,
    product: Annotated[str | None, typer.Option(metavar="ID", help="Only this product.")] = None,
    portfolio: Annotated[
        bool,
        typer.Option(
            "--portfolio", help="Explain the result of the sold guarantees and their hedges, in euros."
        ),
    ] = False,
    output: Annotated[Format, typer.Option("--format", help="How to print the result.")] = "table",
    warehouse: Location = DEFAULT_FOLDER,
    config: Unused = None,
) -> None:
    """Split the change in each loading between two stored dates into the effects of curve, model and product."""
    if portfolio:
        refuse_beside_portfolio(product=product)
        explain_portfolio(start, end, output, warehouse)
        return
    from tasks.config.parsing import suggestion
    from tasks.day import Day
    from tasks.desk import explanation

    with opened(warehouse) as reader:
        end = reader.stored_date(end)
        start = reader.stored_date(start) if start else reader.date_before(end)
        if start is None:
            raise NoMarketData(
                f"There is nothing to compare {end} with, because no earlier date is stored. "
                "Price one with `floorline run --date`."
            )
        before, after = Day.stored(reader, start), Day.stored(reader, end)
        rows = [row for row in explanation.explain(before, after) if product in (None, row["product_id"])]
        ids = {row["product_id"] for each in (before, after) for row in each.rows(PRODUCTS)}
        if product is not None and product not in ids:
            reason = f"neither date has a product {product!r}"
            raise InputError(Problem.of_field(Code.UNKNOWN, "product", reason, suggestion(product, ids)))
        if not rows:
            subject = f"the product {product!r}" if product else "any premium guarantee"
            reason = f"No floor and cap of {subject} is stored for both {start} and {end}"
            remedy = "Choose other dates, or another product"
            raise InputError(Problem(Code.NOT_STORED, "", "", reason, remedy, "product"))
        sources = [
            _VOLATILITY_SOURCES[each.market.source_of("guarantee")].format(each.market.volatility_date)
            for each in (before, after)
        ]
    if output != "table":
        show_rows(list(rows[0]), [list(row.values()) for row in rows], output)
        return
    say(f"Loadings on {start}, from {sources[0]}, and on {end}, from {sources[1]}.")
    say("The effects of the curve, the model and the product add up to the change, in percentage points.\n")
    effects = ("curve_effect", "model_effect", "product_effect", "change")
    show_table(
        (
            "product",
            "payments a year",
            "floor",
            "cap",
            str(start),
            "curve effect",
            "model effect",
            "product effect",
            "change",
            str(end),
        ),
        (
            (
                *(
                    row["product_id"],
                    str(row["payments_per_year"]),
                    bound(row["floor_rate"]),
                    bound(row["cap_rate"]),
                ),
                _exact_percent(row["loading_before"]),
                *(points(row[effect]) for effect in effects),
                _exact_percent(row["loading_after"]),
            )
            for row in rows
        ),
    )
