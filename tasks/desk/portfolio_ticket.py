"""The trades that would hedge a stored day's portfolio."""

from dataclasses import dataclass
from datetime import date
from itertools import count

from pricing.alerts import Alert
from pricing.guarantee.alerts import source_alerts
from pricing.portfolio.alerts import valuation_alerts
from pricing.portfolio.positions import Portfolio
from pricing.portfolio.ticket import LOT, Ticket, ticket
from tasks.day import Day
from tasks.desk.offers.book import unvalued_sale_alerts
from tasks.desk.quoting import date_alerts
from tasks.portfolio.markets import hedge_market, scenarios_of
from tasks.portfolio.records import recorded_portfolio
from tasks.portfolio.rows import held_on
from tasks.sources.calendar import target_days_later
from tasks.sources.readers.trades import TICKET_COLUMNS
from warehouse.presentation.formats import euros
from warehouse.presentation.portfolio import no_portfolio, require_not_withheld
from warehouse.schema.columns import Row
from warehouse.views.reader import Reader

_SPOT_LAG = 2
# If the ticket leaves more than this share of the worst loss, its reader should know.
_POOR_HEDGE = 0.25


@dataclass(frozen=True)
class TicketRows:
    """A ticket on the market of `valuation_date`. Amounts are in euros.

    Attributes:
        trades: Rows with the columns of the trades file.
        premium: What the swaptions cost, less what the sold ones bring in.
        scenarios, key_rates: The portfolio's change in value `before` and `after` booking the trades.
    """

    valuation_date: date
    trades: list[Row]
    premium: float
    scenarios: list[Row]
    key_rates: list[Row]


def portfolio_ticket(reader: Reader, wanted: date | None) -> tuple[TicketRows, list[Alert]]:
    """The ticket for a stored date, by default the newest, and the warnings about it."""
    day = Day.stored(reader, reader.stored_date(wanted))
    require_not_withheld(reader, day.date)
    if not (held := held_on(recorded_portfolio(day.rows), day)).positions:
        raise no_portfolio(day.date)
    market = hedge_market(day)
    found = ticket(held, market, scenarios_of(day), spot=target_days_later(day.date, _SPOT_LAG))
    taken = {each.id for each in held.positions}
    ids = (name for number in count(1) if (name := f"hedge-{day.date}-{number}") not in taken)
    trades = [
        {name: getattr(trade, name) for name in TICKET_COLUMNS}
        | {
            "id": next(ids),
            "notional": round(trade.notional),
            "settlement": trade.settlement if trade.kind == "swaption" else None,
        }
        for trade in found.trades
    ]
    rows = TicketRows(
        day.date,
        trades,
        round(sum(trade.premium for trade in found.trades), 2),
        [
            {"scenario_id": name, "before": before, "after": found.after[name]}
            for name, before in found.before.items()
        ],
        [
            {"tenor_years": key, "before": before, "after": found.key_rates_after[key]}
            for key, before in found.key_rates_before.items()
        ],
    )
    booked = Portfolio(held.contracts, (*held.trades, *found.trades))
    alerts = [
        *date_alerts(day.date, newest=reader.dates()[-1]),
        *unvalued_sale_alerts(reader, day.date),
        *source_alerts(market),
        *valuation_alerts(booked, market),
    ]
    return rows, [*alerts, *_rounding_alerts(found)]


def _rounding_alerts(found: Ticket) -> list[Alert]:
    before, after = (-min(each.values()) for each in (found.before, found.after))
    if not (found.trades and after > _POOR_HEDGE * before > 0):
        return []
    message = (
        f"The ticket still leaves a worst loss of {euros(after)}, against {euros(before)} now. Lots of "
        f"{euros(LOT)} are "
        "coarse for a small portfolio, and a line is added only if it takes off a noticeable part of the unhedged risk."
    )
    return [Alert("rough_hedge", message, value=after, threshold=before, severity="notice")]
