"""PRIIPs risk classes, and a fund's own category 2 VEV.

Points are those of Delegated Regulation 2017/653, annex II.
"""

import bisect
import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from pricing.errors import PricingError
from pricing.market.prices import DAYS_PER_YEAR, PriceHistory
from pricing.numerics.arrays import FloatArray
from pricing.savings.risk_matrix import CLASS_BOUNDARIES, LOWEST_SUMMARY_INDICATORS

CreditMitigation = Literal["none", "priority", "segregated"]

# Point 42: the adjusted step for credit quality steps 0 to 6, by the longest maturity in years that it holds for.
_ADJUSTED_STEPS = {1: (0, 1, 1, 2, 3, 4, 6), 12: (0, 1, 2, 3, 4, 5, 6), math.inf: (0, 1, 2, 3, 5, 6, 6)}
# Point 45: the credit risk class of each adjusted step.
_CREDIT_CLASS_OF_STEP = (1, 1, 2, 3, 4, 5, 6)
# Points 46 and 47: the highest credit risk class where the assets are segregated, or the investors have priority.
_HIGHEST_CREDIT_CLASS: dict[CreditMitigation, int] = {"segregated": 1, "priority": 2, "none": 6}

HISTORY_YEARS = 5
Frequency = Literal["daily", "weekly", "monthly"]
# Point 5, for each pricing frequency: the widest usual gap in days, and the years of history that it needs.
_FREQUENCIES: dict[Frequency, tuple[int, int]] = {"daily": (4, 2), "weekly": (10, 4), "monthly": (35, 5)}
# The share of the time for which prices may be further apart than their frequency says. This limit is our own.
_MOST_COARSER_TIME = 0.15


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
    return max(market_class, LOWEST_SUMMARY_INDICATORS[credit_class - 1])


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


@dataclass(frozen=True, eq=False)
class Sample:
    """A fund's log `returns` from one price to the next, over `years`."""

    returns: FloatArray
    years: float
    frequency: Frequency

    @property
    def per_year(self) -> float:
        """Over whole months, so that five years of prices count as five."""
        return len(self.returns) * 12 / round(12 * self.years)

    @property
    def shape(self) -> tuple[float, float]:
        """The skew and the excess kurtosis."""
        standard = (self.returns - self.returns.mean()) / self.returns.std()
        return float(np.mean(standard**3)), float(np.mean(standard**4)) - 3


def price_frequency(history: PriceHistory) -> Frequency:
    """The highest frequency at which the fund has had new prices throughout the last five years."""
    recent = history.last_years(HISTORY_YEARS)
    listed, gaps = _listed_frequency(history), np.diff(_without_filling(recent).dates).astype(int)
    for frequency in ("daily", "weekly"):
        widest = _FREQUENCIES[frequency][0]
        # The margin keeps holidays, and a single missing price, from counting as a lower frequency.
        coarser = gaps[gaps > widest * 1.5]
        if widest >= _FREQUENCIES[listed][0] and coarser.sum() <= _MOST_COARSER_TIME * gaps.sum():
            return frequency
    return "monthly"


def is_coarser_than_listed(history: PriceHistory) -> bool:
    """Whether most rows are closer together than the fund's prices really were."""
    return price_frequency(history) != _listed_frequency(history)


def _listed_frequency(history: PriceHistory) -> Frequency:
    if len(history.dates) < 3:
        raise PricingError(f"the price history is too short: it holds {len(history.dates)} prices")
    gaps = np.diff(history.last_years(HISTORY_YEARS).dates).astype(int)
    usual_gap = np.median(gaps) if len(gaps) else math.inf
    frequency = next((name for name, (widest, _) in _FREQUENCIES.items() if usual_gap <= widest), None)
    if frequency is None:
        raise PricingError("the prices are more than a month apart")
    return frequency


def _without_filling(history: PriceHistory) -> PriceHistory:
    """The history without rows that repeat the price before, unless rounding explains those."""
    moves = np.abs(np.diff(history.prices))
    # A money-market fund's rounded price also stands still for days, but then moves by about its smallest step.
    if not moves.any() or np.median(moves[moves > 0]) < 4 * np.diff(np.unique(history.prices)).min():
        return history
    is_new = np.append(True, moves > 0)
    return PriceHistory(history.dates[is_new], history.prices[is_new])


def recent_sample(history: PriceHistory, years: int = HISTORY_YEARS) -> Sample:
    """The returns of the last `years`. Of five years, daily and weekly prices need cover only a part."""
    if (frequency := price_frequency(history)) != _listed_frequency(history):
        history = history.month_ends() if frequency == "monthly" else history.week_ends()
    recent = history.last_years(years)
    widest, needed = (
        _FREQUENCIES[frequency][0],
        max(_FREQUENCIES[frequency][1], years * (years > HISTORY_YEARS)),
    )
    # Older prices count only if they join the recent ones.
    covered = min(history.years, recent.years + widest / DAYS_PER_YEAR)
    if covered < needed - 7 / DAYS_PER_YEAR:
        last_missing = history.dates[0].astype("datetime64[M]")
        first_missing = min(
            history.dates[-1].astype("datetime64[M]") - np.timedelta64(12 * needed, "M"), last_missing
        )
        lacking = f", so {first_missing} to {last_missing} are missing" if covered == history.years else ""
        raise PricingError(
            f"the price history is too short: {covered:.1f} years, where {frequency} prices need {needed}{lacking}"
        )
    gaps = np.diff(recent.dates).astype(int)
    if gaps.max() > 2 * _FREQUENCIES["monthly"][0]:
        raise PricingError(f"there is no price for {gaps.max()} days after {recent.dates[gaps.argmax()]}")
    returns = np.diff(np.log(recent.prices))
    if not returns.std():
        raise PricingError("the prices never change")
    return Sample(returns, recent.years, frequency)


def class_from_prices(vev: float, frequency: Frequency) -> int:
    """The market risk class, which monthly prices raise by one."""
    return min(market_risk_class(vev) + (frequency == "monthly"), 7)


def fund_risk(history: PriceHistory, *, holding_years: float) -> FundRisk:
    """A fund's own VEV, as a decimal, and its class, from the last five years of its prices."""
    sample = recent_sample(history)
    skew, excess_kurtosis = sample.shape
    vev = cornish_fisher_vev(
        deviation=float(sample.returns.std()),
        skew=skew,
        excess_kurtosis=excess_kurtosis,
        periods=holding_years * len(sample.returns) / sample.years,
        years=holding_years,
    )
    return FundRisk(vev, class_from_prices(vev, sample.frequency))
