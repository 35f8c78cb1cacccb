"""Why a guarantee's loadings moved between two dates."""

from dataclasses import dataclass, replace

from pricing.guarantee.contract import Cell, PremiumGuarantee
from pricing.guarantee.fitting import fitted_to
from pricing.guarantee.smile import prices_on
from pricing.valuation.market import Market


@dataclass(frozen=True)
class Move:
    """One cell's loading on two dates, and the three effects that add up to its change. All are decimals."""

    loading_before: float
    curve_effect: float
    model_effect: float
    product_effect: float
    loading_after: float


def attribute(
    old_terms: PremiumGuarantee, old_market: Market, new_terms: PremiumGuarantee, new_market: Market
) -> dict[Cell, Move]:
    """The move in the loading of each cell that both dates have.

    First the curve changes, then the model with its smile, and last the product. So nothing is left unexplained.
    """
    old_market, new_market = fitted_to(old_terms, old_market), fitted_to(new_terms, new_market)
    start = _loadings(old_terms, old_market)
    on_new_curve = _loadings(old_terms, replace(old_market, curve=new_market.curve))
    on_new_model = _loadings(old_terms, new_market)
    end = _loadings(new_terms, new_market)
    return {
        cell: Move(
            loading_before=start[cell],
            curve_effect=on_new_curve[cell] - start[cell],
            model_effect=on_new_model[cell] - on_new_curve[cell],
            product_effect=end[cell] - on_new_model[cell],
            loading_after=end[cell],
        )
        for cell in end
        if cell in start
    }


def _loadings(guarantee: PremiumGuarantee, market: Market) -> dict[Cell, float]:
    return dict(zip(guarantee.cells(), prices_on(guarantee, market).loading.tolist(), strict=True))
