"""A portfolio's values, key-rate sensitivities, scenarios and Solvency II capital on one market."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from pricing.market.curve import Curve
from pricing.numerics.arrays import FloatArray
from pricing.portfolio.positions import Portfolio
from pricing.portfolio.scenarios import SOLVENCY_PREFIX
from pricing.portfolio.solvency import Capital, Rule, SolvencyShock
from pricing.portfolio.valuation import values
from pricing.valuation.changes import KEY_MATURITIES, KEY_RATE_SHIFTS, MarketChange
from pricing.valuation.market import Market


class RuleCapital(NamedTuple):
    """The capital under one rule, with and without the hedges. `value` is the whole portfolio's before the shocks."""

    value: float
    hedged: Capital
    unhedged: Capital


@dataclass(frozen=True)
class PortfolioRisk:
    """Each position's figures in euros, with the contracts first.

    Attributes:
        billed_premium_value, guarantee_value: These cover only the contracts.
        key_rates: By key maturity, the change in value for a key-rate shift of 1 bp.
        scenarios: By the scenario's id, the change in value. A Solvency II shock starts from the regulator's curve.
    """

    value: FloatArray
    billed_premium_value: FloatArray
    guarantee_value: FloatArray
    key_rates: dict[float, FloatArray]
    scenarios: dict[str, FloatArray]
    capital: dict[Rule, RuleCapital]


def risk_of(
    portfolio: Portfolio,
    market: Market,
    scenarios: Mapping[str, MarketChange],
    regulators: Mapping[Rule, Curve],
) -> PortfolioRisk:
    """The figures on the market's date. `regulators` has the curve of each Solvency II rule that is wanted."""
    assert market.date, "a portfolio has real dates"
    changes = [
        *KEY_RATE_SHIFTS,
        *scenarios.values(),
        *(
            SolvencyShock(rule, curve, side)
            for rule, curve in regulators.items()
            for side in (None, "up", "down")
        ),
    ]
    found = values(portfolio, [market, *(change.apply(market) for change in changes)], market.date)
    columns, contracts = iter(found.value.T), len(portfolio.contracts)
    value = next(columns)
    key_rates = {key: (next(columns) - next(columns)) / 2 for key in KEY_MATURITIES}
    changed, capital = {name: next(columns) - value for name in scenarios}, {}
    for rule in regulators:
        base = next(columns)
        up, down = (next(columns) - base for _ in range(2))
        changed |= {f"{SOLVENCY_PREFIX}{rule}_up": up, f"{SOLVENCY_PREFIX}{rule}_down": down}
        hedged, unhedged = (
            Capital(0.0 - up[:end].sum(), 0.0 - down[:end].sum()) for end in (None, contracts)
        )
        capital[rule] = RuleCapital(float(base.sum()), hedged, unhedged)
    billed, guarantee = (each[:, 0] for each in found.of_contracts)
    return PortfolioRisk(value, billed, guarantee, key_rates, changed, capital)
