import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import ndtr

from pricing.errors import PricingError
from pricing.guarantee.cash_flows import CashFlows
from pricing.guarantee.closed_form import first_year_premium
from pricing.market.curve import flat_curve
from pricing.model.calibration import EQUAL_WEIGHTS, GUARANTEE_WEIGHTS
from tests.pricing.guarantee.examples import INF, contract, level, priced
from tests.support.data import reference
from tests.support.markets import BUNDLED_CURVE, BUNDLED_DAY, GUARANTEE_MODEL, fit_on

BASES = st.sampled_from(["reference", "curve"])
RATES = st.floats(-0.01, 0.05)
CERTAIN = GUARANTEE_MODEL.with_volatility_times(0)


@pytest.mark.parametrize("basis", ["reference", "curve"])
def test_reference_premium_grid(basis):
    table = reference("premium_guarantee.csv").fillna({"floor": -INF, "cap": INF}).query("basis == @basis")
    guarantee = contract(
        basis=basis, payments_per_year=(1, 12), floors=(-INF, 0, 0.02, 0.025), caps=(0.025, 0.03, 0.04, INF)
    )
    rows = [
        guarantee.cells().index((row.payments_per_year, row.floor, row.cap)) for row in table.itertuples()
    ]
    assert len(rows) == 12
    for column in ("loading", "share_of_market_premium", "annual_reserve_fee"):
        np.testing.assert_allclose(getattr(priced(guarantee), column)[rows], table[column], rtol=0, atol=1e-8)


@pytest.mark.parametrize(("weights", "loading"), [(EQUAL_WEIGHTS, 0.126), (GUARANTEE_WEIGHTS, 0.180)])
def test_reference_price_of_a_floor_under_each_calibration(weights, loading):
    prices = priced(contract(payments_per_year=(12,)), fit_on(BUNDLED_DAY, weights).model)
    assert prices.loading[0] == pytest.approx(loading, abs=5e-4)


@pytest.mark.parametrize(("rate", "share"), [(0.025, 0.021), (0.027, 0.068), (0.028, 0.090), (0.04, 0.317)])
def test_reference_cost_of_a_fixed_rate(rate, share):
    fixed = contract(cash_flows=level(12, 43), floors=(rate,), caps=(rate,), basis="curve", spread=0)
    assert priced(fixed).share_of_market_premium[0] == pytest.approx(share, abs=5e-4)


@pytest.mark.parametrize(
    ("age", "market_rate", "billed", "market", "shortfall"),
    [
        (25, 0.02, 186.22, 226.45, 0.1777),
        (40, 0.02, 269.70, 304.77, 0.1151),
        (55, 0.02, 390.60, 410.17, 0.0477),
        (25, 0.035, 186.22, 126.29, -0.4745),
    ],
)
def test_published_meijer_table_18(age, market_rate, billed, market, shortfall):
    flows, curve = CashFlows((65 - age,), (500.0,)), flat_curve(market_rate, "annual")
    fixed = contract(cash_flows=flows, floors=(0.025,), caps=(0.025,), years=1, spread=0)
    prices = priced(fixed, curve=curve)
    assert prices.billed_premium_value[0] == pytest.approx(billed, abs=0.005)
    assert first_year_premium(fixed, curve)[0] == pytest.approx(billed, abs=0.005)
    assert prices.market_premium_value[0] == pytest.approx(market, abs=0.005)
    assert prices.share_of_market_premium[0] == pytest.approx(shortfall, abs=5e-5)


@pytest.mark.parametrize("basis", ["reference", "curve"])
@pytest.mark.parametrize("frequency", [1, 2, 4, 12])
def test_strips_agree_with_numpy_black_formulas(basis, frequency):
    due, amounts = np.array([1, 7, 30, 80]), np.array([1.0, 0.0, 5.0, 3.0])
    flows = CashFlows(tuple(due), tuple(amounts))
    guarantee = contract(
        cash_flows=flows, basis=basis, caps=(0.035,), payments_per_year=(12, frequency), years=7
    )
    term, discount, expected = due if basis == "curve" else 22, BUNDLED_CURVE.discount, 0
    for time in np.arange(7 * frequency) / frequency:
        variance = GUARANTEE_MODEL.log_bond_variance(time=time, maturity=term)
        mean = (variance / 2 - np.log(discount(time + term) / discount(time))) / term - 0.001
        deviation = np.maximum(due * np.sqrt(variance) / term, 1e-12)
        forward = np.exp(deviation**2 / 2 - due * mean)
        for side, strike in ((1, 1.02**-due), (-1, 1.035**-due)):
            upper = np.log(forward / strike) / deviation + deviation / 2
            signed = forward * ndtr(side * upper) - strike * ndtr(side * (upper - deviation))
            expected += discount(time) * 1.02 ** int(time) / frequency * (amounts @ signed)
    assert priced(guarantee).guarantee_value[1] == pytest.approx(expected, rel=1e-11)


@given(basis=BASES, rate=RATES, step=st.floats(0.001, 0.02))
def test_a_higher_floor_or_cap_costs_more_and_a_higher_curve_less(basis, rate, step):
    guarantee = contract(basis=basis, floors=(rate - step, rate), caps=(rate, rate + step))
    loading = priced(guarantee).loading.reshape(2, 2)
    assert np.all(np.diff(loading, axis=0) > 0)
    assert np.all(np.diff(loading, axis=1) > 0)
    assert np.all(priced(guarantee, curve=BUNDLED_CURVE.shifted(step)).loading < loading.ravel())


@given(floor=RATES, factor=st.floats(1.05, 2))
def test_more_volatility_raises_the_price_of_a_floor(floor, factor):
    guarantee = contract(basis="curve", floors=(floor,))
    assert (
        priced(guarantee, GUARANTEE_MODEL.with_volatility_times(factor)).loading > priced(guarantee).loading
    )


@given(rate=RATES, factor=st.floats(0, 2))
def test_a_fixed_rate_on_the_curve_basis_does_not_depend_on_volatility(rate, factor):
    fixed = contract(basis="curve", floors=(rate,), caps=(rate,), payments_per_year=(4,))
    moved = priced(fixed, GUARANTEE_MODEL.with_volatility_times(factor))
    assert moved.loading == pytest.approx(priced(fixed, CERTAIN).loading, abs=1e-12)


@given(basis=BASES)
def test_no_bounds_cost_nothing(basis):
    assert priced(contract(basis=basis, floors=(-INF,), payments_per_year=(1, 12))).loading.tolist() == [0, 0]


@given(st.tuples(st.just("reference"), RATES) | st.tuples(st.just("curve"), st.floats(0.02, 0.05)))
def test_a_floor_costs_more_for_a_young_group(case):
    """On the curve basis a low floor is the exception: only the old group's shorter rates come near it."""
    basis, floor = case
    young, old = (
        contract(basis=basis, floors=(floor,), cash_flows=level(*span)) for span in ((40, 60), (5, 25))
    )
    assert priced(young).loading > priced(old).loading


def test_a_benefit_due_at_once_adds_premium_but_no_option():
    with_it, without = (
        priced(contract(basis="curve", cash_flows=CashFlows((0, 20), (amount, 1.0)), years=2))
        for amount in (1, 0)
    )
    assert with_it.guarantee_value == pytest.approx(without.guarantee_value, abs=1e-14)
    added = with_it.market_premium_value - without.market_premium_value
    assert added == pytest.approx(1 + 1.02 * BUNDLED_CURVE.discount(1))


def test_duration_as_reference_term_is_macaulays():
    years = np.arange(15, 45)
    duration = np.average(years, weights=BUNDLED_CURVE.discount(years))
    by_name, by_number = (priced(contract(reference_term=term)).loading for term in ("duration", duration))
    assert by_name == pytest.approx(by_number)


def test_a_cap_below_its_floor_is_no_cell():
    assert contract(floors=(0.0, 0.03), caps=(0.02, INF)).cells() == [
        (1, 0, 0.02),
        (1, 0, INF),
        (1, 0.03, INF),
    ]


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"floors": (2.0,)}, "decimals"),
        ({"floors": (INF,)}, "decimals"),
        ({"caps": (0.01,)}, "at or above a floor"),
        ({"payments_per_year": (3,)}, "among 1, 2, 4 and 12"),
        ({"reference_term": 0}, "reference_term"),
        ({"premium_growth": 2}, "decimals"),
        ({"years": 0}, "years"),
    ],
)
def test_unsound_contract_is_refused(change, reason):
    with pytest.raises(PricingError, match=reason):
        contract(**change)


@pytest.mark.parametrize(
    ("years", "amounts"),
    [
        ((), ()),
        ((2, 1), (1, 1)),
        ((1.5,), (1,)),
        ((151,), (1,)),
        ((1,), (np.nan,)),
        ((1, 2), (2, -1)),
        ((0,), (1,)),
    ],
)
def test_unsound_cash_flows_are_refused(years, amounts):
    with pytest.raises(PricingError, match="cash flow"):
        CashFlows(years, amounts)


@pytest.mark.parametrize("basis", ["reference", "curve"])
def test_first_year_premium_is_billed_at_the_markets_rate_less_the_spread_within_the_bounds(basis):
    amounts, terms = {10: 3.0, 30: 5.0}, {"reference": {10: 22, 30: 22}, "curve": {10: 10, 30: 30}}[basis]
    guarantee = contract(
        cash_flows=CashFlows(*zip(*amounts.items(), strict=True)),
        floors=(-INF, 0.05),
        caps=(0.001, INF),
        spread=0.005,
        basis=basis,
    )
    free = sum(
        amount * BUNDLED_CURVE.discount(terms[year]) ** (year / terms[year]) * np.exp(0.005 * year)
        for year, amount in amounts.items()
    )
    capped, floored = (3 / growth**10 + 5 / growth**30 for growth in (1.001, 1.05))
    assert first_year_premium(guarantee, BUNDLED_CURVE) == pytest.approx([capped, free, floored], rel=1e-12)
