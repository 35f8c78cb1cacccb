"""The trader's ticket, judged by booking it and valuing the portfolio again."""

from dataclasses import replace
from datetime import date

import pytest

from pricing.portfolio.positions import Portfolio
from pricing.portfolio.scenarios import BUILT_IN_SCENARIOS
from pricing.portfolio.ticket import ticket
from pricing.portfolio.valuation import values
from pricing.valuation.changes import Scenario
from tests.pricing.portfolio.examples import DAY, bundled_market, trade, varied_contracts

SPOT = date(2012, 6, 7)
MOVES = [Scenario(((1.0, shift / 400),), factor) for shift in range(-4, 5) for factor in (0.9, 1, 1.1)]


def worst_loss(portfolio, market):
    found = values(portfolio, [market, *(move.apply(market) for move in MOVES)], DAY).value.sum(axis=0)
    return found[0] - found.min()


@pytest.mark.parametrize(("seed", "smile"), [(1, False), (2, False), (3, True)])
def test_booking_the_ticket_cuts_the_worst_loss_by_nine_tenths(seed, smile):
    portfolio, market = Portfolio(varied_contracts(50, seed)), bundled_market(smile=smile)
    proposed = ticket(portfolio, market, BUILT_IN_SCENARIOS, spot=SPOT).trades
    hedged = replace(portfolio, trades=tuple(proposed))
    assert worst_loss(hedged, market) < 0.1 * worst_loss(portfolio, market)
    assert len(proposed) <= 20 and all(each.notional % 100_000 == 0 for each in proposed)
    # Bought at mid prices, the ticket adds no value, and a second ticket has little left to do.
    premium = sum(each.premium for each in proposed)
    assert values(Portfolio(trades=hedged.trades), [market], DAY).value.sum() == pytest.approx(
        premium, rel=1e-3
    )
    again = ticket(hedged, market, BUILT_IN_SCENARIOS, spot=SPOT).trades
    assert sum(abs(each.notional) for each in again) <= 0.25 * sum(abs(each.notional) for each in proposed)


def test_in_a_calm_market_no_line_is_an_almost_worthless_option():
    market = Scenario(volatility_factor=0.35).apply(bundled_market())
    proposed = ticket(Portfolio(varied_contracts(50)), market, BUILT_IN_SCENARIOS, spot=SPOT).trades
    assert min(each.premium / each.notional for each in proposed if each.kind == "swaption") > 5e-4


def test_a_lone_swap_is_hedged_by_its_reverse():
    swap, market = trade(kind="swap", notional=5e7, rate=0.022, start=SPOT, years=20), bundled_market()
    (proposed,) = ticket(Portfolio(trades=(swap,)), market, BUILT_IN_SCENARIOS, spot=SPOT).trades
    assert (proposed.kind, proposed.direction, proposed.years) == ("swap", "payer", 20)
    assert proposed.notional == pytest.approx(5e7, rel=0.02)


def test_nothing_to_hedge_gives_an_empty_ticket():
    assert ticket(Portfolio(), bundled_market(), BUILT_IN_SCENARIOS, spot=SPOT).trades == []
