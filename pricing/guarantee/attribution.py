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
    """The move in the loading of each cell that both have, split over the curve, the model and the product."""
    # They change in that order. The steps telescope, so nothing is left over.
    new_curve = before._replace(curve=after.curve)
    start, curved, modelled, end = (
        step.loadings() for step in (before, new_curve, new_curve._replace(model=after.model), after)
    )
    return {
        cell: Move(
            loading_before=start[cell],
            curve_effect=curved[cell] - start[cell],
            model_effect=modelled[cell] - curved[cell],
            product_effect=end[cell] - modelled[cell],
            loading_after=end[cell],
        )
        for cell in end
        if cell in start
    }
