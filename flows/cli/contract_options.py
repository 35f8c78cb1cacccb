"""The options that describe one employer's guarantee, which `quote`, `offer`, `hedge` and `backtest` share."""

import functools
import inspect
import math
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import typer

from flows.cli import format_options
from flows.cli.options import rates
from flows.cli.portfolio_commands import refuse_beside_portfolio
from flows.cli.terminal import warn
from pricing.problems import Code, Problem
from tasks.errors import InputError

_Rates = Annotated[
    list[str] | None,
    typer.Option(
        metavar="RATE",
        help="A bound on the tariff rate: 2%, 0.02 or none. For several, write 1%,2% or repeat the option.",
    ),
]
Budget = Annotated[
    str | None,
    typer.Option(metavar="RATE", help="Find the highest floor whose loading is within this budget."),
]
ZeroCost = Annotated[
    bool,
    typer.Option("--zero-cost", help="Find the cap that pays for the floor, so that the loading is zero."),
]


def _file(description: str) -> Any:
    return typer.Option(metavar="FILE", help=description)


class Asked(NamedTuple):
    """The guarantee that the options describe. `keys` are catalogue keys, and overrule the stored `product`'s."""

    keys: dict[str, Any]
    product: str | None


def takes_a_contract(command: Callable[..., None]) -> Callable[..., None]:
    """Give `command` the shared options. Its first parameter receives their values as one `Asked`."""
    shared, (_, *own) = inspect.signature(_asked).parameters, inspect.signature(command).parameters.values()

    @functools.wraps(command)
    def with_options(**arguments: Any) -> None:
        options = {name: arguments.pop(name) for name in shared}
        if arguments.get("portfolio"):
            refuse_beside_portfolio(**options)
        command(Asked({}, None) if arguments.get("portfolio") else _asked(**options), **arguments)

    parameters = [each.replace(kind=each.KEYWORD_ONLY) for each in (*shared.values(), *own)]
    vars(with_options)["__signature__"] = inspect.Signature(parameters)
    with_options.__annotations__ = {each.name: each.annotation for each in parameters}
    return with_options


def _asked(
    participants: Annotated[
        Path | None, _file("The members, with age or birth date, sex and salary.")
    ] = None,
    cash_flows: Annotated[
        Path | None, _file("In place of members: the benefits by year that one year's accrual buys.")
    ] = None,
    product: Annotated[
        str | None,
        typer.Option(
            metavar="ID", help="Start from the terms and benefits of this product in the stored catalogue."
        ),
    ] = None,
    floor: _Rates = None,
    cap: _Rates = None,
    payments_per_year: Annotated[list[int] | None, typer.Option(help="1, 2, 4 or 12. [default: 1]")] = None,
    mortality: Annotated[
        Path | None, _file("The members' mortality table. [default: a bundled example]")
    ] = None,
    terms: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="KEY=VALUE",
            help="Set any catalogue key of a premium guarantee, such as spread=0.001.",
        ),
    ] = None,
    file_format: Annotated[str | None, format_options.format_option("--file-format")] = None,
    keep_rows: format_options.KeepRows = None,
    date_order: format_options.DateOrder = None,
    decimal: format_options.DecimalMarkOption = None,
    encoding: format_options.Encoding = None,
    sheet: format_options.Sheet = None,
    header_row: format_options.HeaderRow = None,
    columns: format_options.Columns = None,
    ignore: format_options.Ignore = None,
    hidden_rows: format_options.HiddenRows = None,
    salary_period: format_options.SalaryPeriodOption = None,
    active_statuses: format_options.ActiveStatuses = None,
) -> Asked:
    if not (participants or cash_flows or product):
        reason, remedy = (
            "The guarantee's benefits are missing",
            "Add --participants, --cash-flows or --product",
        )
        raise InputError(Problem(Code.MISSING, "", "", reason, remedy, "participants"))
    if (table_format := format_options.format_keys(locals())) and not (participants or cash_flows):
        reason = "this option describes the file of --participants or --cash-flows, and neither is given"
        remedy = "Remove it. To describe a mortality table, write --set 'mortality={path=…, …}'"
        raise InputError(
            Problem.of_field(
                Code.CONFLICT, next(iter(table_format)).replace("format", "file_format"), reason, remedy
            )
        )
    given = {
        "participants": participants and {"path": str(participants)} | table_format,
        "cash_flows": cash_flows and {"path": str(cash_flows)} | table_format,
        "mortality": mortality and str(mortality),
        "floors": floor and rates("--floor", floor, -math.inf),
        "caps": cap and rates("--cap", cap, math.inf),
        "payments_per_year": payments_per_year,
    }
    keys = dict(map(_key_and_value, terms or ()))
    for key, value in given.items():
        keys |= {key: _merged(key, keys.get(key, value), value)} if value else {}
    return Asked(keys, product)


def require_bounds(asked: Asked, *, budget: bool, zero_cost: bool) -> None:
    """Raise unless each bound is either given or solved for."""
    floor, cap = "floors" in asked.keys, "caps" in asked.keys
    if budget and (floor or zero_cost):
        other = "--floor" if floor else "--zero-cost"
        reason = f"this option finds the floor for a given cap, so it does not go with {other}"
        problem = Problem.of_field(Code.CONFLICT, "budget", reason, "Remove one of the two")
    elif zero_cost and cap:
        reason = "this option finds the cap, so it does not go with --cap"
        problem = Problem.of_field(Code.CONFLICT, "zero_cost", reason, "Remove one of the two")
    elif zero_cost and not (floor or asked.product):
        reason = "this option finds the cap that pays for a floor, and no floor is given"
        problem = Problem.of_field(Code.MISSING, "zero_cost", reason, "Add --floor")
    elif not (floor or cap or budget or asked.product):
        reason = "There is no floor or cap to price"
        problem = Problem(Code.MISSING, "", "", reason, "Add --floor, --cap or --budget", "floors")
    else:
        return
    raise InputError(problem)


def _merged(key: str, by_set: Any, by_option: Any) -> Any:
    """The value of a key that both --set and its own option give. Both count if they describe the same file."""
    one, other = (each if isinstance(each, dict) else {"path": each} for each in (by_set, by_option))
    if isinstance(by_set, dict) and one.get("path") == other["path"]:
        return one | other
    if by_set != by_option:
        warn(f"Warning: --set {key} has no effect, because that key is also given by its own option.")
    return by_option


def _key_and_value(text: str) -> tuple[str, Any]:
    from tasks.config.parsing import loads_toml

    key, _, value = (part.strip() for part in text.partition("="))
    if value.endswith("%"):
        return key, rates(f"--set {key}", [value])[0]
    try:
        return key, loads_toml(f"value = {value}", f"--set {key}")["value"]
    except tomllib.TOMLDecodeError:
        return key, value
