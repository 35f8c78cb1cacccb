"""The warnings that go with a portfolio's values, whoever asks for them."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

import numpy as np

from pricing.alerts import Alert
from pricing.guarantee.alerts import FAR_ABOVE_THE_MARKET, extrapolation_alerts, fit_alerts, swap_curve_alerts
from pricing.phrases import some
from pricing.portfolio import dates
from pricing.portfolio.guarantees import basket_groups
from pricing.portfolio.positions import Portfolio, is_held
from pricing.portfolio.trades import six_month_rate
from pricing.problems import Message, Setting
from pricing.valuation.market import Market
from pricing.valuation.plausibility import absurd_rates, enforce

# Euribor fell by four points within half a year from October 2008.
_FAR_FIXING = 0.05


def valuation_alerts(portfolio: Portfolio, market: Market, tolerated: tuple[str, ...] = ()) -> list[Alert]:
    """The warnings about the market's fitness for these positions. Raises if the model expects absurd rates."""
    assert market.date, "a portfolio has real dates"
    found = (
        *_contract_alerts(portfolio, market, market.date, tolerated),
        *_trade_alerts(portfolio, market, market.date),
    )
    return list(dict.fromkeys(found))


def _contract_alerts(
    portfolio: Portfolio, market: Market, day: date, tolerated: tuple[str, ...]
) -> Iterator[Alert]:
    contracts = [each for each in portfolio.contracts if is_held(each, day)]
    groups = list(basket_groups(contracts, day))
    for group in groups:
        fitted, years = group.fitted(market), int(np.ceil(group.horizon))
        yield from enforce(
            absurd_rates(fitted, "guarantee", years=years, period="the contracts' terms"), tolerated
        )
        for alert in fit_alerts(fitted.model("guarantee"), needed=group.horizon, years=years):
            yield replace(alert, message=Message("For the sold guarantees: ", alert.message))
    if groups:
        today, longest = (
            max(each.reference_term + each.horizon * later for each in groups) for later in (0, 1)
        )
        yield from extrapolation_alerts(
            "The value of the sold guarantees", None, market.curve, today=today, longest=longest
        )
    rates = {group.reference_term: np.expm1(market.curve.zero_rate(group.reference_term)) for group in groups}
    if far := [
        each.id for each in contracts if each.floor > rates[each.reference_term] + FAR_ABOVE_THE_MARKET
    ]:
        message = (
            f"The floor of {some(far)} lies over {100 * FAR_ABOVE_THE_MARKET:g} points above today's tariff "
            f"rate. Check "
            "its unit: 0.02 means 2 %."
        )
        yield Alert("floor_far_above_market", message, severity="notice")


def _trade_alerts(portfolio: Portfolio, market: Market, day: date) -> Iterator[Alert]:
    if not (trades := [each for each in portfolio.trades if is_held(each, day)]):
        return
    yield from swap_curve_alerts(market)
    short_rate = six_month_rate(market.hedge_curve, day)
    if far := [start for start, rate in portfolio.fixings.items() if abs(rate - short_rate) > _FAR_FIXING]:
        reason = (
            f"The fixings for the periods from {some(far)} lie over {100 * _FAR_FIXING:g} points from the curve's "
            f"six-month rate of {short_rate:.2%}. Check their unit: 0.02 means 2 %."
        )
        yield Alert("implausible_fixing", reason)
    ends = dates.months_later(
        dates.as_days(each.start for each in trades), 12 * np.array([each.years for each in trades])
    )
    longest = float(dates.years_after(day, ends).max())
    yield from extrapolation_alerts(
        "The value of the hedges", None, market.hedge_curve, today=0.0, longest=longest
    )
    cube = market.surface and market.surface.cube
    if not (all(each.is_swap for each in trades) or (cube and cube.is_usable)):
        message = Message(
            "The swaptions are valued at the at-the-money volatility, whatever their strike. To use the "
            "market's smile, "
            "give a volatility cube and set ",
            Setting("smile", True, "volatility"),
            ".",
        )
        yield Alert("swaptions_without_smile", message, severity="notice")
