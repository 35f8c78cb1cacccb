"""PRIIPs risk classes, and a fund's own category 2 VEV.

Points are those of Delegated Regulation 2017/653, annex II. The numbers from 42 on were not checked against its text.
"""

import bisect
import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from pricing.errors import PricingError
from pricing.market.prices import DAYS_PER_YEAR, PriceHistory

# Point 2: the VEV at which each of the market risk classes 2 to 7 starts.
CLASS_BOUNDARIES = (0.005, 0.05, 0.12, 0.20, 0.30, 0.80)
CreditMitigation = Literal["none", "priority", "segregated"]

# Point 42: the adjusted step for credit quality steps 0 to 6, by the longest maturity in years that it holds for.
_ADJUSTED_STEPS = {1: (0, 1, 1, 2, 3, 4, 6), 12: (0, 1, 2, 3, 4, 5, 6), math.inf: (0, 1, 2, 3, 5, 6, 6)}
# Point 45: the credit risk class of each adjusted step.
_CREDIT_CLASS_OF_STEP = (1, 1, 2, 3, 4, 5, 6)
# Points 46 and 47: the highest credit risk class where the assets are segregated, or the investors have priority.
_HIGHEST_CREDIT_CLASS: dict[CreditMitigation, int] = {"segregated": 1, "priority": 2, "none": 6}
# Point 52: the lowest summary indicator that each credit risk class allows.
_LOWEST_SUMMARY_INDICATOR = {1: 1, 2: 1, 3: 3, 4: 5, 5: 5, 6: 6}

_HISTORY_YEARS = 5
# Point 5, for each pricing frequency: the widest usual gap in days, and the years of history that it needs.
_FREQUENCIES = {"daily": (4, 2), "weekly": (10, 4), "monthly": (35, 5)}


def vev_of_log_var(log_value_at_risk: float, years: float) -> float:
    """The VaR-equivalent volatility. It is negative where the 2.5 % quantile exceeds the amount invested."""
    return (math.sqrt(max(3.842 - 2 * log_value_at_risk, 0)) - 1.96) / math.sqrt(years)


def market_risk_class(vev: float) -> int:
    if math.isnan(vev):
        raise PricingError("the VEV is not a number, so it has no class")
    return 1 + bisect.bisect_right(CLASS_BOUNDARIES, vev)


def credit_risk_class(step: int, *, term: float, mitigation: CreditMitigation = "none") -> int:
    """The class, 1 to 6, of an insurer with credit quality `step`, for a product of `term` years."""
    if step not in range(7):
        raise PricingError("the credit quality step must be 0 to 6")
    adjusted = next(steps[step] for longest, steps in _ADJUSTED_STEPS.items() if term <= longest)
    return min(_CREDIT_CLASS_OF_STEP[adjusted], _HIGHEST_CREDIT_CLASS[mitigation])


def summary_risk_indicator(*, market_class: int, credit_class: int) -> int:
    return max(market_class, _LOWEST_SUMMARY_INDICATOR[credit_class])


def cornish_fisher_vev(
    *, deviation: float, skew: float, excess_kurtosis: float, periods: float, years: float
) -> float:
    """The VEV, as a decimal, over `periods` log returns in `years` that each have these moments."""
    root = math.sqrt(periods)
    quantile = -1.96 + 0.474 * skew / root - 0.0687 * excess_kurtosis / periods + 0.146 * skew**2 / periods
    return vev_of_log_var(deviation * root * quantile - deviation**2 * periods / 2, years)


@dataclass(frozen=True)
class FundRisk:
    vev: float
    market_risk_class: int


def fund_risk(history: PriceHistory, *, holding_years: float) -> FundRisk:
    """A fund's own VEV, as a decimal, and its class, from the last five years of its prices."""
    if len(history.dates) < 3:
        raise PricingError(f"the price history is too short: it holds {len(history.dates)} prices")
    recent = history.last_years(_HISTORY_YEARS)
    gaps = np.diff(recent.dates).astype(int)
    usual_gap = np.median(gaps) if len(gaps) else math.inf
    frequency = next((name for name, (widest, _) in _FREQUENCIES.items() if usual_gap <= widest), None)
    if frequency is None:
        raise PricingError("the prices are more than a month apart")
    widest, needed = _FREQUENCIES[frequency]
    # Older prices count only if they join the recent ones.
    covered = min(history.years, recent.years + widest / DAYS_PER_YEAR)
    if covered < needed - 7 / DAYS_PER_YEAR:
        raise PricingError(
            f"the price history is too short: {covered:.1f} years, where {frequency} prices need {needed}"
        )
    if gaps.max() > 2 * _FREQUENCIES["monthly"][0]:
        raise PricingError(f"there is no price for {gaps.max()} days after {recent.dates[gaps.argmax()]}")
    returns = np.diff(np.log(recent.prices))
    deviation = float(returns.std())
    if not deviation:
        raise PricingError("the prices never change")
    standard = (returns - returns.mean()) / deviation
    vev = cornish_fisher_vev(
        deviation=deviation,
        skew=float(np.mean(standard**3)),
        excess_kurtosis=float(np.mean(standard**4)) - 3,
        periods=holding_years * len(returns) / recent.years,
        years=holding_years,
    )
    return FundRisk(vev, min(market_risk_class(vev) + (frequency == "monthly"), 7))
