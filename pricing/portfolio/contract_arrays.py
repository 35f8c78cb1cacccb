"""Contracts and their payments as arrays that compiled loops can read."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from pricing.numerics.arrays import FloatArray, IntArray
from pricing.portfolio import dates
from pricing.portfolio.positions import Contract


class Bills(NamedTuple):
    """Payments of contracts, in the order of the contracts. Each buys a share of its contract's benefits."""

    contracts: IntArray
    days: dates.Days
    shares: FloatArray


def bills_between(contracts: Sequence[Contract], after: date, until: date = date.max) -> Bills:
    """The payments that fall after one date and up to another, between each contract's signing and its termination."""
    frequencies = np.array([each.payments_per_year for each in contracts], dtype=np.int64)
    owners, numbers = dates.numbered(
        frequencies * np.array([each.years for each in contracts], dtype=np.int64)
    )
    frequencies, growth = frequencies[owners], np.array([each.premium_growth for each in contracts])[owners]
    days = dates.months_later(
        dates.as_days(each.start for each in contracts)[owners], 12 * numbers // frequencies
    )
    first = dates.as_days(each.signed for each in contracts)[owners]
    last = dates.as_days(min(each.ended or until, until) for each in contracts)[owners]
    kept = (days > np.datetime64(after)) & (first <= days) & (days <= last)
    return Bills(owners[kept], days[kept], ((1 + growth) ** (numbers // frequencies) / frequencies)[kept])


class ContractArrays(NamedTuple):
    """The terms and the remaining payments of contracts on one date.

    Attributes:
        amounts: The benefits in euros, shaped [contract, whole year].
        bounds: The floor and the cap as continuous rates, shaped [contract, 2]. An infinite one is no bound.
        starts: Contract i has the payments from `starts[i]` to `starts[i + 1]`.
        dates: For each payment, its index in `times`.
        times: The distinct times of the payments, in years.
    """

    amounts: FloatArray
    bounds: FloatArray
    spreads: FloatArray
    starts: IntArray
    dates: IntArray
    shares: FloatArray
    times: FloatArray


def contract_arrays(contracts: Sequence[Contract], day: date) -> ContractArrays:
    bills, flows = bills_between(contracts, day), [each.cash_flows_on(day) for each in contracts]
    amounts = np.zeros((len(contracts), max(each.years[-1] for each in flows) + 1))
    for row, each in zip(amounts, flows, strict=True):
        row[list(each.years)] = each.amounts
    bounds = np.array([(each.floor, each.cap) for each in contracts], dtype=float)
    days, positions = np.unique(bills.days, return_inverse=True)
    return ContractArrays(
        amounts=amounts,
        bounds=np.log1p(bounds, out=bounds.copy(), where=np.isfinite(bounds)),
        spreads=np.array([each.spread for each in contracts], dtype=float),
        starts=np.searchsorted(bills.contracts, np.arange(len(contracts) + 1)),
        dates=positions,
        shares=bills.shares,
        times=dates.years_after(day, days),
    )
