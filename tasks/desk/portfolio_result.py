"""The portfolio's result between any two stored dates."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from itertools import pairwise

from pricing.alerts import Alert
from pricing.phrases import period
from pricing.portfolio.positions import Contract, Portfolio, Trade, last_day
from pricing.portfolio.result import CAUSES, explained
from pricing.portfolio.trades import six_month_rate, value_at_expiry
from pricing.portfolio.valuation import ONE_DAY
from pricing.problems import Code, Problem
from pricing.valuation.market import Market
from tasks.day import Day
from tasks.errors import InputError, NoMarketData
from tasks.portfolio.markets import hedge_market, require_model
from tasks.portfolio.records import recorded_portfolio
from tasks.portfolio.rows import held_on, step_rows
from warehouse.presentation.portfolio import no_portfolio, require_not_withheld
from warehouse.schema import portfolio as schema
from warehouse.schema.columns import Row
from warehouse.schema.market import CURVES
from warehouse.views.reader import Reader
from warehouse.views.sql_text import on_dates

_SUMMED = (*CAUSES, "result", "cash", "restatement")
COLUMNS = ("position_id", "kind", *schema.STEPS, "restatement")


@dataclass(frozen=True)
class PeriodResult:
    """The result from `start` to `end`, with a row for each position that has the columns of `portfolio_results`.

    As there, `opening` includes the `restatement`, so that `result` is `closing` − `opening` + `cash`.
    """

    start: date
    end: date
    rows: list[Row]
    alerts: list[Alert]


def result_between(reader: Reader, start: date | None, end: date | None) -> PeriodResult:
    """The sum of the results from each stored date to the next. The default is the step to the newest stored date."""
    end = reader.stored_date(end)
    require_not_withheld(reader, end)
    if start is None and (stored := reader.rows(schema.RESULTS, end)):
        return PeriodResult(
            stored[0]["from_date"], end, [{name: row[name] for name in COLUMNS} for row in stored], []
        )
    start = reader.stored_date(start) if start else reader.date_before(end)
    if start is None:
        raise NoMarketData(f"The portfolio has no result up to {end}, because no earlier date is stored.")
    if start >= end:
        reason = f"the earlier date, {start}, is not before {end}"
        raise InputError(Problem.of_field(Code.CONFLICT, "start", reason, "Give an earlier date"))
    require_not_withheld(reader, start)
    days = [day for day in reader.dates() if start <= day <= end]
    withheld = reader.query(
        f"SELECT valuation_date FROM run_alerts WHERE alert = '{schema.WITHHELD}'", days=days
    )
    days = sorted(set(days) - {row["valuation_date"] for row in withheld})
    totals: dict[tuple[str, str], dict[str, float]] = defaultdict(lambda: dict.fromkeys(_SUMMED, 0.0))
    estimated: list[date] = []
    for row in _steps(reader, days, estimated):
        for name in _SUMMED:
            totals[row["position_id"], row["kind"]][name] += row[name] or 0.0
    if not totals:
        raise no_portfolio(end)
    first, last = (_stored_values(reader, day) for day in (start, end))
    rows = [
        {
            "position_id": key[0],
            "kind": key[1],
            "opening": first.get(key, 0.0) + sums["restatement"],
            "closing": last.get(key, 0.0),
        }
        | sums
        for key, sums in sorted(totals.items())
    ]
    message = (
        f"Some dates before {period(estimated)} have no stored portfolio, so the payments on them are estimated from "
        "the stored date before. For the exact cash, price those dates with `floorline backfill`."
    )
    alerts = [Alert("estimated_cash", message, severity="notice")] if estimated else []
    return PeriodResult(start, end, [{name: row[name] for name in COLUMNS} for row in rows], alerts)


def _stored_values(reader: Reader, day: date) -> dict[tuple[str, str], float]:
    return {(row["position_id"], row["kind"]): row["value"] for row in reader.rows(schema.VALUES, day)}


def _steps(reader: Reader, days: list[date], estimated: list[date]) -> Iterator[Row]:
    """Rows whose sums are the result over `days`. The dates whose cash is a guess are added to `estimated`."""
    dates_in = f"SELECT DISTINCT valuation_date FROM portfolio_values WHERE {on_dates(days)}"
    with_values = {row["valuation_date"] for row in reader.query(dates_in, days=days)}
    stored = f"SELECT DISTINCT from_date, valuation_date FROM portfolio_result_steps WHERE {on_dates(days)}"
    links = {(row["from_date"], row["valuation_date"]) for row in reader.query(stored, days=days)}
    if linked := [later for earlier, later in pairwise(days) if (earlier, later) in links]:
        sums = ", ".join(f'sum("{name}") AS "{name}"' for name in _SUMMED)
        yield from reader.query(
            f"SELECT position_id, kind, {sums} FROM portfolio_results WHERE {on_dates(linked)} GROUP BY ALL"
        )
    for earlier, later in pairwise(days):
        if (earlier, later) not in links and with_values & {earlier, later}:
            yield from _revalued(reader, earlier, later, estimated)


def _revalued(reader: Reader, earlier: date, later: date, estimated: list[date]) -> Iterator[Row]:
    """The steps across a gap, from the positions and the markets that its two ends have stored."""
    before, after = Day.stored(reader, earlier), Day.stored(reader, later)
    opening, closing = hedge_market(before), hedge_market(after)
    portfolio = _joined(
        held_on(recorded_portfolio(before.rows), before), recorded_portfolio(after.rows), opening, later
    )
    require_model(portfolio.known_on(earlier), opening)
    require_model(portfolio, closing)
    result, stored = explained(portfolio, opening, closing), _stored_values(reader, earlier)
    has_gap = after.rows(CURVES)[0]["previous_curve_date"] != earlier
    if has_gap and any(
        each.day < later and each.kind in ("bill", "floating", "settlement") for each in result.payments
    ):
        estimated.append(later)
    for row in step_rows(portfolio, result):
        yield row | {
            "restatement": round(row["opening"] - stored.get((row["position_id"], row["kind"]), 0.0), 2)
        }


def _joined(earlier: Portfolio, later: Portfolio, market: Market, day: date) -> Portfolio:
    """The positions of `day`, with those of the earlier `market` that have left since, and all their fixings."""
    assert market.date
    since, old = market.date, {each.id: each for each in earlier.contracts}

    def with_old_benefits(contract: Contract) -> Contract:
        dropped = (
            each
            for each in old.get(contract.id, contract).benefits
            if each.valid_from < contract.benefits[0].valid_from
        )
        return replace(contract, benefits=(*dropped, *contract.benefits))

    def expired(trade: Trade) -> Trade:
        if trade.kind == "swap" or trade.exercised is not None or trade.start > day:
            return trade
        return replace(trade, exercised=trade.settlement == "cash" and value_at_expiry(trade, market) > 0)

    known = {each.id for each in later.positions}
    gone = [
        each if isinstance(each, Contract) else expired(each)
        for each in earlier.positions
        if each.id not in known
    ]
    # A position that is gone before its last payment was terminated, on a date that is not stored.
    gone = [replace(each, ended=since + ONE_DAY) if last_day(each) > day else each for each in gone]
    trades = (*later.trades, *(each for each in gone if isinstance(each, Trade)))
    starts = {each.start for trade in trades for each in trade.periods_fixed(since, day)}
    fixings = {start: six_month_rate(market.hedge_curve, start) for start in starts}
    contracts = (
        *map(with_old_benefits, later.contracts),
        *(each for each in gone if isinstance(each, Contract)),
    )
    return Portfolio(contracts, trades, {**fixings, **earlier.fixings, **later.fixings})
