"""The price histories for PRIIPs categories 2 and 3: a fund's own, extended by a benchmark, or that of a mix."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from functools import reduce

import numpy as np
from numpy.typing import NDArray

from pricing.errors import PricingError
from pricing.market.prices import DAYS_PER_YEAR, PriceHistory
from pricing.savings.risk_class import HISTORY_YEARS, price_frequency, recent_sample

# A history goes back this much further than is needed, so that its first return has a starting price.
_SPARE_YEARS = 0.25
_WIDEST_JOIN_DAYS = 10
_SPANS_NAMED = 4


@dataclass(frozen=True, eq=False)
class FundHistory:
    """The price series of one fund, net of its costs and with income reinvested.

    `finest` holds the recent years at the highest available frequency. Only category 2 needs `month_ends`.
    """

    finest: PriceHistory
    month_ends: PriceHistory | None = None


@dataclass(frozen=True, eq=False)
class FundPrices:
    """A fund's `own` prices, and those of the `benchmark` that fills the period before them.

    `yearly_cost`, a decimal, is deducted from the benchmark's returns.
    """

    own: PriceHistory | None
    benchmark: PriceHistory | None = None
    yearly_cost: float = 0.0

    def up_to(self, day: date) -> "FundPrices":
        own, benchmark = (history and history.up_to(day) for history in (self.own, self.benchmark))
        is_launched = own and (len(own.dates) >= 3 or not benchmark)
        return FundPrices(own if is_launched else None, benchmark, self.yearly_cost)

    def all_month_ends(self) -> PriceHistory:
        """All month-end values, with the benchmark's before the fund's own. Some months may be missing.

        The two series are chained, so the benchmark can be used only if it has a value in the fund's first month.
        """
        own = self.own and self.own.month_ends()
        if not self.benchmark:
            return own or _NO_PRICES
        benchmark = self.benchmark.month_ends()
        if not (own and len(own.dates)):
            return self._net(benchmark, np.diff(_months(benchmark)).astype(int) / 12)
        earlier = _months(benchmark) <= _months(own)[0]
        benchmark = PriceHistory(benchmark.dates[earlier], benchmark.prices[earlier])
        if _months(own)[0] not in _months(benchmark):
            # Leave the gap between the two series as missing months, so that `window` refuses to span it.
            joined = np.append(benchmark.dates[:-1], own.dates), np.append(benchmark.prices[:-1], own.prices)
            return PriceHistory(*joined)
        return _chained(self._net(benchmark, np.diff(_months(benchmark)).astype(int) / 12), own)

    def finest(self, years: int = HISTORY_YEARS) -> PriceHistory:
        """The prices of the last `years`, at the highest frequency that has a long enough history."""
        return self._finest(years).last_years(years + _SPARE_YEARS)

    def _finest(self, years: int) -> PriceHistory:
        own, benchmark = self.own, self.benchmark
        if own and (not benchmark or own.years >= years):
            return own
        if benchmark and (frequency := price_frequency(benchmark)) != "monthly":
            earlier = benchmark.up_to(own.dates[0].item()) if own else benchmark
            net = self._net(earlier, np.diff(earlier.dates).astype(int) / DAYS_PER_YEAR)
            if not own:
                return net
            joins = len(net.dates) and (own.dates[0] - net.dates[-1]).astype(int) <= _WIDEST_JOIN_DAYS
            if joins and price_frequency(own) == frequency:
                return _chained(net, own)
        if own:
            with suppress(PricingError):
                recent_sample(own, years)
                return own
        return self.all_month_ends()

    def _net(self, index: PriceHistory, years_between: NDArray[np.float64]) -> PriceHistory:
        gross_returns = index.prices[1:] / index.prices[:-1] - self.yearly_cost * years_between
        return PriceHistory(index.dates, np.cumprod(np.append(index.prices[:1], gross_returns), dtype=float))


_NO_PRICES = PriceHistory(np.array([], dtype="datetime64[D]"), np.array([]))


def _months(history: PriceHistory) -> NDArray[np.datetime64]:
    return history.dates.astype("datetime64[M]")


def _chained(earlier: PriceHistory, later: PriceHistory) -> PriceHistory:
    """The two series joined, with `earlier` rescaled so that its last value equals the first value of `later`."""
    scaled = earlier.prices[:-1] * later.prices[0] / earlier.prices[-1]
    return PriceHistory(np.append(earlier.dates[:-1], later.dates), np.append(scaled, later.prices))


def window(month_ends: PriceHistory, years: int) -> PriceHistory:
    """The last 12·years + 1 month-end values. Raises a `PricingError` if a month is missing."""
    if not len(month_ends.dates):
        raise PricingError(
            f"category 2 needs {years} years of month-end prices, and the fund has none", field="prices"
        )
    known = _months(month_ends)
    needed = known[-1] - np.arange(12 * years, -1, -1).astype("timedelta64[M]")
    missing = np.setdiff1d(needed, known)
    if len(missing):
        gaps = np.split(missing, np.flatnonzero(np.diff(missing).astype(int) > 1) + 1)
        spans = [f"{gap[0]} to {gap[-1]}" if len(gap) > 1 else str(gap[0]) for gap in gaps]
        named = ", ".join(spans[:_SPANS_NAMED]) + (" and more" if len(spans) > _SPANS_NAMED else "")
        raise PricingError(
            f"category 2 needs {years} years of month-end prices, from {needed[0]} to {needed[-1]}, and "
            f"{len(missing)} of them {'is' if len(missing) == 1 else 'are'} missing: {named}",
            field="prices",
        )
    return PriceHistory(month_ends.dates[-len(needed) :], month_ends.prices[-len(needed) :])


def mixed(parts: Sequence[tuple[float, PriceHistory]]) -> PriceHistory:
    """The value of a mix that is rebalanced to its weights on every date that all its funds share.

    Unless all the funds have daily prices, these dates are month ends, which need not fall on the same day.
    """
    is_daily = all(price_frequency(history) == "daily" for _, history in parts)
    histories = [history if is_daily else history.month_ends() for _, history in parts]
    keys = [history.dates if is_daily else _months(history) for history in histories]
    shared = reduce(np.intersect1d, keys)
    prices = np.array(
        [history.prices[np.isin(own, shared)] for history, own in zip(histories, keys, strict=True)]
    )
    gross_returns = np.array([weight for weight, _ in parts]) @ (prices[:, 1:] / prices[:, :-1])
    return PriceHistory(
        histories[0].dates[np.isin(keys[0], shared)], np.cumprod(np.append(1.0, gross_returns))[: len(shared)]
    )
