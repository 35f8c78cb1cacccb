"""Splitting a change in the loading into its causes."""

from dataclasses import replace

import pytest

from pricing.guarantee.attribution import attribute
from pricing.guarantee.contract import Cell
from tests.pricing.guarantee.examples import INF, contract, level, market, priced
from tests.support.markets import PIA_CURVE, PIA_MODEL

MARKET = market()
GRID = contract(basis="curve", floors=(0.0, 0.02), caps=(0.04, INF), payments_per_year=(1, 12))


def loading_of(cell, guarantee=GRID):
    return priced(guarantee.only(cell)).loading[0]


NEW_TERMS = replace(GRID, cash_flows=level(10, 50), floors=(0.02, 0.03))


def test_attribution_sums_to_the_change_for_the_cells_of_both_dates():
    moves = attribute(GRID, MARKET, NEW_TERMS, market(PIA_MODEL, PIA_CURVE))
    assert list(moves) == [(1, 0.02, 0.04), (1, 0.02, INF), (12, 0.02, 0.04), (12, 0.02, INF)]
    for cell, move in moves.items():
        end = priced(NEW_TERMS.only(cell), PIA_MODEL, PIA_CURVE).loading[0]
        assert (move.loading_before, move.loading_after) == pytest.approx((loading_of(cell), end), abs=1e-14)
        explained = move.curve_effect + move.model_effect + move.product_effect
        assert explained == pytest.approx(move.loading_after - move.loading_before, abs=1e-15)
        on_new_curve = priced(GRID.only(cell), curve=PIA_CURVE).loading[0]
        assert move.curve_effect == pytest.approx(on_new_curve - loading_of(cell))


@pytest.mark.parametrize(
    ("new_terms", "new_market", "effect"),
    [
        (GRID, market(curve=PIA_CURVE), "curve_effect"),
        (GRID, market(PIA_MODEL), "model_effect"),
        (NEW_TERMS, MARKET, "product_effect"),
    ],
)
def test_one_change_is_put_down_to_its_own_cause_alone(new_terms, new_market, effect):
    move = attribute(GRID, MARKET, new_terms, new_market)[Cell(1, 0.02, INF)]
    assert [name for name, value in vars(move).items() if name.endswith("effect") and value] == [effect]
