"""Commands for an actuary at work on stored days."""

import math
import tomllib
from collections.abc import Callable
from dataclasses import asdict
from datetime import date
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from flows.cli import options
from flows.cli.options import DEFAULT_WAREHOUSE, Folder, StoredDate, Unused, date_option, opened, rates
from flows.cli.terminal import Format, say, show_json, show_rows, show_table, warn
from tasks.errors import InputError, NoMarketData, Problem
from warehouse.presentation.formats import bound, euros, percent, points

if TYPE_CHECKING:
    from tasks.desk.quoting import Quote

_Rates = Annotated[
    list[str] | None, typer.Option(metavar="RATE", help="2%, 0.02 or none. Repeat it, or write 1%,2%.")
]
_File = Annotated[Path | None, typer.Option(metavar="FILE")]
_exact_percent = partial(percent, places=2)
_QUOTE_LINES: tuple[tuple[str, str, Callable[[Any], str]], ...] = (
    ("cap", "cap_rate", bound),
    ("payments a year", "payments_per_year", str),
    ("loading on each bill", "loading", _exact_percent),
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


def quote(
    participants: _File = None,
    cash_flows: _File = None,
    product: Annotated[str | None, typer.Option(metavar="ID", help="Take a stored product's terms.")] = None,
    floor: _Rates = None,
    cap: _Rates = None,
    payments_per_year: Annotated[list[int] | None, typer.Option(help="1, 2, 4 or 12. [default: 1]")] = None,
    budget: Annotated[str | None, typer.Option(metavar="RATE", help="Solve for the highest floor.")] = None,
    zero_cost: Annotated[
        bool, typer.Option("--zero-cost", help="Solve for the cap that pays for the floor.")
    ] = False,
    mortality: _File = None,
    terms: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="Any catalogue key, such as spread=0.001."),
    ] = None,
    date_order: options.DateOrder = None,
    decimal: options.DecimalMark = None,
    encoding: options.Encoding = None,
    sheet: options.Sheet = None,
    header_row: options.HeaderRow = None,
    columns: options.Columns = None,
    ignore: options.Ignore = None,
    hidden_rows: options.HiddenRows = None,
    salary_period: options.SalaryPeriod = None,
    active_statuses: options.ActiveStatuses = None,
    day: StoredDate = None,
    output: Annotated[Literal["table", "json"], typer.Option("--format")] = "table",
    warehouse: Folder = DEFAULT_WAREHOUSE,
    config: Unused = None,
) -> None:
    """Price an employer's guarantee on a stored day's curve and model."""
    if not (participants or cash_flows or product):
        raise InputError(
            Problem(
                "quote", "", "nothing says who is insured", "Add --participants, --cash-flows or --product"
            )
        )
    if (budget and (floor or zero_cost)) or (zero_cost and (cap or not (floor or product))):
        mend = "Give --budget with caps only, or --zero-cost with floors only"
        raise InputError(Problem("quote", "", "these options do not go together", mend))
    if not (floor or cap or budget or product):
        raise InputError(Problem("quote", "", "there is no bound to price", "Add --floor, --cap or --budget"))
    if (table_format := options.format_keys(locals())) and not (participants or cash_flows):
        fault = f"{next(iter(table_format))} describes the file of --participants or --cash-flows, and there is none"
        raise InputError(
            Problem("quote", "", fault, "For a mortality table, write --set 'mortality={path=…, …}'")
        )
    given = {
        "participants": participants and {"path": str(participants)} | table_format,
        "cash_flows": cash_flows and {"path": str(cash_flows)} | table_format,
        "mortality": mortality and str(mortality),
        "floors": floor and rates("--floor", floor, -math.inf),
        "caps": cap and rates("--cap", cap, math.inf),
        "payments_per_year": payments_per_year,
    }
    from tasks.day import Day
    from tasks.desk import quoting

    request = quoting.Request(
        terms=dict(map(_key_and_value, terms or ())) | {key: value for key, value in given.items() if value},
        product=product,
        budget=rates("--budget", [budget])[0] if budget else None,
        zero_cost=zero_cost,
    )
    with opened(warehouse) as reader:
        result = quoting.quote(
            Day.stored(reader, reader.stored_date(day)), request, newest=reader.dates()[-1]
        )
    if output == "json":
        show_json(asdict(result))
    else:
        _show_quote(result)
    for warning in result.warnings:
        warn(f"Warning: {warning}")


def _key_and_value(text: str) -> tuple[str, Any]:
    from tasks.config.parsing import loads_toml

    key, _, value = (part.strip() for part in text.partition("="))
    if value.endswith("%"):
        return key, rates(f"--set {key}", [value])[0]
    try:
        return key, loads_toml(f"value = {value}", f"--set {key}")["value"]
    except tomllib.TOMLDecodeError:
        return key, value


def _show_quote(result: "Quote") -> None:
    as_of = f" of {result.volatility_date}" if result.volatility_date else ""
    members = f" Members: {result.members:,}." if result.members else ""
    say(f"Market date {result.valuation_date}. Volatilities: {result.volatility_source}{as_of}.{members}")
    say("Terms: " + ", ".join(f"{key}={value}" for key, value in result.terms.items()) + "\n")
    show_table(
        ("floor", *(bound(row["floor_rate"]) for row in result.quotes)),
        ((label, *(show(row[key]) for row in result.quotes)) for label, key, show in _QUOTE_LINES),
    )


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
            raise InputError(Problem("explain", "", fault, "Choose other dates, or another product"))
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
