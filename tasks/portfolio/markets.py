"""The markets on which a day's portfolio is valued, from that day's staged or stored rows."""

from dataclasses import replace
from datetime import date

from pricing.errors import PricingError
from pricing.market.curve import Curve
from pricing.portfolio.positions import Portfolio
from pricing.portfolio.scenarios import BUILT_IN_SCENARIOS
from pricing.portfolio.solvency import Rule
from pricing.valuation.changes import Scenario
from pricing.valuation.market import Market
from tasks.config.portfolio_settings import PortfolioSettings
from tasks.day import Day
from tasks.model.calibration import guarantee_model_tables
from tasks.portfolio.curves import DISCOUNT, SWAPS, solvency_role
from tasks.portfolio.inputs import PREVIOUS
from tasks.portfolio.records import market_tables
from tasks.records.curve import recorded_curve
from warehouse.schema.portfolio import MARKETS


def hedge_market(day: Day, market: Market | None = None) -> Market:
    """The day's market, or the `market` of its previous date, with the curves on which hedges are valued."""
    market = market or day.market
    assert market.date, "a recorded market has its date"
    swaps, discount = (_curve(day, role, market.date) for role in (SWAPS, DISCOUNT))
    return replace(market.with_swap_curve(swaps), discount_curve=discount)


def previous_date(day: Day) -> date | None:
    """The date from which the day's result counts, or None if it has no result."""
    return next((row["market_date"] for row in day.rows(MARKETS) if row["role"] == PREVIOUS), None)


def previous_market(day: Day, previous: date, *, with_model: bool) -> Market:
    """The market of the previous date, calibrated from its market data exactly as a run of that date does."""
    rows = market_tables(day.rows, PREVIOUS, previous)
    assert rows, "the date comes from those rows"
    fitted = guarantee_model_tables(Day(previous, day.settings, rows)) if with_model else {}
    return hedge_market(
        day, Day(previous, day.settings, lambda table: fitted.get(table) or rows(table)).market
    )


def require_model(portfolio: Portfolio, market: Market) -> None:
    if portfolio.contracts and not market.has_model("guarantee"):
        cause = "its calibration failed" if market.surface else "it has no swaption volatilities"
        raise PricingError(
            f"sold guarantees need the guarantee model, but {market.date} has none, because {cause}"
        )


def portfolio_settings(day: Day) -> PortfolioSettings:
    return day.settings.portfolio or PortfolioSettings()


def scenarios_of(day: Day) -> dict[str, Scenario]:
    """The built-in scenarios and the user's, by id."""
    return BUILT_IN_SCENARIOS | {each.id: each.scenario() for each in portfolio_settings(day).scenario}


def regulators_curves(day: Day) -> dict[Rule, Curve]:
    """The curve of each Solvency II rule in the settings: its own, or else the pricing curve."""
    return {
        each.rule: _curve(day, solvency_role(each.rule), day.date) or recorded_curve(day.rows)
        for each in portfolio_settings(day).solvency
    }


def _curve(day: Day, role: str, when: date) -> Curve | None:
    rows = market_tables(day.rows, role, when)
    return recorded_curve(rows) if rows else None
