"""Sensitivities, solving and attribution."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pricing.errors import PricingError
from pricing.guarantee.attribution import Valuation, attribute
from pricing.guarantee.cash_flows import CashFlows
from pricing.guarantee.contract import Cell
from pricing.guarantee.sensitivities import sensitivities, shifted_loadings
from pricing.guarantee.solving import highest_floor, only, zero_cost_cap
from pricing.market.curve import Curve, ZeroRates
from tests.pricing.guarantee.examples import INF, contract, level, priced
from tests.support.markets import BUNDLED_CURVE, GUARANTEE_MODEL, PIA_CURVE, PIA_MODEL

MARKET = {"model": GUARANTEE_MODEL, "curve": BUNDLED_CURVE}
GRID = contract(basis="curve", floors=(0.0, 0.02), caps=(0.04, INF), payments_per_year=(1, 12))
MONTHS = np.arange(1, 12 * 50) / 12


def repriced(bump):
    """Loadings on a new curve of monthly zero rates, which shares no code with `shifted`."""
    rates = BUNDLED_CURVE.zero_rate(MONTHS) + bump
    return priced(GRID, curve=Curve(ZeroRates(tuple(MONTHS), tuple(rates)))).loading


def loading_of(cell, guarantee=GRID):
    return priced(only(guarantee, cell)).loading[0]


@pytest.fixture(scope="module")
def found():
    return sensitivities(GRID, **MARKET)


def test_parallel_sensitivity_agrees_with_bumping_and_repricing(found):
    assert found.parallel == pytest.approx((repriced(1e-5) - repriced(-1e-5)) * 5, rel=1e-3)


@pytest.mark.parametrize(("before", "key", "after"), [(5, 10, 20), (10, 20, 30), (20, 30, 50)])
def test_key_rate_sensitivity_agrees_with_bumping_and_repricing(found, before, key, after):
    bump = np.interp(MONTHS, (before, key, after), (0, 1e-5, 0))
    assert found.key_rates[key] == pytest.approx((repriced(bump) - repriced(-bump)) * 5, rel=1e-3)


def test_key_rates_sum_to_the_parallel_move(found):
    assert sum(found.key_rates.values()) == pytest.approx(found.parallel, rel=1e-3)


def test_volatility_sensitivity_agrees_with_bumping_and_repricing(found):
    bumped = replace(GUARANTEE_MODEL, sigma=0.028 * 1.0001, eta=0.0196 * 1.0001)
    assert found.volatility == pytest.approx(
        100 * (priced(GRID, bumped).loading - priced(GRID).loading), rel=1e-3
    )


def test_one_day_deviation_agrees_with_repricing_on_tomorrows_curves(found):
    model = GUARANTEE_MODEL
    nodes, weights = np.polynomial.hermite_e.hermegauss(3)
    on_x, on_y = ((1 - np.exp(-speed * MONTHS)) / speed / MONTHS / 252**0.5 for speed in (model.a, model.b))
    first, second = (
        model.sigma * on_x + model.rho * model.eta * on_y,
        (1 - model.rho**2) ** 0.5 * model.eta * on_y,
    )
    moves = [
        repriced(one * first + other * second) - priced(GRID).loading for one in nodes for other in nodes
    ]
    deviation = np.sqrt(np.average(np.square(moves), axis=0, weights=np.outer(weights, weights).ravel()))
    assert found.one_day_deviation == pytest.approx(deviation, rel=0.02)


def test_shifted_loadings_are_repriced_values():
    loadings = shifted_loadings(GRID, **MARKET)
    assert (min(loadings), max(loadings)) == (-0.02, 0.02)
    for shift, loading in loadings.items():
        assert loading == pytest.approx(repriced(shift), abs=1e-12)


def test_solving_recovers_the_floor_of_the_reference_grid():
    cell = highest_floor(contract(), Cell(12, -INF, 0.04), budget=0.0975105564, **MARKET)
    assert cell == pytest.approx((12, 0.02, 0.04), abs=1e-8)


@given(budget=st.floats(0.001, 0.5), cap=st.sampled_from([0.06, INF]))
def test_highest_floor_spends_the_budget(budget, cap):
    assert loading_of(highest_floor(GRID, Cell(4, 0.0, cap), budget=budget, **MARKET)) == pytest.approx(
        budget
    )


def test_a_generous_budget_lifts_the_floor_to_the_cap():
    assert highest_floor(GRID, Cell(1, 0.0, 0.03), budget=0.9, **MARKET).floor == 0.03


def test_regression_solving_for_benefits_so_late_that_a_high_floor_bills_nothing():
    late = contract(cash_flows=CashFlows((120,), (1.0,)), basis="curve")
    assert loading_of(highest_floor(late, Cell(1, 0.0, INF), budget=0.05, **MARKET), late) == pytest.approx(
        0.05
    )


@given(floor=st.floats(-0.01, 0.02))
def test_zero_cost_cap_pays_for_the_floor(floor):
    cell = zero_cost_cap(GRID, Cell(12, floor, INF), **MARKET)
    assert floor < cell.cap < INF
    assert loading_of(cell) == pytest.approx(0, abs=1e-10)


def test_regression_no_floor_needs_no_cap():
    assert zero_cost_cap(GRID, Cell(1, -INF, 0.04), **MARKET) == (1, -INF, INF)


def test_unreachable_targets_are_refused_with_the_mend():
    with pytest.raises(PricingError, match="Raise the budget"):
        highest_floor(GRID, Cell(1, 0.0, INF), budget=-0.01, **MARKET)
    with pytest.raises(PricingError, match="Lower the floor"):
        zero_cost_cap(GRID, Cell(1, 0.04, INF), **MARKET)


BEFORE = Valuation(GRID, **MARKET)
AFTER = Valuation(replace(GRID, cash_flows=level(10, 50), floors=(0.02, 0.03)), PIA_MODEL, PIA_CURVE)


def test_attribution_sums_to_the_change_for_the_cells_of_both_dates():
    moves = attribute(BEFORE, AFTER)
    assert list(moves) == [(1, 0.02, 0.04), (1, 0.02, INF), (12, 0.02, 0.04), (12, 0.02, INF)]
    for cell, move in moves.items():
        end = priced(only(AFTER.guarantee, cell), PIA_MODEL, PIA_CURVE).loading[0]
        assert (move.loading_before, move.loading_after) == pytest.approx((loading_of(cell), end), abs=1e-14)
        explained = move.curve_effect + move.model_effect + move.product_effect
        assert explained == pytest.approx(move.loading_after - move.loading_before, abs=1e-15)
        on_new_curve = priced(only(GRID, cell), curve=PIA_CURVE).loading[0]
        assert move.curve_effect == pytest.approx(on_new_curve - loading_of(cell))


@pytest.mark.parametrize(
    ("changed", "effect"),
    [("curve", "curve_effect"), ("model", "model_effect"), ("guarantee", "product_effect")],
)
def test_one_change_is_put_down_to_its_own_cause_alone(changed, effect):
    move = attribute(BEFORE, BEFORE._replace(**{changed: getattr(AFTER, changed)}))[Cell(1, 0.02, INF)]
    assert [name for name, value in vars(move).items() if name.endswith("effect") and value] == [effect]
