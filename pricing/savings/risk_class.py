"""PRIIPs risk classes (Delegated Regulation 2017/653, annex II), and a fund's own category 2 VEV."""

import bisect
import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from pricing.errors import PricingError
from pricing.market.prices import DAYS_PER_YEAR, PriceHistory

CLASS_BOUNDARIES = (0.005, 0.05, 0.12, 0.20, 0.30, 0.80)
CreditMitigation = Literal["none", "priority", "segregated"]

_HISTORY_YEARS = 5
# For each pricing frequency: the widest usual gap in days, and the years of history that it needs.
_FREQUENCIES = {"daily": (4, 2), "weekly": (10, 4), "monthly": (35, 5)}


def vev_of_log_var(log_value_at_risk: float, years: float) -> float:
    """The VaR-equivalent volatility. It is negative where the 2.5 % quantile exceeds the amount invested."""
    return (math.sqrt(max(3.842 - 2 * log_value_at_risk, 0)) - 1.96) / math.sqrt(years)


def market_risk_class(vev: float) -> int:
    if math.isnan(vev):
        raise PricingError("the VEV is not a number, so it has no class")
    return 1 + bisect.bisect_right(CLASS_BOUNDARIES, vev)


def credit_risk_class(step: int, *, term: float, mitigation: CreditMitigation = "none") -> int:
    if step not in range(7):
        raise PricingError("the credit quality step must be 0 to 6")
    by_step = (0, 1, 1, 2, 3, 4, 6) if term <= 1 else range(7) if term <= 12 else (0, 1, 2, 3, 5, 6, 6)
    return min(max(by_step[step], 1), {"none": 6, "priority": 2, "segregated": 1}[mitigation])


def summary_risk_indicator(*, market_class: int, credit_class: int) -> int:
    return max(market_class, {3: 3, 4: 5, 5: 5, 6: 6}.get(credit_class, 1))


def cornish_fisher_vev(
    *, deviation: float, skew: float, excess_kurtosis: float, periods: float, years: float
) -> float:
    root = math.sqrt(periods)
    quantile = -1.96 + 0.474 * skew / root - 0.0687 * excess_kurtosis / periods + 0.146 * skew**2 / periods
    return vev_of_log_var(deviation * root * quantile - deviation**2 * periods / 2, years)


@dataclass(frozen=True)
class FundRisk:
    vev: float
    market_risk_class: int


def fund_risk(history: PriceHistory, *, holding_years: float) -> FundRisk:
    """From the last five years of prices."""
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
