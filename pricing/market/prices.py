"""A fund's price history."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.typing import NDArray

from pricing.numerics.arrays import FloatArray

DAYS_PER_YEAR = 365.25


@dataclass(frozen=True, eq=False)
class PriceHistory:
    """A series of positive prices, with strictly increasing dates of the type `datetime64[D]`."""

    dates: NDArray[np.datetime64]
    prices: FloatArray

    @property
    def years(self) -> float:
        """The time from the first price to the last, in years."""
        return float((self.dates[-1] - self.dates[0]).astype(int)) / DAYS_PER_YEAR if len(self.dates) else 0.0

    def up_to(self, day: date) -> PriceHistory:
        known = self.dates <= np.datetime64(day)
        return PriceHistory(self.dates[known], self.prices[known])

    def last_years(self, years: float) -> PriceHistory:
        if not len(self.dates):
            return self
        recent = self.dates >= self.dates[-1] - np.timedelta64(int(np.ceil(years * DAYS_PER_YEAR)), "D")
        return PriceHistory(self.dates[recent], self.prices[recent])

    def month_ends(self) -> PriceHistory:
        """The last price of each month. The final month is left out if over four days follow its last price."""
        if not len(self.dates):
            return self
        months = self.dates.astype("datetime64[M]")
        following = (self.dates[-1] + np.timedelta64(5, "D")).astype("datetime64[M]")
        is_last = months != np.append(months[1:], following)
        return PriceHistory(self.dates[is_last], self.prices[is_last])

    def week_ends(self) -> PriceHistory:
        """The last price of each week from Monday to Sunday."""
        weeks = (self.dates.astype(int) + 3) // 7  # Day 0 was a Thursday.
        is_last = np.append(weeks[1:] != weeks[:-1], True)
        return PriceHistory(self.dates[is_last], self.prices[is_last])
