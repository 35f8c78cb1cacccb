"""Fitting a market's guarantee model to the swaptions that replicate one guarantee."""

import math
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
    return fitted_for(market, reference_term=guarantee.reference_years(market.curve), years=guarantee.years)


def fitted_for(market: Market, *, reference_term: float, years: int, horizon: float = 0.0) -> Market:
    """As `fitted_to`, for a guarantee of `years` years. One that starts later has its last payment at `horizon`."""
    model, surface = market.model("guarantee"), market.surface
    if model.method != "strip" or surface is None:
        return market
    curve, reach = market.calibration_curve or market.curve, max(years, math.ceil(horizon))
    strip = fit_strip(
        model.parameters, curve, surface, reference_term=reference_term, years=years, reach=reach
    )
    smile = Smile(surface.cube, strip.tenor) if surface.cube and surface.cube.is_usable else None
    return market.with_model(replace(model, strip=strip, smile=smile))
