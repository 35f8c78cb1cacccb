"""A stored day's portfolio in totals, as the command line, the report and the desk show it."""

from dataclasses import asdict, dataclass
from datetime import date

from pricing.alerts import Alert
from pricing.problems import Code, DailyRun, Message, Problem, Setting
from warehouse.errors import NotStored
from warehouse.schema import portfolio as schema
from warehouse.schema.columns import Row, Table
from warehouse.schema.monitoring import ALERTS
from warehouse.views.reader import Reader

NOT_THE_SCR = (
    "This capital is the portfolio's stand-alone contribution for interest rate risk, and not the "
    "insurer's SCR."
)
KIND_NAMES = {"guarantee": "Guarantees", "swap": "Swaps", "swaption": "Swaptions"}
RULE_NAMES = {"2016": "Until 29 January 2027", "2027": "From 30 January 2027"}
# The steps from one value to the next, in the order of a statement. `result` is the subtotal of the five before it.
STEP_NAMES = {
    "opening": "Opening value",
    "restatement": "Restatement of earlier figures",
    "time": "Passing of time",
    "curve": "Yield curve",
    "volatility": "Volatility",
    "changes": "Member updates and terminations",
    "new_business": "New business",
    "result": "Result",
    "cash": "Less net cash received",
    "closing": "Closing value",
}
_SCENARIO_NAMES = {
    **{f"down_{size}": f"Rates fall {size} bp" for size in (200, 100, 50)},
    **{f"up_{size}": f"Rates rise {size} bp" for size in (50, 100, 200)},
    "steeper": "Curve steepens 50 bp",
    "flatter": "Curve flattens 50 bp",
    "volatility_down": "Volatilities fall 10%",
    "volatility_up": "Volatilities rise 10%",
}
_BY_SIDE = (
    "coalesce(sum({0}) FILTER (v.kind = 'guarantee'), 0) AS guarantees, "
    "coalesce(sum({0}) FILTER (v.kind != 'guarantee'), 0) AS hedges, sum({0}) AS net"
)


@dataclass(frozen=True)
class PortfolioTotals:
    """One day's figures in euros. Each row of `key_rates` and `scenarios` has `guarantees`, `hedges` and `net`.

    Attributes:
        by_kind: For each kind of position that is held: `positions`, `value` and `value_per_bp`.
        result: The sums of `portfolio_results` for the guarantees, the hedges and both. It is empty without a result.
    """

    valuation_date: date
    from_date: date | None
    by_kind: list[Row]
    result: list[Row]
    key_rates: list[Row]
    scenarios: list[Row]
    capital: list[Row]

    @property
    def value(self) -> float:
        return sum(row["value"] for row in self.by_kind)

    @property
    def value_per_bp(self) -> float:
        return sum(row["value_per_bp"] for row in self.by_kind)


def totals_on(reader: Reader, day: date) -> PortfolioTotals | None:
    """The totals of `day`, or None if it has no portfolio."""

    def by_side(table: Table, key: str, figure: str) -> list[Row]:
        return reader.query(
            f"SELECT {key}, {_BY_SIDE.format(f't.{figure}')} FROM {table.name} AS t "
            f"JOIN portfolio_values AS v USING (valuation_date, position_id) WHERE valuation_date = '{day}' "
            "GROUP BY 1 ORDER BY 1",
            days={day},
        )

    by_kind = reader.query(
        "SELECT kind, count(*) AS positions, sum(value) AS value, sum(value_per_bp) AS value_per_bp "
        f"FROM portfolio_values WHERE valuation_date = '{day}' GROUP BY 1 ORDER BY 1",
        days={day},
    )
    results = reader.rows(schema.RESULTS, day)
    if not (by_kind or results):
        return None
    order = list(_SCENARIO_NAMES)
    scenarios = [
        row
        for row in by_side(schema.SCENARIOS, "scenario_id", "value_change")
        if not row["scenario_id"].startswith("solvency_")
    ]
    return PortfolioTotals(
        valuation_date=day,
        from_date=results[0]["from_date"] if results else None,
        by_kind=by_kind,
        result=statement(results),
        key_rates=by_side(schema.KEY_RATES, "tenor_years", "value_per_bp"),
        scenarios=sorted(scenarios, key=lambda row: [*order, row["scenario_id"]].index(row["scenario_id"])),
        capital=reader.rows(schema.SOLVENCY_CAPITAL, day),
    )


def statement(results: list[Row]) -> list[Row]:
    """A row for each `step`, with its sums for the `guarantees`, the `hedges` and both. The steps add up downwards.

    So the opening value is the stored one, before any restatement, and cash that was received is negative.
    """

    def total(step: str, of_guarantees: bool) -> float:
        rows = [row for row in results if (row["kind"] == "guarantee") == of_guarantees]
        if step == "opening":
            return sum(row["opening"] for row in rows) - total("restatement", of_guarantees)
        return (-1 if step == "cash" else 1) * sum(row[step] or 0.0 for row in rows) + 0.0

    is_restated = any(row["restatement"] for row in results)
    sums = (
        (step, total(step, True), total(step, False))
        for step in STEP_NAMES
        if step != "restatement" or is_restated
    )
    return [
        {"step": step, "guarantees": one, "hedges": other, "net": one + other}
        for step, one, other in sums
        if results
    ]


def scenario_name(scenario_id: str) -> str:
    return _SCENARIO_NAMES.get(scenario_id, scenario_id)


def trade_name(row: Row) -> str:
    """A ticket's line as an order, such as "Buy receiver swaption"."""
    verb = "Enter" if row["kind"] == "swap" else "Buy" if row["notional"] > 0 else "Sell"
    return f"{verb} {row['direction']} {row['kind']}"


def portfolio_alerts(reader: Reader, day: date) -> list[Alert]:
    """The day's alerts that concern the portfolio: its own, and the warnings about its market."""
    about_the_market = ("stale_volatilities", "estimated_volatilities")
    return [
        Alert(row["alert"], row["message"], severity=row["severity"])
        for row in reader.rows(ALERTS, day)
        if row["alert"] in (*schema.ALERT_CODES, *about_the_market)
        or (row["severity"] == "warning" and not row["product_id"])
    ]


def portfolio_json(totals: PortfolioTotals, positions: list[Row]) -> Row:
    """The `totals` and the rows of `portfolio_values`, as the command's JSON and the desk's API give them."""
    figures = {"value": totals.value, "value_per_bp": totals.value_per_bp, "positions": positions}
    return asdict(totals) | figures | {"capital_note": NOT_THE_SCR}


def require_not_withheld(reader: Reader, day: date) -> None:
    withheld = (
        f"SELECT message FROM run_alerts WHERE valuation_date = '{day}' AND alert = '{schema.WITHHELD}'"
    )
    for row in reader.query(withheld, days={day}):
        reason = Message(
            f"{day}: {row['message']}\nCorrect that, and price the date again with ", DailyRun(day), "."
        )
        raise NotStored(Problem(Code.NOT_STORED, "", "", reason, "", "day"))


def require_totals(reader: Reader, day: date) -> PortfolioTotals:
    """The totals of `day`. Raises `NotStored` with the cause if it has no portfolio."""
    if totals := totals_on(reader, day):
        return totals
    require_not_withheld(reader, day)
    raise no_portfolio(day)


def no_portfolio(day: date) -> NotStored:
    remedy = Message(
        "Accept an offer, or name the files of your contracts and trades, such as ",
        Setting("contracts", "contracts.csv", "portfolio"),
        ", and price the date again with ", DailyRun(day),
    )  # fmt: skip
    return NotStored(
        Problem(Code.NOT_STORED, "", "", f"No contract or trade is stored for {day}", remedy, "day")
    )
