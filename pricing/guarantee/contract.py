"""The terms of an employer's premium guarantee."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from pricing.errors import PricingError
from pricing.guarantee.cash_flows import CashFlows
from pricing.market.curve import Discounting
from pricing.numerics.arrays import FloatArray, IntArray

FREQUENCIES = (1, 2, 4, 12)


class Cell(NamedTuple):
    """One alternative of a guarantee: a payment frequency, a floor and a cap."""

    payments_per_year: int
    floor: float
    cap: float


@dataclass(frozen=True, kw_only=True)
class PremiumGuarantee:
    """A promise to bill pension accrual, for `years`, at the market rate less `spread`, held between a floor and a cap.

    Floors and caps are annual effective rates, and an infinite one is no bound. Every pair whose cap is not
    below its floor is priced, at each payment frequency. With `after_month`, only the later payments are left, and
    their times count from that month.
    """

    cash_flows: CashFlows
    floors: tuple[float, ...]
    caps: tuple[float, ...] = (math.inf,)
    payments_per_year: tuple[int, ...] = (1,)
    years: int = 5
    premium_growth: float = 0.0
    basis: Literal["reference", "curve"] = "reference"
    reference_term: float | Literal["duration"] = 22.0
    spread: float = 0.0
    after_month: int | None = None

    def __post_init__(self) -> None:
        if not self.payments_per_year or not set(self.payments_per_year) <= set(FREQUENCIES):
            raise PricingError("payments_per_year must be among 1, 2, 4 and 12")
        if self.basis not in ("reference", "curve") or self.years < 1:
            raise PricingError("basis must be 'reference' or 'curve', and years at least 1")
        if self.reference_term != "duration" and not self.reference_term > 0:
            raise PricingError("reference_term must be positive, or 'duration'")
        if not (abs(self.premium_growth) < 1 and abs(self.spread) < 1):
            raise PricingError("premium_growth and spread are decimals: write 0.02 for 2 %")
        if not all(abs(bound) < 1 or bound == side for bound, side in self._bounds_and_open_sides()):
            raise PricingError("floors and caps are decimals: write 0.02 for 2 %")
        if not (self.floors and self.caps and min(self.floors) <= max(self.caps)):
            raise PricingError("at least one cap must be at or above a floor")

    def _bounds_and_open_sides(self) -> list[tuple[float, float]]:
        return [(floor, -math.inf) for floor in self.floors] + [(cap, math.inf) for cap in self.caps]

    @cached_property
    def cell_indices(self) -> tuple[IntArray, ...]:
        """Each cell's place in `payments_per_year`, `floors` and `caps`."""
        ordered = np.less_equal.outer(self.floors, self.caps)
        return np.nonzero(np.broadcast_to(ordered, (len(self.payments_per_year), *ordered.shape)))

    def cells(self) -> list[Cell]:
        return [
            Cell(self.payments_per_year[frequency], self.floors[floor], self.caps[cap])
            for frequency, floor, cap in zip(*(each.tolist() for each in self.cell_indices), strict=True)
        ]

    def only(self, cell: Cell) -> "PremiumGuarantee":
        """This guarantee with `cell` as its one floor, cap and payment frequency."""
        return replace(
            self, payments_per_year=(cell.payments_per_year,), floors=(cell.floor,), caps=(cell.cap,)
        )

    @cached_property
    def payment_months(self) -> IntArray:
        """The dates of the most frequent schedule, which holds those of all others."""
        months = np.arange(0, 12 * self.years, 12 // max(self.payments_per_year))
        return months if self.after_month is None else months[months > self.after_month] - self.after_month

    @cached_property
    def purchases(self) -> FloatArray:
        """The share of `cash_flows` that each payment buys, shaped [frequency, payment]."""
        months, frequency = (
            self.payment_months + (self.after_month or 0),
            np.array(self.payments_per_year)[:, None],
        )
        return (months % (12 // frequency) == 0) * (1 + self.premium_growth) ** (months // 12) / frequency

    @cached_property
    def reserve_years(self) -> FloatArray:
        """`purchases`, each times the number of yearly fees that are charged on its reserve."""
        return self.purchases * (self.years - self.payment_months // 12)

    def tariff_terms(self, curve: Discounting) -> FloatArray:
        """The maturity whose rate prices each benefit: one for all, or one each."""
        if self.basis == "curve":
            # A benefit due at once costs the same at any rate.
            return np.maximum(np.array(self.cash_flows.years, dtype=float), 1.0)
        return np.array([self.reference_years(curve)])

    def market_tariff_rate(self, curve: Discounting) -> float | None:
        """Today's annual effective tariff rate before any floor or cap. The curve basis has no single rate."""
        if self.basis == "curve":
            return None
        return float(np.expm1(curve.zero_rate(self.reference_years(curve)) - self.spread))

    def reference_years(self, curve: Discounting) -> float:
        return float(
            self.cash_flows.duration(curve) if self.reference_term == "duration" else self.reference_term
        )

    def premiums(self, zero_rates: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The market premium for `cash_flows` in euros, and what each of `legs` then pays, along a new last axis.

        `zero_rates` are continuous, with those of the `tariff_terms` along their last axis.
        """
        due, amounts = (
            np.array(self.cash_flows.years, dtype=float),
            np.array(self.cash_flows.amounts, dtype=float),
        )
        rates, sides = self.legs
        values, strikes = (
            amounts * np.exp(-due * (zero_rates - self.spread)),
            amounts * np.exp(-rates[:, None] * due),
        )
        market = values.sum(axis=-1)
        if (
            self.basis == "reference"
        ):  # One rate prices all benefits, so a bound on it is a bound on their sum.
            return market, np.maximum(sides * (market[..., None] - strikes.sum(axis=1)), 0)
        legs = [
            np.maximum(side * (values - strike), 0).sum(axis=-1)
            for side, strike in zip(sides, strikes, strict=True)
        ]
        return market, np.stack(legs, axis=-1)

    @cached_property
    def legs(self) -> tuple[FloatArray, FloatArray]:
        """Each floor, then each cap, as a continuous rate; and +1 for a floor, −1 for a cap, 0 for none."""
        bounds, open_sides = np.array(self._bounds_and_open_sides()).T
        binds = np.isfinite(bounds)
        return np.log1p(np.where(binds, bounds, 0.0)), -np.sign(open_sides) * binds
