"""A hedge costs what the guarantee is worth or says that it does not, and is priced on the market's swap curve."""

import pytest

import floorline
from tests.support.data import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::floorline.FloorlineWarning")
CASES = ROOT / "tests" / "cases"


def hedged(*, smile=False, regulators=None, **terms):
    swaps = floorline.read_curve(CASES / "c_swaps.csv", quotes="swap")
    curve = floorline.read_curve(CASES / "c_swaps.csv", quotes="swap", **regulators or {})
    surface = floorline.read_surface(CASES / "s_cube.csv", swaps, type="normal", unit="bp", smile=smile)
    fit = floorline.calibrate(curve, surface, "guarantee", method="strip")
    return floorline.hedge_guarantee(
        curve, fit, participants=CASES / "m_members.csv", payments_per_year=12, **terms
    )


@pytest.mark.parametrize("smile", [False, True])
@pytest.mark.parametrize("floor", [-0.02, -0.03])
def test_a_far_floors_hedge_reaches_past_it(floor, smile):
    found = hedged(floor=floor, smile=smile)
    assert found.model_value > 0 and found.cost == pytest.approx(found.model_value, rel=0.03)
    assert found.positions.strike.min() < floor
    assert ("rough_hedge" in found.warning_codes) == (abs(found.cost / found.model_value - 1) > 0.005)


@pytest.mark.parametrize(("floor", "years"), [(0.02, 1), (0.03, 1), (0.02, 5)])
def test_the_small_book_is_within_four_percent_or_says_that_it_is_not(floor, years):
    found = hedged(floor=floor, years=years, book="small")
    assert ("rough_hedge" in found.warning_codes) == (abs(found.cost / found.model_value - 1) > 0.04)


def test_on_a_regulators_curve_the_trades_have_the_markets_rates_and_prices():
    terms = {"extrapolation": "smith_wilson", "ufr": 0.045, "credit_risk_adjustment": 0.001}
    on_swaps, on_regulators = (hedged(floor=0.02, book="small", regulators=each) for each in (None, terms))
    assert on_regulators.swaps.iloc[:, :2].to_numpy() == pytest.approx(on_swaps.swaps.iloc[:, :2].to_numpy())
    both = on_swaps.positions.merge(
        on_regulators.positions, on=["instrument", "expiry_months", "tenor_years", "strike"]
    )
    assert len(both) > 10 and both.notional_x @ both.unit_price_y == pytest.approx(
        both.cost_x.sum(), rel=0.02
    )
    assert on_regulators.model_value < 0.9 * on_swaps.model_value
    assert "hedge_on_swap_curve" in on_regulators.warning_codes
