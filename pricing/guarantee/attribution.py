"""Why a guarantee's loadings moved between two dates."""

from dataclasses import dataclass

from pricing.guarantee.contract import Cell
from pricing.guarantee.valuation import Valuation as Valuation


@dataclass(frozen=True)
class Move:
    loading_before: float
    curve_effect: float
    model_effect: float
    product_effect: float
    loading_after: float


def attribute(before: Valuation, after: Valuation) -> dict[Cell, Move]:
    """The move in the loading of each cell that both have, split over curve, model with smile, and product."""
    # They change in that order. The steps telescope, so nothing is left over.
    new_curve = before._replace(curve=after.curve)
    start, curved, modelled, end = (
        step.loadings()
        for step in (before, new_curve, new_curve._replace(model=after.model, smile=after.smile), after)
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
