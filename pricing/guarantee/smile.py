"""The guarantee's price with the smile: the closed form, plus what its replicating swaptions cost above the model's."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from pricing.guarantee.closed_form import GuaranteePrices, price_guarantee, price_on_each, summed_prices
from pricing.guarantee.contract import PremiumGuarantee
from pricing.market.curve import Discounting
from pricing.model.forward_swaps import ForwardSwaps, SwapLine
from pricing.model.g2 import G2
from pricing.model.smile import Smile
from pricing.numerics.arrays import FloatArray
from pricing.valuation.market import Market

# Strikes lie 10 bp apart. Their reach on each side of the forward rate is counted in strikes.
_STRIKES_PER_UNIT, NEAREST_REACH, REACH_STEP, _MOST_STEPS = 1000, 50, 20, 5


def prices_on(guarantee: PremiumGuarantee, market: Market) -> GuaranteePrices:
    """The present values in euros for each of the guarantee's `cells()`, on the market's guarantee model as it is.

    The model is not fitted again, so a shifted market moves the price and not the parameters.
    """
    return prices_on_each(guarantee, [market])[0]


def prices_on_each(guarantee: PremiumGuarantee, markets: Sequence[Market]) -> list[GuaranteePrices]:
    """The result of `prices_on` for each of `markets`. Pricing them in one call is faster."""
    fitted = [(market.model("guarantee"), market.curve) for market in markets]
    closed_forms = price_on_each(guarantee, [(model.g2, curve) for model, curve in fitted])
    return [
        _with_smile(guarantee, prices, model.g2, curve, model.smile)
        for prices, (model, curve) in zip(closed_forms, fitted, strict=True)
    ]


def market_prices(
    guarantee: PremiumGuarantee, *, model: G2, curve: Discounting, smile: Smile | None = None
) -> GuaranteePrices:
    """The present values in euros for each of the guarantee's `cells()`. With no `smile`, the closed form's."""
    return _with_smile(guarantee, price_guarantee(guarantee, model=model, curve=curve), model, curve, smile)


def _with_smile(
    guarantee: PremiumGuarantee, prices: GuaranteePrices, model: G2, curve: Discounting, smile: Smile | None
) -> GuaranteePrices:
    if smile is None or not (later := guarantee.payment_months > 0).any():
        return prices
    times, terms = guarantee.payment_months[later] / 12, guarantee.tariff_terms(curve)
    rates, sides = guarantee.legs
    reaches = np.zeros((len(rates), len(times)))
    if guarantee.basis == "reference":
        forwards = (curve.log_discount(times) - curve.log_discount(times + terms)) / terms
        reaches = strike_reach((rates[:, None] + guarantee.spread - forwards) * (sides != 0)[:, None])
    premiums, legs = np.zeros(len(later)), np.zeros((len(rates), len(later)))
    for step in range(math.ceil(reaches.max()) + 1):
        reach = NEAREST_REACH + step * REACH_STEP
        line, states, weights = correction_weights(model, curve, smile, times.tobytes(), reach)
        on_line, legs_on_line = guarantee.premiums(-line.log_bonds(states, terms) / terms)
        if step == 0:
            premiums[later] = (weights * on_line).sum(axis=1)
        shares = np.maximum(1 - np.abs(reaches - step), 0)
        legs[:, later] += shares * np.einsum("tk,tkl->lt", weights, legs_on_line)
    return prices + summed_prices(guarantee, premiums, legs)


def strike_reach(distances: FloatArray) -> FloatArray:
    """How many steps beyond `NEAREST_REACH` the strikes go, for bounds at these `distances` from the forward rate.

    The strikes reach at least 100 bp past a bound, and 400 bp past a far one. A broken number of steps blends the two
    nearest grids, so that a price has no jumps.
    """
    distance = np.abs(distances)
    reach = np.minimum(2 * distance - 0.03, distance + 0.04) * _STRIKES_PER_UNIT
    return np.clip((reach - NEAREST_REACH) / REACH_STEP, 0, _MOST_STEPS)


def smile_reach(distance: float) -> float:
    """How far from the forward rate the strikes go, as a decimal, for a bound at that `distance` from it."""
    return (NEAREST_REACH + REACH_STEP * strike_reach(np.array(distance)).item()) / _STRIKES_PER_UNIT


@lru_cache(maxsize=128)  # Solving tries many bounds on one line, and products share the moved curves.
def correction_weights(
    model: G2, curve: Discounting, smile: Smile, expiries: bytes, reach: int = NEAREST_REACH
) -> tuple[SwapLine, FloatArray, FloatArray]:
    """The line, its states, and the weights that turn any payoff on it into its correction today.

    Both arrays are shaped [expiry, strike]. A strike that no curve reaches has the weight 0.
    """
    offsets = np.arange(-reach, reach + 1) / _STRIKES_PER_UNIT
    line = SwapLine(ForwardSwaps(curve, np.frombuffer(expiries), smile.tenor), model)
    strikes = line.swaps.forwards[:, None] + offsets
    states = line.states(strikes)
    excess = smile.out_of_the_money_prices(line, offsets) - line.out_of_the_money_prices(strikes)
    weights = np.zeros(strikes.shape)
    for row, reached in enumerate(np.isfinite(states)):
        # Summing by parts moves the payoff's second difference onto the prices of the inner strikes.
        inner = excess[row, reached]
        inner[:1] = inner[-1:] = 0
        weights[row, reached] = np.diff(np.diff(inner) / np.diff(offsets[reached]), prepend=0, append=0)
    states = np.nan_to_num(states)
    return line, states, weights / line.annuities(states)
