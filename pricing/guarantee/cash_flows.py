from dataclasses import dataclass

import numpy as np

from pricing.errors import PricingError
from pricing.market.curve import Discounting

LAST_BENEFIT_YEAR = 150


@dataclass(frozen=True)
class CashFlows:
    """The expected benefits that one year's accrual buys, by whole years after the purchase."""

    years: tuple[int, ...]
    amounts: tuple[float, ...]

    def __post_init__(self) -> None:
        years, amounts = np.array(self.years), np.array(self.amounts)
        if not len(years) or len(years) != len(amounts):
            raise PricingError("cash flows need one amount for each year")
        if np.any(np.diff(years) <= 0) or np.any(years % 1) or years[0] < 0 or years[-1] > LAST_BENEFIT_YEAR:
            raise PricingError(
                f"cash flow years must be whole and rising, from 0 to {LAST_BENEFIT_YEAR}. Count them from today, "
                "and not as calendar years"
            )
        if not (np.all(np.isfinite(amounts) & (amounts >= 0)) and amounts[years > 0].sum() > 0):
            raise PricingError("cash flows must not be negative, and one after year 0 must be positive")

    def duration(self, curve: Discounting) -> float:
        """Macaulay duration in years."""
        years = np.array(self.years, dtype=float)
        values = np.array(self.amounts) * curve.discount(years)
        return float((years * values).sum() / values.sum())
