"""The sold guarantees and their hedges, from the results in a warehouse."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import TYPE_CHECKING

from floorline.arguments import as_date
from floorline.wording import public, warn, warning_attributes
from tasks.desk.offers.book import unvalued_sale_alerts
from tasks.desk.portfolio_result import COLUMNS, result_between
from tasks.desk.portfolio_ticket import portfolio_ticket
from tasks.sources.readers.trades import TICKET_COLUMNS
from warehouse.presentation.portfolio import NOT_THE_SCR, portfolio_alerts, require_totals
from warehouse.schema import portfolio as schema
from warehouse.schema.columns import Row
from warehouse.storage.layout import DEFAULT_FOLDER, Warehouse
from warehouse.views.editions import select
from warehouse.views.reader import reading

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class PortfolioFigures:
    """One day's portfolio, as `read_portfolio` returns it. Amounts are in euros, and a loss is negative.

    Attributes:
        valuation_date: The date of the figures.
        values, key_rates, scenarios, cash, results: The rows of the views whose names add `portfolio_` to these.
        capital: The rows of the view `solvency_capital`. It is a stand-alone contribution, and not the insurer's SCR.
        warnings, warning_codes: The day's alerts about the portfolio, and their codes in the same order.
    """

    valuation_date: date
    values: "pd.DataFrame"
    key_rates: "pd.DataFrame"
    scenarios: "pd.DataFrame"
    cash: "pd.DataFrame"
    results: "pd.DataFrame"
    capital: "pd.DataFrame"
    warnings: list[str] = field(default_factory=list)
    warning_codes: list[str] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class HedgeTicket:
    """The trades that hedge a portfolio, as `hedge_portfolio` returns them. Amounts are in euros.

    Attributes:
        valuation_date: The date of the market, which is also the trade date.
        trades: A row for each trade, with the columns of the trades file.
        premium: What the swaptions cost at mid prices, less what the sold ones bring in.
        scenarios, key_rates: The portfolio's change in value `before` and `after` booking the trades.
        warnings, warning_codes: The warnings about the ticket, and their codes in the same order.
    """

    valuation_date: date
    trades: "pd.DataFrame"
    premium: float
    scenarios: "pd.DataFrame"
    key_rates: "pd.DataFrame"
    warnings: list[str] = field(default_factory=list)
    warning_codes: list[str] = field(default_factory=list)


@public
def read_portfolio(
    day: date | str | None = None,
    *,
    warehouse: str | os.PathLike[str] = DEFAULT_FOLDER,
    closed: bool = False,
    run_id: str | None = None,
) -> PortfolioFigures:
    """A stored day's sold guarantees and hedges, with their values, risks, result and capital as data frames.

    Args:
        day: The valuation date. The default is the newest stored date.
        warehouse: The folder of the warehouse, or its address in a bucket.
        closed, run_id: As for `write_kid`.

    Returns:
        A `PortfolioFigures`.

    After `floorline demo`:

    >>> import floorline
    >>> list(floorline.read_portfolio().capital.rule)
    ['2016', '2027']
    """
    tables = (
        schema.VALUES,
        schema.KEY_RATES,
        schema.SCENARIOS,
        schema.CASH,
        schema.RESULTS,
        schema.SOLVENCY_CAPITAL,
    )
    with reading(Warehouse.at(os.fspath(warehouse))) as reader:
        when = select(reader, as_date(day) if day else None, closed=closed, run_id=run_id)
        require_totals(reader, when)
        frames = [
            _frame(reader.rows(table, when), [each.name for each in table.own_columns]) for table in tables
        ]
        alerts = [*unvalued_sale_alerts(reader, when), *portfolio_alerts(reader, when)]
    frames[-1].attrs["note"] = NOT_THE_SCR
    warn(alert for alert in alerts if alert.severity == "warning")
    return PortfolioFigures(when, *frames, **warning_attributes(alerts))


@public
def explain_portfolio(
    start: date | str | None = None,
    end: date | str | None = None,
    *,
    warehouse: str | os.PathLike[str] = DEFAULT_FOLDER,
) -> "pd.DataFrame":
    """Each position's result in euros between two stored dates, by its causes.

    Args:
        start: The earlier date. By default the result is that of the one day `end`.
        end: The later date. The default is the newest stored date.
        warehouse: The folder of the warehouse, or its address in a bucket.

    Returns:
        A data frame with the columns of the view `portfolio_results`. Its `attrs` has the dates `start` and `end`,
        and the `warnings` with their `warning_codes`. `opening` is the value that is stored for `start`, plus every
        `restatement` of the period.

    After `floorline demo`:

    >>> import floorline
    >>> total = floorline.explain_portfolio().sum(numeric_only=True)
    >>> bool(abs(total.closing - total.opening + total.cash - total.result) < 0.01)
    True
    """
    with reading(Warehouse.at(os.fspath(warehouse))) as reader:
        found = result_between(reader, *(as_date(day) if day else None for day in (start, end)))
    warn(found.alerts)
    frame = _frame(found.rows, COLUMNS)
    frame.attrs = {"start": found.start, "end": found.end} | warning_attributes(found.alerts)
    return frame


@public
def hedge_portfolio(
    day: date | str | None = None, *, warehouse: str | os.PathLike[str] = DEFAULT_FOLDER
) -> HedgeTicket:
    """The few standard trades that best hedge a stored day's portfolio, on top of those that it holds.

    Args:
        day: The valuation date. The default is the newest stored date.
        warehouse: The folder of the warehouse, or its address in a bucket.

    Returns:
        A `HedgeTicket` with at most 20 trades.

    After `floorline demo`:

    >>> import floorline
    >>> list(floorline.hedge_portfolio().trades.columns[:5])
    ['id', 'kind', 'direction', 'notional', 'rate']
    """
    with reading(Warehouse.at(os.fspath(warehouse))) as reader:
        found, alerts = portfolio_ticket(reader, as_date(day) if day else None)
    warn(alerts)
    return HedgeTicket(
        found.valuation_date,
        _frame(found.trades, TICKET_COLUMNS),
        found.premium,
        _frame(found.scenarios, ("scenario_id", "before", "after")),
        _frame(found.key_rates, ("tenor_years", "before", "after")),
        **warning_attributes(alerts),
    )


def _frame(rows: Sequence[Row], columns: Sequence[str]) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame(rows, columns=list(columns))
