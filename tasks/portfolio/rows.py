"""A day's portfolio figures as rows."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from pricing.alerts import Alert
from pricing.errors import PricingError
from pricing.numerics.arrays import FloatArray
from pricing.portfolio.alerts import valuation_alerts
from pricing.portfolio.positions import Payment, Portfolio, Position, is_held
from pricing.portfolio.result import Result, explained
from pricing.portfolio.risk import PortfolioRisk, risk_of
from pricing.portfolio.valuation import ONE_DAY, payments
from pricing.valuation.market import Market
from tasks.day import Day
from tasks.day_step import DayStep, Tables
from tasks.portfolio import markets
from tasks.portfolio.alerts import capital_alerts, limit_alerts, short_hedges
from tasks.portfolio.inputs import no_result_alert
from tasks.portfolio.records import recorded_portfolio
from tasks.records.alerts import alert_rows
from warehouse.schema import MARKET_TABLES
from warehouse.schema import portfolio as schema
from warehouse.schema.columns import Row
from warehouse.schema.monitoring import RUN_ALERTS


def portfolio_tables(day: Day) -> Tables:
    """The values, key rates, scenarios, cash, result, capital and alerts of the day's positions."""
    if not (portfolio := recorded_portfolio(day.rows)).positions:
        return {}
    market, held = markets.hedge_market(day), held_on(portfolio, day)
    markets.require_model(portfolio, market)
    alerts = valuation_alerts(held, market, day.tolerated)
    risk = risk_of(held, market, markets.scenarios_of(day), markets.regulators_curves(day))
    result, previous = _result(day, portfolio, market, alerts), markets.previous_date(day)
    due = result.payments if result else payments(portfolio, day.date - ONE_DAY, day.date, lambda _: market)
    alerts += [*limit_alerts(day, held, risk, result), *capital_alerts(day, held)]
    return {
        schema.VALUES: _value_rows(held, risk),
        schema.KEY_RATES: _long(held.positions, "tenor_years", "value_per_bp", risk.key_rates),
        schema.SCENARIOS: _long(held.positions, "scenario_id", "value_change", risk.scenarios),
        schema.CASH: list(map(_cash_row, due)),
        schema.RESULT_STEPS: [row | {"from_date": previous} for row in step_rows(portfolio, result)]
        if result
        else [],
        schema.SOLVENCY_CAPITAL: _capital_rows(risk, len(short_hedges(held, day.date))),
        RUN_ALERTS: alert_rows(alerts),
    }


VALUE_PORTFOLIO = DayStep(
    name=schema.VALUE_STEP,
    reads=(*MARKET_TABLES, *schema.INPUT_TABLES),
    writes=(*schema.RESULT_TABLES, RUN_ALERTS),
    compute=portfolio_tables,
)


def held_on(portfolio: Portfolio, day: Day) -> Portfolio:
    """The positions that still have a value on `day`."""
    return replace(
        portfolio,
        contracts=tuple(each for each in portfolio.contracts if is_held(each, day.date)),
        trades=tuple(each for each in portfolio.trades if is_held(each, day.date)),
    )


def step_rows(portfolio: Portfolio, result: Result) -> list[Row]:
    """A row of `portfolio_result_steps` for each position, without its from_date."""
    by_position = zip(portfolio.positions, *(each.tolist() for each in result.steps.values()), strict=True)
    return [
        {"position_id": position.id, "kind": position.kind} | dict(zip(result.steps, steps, strict=True))
        for position, *steps in by_position
    ]


def _result(day: Day, portfolio: Portfolio, market: Market, alerts: list[Alert]) -> Result | None:
    """The day's result. If the previous date cannot be valued, a notice joins the `alerts` instead."""
    if (previous := markets.previous_date(day)) is None:
        return None  # The step that read the inputs has said why.
    earlier = portfolio.known_on(previous)
    try:
        before = markets.previous_market(day, previous, with_model=bool(earlier.contracts))
        markets.require_model(earlier, before)
        valuation_alerts(earlier, before, day.tolerated)
        return explained(portfolio, before, market)
    except PricingError as error:
        alerts.append(no_result_alert(error))
        return None


def _value_rows(held: Portfolio, risk: PortfolioRisk) -> list[Row]:
    absent = [None] * len(held.trades)
    loadings = np.array([each.loading for each in held.contracts])
    columns = {
        "position_id": [each.id for each in held.positions],
        "kind": [each.kind for each in held.positions],
        "value": risk.value.tolist(),
        "guarantee_value": risk.guarantee_value.tolist() + absent,
        "loading_value": (loadings * risk.billed_premium_value).tolist() + absent,
        "value_per_bp": np.sum(list(risk.key_rates.values()), axis=0).tolist(),
        "billed_premium_value": risk.billed_premium_value.tolist() + absent,
    }
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _long(
    positions: Sequence[Position], key: str, name: str, figures: Mapping[Any, FloatArray]
) -> dict[str, Any]:
    """The columns of a table with a row for each position and each key of `figures`."""
    return {
        "position_id": [each.id for each in positions for _ in figures],
        key: list(figures) * len(positions),
        name: np.column_stack(list(figures.values())).ravel(),
    }


def _cash_row(payment: Payment) -> Row:
    return {
        "position_id": payment.position_id,
        "payment_date": payment.day,
        "payment": payment.kind,
        "amount": payment.amount,
    }


def _capital_rows(risk: PortfolioRisk, short: int) -> list[Row]:
    return [
        {"rule": rule, "base_value": value, "short_hedges": short}
        | {
            name + suffix: getattr(capital, name)
            for capital, suffix in ((hedged, ""), (unhedged, "_unhedged"))
            for name in ("loss_up", "loss_down", "capital", "binding_shock")
        }
        for rule, (value, hedged, unhedged) in risk.capital.items()
    ]
