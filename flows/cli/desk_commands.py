"""Commands for an actuary at work on stored days."""

from collections.abc import Callable
from dataclasses import asdict
from datetime import date
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from flows.cli.contract_options import Asked, takes_a_contract
from flows.cli.options import DEFAULT_WAREHOUSE, Folder, StoredDateOption, Unused, date_option, opened, rates
from flows.cli.terminal import Format, say, show_json, show_rows, show_table, warn
from pricing.problems import Code, Problem
from tasks.errors import InputError, NoMarketData
from warehouse.presentation.formats import bound, euros, percent, points

if TYPE_CHECKING:
    from tasks.desk.quoting import Quote

_exact_percent = partial(percent, places=2)
_QUOTE_LINES: tuple[tuple[str, str, Callable[[Any], str]], ...] = (
    ("cap", "cap_rate", bound),
    ("payments a year", "payments_per_year", str),
    ("loading on each bill", "loading", _exact_percent),
    ("  of which the smile, in points", "smile_effect", points),
    ("  on unquoted strikes, in points", "unquoted_strikes_effect", points),
    ("or a yearly fee on the reserve", "annual_reserve_fee", _exact_percent),
    ("first year's premium", "first_year_premium", euros),
    ("  its loading", "first_year_loading", euros),
    ("  in all", "first_year_total", euros),
    ("value of the guarantee", "guarantee_value", euros),
    ("loss over scenarios: deviation", "loss_deviation", _exact_percent),
    ("  mean plus one deviation", "loss_mean_plus_one_deviation", _exact_percent),
    ("  mean plus two deviations", "loss_mean_plus_two_deviations", _exact_percent),
    ("  95th percentile", "loss_p95", _exact_percent),
    ("  mean with gains as zero", "loss_mean_floored", _exact_percent),
    ("loading per +1 bp, in points", "parallel_sensitivity", partial(points, places=3)),
    ("loading's one-day deviation", "one_day_deviation", _exact_percent),
)


@takes_a_contract
def quote(
    asked: Asked,
    budget: Annotated[str | None, typer.Option(metavar="RATE", help="Solve for the highest floor.")] = None,
    zero_cost: Annotated[
        bool, typer.Option("--zero-cost", help="Solve for the cap that pays for the floor.")
    ] = False,
    day: StoredDateOption = None,
    output: Annotated[Literal["table", "json"], typer.Option("--format")] = "table",
    warehouse: Folder = DEFAULT_WAREHOUSE,
    config: Unused = None,
) -> None:
    """Price an employer's guarantee on a stored day's curve and model."""
    floor, cap, product = "floors" in asked.terms, "caps" in asked.terms, asked.product
    if (budget and (floor or zero_cost)) or (zero_cost and (cap or not (floor or product))):
        remedy = "Give --budget with caps only, or --zero-cost with floors only"
        raise InputError(Problem(Code.INVALID, "quote", "", "these options do not go together", remedy))
    if not (floor or cap or budget or product):
        raise InputError(
            Problem(Code.INVALID, "quote", "", "there is no bound to price", "Add --floor, --cap or --budget")
        )
    from tasks.day import Day
    from tasks.desk import quoting

    request = quoting.Request(*asked, rates("--budget", [budget])[0] if budget else None, zero_cost)
    with opened(warehouse) as reader:
        result = quoting.quote(
            Day.stored(reader, reader.stored_date(day)), request, newest=reader.dates()[-1]
        )
    if output == "json":
        show_json(asdict(result))
    else:
        _show_quote(result)
    for warning in result.warnings:
        warn("Warning: ", warning)


def _show_quote(result: "Quote") -> None:
    as_of = f" of {result.volatility_date}" if result.volatility_date else ""
    members = f" Members: {result.members:,}." if result.members else ""
    say(f"Market date {result.valuation_date}. Volatilities: {result.volatility_source}{as_of}.{members}")
    say("Terms: " + ", ".join(f"{key}={value}" for key, value in result.terms.items()) + "\n")
    lines = [line for line in _QUOTE_LINES if result.quotes[0][line[1]] is not None or line[1] == "cap_rate"]
    show_table(
        ("floor", *(bound(row["floor_rate"]) for row in result.quotes)),
        ((label, *(show(row[key]) for row in result.quotes)) for label, key, show in lines),
    )
    if result.quotes[0]["smile_effect"] is not None:
        say("\nThe scenarios have no smile, so the losses over them leave out what it adds.")


def explain(
    start: Annotated[date | None, date_option("--from", "[default: the stored date before --to]")] = None,
    end: Annotated[date | None, date_option("--to", "[default: the newest stored date]")] = None,
    product: Annotated[str | None, typer.Option(metavar="ID", help="Only this product.")] = None,
    output: Annotated[Format, typer.Option("--format")] = "table",
    warehouse: Folder = DEFAULT_WAREHOUSE,
    config: Unused = None,
) -> None:
    """Say why the loadings moved between two stored dates: the curve, the model, or the product."""
    from tasks.day import Day
    from tasks.desk import explanation

    with opened(warehouse) as reader:
        end = reader.stored_date(end)
        start = reader.stored_date(start) if start else reader.date_before(end)
        if start is None:
            raise NoMarketData(f"No date before {end} is stored. Price one with `floorline run --date`.")
        before, after = Day.stored(reader, start), Day.stored(reader, end)
        rows = [row for row in explanation.explain(before, after) if product in (None, row["product_id"])]
        if not rows:
            fault = f"{start} and {end} have no cell of {product or 'a premium guarantee'} in common"
            raise InputError(
                Problem(Code.INVALID, "explain", "", fault, "Choose other dates, or another product")
            )
        sources = " and ".join(dict.fromkeys(each.volatility_source("guarantee") for each in (before, after)))
    if output != "table":
        show_rows(list(rows[0]), [list(row.values()) for row in rows], output)
        return
    say(f"Loadings from {start} to {end}; changes in percentage points. Volatilities: {sources}.\n")
    effects = ("curve_effect", "model_effect", "product_effect", "change")
    show_table(
        ("product", "a year", "floor", "cap", str(start), "curve", "model", "product", "change", str(end)),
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
