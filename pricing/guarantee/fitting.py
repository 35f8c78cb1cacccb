"""Fitting a market's guarantee model to the swaptions that replicate one guarantee."""

from dataclasses import replace

from pricing.guarantee.contract import PremiumGuarantee
from pricing.model.smile import Smile
from pricing.model.strip import fit_strip
from pricing.valuation.market import Market


def fitted_to(guarantee: PremiumGuarantee, market: Market) -> Market:
    """The market that prices `guarantee`.

    Under the method "strip", the guarantee model gets volatility multipliers that match the guarantee's calibration
    basket, and the smile of that basket's tenor. Under any other method the market is returned as it is.
    """
    model, surface = market.model("guarantee"), market.surface
    if model.method != "strip" or surface is None:
        return market
    term = guarantee.reference_years(market.curve)
    strip = fit_strip(model.parameters, market.curve, surface, reference_term=term, years=guarantee.years)
    smile = Smile(surface.cube, strip.tenor) if surface.cube and surface.cube.is_usable else None
    return market.with_model(replace(model, strip=strip, smile=smile))
