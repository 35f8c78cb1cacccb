"""The Solvency II interest rate shocks of a regulator's curve, under the rules until and from 30 January 2027."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from pricing.market.curve import Curve, Discounting
from pricing.market.extrapolation import LAST_YEAR_OF_KNOWN_UFR, CurveTerms, eiopa_ufr
from pricing.market.par_rates import ParRates
from pricing.numerics.arrays import FloatArray, Floats
from pricing.portfolio.shock_tables import FLOORS_2027, SHOCKS_2016, SHOCKS_2027
from pricing.valuation.changes import MarketChange
from pricing.valuation.market import Market

Rule = Literal["2016", "2027"]
Side = Literal["up", "down"]
_SMALLEST_RISE_2016, _UFR_SHOCK_2027 = 0.01, 0.0015
# The euro's liquid tenors, and the weights of its forward rates in the example of EIOPA's workbook of 19 May 2026.
_EURO_TENORS = (*range(1, 11), 12, 15, 20)
_EXAMPLE_WEIGHTS = {20: 0.33, 25: 0.12, 30: 0.48, 40: 0.04, 50: 0.03}


def shocked(curve: Curve, rule: Rule, side: Side, year: int = LAST_YEAR_OF_KNOWN_UFR) -> Discounting:
    """The regulator's `curve` after one shock, with its volatility adjustment if it has one.

    The rule of 2027 shocks the parameters of its own extrapolation. Any other curve moves as the `stand_in` of `year`.
    """
    if rule == "2016":
        return _Shocked2016(curve, without_adjustment(curve), side)
    if curve.extrapolation == "solvency_2027":
        return _Shocked2027(curve, side)
    proxy = stand_in(curve, year)
    return _InProportion(curve, _Shocked2027(proxy, side), proxy)


def without_adjustment(curve: Curve) -> Curve:
    """The basic curve: without the volatility adjustment."""
    terms = curve.terms
    return (
        replace(curve, terms=replace(terms, volatility_adjustment=0.0))
        if terms.volatility_adjustment
        else curve
    )


def stand_in(curve: Curve, year: int) -> Curve:
    """The market rates of `curve`, extrapolated as from 2027 with its own UFR or EIOPA's, and the example weights."""
    market = curve.market
    weights = {
        tenor: weight for tenor, weight in _EXAMPLE_WEIGHTS.items() if tenor <= max(market.horizon, 20)
    }
    terms = CurveTerms(
        ufr=curve.terms.ufr or eiopa_ufr(min(year, LAST_YEAR_OF_KNOWN_UFR)),
        credit_risk_adjustment=curve.terms.credit_risk_adjustment,
        forward_weights=tuple((tenor, weight / sum(weights.values())) for tenor, weight in weights.items()),
    )
    quotes = ParRates.of_curve(market.log_discount, {*_EURO_TENORS, *weights})
    return Curve(quotes, "annual", None, "solvency_2027", terms)


def _by_maturity(table: tuple[tuple[float, ...], ...], time: Floats) -> list[FloatArray]:
    maturities, *columns = zip(*table, strict=True)
    return [np.asarray(np.interp(time, maturities, column)) for column in columns]


@dataclass(frozen=True)
class _Shocked2016(Discounting):
    curve: Curve
    basic: Curve
    side: Side

    def log_discount(self, time: Floats) -> FloatArray:
        rate, (up, down) = np.expm1(self.basic.zero_rate(time)), _by_maturity(SHOCKS_2016, time)
        change = (
            np.maximum(_SMALLEST_RISE_2016, up * np.abs(rate))
            if self.side == "up"
            else -down * np.maximum(rate, 0)
        )
        # The volatility adjustment is not shocked: the curve with it moves by as much as the basic curve.
        return -np.log1p(np.expm1(self.curve.zero_rate(time)) + change) * time


@dataclass(frozen=True)
class _Shocked2027(Discounting):
    curve: Curve
    side: Side

    def log_discount(self, time: Floats) -> FloatArray:
        terms, method = self.curve.terms, self.curve.method
        assert terms.ufr is not None and method.alpha, "this extrapolation needs both"
        inside, beyond = np.minimum(time, method.start), np.maximum(np.subtract(time, method.start), 0)
        omega = math.log1p(terms.ufr + (_UFR_SHOCK_2027 if self.side == "up" else -_UFR_SHOCK_2027))
        tail = (
            omega * beyond
            - (self.last_liquid_forward - omega) * np.expm1(-method.alpha * beyond) / method.alpha
        )
        growth = self._log_growth(inside) + math.log1p(terms.volatility_adjustment) * inside + tail
        if self.side == "down":
            growth = np.maximum(growth, np.log1p(_by_maturity(FLOORS_2027, time)[0]) * time)
        return -growth

    @cached_property
    def last_liquid_forward(self) -> float:
        """The shocked continuous forward rate from which the extrapolation starts, as a decimal."""
        terms, method = self.curve.terms, self.curve.method
        assert method.swaps, "this extrapolation rests on par rates"
        last, quoted = int(method.start), method.swaps.tenors
        # A curve without quotes of its own has a rate for every year, but only the euro's usual tenors are liquid.
        liquid = quoted if terms.liquid_tenors or isinstance(self.curve.shape, ParRates) else _EURO_TENORS
        previous = max((tenor for tenor in liquid if tenor < last), default=0)
        weights = {tenor: weight for tenor, weight in terms.forward_weights or () if tenor in quoted}

        def forward(tenor: int) -> float:
            near, far = (previous, last) if tenor == last else (last, tenor)
            adjustment = math.log1p(terms.volatility_adjustment) * (tenor == last)
            return float(self._log_growth(far) - self._log_growth(near)) / (far - near) + adjustment

        return sum(weight * forward(tenor) for tenor, weight in weights.items()) / sum(weights.values())

    def _log_growth(self, time: Floats) -> FloatArray:
        """−ln P of the liquid rates after the shock, before any extrapolation, adjustment or floor."""
        positive = np.maximum(time, 1e-9)
        rate = np.expm1(-self.curve.method.liquid_log_discount(positive) / positive)
        up, rise, down, fall = _by_maturity(SHOCKS_2027, time)
        return np.log1p(rate * (1 + up) + rise if self.side == "up" else rate * (1 - down) - fall) * time


@dataclass(frozen=True)
class _InProportion(Discounting):
    """`curve`, with each discount factor multiplied by the ratio of another curve's `after` and `before` a shock."""

    curve: Discounting
    after: Discounting
    before: Discounting

    def log_discount(self, time: Floats) -> FloatArray:
        return self.curve.log_discount(time) + self.after.log_discount(time) - self.before.log_discount(time)


@dataclass(frozen=True)
class SolvencyShock(MarketChange):
    """Values guarantees on a regulator's `curve`, shocked to one `side` or not at all.

    Hedges keep the market's curves, whose discount factors move in proportion to the basic curve's.
    """

    rule: Rule
    curve: Curve
    side: Side | None = None

    def apply(self, market: Market) -> Market:
        if self.side is None:
            return market.with_curves(self.curve, market.hedge_curve, market.discount_curve)
        year, basic = (
            market.date.year if market.date else LAST_YEAR_OF_KNOWN_UFR,
            without_adjustment(self.curve),
        )
        after, discount = shocked(basic, self.rule, self.side, year), market.discount_curve
        return market.with_curves(
            shocked(self.curve, self.rule, self.side, year),
            _InProportion(market.hedge_curve, after, basic),
            discount and _InProportion(discount, after, basic),
        )


class Capital(NamedTuple):
    """The losses in euros of some positions together under the two shocks. A gain is a negative loss."""

    loss_up: float
    loss_down: float

    @property
    def capital(self) -> float:
        return max(0.0, *self)

    @property
    def binding_shock(self) -> Side | None:
        """The shock with the larger loss, or None if neither gives a loss."""
        return None if not self.capital else "up" if self.loss_up > self.loss_down else "down"
