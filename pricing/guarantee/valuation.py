"""A guarantee with all that prices it."""

from typing import NamedTuple

from pricing.guarantee.closed_form import GuaranteePrices
from pricing.guarantee.contract import Cell, PremiumGuarantee
from pricing.guarantee.smile import Smile, market_prices
from pricing.market.curve import Discounting
from pricing.market.swaptions import Surface
from pricing.model.g2 import G2
from pricing.model.strip import Strip, fit_strip


class Valuation(NamedTuple):
    """`strip` is the fit that gave `model`, if it has scales."""

    guarantee: PremiumGuarantee
    model: G2
    curve: Discounting
    smile: Smile | None = None
    strip: Strip | None = None

    @classmethod
    def on_its_strip(
        cls, guarantee: PremiumGuarantee, base: G2, curve: Discounting, surface: Surface
    ) -> "Valuation":
        """With `base` scaled to the guarantee's own swaptions, and with the smile if the surface has one."""
        strip = fit_strip(
            base, curve, surface, reference_term=guarantee.reference_years(curve), years=guarantee.years
        )
        smile = Smile(surface.cube, strip.tenor) if surface.cube and surface.cube.is_usable else None
        return cls(guarantee, strip.model, curve, smile, strip)

    def prices(self) -> GuaranteePrices:
        return market_prices(self.guarantee, model=self.model, curve=self.curve, smile=self.smile)

    def loadings(self) -> dict[Cell, float]:
        return dict(zip(self.guarantee.cells(), self.prices().loading.tolist(), strict=True))
