"""A trader's ticket: the few standard trades that best cancel the risk that a portfolio has left."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from itertools import compress

import numpy as np

from pricing.numerics.arrays import FloatArray
from pricing.portfolio import dates
from pricing.portfolio.guarantees import basket_groups
from pricing.portfolio.positions import Portfolio, Trade
from pricing.portfolio.trades import swap_rates, trade_values
from pricing.portfolio.valuation import values
from pricing.valuation.changes import (
    BASIS_POINT,
    KEY_MATURITIES,
    KEY_RATE_SHIFTS,
    MarketChange,
    Scenario,
)
from pricing.valuation.market import Market

MOST_LINES, LOT = 20, 100_000
_SWAP_TENORS, _SWAPTION_TENORS = (2, 5, 10, 15, 20, 25, 30), (10, 15, 20, 25, 30)
_EXPIRIES = (1, 2, 3, 4, 5, 7, 10, 15, 20)
_STRIKE_STEP, _STRIKE_STEPS = 0.0025, 8
# A swaption must cost this share of the one at the money, which keeps its strike within 1.7 standard deviations.
# Further out, a huge notional would fit one large scenario, at a model price that no dealer would give.
_CHEAPEST_SHARE = 0.05
# A key rate counts as a move of this size, beside the scenarios.
_KEY_RATE_MOVE = 50 * BASIS_POINT
# Without the large moves of volatility, the scenarios of 200 bp would outweigh that risk.
_FURTHER_MOVES = [
    *(Scenario(((1.0, shift),), factor) for shift in (-0.01, 0.01) for factor in (0.9, 1.1)),
    *(Scenario(volatility_factor=factor) for factor in (0.7, 1.3)),
]
# The weight of each trade's own risk, beside the risk that is left. It keeps large opposite positions out.
_SIZE_PENALTY = 0.02
# A further line must take this share off the risk before any hedge, and the search ends once that little is left.
_LEAST_GAIN, _ENOUGH = 0.002, 0.01


@dataclass(frozen=True)
class Ticket:
    """The trades to book, and the portfolio's change in value in euros before and after booking them.

    `before` and `after` are by the scenario's id, and `key_rates_before` and `key_rates_after` by maturity, for 1 bp.
    """

    trades: list[Trade]
    before: dict[str, float]
    after: dict[str, float]
    key_rates_before: dict[float, float]
    key_rates_after: dict[float, float]


def ticket(
    portfolio: Portfolio, market: Market, scenarios: Mapping[str, MarketChange], *, spot: date
) -> Ticket:
    """The trades that hedge `portfolio` on top of its own. Swaps start on `spot`. The trades have no ids yet."""
    day = market.date
    assert day, "a portfolio has real dates"
    markets = [
        market,
        *(change.apply(market) for change in (*KEY_RATE_SHIFTS, *scenarios.values(), *_FURTHER_MOVES)),
    ]

    def risks(found: FloatArray) -> FloatArray:
        """From values shaped [position, market], the changes shaped [position, key rate or scenario]."""
        ups, downs = found[:, 1 : len(KEY_RATE_SHIFTS) + 1 : 2], found[:, 2 : len(KEY_RATE_SHIFTS) + 1 : 2]
        return np.hstack(
            (
                (ups - downs) * (_KEY_RATE_MOVE / BASIS_POINT / 2),
                found[:, len(KEY_RATE_SHIFTS) + 1 :] - found[:, :1],
            )
        )

    held, candidates = risks(values(portfolio, markets, day).value), _candidates(portfolio, market, day, spot)
    prices = trade_values(candidates, {}, markets, day)
    net, gross = held.sum(axis=0), held[: len(portfolio.contracts)].sum(axis=0)
    lots = _lots(of_candidates := risks(prices), -net, max(math.hypot(*net), math.hypot(*gross)))
    trades = [
        replace(
            each, notional=LOT * count, premium=round(count * price, 2) if each.kind == "swaption" else 0.0
        )
        for each, count, price in zip(candidates, lots.tolist(), prices[:, 0].tolist(), strict=True)
        if count
    ]
    keys, both = len(KEY_MATURITIES), (net, net + lots @ of_candidates)
    before, after = (dict(zip(scenarios, each[keys:].tolist(), strict=False)) for each in both)
    per_bp = ((each[:keys] * (BASIS_POINT / _KEY_RATE_MOVE)).tolist() for each in both)
    key_rates_before, key_rates_after = (dict(zip(KEY_MATURITIES, each, strict=True)) for each in per_bp)
    return Ticket(list(map(_as_traded, trades)), before, after, key_rates_before, key_rates_after)


def _as_traded(trade: Trade) -> Trade:
    """A trader speaks of a payer swap, and not of a receiver swap with a negative notional."""
    is_reversed = trade.kind == "swap" and trade.notional < 0
    return replace(trade, direction="payer", notional=-trade.notional) if is_reversed else trade


def _candidates(portfolio: Portfolio, market: Market, day: date, spot: date) -> list[Trade]:
    """One lot of each par swap, and of each swaption that is at the money or not too far out of it."""
    horizons = [group.horizon for group in basket_groups(portfolio.contracts, day)]
    horizons += dates.years_after(
        day, dates.as_days(each.start for each in portfolio.trades if not each.is_swap)
    ).tolist()
    expiries = (
        [each for each in _EXPIRIES if each <= math.ceil(max(horizons, default=0))] if market.surface else []
    )
    swap = Trade(
        id="", kind="swap", direction="receiver", notional=LOT, rate=0.0, trade_date=day, start=spot, years=1
    )
    swaps = [replace(swap, years=tenor) for tenor in _SWAP_TENORS]
    options = [
        replace(
            swap, kind="swaption", settlement="cash", start=dates.months_after(day, 12 * expiry), years=tenor
        )
        for expiry in expiries
        for tenor in _SWAPTION_TENORS
    ]
    forwards = swap_rates([*swaps, *options], {}, [market], day)[0][:, 0].tolist()
    found = [replace(each, rate=round(rate, 6)) for each, rate in zip(swaps, forwards, strict=False)]
    for option, forward in zip(options, forwards[len(swaps) :], strict=True):
        nearest = round(forward / _STRIKE_STEP)
        strikes = [
            replace(
                option,
                rate=round(steps * _STRIKE_STEP, 4),
                direction="receiver" if steps <= nearest else "payer",
            )
            for steps in range(nearest - _STRIKE_STEPS, nearest + _STRIKE_STEPS + 1)
        ]
        prices = trade_values(strikes, {}, [market], day)[:, 0]
        found += compress(strikes, prices >= _CHEAPEST_SHARE * prices[_STRIKE_STEPS])
    return found


def _lots(risks: FloatArray, wanted: FloatArray, scale: float) -> FloatArray:
    """The whole number of lots of each candidate whose `risks`, shaped [candidate, move], add up nearest to `wanted`.

    Candidates join one by one, each time the one that lowers the penalised sum of squares most.
    """
    # The penalty is on a lot's own risk, but on no less than the usual lot's. An option far from the money would
    # otherwise come in huge amounts.
    own = np.einsum("cm,cm->c", risks, risks)
    penalties = _SIZE_PENALTY**2 * np.maximum(own, np.median(own))

    def fitted(chosen: list[int], target: FloatArray) -> FloatArray:
        return np.linalg.solve(
            risks[chosen] @ risks[chosen].T + np.diag(penalties[chosen]), risks[chosen] @ target
        )

    chosen: list[int] = []
    left = wanted
    while len(chosen) < MOST_LINES and np.linalg.norm(left) > _ENOUGH * scale:
        overlaps = risks[chosen] @ risks.T
        unexplained = own + penalties - np.einsum("kc,kc->c", overlaps, fitted(chosen, risks.T))
        gains = (risks @ left) ** 2 / unexplained
        gains[np.abs(risks @ left) < unexplained / 2] = gains[chosen] = 0.0  # Under half a lot rounds to nil.
        tried = [*chosen, int(gains.argmax())]
        after = wanted - fitted(tried, wanted) @ risks[tried] if gains.any() else left
        if np.linalg.norm(left) - np.linalg.norm(after) < _LEAST_GAIN * scale:
            break
        chosen, left = tried, after
    # The coarsest lot is rounded first, so that the others can make up for it.
    lots, chosen = np.zeros(len(risks)), sorted(chosen, key=lambda index: -own[index])
    for position, index in enumerate(chosen):
        lots[index] = round(fitted(chosen[position:], wanted - lots @ risks)[0])
    return lots
