"""Why a guarantee's loadings moved between two dates."""

from dataclasses import dataclass
from typing import NamedTuple

from pricing.guarantee.closed_form import price_guarantee
from pricing.guarantee.contract import Cell, PremiumGuarantee
from pricing.market.curve import Discounting
from pricing.model.g2 import G2


class Valuation(NamedTuple):
    guarantee: PremiumGuarantee
    model: G2
    curve: Discounting

    def loadings(self) -> dict[Cell, float]:
        prices = price_guarantee(self.guarantee, model=self.model, curve=self.curve)
        return dict(zip(self.guarantee.cells(), prices.loading.tolist(), strict=True))


@dataclass(frozen=True)
class Move:
    loading_before: float
    curve_effect: float
    model_effect: float
    product_effect: float
    loading_after: float


def attribute(before: Valuation, after: Valuation) -> dict[Cell, Move]:
    """Change the curve, then the model, then the product. The steps telescope, so nothing is left over."""
    new_curve = before._replace(curve=after.curve)
    start, curved, modelled, end = (
        step.loadings() for step in (before, new_curve, new_curve._replace(model=after.model), after)
    )
    return {
        cell: Move(
            start[cell],
            curved[cell] - start[cell],
            modelled[cell] - curved[cell],
            end[cell] - modelled[cell],
            end[cell],
        )
        for cell in end
        if cell in start
    }
