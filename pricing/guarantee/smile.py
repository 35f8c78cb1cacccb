"""The guarantee's price with the smile: the closed form, plus what its replicating swaptions cost above the model's."""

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

_OFFSETS = np.arange(-50, 51) / 1000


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
    line, states, weights = correction_weights(
        model, curve, smile, (guarantee.payment_months[later] / 12).tobytes()
    )
    terms = guarantee.tariff_terms(curve)
    on_line, legs_on_line = guarantee.premiums(-line.log_bonds(states, terms) / terms)
    premiums, legs = np.zeros(len(later)), np.zeros((legs_on_line.shape[-1], len(later)))
    premiums[later], legs[:, later] = (
        (weights * on_line).sum(axis=1),
        np.einsum("tk,tkl->lt", weights, legs_on_line),
    )
    return prices + summed_prices(guarantee, premiums, legs)


@lru_cache(maxsize=128)  # Solving tries many bounds on one line, and products share the moved curves.
def correction_weights(
    model: G2, curve: Discounting, smile: Smile, expiries: bytes
) -> tuple[SwapLine, FloatArray, FloatArray]:
    """The line, its states, and the weights that turn any payoff on it into its correction today.

    Both arrays are shaped [expiry, strike]. A strike that no curve reaches has the weight 0.
    """
    line = SwapLine(ForwardSwaps(curve, np.frombuffer(expiries), smile.tenor), model)
    strikes = line.swaps.forwards[:, None] + _OFFSETS
    states = line.states(strikes)
    excess = smile.out_of_the_money_prices(line, _OFFSETS) - line.out_of_the_money_prices(strikes)
    weights = np.zeros(strikes.shape)
    for row, reached in enumerate(np.isfinite(states)):
        # Summing by parts moves the payoff's second difference onto the prices of the inner strikes.
        inner = excess[row, reached]
        inner[:1] = inner[-1:] = 0
        weights[row, reached] = np.diff(np.diff(inner) / np.diff(_OFFSETS[reached]), prepend=0, append=0)
    states = np.nan_to_num(states)
    return line, states, weights / line.annuities(states)
