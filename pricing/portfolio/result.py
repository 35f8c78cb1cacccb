"""A portfolio's result between two dates, explained by changing one thing after another and valuing it again."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from pricing.numerics.arrays import FloatArray
from pricing.portfolio.positions import Payment, Portfolio, Position, Trade
from pricing.portfolio.trades import six_month_rate, value_at_expiry
from pricing.portfolio.valuation import payments, values
from pricing.valuation.market import Market

CAUSES = ("time", "curve", "volatility", "changes", "new_business")


@dataclass(frozen=True)
class Result:
    """The steps of each position's result in euros, and the `payments` behind its cash.

    The `CAUSES` add up to `result`, which is `closing` − `opening` + `cash`.
    """

    steps: dict[str, FloatArray]
    payments: list[Payment]


def explained(portfolio: Portfolio, before: Market, after: Market) -> Result:
    """The result of each of the portfolio's positions from the date of the market `before` to that of `after`."""
    since, day = before.date, after.date
    assert since and day and since < day, "both markets have their dates"
    positions, held = portfolio.positions, portfolio.known_on(since)

    def worth(part: Portfolio, market: Market) -> tuple[FloatArray, list[Payment]]:
        """The value on the later date, and the payments up to it. Those before that date follow the earlier market."""
        due = payments(part, since, day, lambda when: market if when == day else before)
        return _spread(positions, part, values(part, [market], day).value), due

    def with_cash(part: Portfolio, market: Market) -> FloatArray:
        value, due = worth(part, market)
        return value + _cash(positions, due)

    # The earlier terms, with the exercises that have happened since.
    decided = {each.id: each.exercised for each in portfolio.trades}
    carried = replace(held, trades=tuple(replace(each, exercised=decided[each.id]) for each in held.trades))
    opening = _spread(positions, held, values(held, [before], since).value)
    after_time = with_cash(_projected(held, before, day), before)
    after_curve = with_cash(carried, before.with_curves_of(after))
    closing, due = worth(portfolio, after)
    cash, unchanged = _cash(positions, due), set(carried.positions)
    is_new = np.array([each.opened > since for each in positions], dtype=bool)
    has_changed = np.array([each not in unchanged for each in positions], dtype=bool) & ~is_new
    changed = {each.id for each, differs in zip(positions, has_changed, strict=True) if differs}
    as_they_were = replace(
        carried,
        contracts=tuple(each for each in carried.contracts if each.id in changed),
        trades=tuple(each for each in carried.trades if each.id in changed),
    )
    after_volatility = np.where(has_changed | is_new, with_cash(as_they_were, after), closing + cash)
    steps = {
        "opening": opening,
        "time": after_time - opening,
        "curve": after_curve - after_time,
        "volatility": after_volatility - after_curve,
        "changes": np.where(has_changed, closing + cash - after_volatility, 0.0),
        "new_business": np.where(is_new, closing + cash, 0.0),
        "result": closing - opening + cash,
        "cash": cash,
        "closing": closing,
    }
    return Result(steps, due)


def _projected(portfolio: Portfolio, market: Market, day: date) -> Portfolio:
    """The portfolio on `day` if the curves of `market` stay as they are, and decide each exercise and each fixing."""
    assert market.date

    def decided(trade: Trade) -> Trade:
        expires = trade.kind == "swaption" and trade.exercised is None and trade.start <= day
        return replace(trade, exercised=value_at_expiry(trade, market) > 0) if expires else trade

    trades = tuple(map(decided, portfolio.trades))
    later = (
        each for trade in trades for each in trade.periods_fixed(market.date, day) if each.start > market.date
    )
    fixings = {period.start: six_month_rate(market.hedge_curve, period.start) for period in later}
    return replace(portfolio, trades=trades, fixings={**portfolio.fixings, **fixings})


def _spread(positions: Sequence[Position], part: Portfolio, of_part: FloatArray) -> FloatArray:
    """The values of a `part` of the portfolio in the order of all `positions`, with 0 for the others."""
    by_id = dict(zip((each.id for each in part.positions), of_part[:, 0].tolist(), strict=True))
    return np.array([by_id.get(each.id, 0.0) for each in positions])


def _cash(positions: Sequence[Position], due: Sequence[Payment]) -> FloatArray:
    totals = dict.fromkeys((each.id for each in positions), 0.0)
    for payment in due:
        totals[payment.position_id] += payment.amount
    return np.array(list(totals.values()))
