"""Par swap rates with a yearly fixed leg, and the discount factors that they imply."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pricing.errors import PricingError
from pricing.numerics.arrays import FloatArray
from pricing.numerics.roots import rising_root
from pricing.phrases import some, term_name

LogDiscount = Callable[[FloatArray], FloatArray]
# The range in which the bootstrap searches for a one-year forward discount factor.
_ONE_YEAR_FACTORS = (0.5, 1.5)


@dataclass(frozen=True)
class ParRates:
    """Par swap rates as decimals, by increasing tenor in whole years.

    The same curve is used for projecting and for discounting, and every year has an accrual fraction of 1.
    """

    tenors: tuple[int, ...]
    rates: tuple[float, ...]

    def __post_init__(self) -> None:
        if not self.tenors or len(self.tenors) != len(self.rates):
            raise PricingError(
                "a swap curve needs at least one tenor, and exactly one par rate for each tenor"
            )
        if np.any(np.mod(self.tenors, 1)) or not np.all(np.diff((0, *self.tenors)) > 0):
            raise PricingError(
                "each swap tenor must be a positive whole number of years, and may appear only once"
            )
        if not all(abs(rate) < 1 for rate in self.rates):
            raise PricingError(
                "a par rate is 100 % or more in size, or is not a number. Par rates are decimals: write "
                "0.02 for 2 %"
            )

    @classmethod
    def of_curve(cls, log_discount: LogDiscount, tenors: Iterable[int]) -> ParRates:
        """The par rates of a curve at these `tenors`."""
        years = np.array(sorted(tenors))
        bonds = np.exp(log_discount(np.arange(1.0, years[-1] + 1)))
        return cls(tuple(years.tolist()), tuple(((1 - bonds) / np.cumsum(bonds))[years - 1].tolist()))

    def at(self, tenors: Iterable[int]) -> ParRates:
        """The quotes at these `tenors`. A tenor that has no quote is left out."""
        wanted = set(tenors)
        kept = [index for index, tenor in enumerate(self.tenors) if tenor in wanted]
        return ParRates(
            tuple(self.tenors[index] for index in kept), tuple(self.rates[index] for index in kept)
        )

    def plus(self, change: float, *, only_tenor: int | None = None) -> ParRates:
        """These quotes with `change` added to every rate, or only to the rate of `only_tenor`."""
        moved = (
            rate + change * (only_tenor in (None, tenor))
            for tenor, rate in zip(self.tenors, self.rates, strict=True)
        )
        return ParRates(self.tenors, tuple(moved))

    def log_discount(self, time: FloatArray) -> FloatArray:
        """ln P up to the last tenor, with a constant forward rate between quotes (EIOPA, BoS-26/198, 8.5.2)."""
        return np.interp(time, (0, *self.tenors), self._log_discounts)

    @cached_property
    def _log_discounts(self) -> FloatArray:
        bonds, annuity, previous = [1.0], 0.0, 0
        for tenor, rate in zip(self.tenors, self.rates, strict=True):
            years = range(1, tenor - previous + 1)
            factor = _one_year_factor(rate, annuity, bonds[-1], years)
            if factor is None:
                raise PricingError(
                    f"no positive discount factor fits the {tenor}-year par rate of {rate:.3%} together with "
                    "the shorter tenors, so one of these rates is probably wrong"
                )
            annuity += bonds[-1] * sum(factor**year for year in years)
            bonds.append(bonds[-1] * factor ** years[-1])
            previous = tenor
        return np.log(bonds)


def _one_year_factor(rate: float, annuity: float, bond: float, years: range) -> float | None:
    """The constant one-year forward discount factor that prices the next swap at par, or None if there is none.

    `annuity` and `bond` are the annuity and the discount factor at the previous tenor. `years` numbers the years from
    there to the next tenor.
    """

    def above_par(factor: float) -> float:
        return rate * (annuity + bond * sum(factor**year for year in years)) + bond * factor ** years[-1] - 1

    low, high = _ONE_YEAR_FACTORS
    if not above_par(low) < 0 < above_par(high):
        return None
    return rising_root(above_par, low, high, starts=(0.98, 0.97), tolerance=1e-15)


def is_skipped(tenor: float) -> bool:
    """Whether a quote of this tenor in years is left out: one under a year, or of odd quarters such as 18 months.

    Any other broken tenor is more likely a day-count fraction of a swap that is needed.
    """
    return tenor < 1 or (tenor % 1 > 0 and tenor % 0.25 == 0)


def skipped_note(tenors: Sequence[float]) -> str:
    """The warning for the skipped `tenors`."""
    listed = some([term_name(tenor) for tenor in tenors])
    return (
        f"skipped the quotes at {listed}, because only swaps of whole years with an annual fixed leg are used"
    )
