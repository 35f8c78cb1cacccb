"""The alerts that hold a day's portfolio against the user's limits and the Solvency II rules."""

import math
from collections.abc import Iterator
from datetime import date, timedelta

from pricing.alerts import Alert
from pricing.phrases import count, some
from pricing.portfolio.dates import months_after
from pricing.portfolio.positions import Portfolio, Trade
from pricing.portfolio.result import Result
from pricing.portfolio.risk import PortfolioRisk
from pricing.portfolio.solvency import stand_in
from pricing.problems import Message, Setting
from tasks.day import Day
from tasks.portfolio import markets
from warehouse.presentation.formats import euros, percent

# Without a limit in the settings, a result is large from this share of the billed premiums' value. It is our own.
_LARGE_SHARE = 0.02
_EXTRAPOLATION = {"2016": "smith_wilson", "2027": "solvency_2027"}
_CURVE = Setting("curve", section="[portfolio.solvency]")


def limit_alerts(day: Day, held: Portfolio, risk: PortfolioRisk, result: Result | None) -> Iterator[Alert]:
    """The alerts for a large result, for net risk beyond the limit, and for swaptions that expire soon."""
    settings = markets.portfolio_settings(day)
    if result and (previous := markets.previous_date(day)):
        # Beyond a week the limit grows with the square root of the gap, as the limits of the other jumps do.
        limit = settings.large_result or _LARGE_SHARE * risk.billed_premium_value.sum()
        limit *= math.sqrt(max((day.date - previous).days / 7, 1))
        if limit and abs(total := result.steps["result"].sum()) > limit:
            message = (
                f"The portfolio's result since {previous} is {euros(total)}, and the limit is {euros(limit)}. "
                "`floorline portfolio` gives its causes."
            )
            yield Alert("large_result", message, value=float(total), threshold=float(limit))
    by_rate = {f"the {key:g}-year key rate rises": each.sum() for key, each in risk.key_rates.items()}
    by_rate["all rates rise"] = sum(by_rate.values())
    worst = max(by_rate, key=lambda move: abs(by_rate[move]))
    if settings.net_risk_limit and abs(by_rate[worst]) > settings.net_risk_limit:
        message = (
            f"The portfolio's value changes by {euros(by_rate[worst])} if {worst} by 1 bp, and the limit is "
            f"{euros(settings.net_risk_limit)}. Ask for a new hedge ticket for the portfolio."
        )
        yield Alert("net_risk", message, value=float(by_rate[worst]), threshold=settings.net_risk_limit)
    soon = day.date + timedelta(settings.expiry_notice_days)
    if expiring := sorted(
        (each.start, each.id) for each in held.trades if not each.is_swap and each.start <= soon
    ):
        listed = some([f"{trade_id} on {start}" for start, trade_id in expiring])
        message = f"Swaptions that expire within {count(settings.expiry_notice_days, 'day')}: {listed}."
        yield Alert("swaptions_expire", message, value=len(expiring), severity="notice")


def short_hedges(held: Portfolio, day: date) -> list[Trade]:
    """The hedges that end or expire within twelve months."""
    year_later = months_after(day, 12)
    return [each for each in held.trades if each.last_payment < year_later]


def capital_alerts(day: Day, held: Portfolio) -> Iterator[Alert]:
    """The notices on how far the Solvency II capital rests on the regulator's own curve, and on lasting hedges."""
    curves = markets.regulators_curves(day)
    for each in markets.portfolio_settings(day).solvency:
        curve, parts = curves[each.rule], list[str]()
        if not each.curve:
            parts.append(
                Message(" is calculated on the pricing curve, because the rule has no ", _CURVE, ".")
            )
        if each.rule == "2027" and curve.extrapolation != _EXTRAPOLATION[each.rule]:
            parts.append(
                f"{' It' if parts else ''} rests on a curve that is not extrapolated by solvency_2027, so the "
                f"shocks beyond 20 years "
                f"assume a UFR of {percent(stand_in(curve, day.date.year).terms.ufr, 2)} and the weights of "
                f"EIOPA's example."
            )
        elif each.curve and curve.extrapolation != _EXTRAPOLATION[each.rule] and curve.horizon < 100:
            parts.append(" rests on a curve that is not extrapolated by smith_wilson, as the regulator's is.")
        if parts:
            yield Alert(
                "solvency_curve",
                Message(f"The capital under the rule of {each.rule}", *parts),
                severity="notice",
            )
    if curves and (short := short_hedges(held, day.date)):
        message = (
            f"The capital counts hedges in full that end within twelve months: {some([each.id for each in short])}. "
            "Article 209 allows that only if they are replaced under a written policy."
        )
        yield Alert("short_hedges", message, value=len(short), severity="notice")
