"""A fund's gross return in each scenario of PRIIPs category 2, and in each past year, from its prices.

The points that are cited are those of Delegated Regulation 2017/653, annex IV, as amended by 2021/2268.
"""

import math
from datetime import date
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import ndtri

from pricing.market.prices import PriceHistory
from pricing.savings.performance import StressedVolatilities, stress_probability
from pricing.savings.risk_class import Frequency, Sample

# Point 18: the number of returns in a rolling window, for a holding period of one year and for longer ones.
_STRESS_WINDOWS: dict[Frequency, tuple[int, int]] = {"daily": (21, 63), "weekly": (8, 16), "monthly": (6, 12)}


class HistoricalPeriod(NamedTuple):
    """A period between two month ends. `growth` is the fund's gross return over it."""

    growth: float
    start: date
    end: date


def window_years(term: int) -> int:
    """The years of price history that a recommended holding period of `term` years needs (points 5 and 6)."""
    return max(10, term + 5)


def historical_runs(month_ends: PriceHistory, years: int) -> dict[str, HistoricalPeriod]:
    """The unfavourable, moderate and favourable historical periods for a holding period of `years` (point 7)."""
    values, months, last = month_ends.prices, 12 * years, len(month_ends.prices) - 1

    def period(start: int, end: int) -> HistoricalPeriod:
        return HistoricalPeriod(
            float(values[end] / values[start]), month_ends.dates[start].item(), month_ends.dates[end].item()
        )

    whole = sorted(period(start, start + months) for start in range(last - months + 1))
    # Shorter periods that end on the last date count too. Their returns are not scaled up to the holding period.
    recent = [period(last - length, last) for length in range(12, months + 1)]
    lower, upper = whole[(len(whole) - 1) // 2], whole[len(whole) // 2]
    return {
        "unfavourable": min(whole[0], *recent),
        "moderate": lower._replace(growth=(lower.growth + upper.growth) / 2),
        "favourable": whole[-1],
    }


def stressed_volatility(sample: Sample, years: int) -> float:
    """The stressed standard deviation of one period's log return, as a decimal (point 18).

    It is a high percentile of the standard deviations in rolling windows.
    """
    std_devs = sliding_window_view(sample.returns, _STRESS_WINDOWS[sample.frequency][years > 1]).std(axis=1)
    return float(np.quantile(std_devs, 1 - stress_probability(years)))


def stress_growth(sample: Sample, years: int) -> float:
    """The gross return over `years` in the stress scenario, by the Cornish-Fisher expansion (point 19)."""
    z, periods, (skew, kurtosis) = (
        float(ndtri(stress_probability(years))),
        years * sample.per_year,
        sample.shape,
    )
    std_dev = stressed_volatility(sample, years) * math.sqrt(periods)
    quantile = (
        z
        + (z**2 - 1) * skew / (6 * math.sqrt(periods))
        + (z**3 - 3 * z) * kurtosis / (24 * periods)
        - (2 * z**3 - 5 * z) * skew**2 / (36 * periods)
    )
    return math.exp(std_dev * quantile - std_dev**2 / 2)


def stressed_volatilities(sample: Sample) -> StressedVolatilities:
    """The stressed volatilities of point 18, as yearly decimals."""
    return StressedVolatilities(
        *(stressed_volatility(sample, years) * math.sqrt(sample.per_year) for years in (1, 2))
    )


def calendar_year_returns(history: PriceHistory) -> dict[int, float]:
    """The return, as a decimal, in each calendar year that has a month-end price in its December and the one before."""
    ends = history.month_ends()
    december = {
        day.year: price
        for day, price in zip(ends.dates.tolist(), ends.prices.tolist(), strict=True)
        if day.month == 12
    }
    return {year: price / december[year - 1] - 1 for year, price in december.items() if year - 1 in december}


def return_in_policy(fund_return: float, *, account_charge: float, rebate: float) -> float:
    """A year's return after the policy's running charge and the fund's rebate, which are continuous yearly rates."""
    return (1 + fund_return) * math.exp(rebate - account_charge) - 1
