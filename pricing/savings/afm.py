"""The fund return parameters and the risk classes that the Dutch regulator AFM prescribes for GUISE."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from pricing.errors import PricingError
from pricing.market.prices import PriceHistory

AfmClass = Literal["deposit", "bonds", "property", "mixed", "equity", "emerging"]
Purpose = Literal["growth", "debt"]

# Mean log return, volatility, and volatility with currency risk.
_PRESCRIBED: dict[AfmClass, tuple[float, float, float]] = {
    "deposit": (0.037, 0.006, 0.104),
    "bonds": (0.042, 0.044, 0.113),
    "property": (0.067, 0.118, 0.157),
    "mixed": (0.062, 0.129, 0.166),
    "equity": (0.083, 0.255, 0.275),
    "emerging": (0.083, 0.305, 0.322),
}
# The minimum GUISE for classes 2, 3 and 4, as a share of the premiums or of the debt.
_CLASS_LIMITS: dict[Purpose, tuple[float, float, float]] = {
    "growth": (0.95, 0.90, 0.75),
    "debt": (0.90, 0.80, 0.65),
}
_VOLATILITY_MONTHS = 48
_FULL_WEIGHT_YEARS = 20


@dataclass(frozen=True, kw_only=True)
class LogReturns:
    """The normal distribution of a fund's yearly log return in GUISE.

    `mean` is the mean of the log return itself, so no σ²/2 is deducted from it.
    """

    mean: float
    volatility: float


def prescribed_returns(afm_class: AfmClass, *, currency_risk: bool = False) -> LogReturns:
    mean, volatility, with_currency = _PRESCRIBED[afm_class]
    return LogReturns(mean=mean, volatility=with_currency if currency_risk else volatility)


def mixed_returns(parts: Sequence[tuple[float, LogReturns]]) -> LogReturns:
    """The distribution for a mix of funds with constant weights, from each fund's weight and distribution.

    The funds are assumed to be perfectly correlated, which is conservative.
    """
    volatility = sum(weight * part.volatility for weight, part in parts)
    drift = sum(weight * (part.mean + part.volatility**2 / 2) for weight, part in parts)
    return LogReturns(mean=drift - volatility**2 / 2, volatility=volatility)


def own_returns(history: PriceHistory, prescribed: LogReturns) -> LogReturns | None:
    """The distribution estimated from a fund's own prices, or None with under four years of month-end prices.

    The mean is a blend of the fund's own and the `prescribed` one. The fund's own has full weight at 20 years.
    """
    month_ends = history.month_ends()
    months = month_ends.dates.astype("datetime64[M]").astype(int)
    if len(months) <= _VOLATILITY_MONTHS:
        return None
    if np.any(missing := np.diff(months)[-_VOLATILITY_MONTHS:] > 1):
        last_seen = month_ends.dates[-_VOLATILITY_MONTHS - 1 :][np.argmax(missing)]
        raise PricingError(
            f"GUISE needs a price for each of the last {_VOLATILITY_MONTHS} months, but there is no price in "
            f"the month after {last_seen}",
            field="prices",
        )
    logs = np.log(month_ends.prices)
    first = np.searchsorted(months, months[-1] - 12 * _FULL_WEIGHT_YEARS)
    years = (months[-1] - months[first]) / 12
    weight = years / _FULL_WEIGHT_YEARS
    return LogReturns(
        mean=float((1 - weight) * prescribed.mean + weight * (logs[-1] - logs[first]) / years),
        volatility=float(np.diff(logs)[-_VOLATILITY_MONTHS:].std(ddof=1) * math.sqrt(12)),
    )


def guise_class(*, guise_share: float, guaranteed_share: float, purpose: Purpose) -> int:
    """The AFM's risk class, from 1 (very low) to 5 (extremely high).

    The GUISE and the guarantee are shares of the premiums for a growth product, and of the debt for a debt product.
    """
    low, high, very_high = _CLASS_LIMITS[purpose]
    guaranteed_share = round(guaranteed_share, 12)
    tests = (
        guaranteed_share >= 1,
        guaranteed_share >= 0.8 and guise_share >= low,
        guise_share >= high,
        guise_share >= very_high,
        True,
    )
    return 1 + tests.index(True)
