"""The command `portfolio`, and what `explain` and `hedge` print with --portfolio."""

from collections.abc import Sequence
from dataclasses import asdict
from datetime import date
from typing import Annotated

import typer

from flows.cli.options import Closed, Location, RunId, StoredDateOption, Unused, opened
from flows.cli.terminal import Format, say, show_json, show_rows, show_table, show_warnings, warning_keys
from pricing.phrases import count
from pricing.problems import Code, Problem
from tasks.errors import InputError
from warehouse.presentation import portfolio as shown
from warehouse.presentation.formats import euros, percent
from warehouse.schema.columns import Row
from warehouse.schema.portfolio import VALUES
from warehouse.storage.layout import DEFAULT_FOLDER

_MOST_POSITIONS = 15
_SIDES = ("guarantees", "hedges", "net")


def portfolio(
    day: StoredDateOption = None,
    closed: Closed = False,
    run_id: RunId = None,
    output: Annotated[
        Format, typer.Option("--format", help="How to print it. csv lists the positions.")
    ] = "table",
    warehouse: Location = DEFAULT_FOLDER,
    config: Unused = None,
) -> None:
    """Show a stored day's sold guarantees and hedges: their value, result, risk and Solvency II capital."""
    from tasks.desk.offers.book import unvalued_sale_alerts
    from warehouse.views.editions import edition_notes, select

    with opened(warehouse) as reader:
        day = select(reader, day, closed=closed, run_id=run_id)
        totals, positions = shown.require_totals(reader, day), reader.rows(VALUES, day)
        alerts = [*unvalued_sale_alerts(reader, day), *shown.portfolio_alerts(reader, day)]
        notes = edition_notes(reader, day)
    if output == "json":
        show_json(shown.portfolio_json(totals, positions) | warning_keys(alerts))
    elif output == "csv":
        show_rows(
            [each.name for each in VALUES.own_columns], [list(row.values()) for row in positions], "csv"
        )
    else:
        say(" ".join((f"Portfolio on {day}. Values are the insurer's, so a loss is negative.", *notes)))
        show_totals(totals)
        _show_risk(totals)
        _show_positions(positions)
    show_warnings(alerts)


def refuse_beside_portfolio(**options: object) -> None:
    """Raise for the first of the `options` that is given, since none of them applies to the whole portfolio."""
    for name in (name for name, value in options.items() if value):
        reason = "this option is for one guarantee or product, so it does not go with --portfolio"
        raise InputError(Problem.of_field(Code.CONFLICT, name, reason, "Remove one of the two"))


def explain_portfolio(start: date | None, end: date | None, output: Format, warehouse: str) -> None:
    from tasks.desk.portfolio_result import COLUMNS, result_between

    with opened(warehouse) as reader:
        found = result_between(reader, start, end)
    if output == "table":
        say(f"The portfolio's result from {found.start} to {found.end}. A loss is negative.\n")
        _show_statement(shown.statement(found.rows))
        largest = sorted(found.rows, key=lambda row: -abs(row["result"]))[:_MOST_POSITIONS]
        say(f"\n{'The positions' if len(largest) == len(found.rows) else 'The largest results'}:")
        steps = ["opening", *["restatement"] * any(row["restatement"] for row in largest), *COLUMNS[3:-1]]
        as_stored = [row | {"opening": row["opening"] - (row["restatement"] or 0)} for row in largest]
        show_table(
            ("position", *(name.replace("_", " ") for name in steps)),
            ((row["position_id"], *(euros(row[name] or 0) for name in steps)) for row in as_stored),
        )
    else:
        show_rows(
            ("from_date", "to_date", *COLUMNS),
            [(found.start, found.end, *row.values()) for row in found.rows],
            output,
        )
    show_warnings(found.alerts)


def hedge_portfolio(day: date | None, output: Format, warehouse: str) -> None:
    from tasks.desk.portfolio_ticket import portfolio_ticket
    from tasks.sources.readers.trades import TICKET_COLUMNS

    with opened(warehouse) as reader:
        ticket, alerts = portfolio_ticket(reader, day)
    if output == "json":
        show_json(asdict(ticket) | warning_keys(alerts))
    elif output == "csv":
        show_rows(TICKET_COLUMNS, [list(row.values()) for row in ticket.trades], "csv")
    else:
        _show_trades(ticket.valuation_date, ticket.trades, ticket.premium)
        risks = [
            *((shown.scenario_name(row["scenario_id"]), row) for row in ticket.scenarios),
            *((f"{row['tenor_years']:g}-year key rate rises 1 bp", row) for row in ticket.key_rates),
        ]
        show_table(
            ("change in value if", "now", "with the ticket"),
            ((name, euros(row["before"]), euros(row["after"])) for name, row in risks),
        )
    show_warnings(alerts)


def show_totals(totals: shown.PortfolioTotals) -> None:
    """Print the value by kind of position, the day's result and the capital."""
    rows = [
        (shown.KIND_NAMES[row["kind"]], row["positions"], row["value"], row["value_per_bp"])
        for row in totals.by_kind
    ]
    rows.append(("Total", sum(row[1] for row in rows), totals.value, totals.value_per_bp))
    say()
    show_table(
        ("held", "positions", "value", "if rates rise 1 bp"),
        ((name, f"{number:,}", euros(value), euros(per_bp)) for name, number, value, per_bp in rows),
    )
    if totals.result:
        say(f"\nThe result since {totals.from_date}:")
        _show_statement(totals.result)
    if totals.capital:
        say()
        show_table(
            (
                "Solvency II shocks",
                "loss if up",
                "loss if down",
                "capital",
                "binding",
                "without hedges",
                "binding",
            ),
            (
                (
                    shown.RULE_NAMES[row["rule"]],
                    *(euros(row[name]) for name in ("loss_up", "loss_down", "capital")),
                    row["binding_shock"] or "neither",
                    euros(row["capital_unhedged"]),
                    row["binding_shock_unhedged"] or "neither",
                )
                for row in totals.capital
            ),
        )
        say(shown.NOT_THE_SCR)


def _show_statement(statement: Sequence[Row]) -> None:
    show_table(
        ("step", *_SIDES),
        ((shown.STEP_NAMES[row["step"]], *(euros(row[side]) for side in _SIDES)) for row in statement),
    )


def _show_risk(totals: shown.PortfolioTotals) -> None:
    risks = [
        *((shown.scenario_name(row["scenario_id"]), row) for row in totals.scenarios),
        *((f"{row['tenor_years']:g}-year key rate rises 1 bp", row) for row in totals.key_rates),
    ]
    if risks:
        say()
        show_table(
            ("change in value if", *_SIDES),
            ((name, *(euros(row[side]) for side in _SIDES)) for name, row in risks),
        )


def _show_positions(positions: Sequence[Row]) -> None:
    if not (largest := sorted(positions, key=lambda row: -abs(row["value"]))[:_MOST_POSITIONS]):
        return
    say()
    show_table(
        ("position", "kind", "value", "if rates rise 1 bp"),
        (
            (row["position_id"], row["kind"], euros(row["value"]), euros(row["value_per_bp"]))
            for row in largest
        ),
    )
    if others := len(positions) - len(largest):
        say(f"--format csv also lists the {count(others, 'smaller position')}.")


def _show_trades(day: date, trades: Sequence[Row], premium: float) -> None:
    if not trades:
        say(f"Market date {day}. No standard trade would take a noticeable part off the risk that is left.\n")
        return
    say(f"Market date {day}. These trades hedge the portfolio, on top of those that it holds.\n")
    show_table(
        ("trade", "notional", "fixed rate", "expiry or start", "swap years", "premium"),
        (
            (
                shown.trade_name(row),
                euros(abs(row["notional"])),
                percent(row["rate"], 3),
                str(row["start"]),
                str(row["years"]),
                euros(row["premium"]),
            )
            for row in trades
        ),
    )
    say(f"\nThe net premium to pay is {euros(premium)}, at mid prices. The swaptions are settled in cash.")
    say("--format csv gives the same lines in the columns of the trades file.\n")
