"""The result of selling a guarantee at the start of each month, with and without its hedge."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cache
from typing import Any

import numpy as np

from pricing.alerts import Alert
from pricing.guarantee import hedge
from pricing.guarantee.alerts import terms_alerts
from pricing.guarantee.calculation import calculate
from pricing.guarantee.contract import PremiumGuarantee
from pricing.guarantee.fitting import fitted_to
from pricing.guarantee.sale_calendar import SaleCalendar, by_month, month_number
from pricing.guarantee.smile import prices_on
from pricing.guarantee.terms import GuaranteeTerms
from pricing.market.curve import Discounting
from pricing.numerics.arrays import FloatArray
from pricing.phrases import count
from pricing.problems import Message
from pricing.valuation.changes import NoSmile
from pricing.valuation.market import Market
from pricing.valuation.plausibility import ABSURD_RATES

HEDGES = ("no_hedge", "swaps", "swaptions", "swaptions_and_swaps", "small_book_and_swaps")
LIMITS = (
    "There are no trading costs, margins or credit losses, and the members neither age nor leave.",
    "The guarantee is sold and its swaptions are bought at the model's prices, with no smile.",
    "Swaps are rebalanced once a month, and are priced on the pricing curve.",
    "Sales overlap, so the history holds only a few independent periods.",
)
# A back-test leaves the smile out, so warnings about the smile do not concern it.
_SMILE_CODES = ("no_smile", "dropped_slices")


@dataclass(frozen=True)
class Sale:
    """The outcome of one sale.

    `results` gives the seller's gain under each hedge, discounted to the sale, as a share of the billed premiums'
    present value.
    """

    day: date
    loading: float
    results: dict[str, float]


@dataclass(frozen=True)
class TrackRecord:
    """All sales of a back-test. `volatility_sources` counts the months by the source of their model's volatilities."""

    sales: list[Sale]
    volatility_sources: dict[str, int]
    alerts: list[Alert]


def backtest(terms: GuaranteeTerms, calendar: SaleCalendar, markets: Mapping[date, Market]) -> TrackRecord:
    """Sell and hedge the guarantee on each of the calendar's dates. `markets` has all the dates that it needs."""
    alerts = [*calendar.alerts, *terms_alerts(terms), *_monthly_alerts(terms.guarantee, calendar, markets)]
    seller = Seller(markets)
    sources = Counter(str(markets[day].source_of("guarantee")) for day in calendar.model_dates)
    return TrackRecord([seller.sell(terms.guarantee, day) for day in calendar.sales], dict(sources), alerts)


def _monthly_alerts(
    guarantee: PremiumGuarantee, calendar: SaleCalendar, markets: Mapping[date, Market]
) -> list[Alert]:
    """One warning for each code that the valuation gives in any month, with the number of such months."""
    found: dict[str, dict[date, Alert]] = defaultdict(dict)
    for day in calendar.model_dates:
        # One implausible month in a long history is a finding of the back-test, and no reason to withhold it.
        for alert in calculate(GuaranteeTerms(guarantee), markets[day], tolerated=[ABSURD_RATES]).alerts:
            if alert.code not in _SMILE_CODES:
                found[alert.code].setdefault(day, alert)
    alerts, months = [], count(len(calendar.model_dates), "month")
    for by_day in found.values():
        day, first = next(iter(by_day.items()))
        when = f"In {len(by_day):,} of {months}, first on {day}: "
        alerts.append(replace(first, message=Message(when, first.message)))
    return alerts


class Seller:
    """Follows sales through a history of markets. Overlapping sales share each month's fit and its interest on cash."""

    def __init__(self, markets: Mapping[date, Market]) -> None:
        self._markets, self._months = markets, by_month(markets)
        self._fitted = cache(lambda guarantee, day: NoSmile().apply(fitted_to(guarantee, markets[day])))
        self._cash_return = cache(self._gross_return_on_cash)

    def sell(self, guarantee: PremiumGuarantee, day: date, *, tenor: int | None = None) -> Sale:
        """The outcome of one sale on the first day of its month, at the loading without the smile."""
        market = self._fitted(guarantee, day)
        guarantee = replace(guarantee, reference_term=guarantee.reference_years(market.curve))
        prices, term = prices_on(guarantee, market), guarantee.tariff_terms(market.curve)
        loading = float(prices.loading[0])
        full, small = (
            hedge.replicate(guarantee, market, loading=loading, size=size, tenor=tenor)
            for size in ("full", "small")
        )
        portfolios = (hedge.ReplicatingPortfolio(full.tenor, []), full, small)
        shares = dict(zip(guarantee.payment_months.tolist(), guarantee.purchases[0].tolist(), strict=True))
        options, swaps = -np.array([each.cost for each in portfolios]), np.zeros(len(portfolios))
        bills, cash, start, end = 0.0, 1.0, month_number(day), max(shares)
        for month in range(end + 1):
            curve = self._first_curve(start + month)
            liability = hedge.net_liability(guarantee, curve.zero_rate(term), loading).item()
            bills -= shares.get(month, 0) * liability / cash
            options += np.array([each.payoff(curve, month=month) for each in portfolios]) / cash
            if month < end:
                today = self._fitted(guarantee, self._months[start + month][0])
                notionals = hedge.swap_notionals(guarantee, today, portfolios, loading=loading, month=month)
                gross_return = self._cash_return(start + month)
                cash *= gross_return
                swaps += (
                    notionals @ _swap_gains(curve, self._first_curve(start + month + 1), gross_return) / cash
                )
        gains = bills + np.array((0, swaps[0], options[1], options[1] + swaps[1], options[2] + swaps[2]))
        return Sale(
            day, loading, dict(zip(HEDGES, (gains / prices.billed_premium_value).tolist(), strict=True))
        )

    def _first_curve(self, month: int) -> Discounting:
        return self._markets[self._months[month][0]].curve

    def _gross_return_on_cash(self, month: int) -> float:
        """From the month's first day to the next month's, which counts as a twelfth of a year, rolled over daily."""
        days = [*self._months[month], self._months[month + 1][0]]
        spans = np.diff([day.toordinal() for day in days]) / (12 * (days[-1] - days[0]).days)
        log_discounts = (
            self._markets[day].curve.log_discount(span) for day, span in zip(days, spans, strict=False)
        )
        return float(np.exp(-sum(log_discounts)))


def _swap_gains(opened_on: Discounting, closed_on: Discounting, cash_return: float) -> FloatArray:
    return hedge.coupon_bonds(closed_on, hedge.par_rates(opened_on), years_gone=1 / 12) - cash_return


def summary(sales: Sequence[Sale]) -> list[dict[str, Any]]:
    """For each hedge, the results' root mean square, mean, worst and best."""
    by_hedge = {name: np.array([sale.results[name] for sale in sales]) for name in HEDGES}
    return [
        {
            "hedge": name,
            "root_mean_square": float(np.sqrt(np.mean(results**2))),
            "mean": float(results.mean()),
            "worst": float(results.min()),
            "best": float(results.max()),
        }
        for name, results in by_hedge.items()
    ]
