"""Category 2: a fund's growth in each scenario, from its past prices.

Points are those of Delegated Regulation 2017/653, annex IV, as amended by 2021/2268.
"""

import math
from datetime import date
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import ndtri

from pricing.market.prices import PriceHistory
from pricing.savings.performance import stress_probability
from pricing.savings.risk_class import Frequency, Sample

# Point 18: the returns in a rolling window, for a holding period of one year and for longer ones.
_STRESS_WINDOWS: dict[Frequency, tuple[int, int]] = {"daily": (21, 63), "weekly": (8, 16), "monthly": (6, 12)}


class HistoricalPeriod(NamedTuple):
    """What 1 grew to between two month ends."""

    growth: float
    start: date
    end: date


def window_years(term: int) -> int:
    """Points 5 and 6: the years of history behind a recommended holding period of `term` years."""
    return max(10, term + 5)


def historical_runs(month_ends: PriceHistory, years: int) -> dict[str, HistoricalPeriod]:
    """Point 7: the unfavourable, moderate and favourable run for a holding period of `years`."""
    values, months, last = month_ends.prices, 12 * years, len(month_ends.prices) - 1

    def run(start: int, end: int) -> HistoricalPeriod:
        return HistoricalPeriod(
            float(values[end] / values[start]), month_ends.dates[start].item(), month_ends.dates[end].item()
        )

    whole = sorted(run(start, start + months) for start in range(last - months + 1))
    # Shorter runs that end today are not rescaled.
    recent = [run(last - length, last) for length in range(12, months + 1)]
    lower, upper = whole[(len(whole) - 1) // 2], whole[len(whole) // 2]
    return {
        "unfavourable": min(whole[0], *recent),
        "moderate": lower._replace(growth=(lower.growth + upper.growth) / 2),
        "favourable": whole[-1],
    }


def stressed_volatility(sample: Sample, years: int) -> float:
    """Point 18: a high percentile of the returns' deviation in rolling windows, as a decimal for one return."""
    deviations = sliding_window_view(sample.returns, _STRESS_WINDOWS[sample.frequency][years > 1]).std(axis=1)
    return float(np.quantile(deviations, 1 - stress_probability(years)))


def stress_growth(sample: Sample, years: int) -> float:
    """Point 19: what 1 grows to in `years`, by the Cornish-Fisher expansion at the stressed volatility."""
    z, periods, (skew, kurtosis) = (
        float(ndtri(stress_probability(years))),
        years * sample.per_year,
        sample.shape,
    )
    deviation = stressed_volatility(sample, years) * math.sqrt(periods)
    quantile = (
        z
        + (z**2 - 1) * skew / (6 * math.sqrt(periods))
        + (z**3 - 3 * z) * kurtosis / (24 * periods)
        - (2 * z**3 - 5 * z) * skew**2 / (36 * periods)
    )
    return math.exp(deviation * quantile - deviation**2 / 2)
