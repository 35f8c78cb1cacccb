"""Sold guarantees and hedge trades, as frozen terms with real dates. Amounts are in euros, and rates are decimals."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from pricing.guarantee.cash_flows import CashFlows
from pricing.guarantee.contract import PremiumGuarantee
from pricing.portfolio import dates

LONGEST_YEARS = 60
# The lowest and the highest floor or cap, and loading, that a contract can plausibly have.
BOUND_LIMITS, LOADING_LIMITS = (-0.1, 0.15), (-0.9, 3.0)
TradeKind = Literal["swap", "swaption"]
Direction = Literal["receiver", "payer"]
Settlement = Literal["physical", "cash"]
PaymentKind = Literal["bill", "fixed", "floating", "premium", "settlement", "termination"]


class Benefits(NamedTuple):
    """The cash flows that one year's accrual buys, for the payments from `valid_from` on."""

    valid_from: date
    cash_flows: CashFlows


class Payment(NamedTuple):
    """An `amount` that the insurer receives on a `day`, or pays if it is negative."""

    position_id: str
    day: date
    kind: PaymentKind
    amount: float


@dataclass(frozen=True, kw_only=True)
class Contract:
    """A sold premium guarantee on the reference basis.

    Payment k falls 12k/`payments_per_year` months after `start`. It buys the share (1 + `premium_growth`)^year /
    `payments_per_year` of the `benefits`, which are in the order of their dates. An infinite bound is no bound.
    If the contract is `ended` early, the insurer receives the `termination_payment` on that date.
    """

    id: str
    signed: date
    start: date
    benefits: tuple[Benefits, ...]
    loading: float
    floor: float = -math.inf
    cap: float = math.inf
    years: int = PremiumGuarantee.years
    payments_per_year: int = 1
    spread: float = 0.0
    premium_growth: float = 0.0
    reference_term: float = 22.0
    client: str | None = None
    ended: date | None = None
    termination_payment: float = 0.0

    @property
    def kind(self) -> str:
        return "guarantee"

    @property
    def opened(self) -> date:
        return self.signed

    @cached_property
    def last_payment(self) -> date:
        return dates.months_after(self.start, 12 * self.years - 12 // self.payments_per_year)

    def cash_flows_on(self, day: date) -> CashFlows:
        """The newest benefits that are valid on `day`, or the first ones if none is valid yet."""
        valid = [each for each in self.benefits if each.valid_from <= day]
        return (valid[-1] if valid else self.benefits[0]).cash_flows

    def known_on(self, day: date) -> "Contract":
        """The contract without the later benefits and the termination that `day` has yet to see."""
        benefits = tuple(each for each in self.benefits if each.valid_from <= day) or self.benefits[:1]
        known = self if benefits == self.benefits else replace(self, benefits=benefits)
        return (
            replace(known, ended=None, termination_payment=0.0) if self.ended and self.ended > day else known
        )


class FloatingPeriod(NamedTuple):
    start: date
    end: date

    @property
    def accrual(self) -> float:
        """The period's length in years of 360 days."""
        return (self.end - self.start).days / 360


@dataclass(frozen=True, kw_only=True)
class Trade:
    """A swap of a yearly fixed `rate` against six-month Euribor, or an option that expires on such a swap's `start`.

    `direction` is the holder's side of the fixed rate, and a negative `notional` reverses the whole trade. The insurer
    pays the `premium` on the trade date, or receives it if it is negative. `exercised` is None until a swaption has
    expired. If the trade is `ended` early, the insurer receives the `termination_payment` on that date.
    """

    id: str
    kind: TradeKind
    direction: Direction
    notional: float
    rate: float
    trade_date: date
    start: date
    years: int
    premium: float = 0.0
    settlement: Settlement = "physical"
    exercised: bool | None = None
    counterparty: str | None = None
    ended: date | None = None
    termination_payment: float = 0.0

    @property
    def opened(self) -> date:
        return self.trade_date

    @property
    def side(self) -> float:
        """+1 for a receiver, and −1 for a payer."""
        return 1.0 if self.direction == "receiver" else -1.0

    @property
    def is_swap(self) -> bool:
        """Whether the trade is a swap, or a swaption that has become one."""
        return self.kind == "swap" or (bool(self.exercised) and self.settlement == "physical")

    @cached_property
    def floating_periods(self) -> list[FloatingPeriod]:
        days = dates.months_later(dates.as_days([self.start]), 6 * np.arange(2 * self.years + 1)).tolist()
        return list(map(FloatingPeriod, days, days[1:]))

    @cached_property
    def last_payment(self) -> date:
        """The swap's end, or the expiry of a swaption that has not become a swap."""
        return dates.months_after(self.start, 12 * self.years) if self.is_swap else self.start

    def periods_fixed(self, since: date, until: date) -> list[FloatingPeriod]:
        """The floating periods that have started by `until`, and that the insurer holds and pays after `since`."""
        if not self.is_swap or self.start > until:
            return []
        since = max(since, self.trade_date)
        return [each for each in self.floating_periods if each.start <= until and each.end > since]

    def known_on(self, day: date) -> "Trade":
        """The trade without the exercise and the termination that `day` has yet to see."""
        known = replace(self, exercised=None) if self.exercised is not None and self.start > day else self
        return (
            replace(known, ended=None, termination_payment=0.0) if self.ended and self.ended > day else known
        )


Position = Contract | Trade


def last_day(position: Position) -> date:
    """The date of the position's last payment, or of its termination if that is earlier."""
    return min(position.last_payment, position.ended or date.max)


def is_held(position: Position, day: date) -> bool:
    """Whether the position has a value on `day`. A payment of that day is cash, and no longer value."""
    return position.opened <= day < last_day(position)


@dataclass(frozen=True)
class Portfolio:
    """Contracts and trades. `fixings` has the six-month rate of each floating period, by the period's start."""

    contracts: tuple[Contract, ...] = ()
    trades: tuple[Trade, ...] = ()
    fixings: Mapping[date, float] = field(default_factory=dict)

    @property
    def positions(self) -> tuple[Position, ...]:
        return (*self.contracts, *self.trades)

    def known_on(self, day: date) -> "Portfolio":
        """The positions that were opened by `day`, each as it was known then."""
        return replace(
            self,
            contracts=tuple(each.known_on(day) for each in self.contracts if each.opened <= day),
            trades=tuple(each.known_on(day) for each in self.trades if each.opened <= day),
        )
