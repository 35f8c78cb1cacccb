"""The one valuation of a portfolio. The daily step and the commands all call it."""

from collections.abc import Callable, Sequence
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from pricing.numerics.arrays import FloatArray, require_finite
from pricing.portfolio.guarantees import GuaranteeValues, bill_payments, guarantee_values
from pricing.portfolio.positions import Payment, Portfolio
from pricing.portfolio.trades import trade_payments, trade_values
from pricing.valuation.market import Market

ONE_DAY = timedelta(days=1)


class Values(NamedTuple):
    """The insurer's `value` of each position in euros, shaped [position, market]. The contracts come first."""

    value: FloatArray
    of_contracts: GuaranteeValues


@np.errstate(all="ignore")  # An overflow is refused below, by name.
def values(portfolio: Portfolio, markets: Sequence[Market], day: date) -> Values:
    """The value on each of `markets` of the payments after `day`. `portfolio` must be as it was known by then."""
    of_contracts = guarantee_values(portfolio.contracts, markets, day)
    loadings = np.array([each.loading for each in portfolio.contracts]).reshape(-1, 1)
    value = np.vstack(
        (
            loadings * of_contracts.billed_premium_value - of_contracts.guarantee_value,
            trade_values(portfolio.trades, portfolio.fixings, markets, day),
        )
    )
    require_finite({"a position's value": value})
    return Values(value, of_contracts)


def payments(
    portfolio: Portfolio, after: date, until: date, market_on: Callable[[date], Market]
) -> list[Payment]:
    """The cash that falls due after one date and up to another. `market_on` has the newest market up to a date."""
    terminations = (
        Payment(each.id, each.ended, "termination", each.termination_payment)
        for each in portfolio.positions
        if each.termination_payment and each.ended and after < each.ended <= until
    )
    return [
        *bill_payments(portfolio.contracts, after, until, market_on),
        *trade_payments(portfolio.trades, portfolio.fixings, after, until, market_on),
        *terminations,
    ]
