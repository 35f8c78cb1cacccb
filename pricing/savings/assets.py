"""The returns of equity, bond, mixed and protected funds, as sums of lognormal legs.

The models follow the German and Austrian standard for PRIIPs category 4 in outline. They are not taken from its text.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pricing.model.scenarios import MONTH, require_months
from pricing.numerics.arrays import FloatArray
from pricing.savings import paths
from pricing.savings.economy import Economy
from pricing.savings.products import Fund, ProtectedFund


class Leg(NamedTuple):
    """A lognormal holding: cash or a rolling zero-coupon bond, with an equity `volatility` added to it.

    `duration` is the bond's, in years, or 0 for cash. Cash earns the continuous `fixed_rate`, if one is given.
    """

    volatility: float
    duration: float = 0.0
    fixed_rate: float | None = None


# Each leg with its share of a fund, to which the fund is rebalanced every month.
Holding = list[tuple[float, Leg]]


class Assets(NamedTuple):
    """Holdings in the form that `paths.simulate_payouts` reads. `levels` are shaped [date, leg, step]."""

    drivers: paths.Drivers
    funds: paths.FundLegs
    levels: FloatArray


def fund_holding(fund: Fund, economy: Economy, share: float = 1.0) -> Holding:
    """The legs of a `share` of the fund, before its charges."""
    if fund.parts:
        return [leg for weight, part in fund.parts for leg in fund_holding(part, economy, share * weight)]
    volatility = economy.equity_volatility(fund)
    weighted = (fund.bond_share, Leg(volatility, fund.duration)), (1 - fund.bond_share, Leg(volatility))
    return [(share * weight, leg) for weight, leg in weighted if weight]


def protected_holding(fund: ProtectedFund, economy: Economy, share: float = 1.0) -> Holding:
    """The legs of a `share` of a protected fund, after its charge and before its protection.

    It holds its protection level in cash, and leverages the rest so as to reach the fund's volatility.
    """
    kept, rate = share * math.exp(-fund.charge * MONTH), economy.protected_rate
    levered = economy.volatility_factor * fund.volatility / (1 - fund.level)
    return [(kept * fund.level, Leg(0.0, 0.0, rate)), (kept * (1 - fund.level), Leg(levered, 0.0, rate))]


def assets_of(
    holdings: Sequence[Holding], economy: Economy, *, years: int, step: int = 1, leverage: float = 1.0
) -> Assets:
    """The `holdings` on each of the economy's `dates`, in steps of `step` months. Equal legs are stored once.

    Only legs without bonds allow a `leverage`, which multiplies their log returns, and steps beyond a month.
    """
    require_months(np.array([12 * years]), len(economy.trend) - 1)  # The kernels check no bounds.
    places = {
        leg: place for place, leg in enumerate(dict.fromkeys(leg for each in holdings for _, leg in each))
    }
    dates, brownian = economy.dates, economy.sampling.fund_brownian(years)
    cash_trends = np.diff(economy.trends[dates, : 12 * years + 1 : step])
    cash, on_cash = economy.weighted_rate_noise(years)
    weights = np.zeros((len(places), paths.ON_Y_SOLD + 1))
    log_levels = np.empty((len(cash_trends), len(places), 12 * years // step))
    for leg, place in places.items():
        weights[place, paths.ON_FUND] = leg.volatility
        if leg.duration:
            bond = economy.modelled_bonds.rolling(leg.duration)
            require_months(np.array([12 * years]), bond.trends.shape[1])
            weights[place, [paths.ON_X_BOUGHT, paths.ON_Y_BOUGHT]] = bond.bought
            weights[place, [paths.ON_X_SOLD, paths.ON_Y_SOLD]] = bond.sold
            log_levels[:, place] = bond.trends[dates, : 12 * years]
        else:
            weights[place, paths.ON_CASH] = on_cash
            log_levels[:, place] = cash_trends if leg.fixed_rate is None else leg.fixed_rate * step * MONTH
        log_levels[:, place] += economy.excess_log_return(leg.volatility) * step * MONTH
    x, y = (economy.bonds.scenarios.x, economy.bonds.scenarios.y) if economy.bonds else (brownian, brownian)
    funds = paths.FundLegs(
        starts=np.cumsum([0, *map(len, holdings)]),
        legs=np.array([places[leg] for each in holdings for _, leg in each]),
        shares=np.array([share for each in holdings for share, _ in each], dtype=float),
    )
    return Assets(
        paths.Drivers(leverage * weights, brownian, cash, x, y), funds, np.exp(leverage * log_levels)
    )
