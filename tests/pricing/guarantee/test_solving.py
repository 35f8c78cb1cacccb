"""Solving for a floor or a cap."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pricing.errors import PricingError
from pricing.guarantee.cash_flows import CashFlows
from pricing.guarantee.contract import Cell
from pricing.guarantee.solving import HighestFloor, ZeroCostCap
from tests.pricing.guarantee.examples import INF, contract, market, priced

MARKET = market()
GRID = contract(basis="curve", floors=(0.0, 0.02), caps=(0.04, INF), payments_per_year=(1, 12))


def loading_of(cell, guarantee=GRID):
    return priced(guarantee.only(cell)).loading[0]


def test_solving_recovers_the_floor_of_the_reference_grid():
    cell = HighestFloor(0.0975105564).solve(contract(), Cell(12, -INF, 0.04), MARKET)
    assert cell == pytest.approx((12, 0.02, 0.04), abs=1e-8)


@given(budget=st.floats(0.001, 0.5), cap=st.sampled_from([0.06, INF]))
def test_highest_floor_spends_the_budget(budget, cap):
    assert loading_of(HighestFloor(budget).solve(GRID, Cell(4, 0.0, cap), MARKET)) == pytest.approx(budget)


def test_a_generous_budget_lifts_the_floor_to_the_cap():
    assert HighestFloor(0.9).solve(GRID, Cell(1, 0.0, 0.03), MARKET).floor == 0.03


def test_regression_solving_for_benefits_so_late_that_a_high_floor_bills_nothing():
    late = contract(cash_flows=CashFlows((120,), (1.0,)), basis="curve")
    assert loading_of(HighestFloor(0.05).solve(late, Cell(1, 0.0, INF), MARKET), late) == pytest.approx(0.05)


@given(floor=st.floats(-0.01, 0.02))
def test_zero_cost_cap_pays_for_the_floor(floor):
    cell = ZeroCostCap().solve(GRID, Cell(12, floor, INF), MARKET)
    assert floor < cell.cap < INF
    assert loading_of(cell) == pytest.approx(0, abs=1e-10)


def test_regression_no_floor_needs_no_cap():
    assert ZeroCostCap().solve(GRID, Cell(1, -INF, 0.04), MARKET) == (1, -INF, INF)


def test_unreachable_targets_are_refused_with_a_remedy():
    with pytest.raises(PricingError, match="Raise the budget"):
        HighestFloor(-0.01).solve(GRID, Cell(1, 0.0, INF), MARKET)
    with pytest.raises(PricingError, match="Lower the floor"):
        ZeroCostCap().solve(GRID, Cell(1, 0.04, INF), MARKET)
