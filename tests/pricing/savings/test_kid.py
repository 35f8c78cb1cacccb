import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import ndtri

from pricing.errors import PricingError
from pricing.numerics.estimates import Estimate
from pricing.numerics.threads import limited_to
from pricing.savings.kid import KidTerms, Risk, kid_figures
from pricing.savings.performance import Stress, holding_periods, performance_scenarios
from pricing.savings.products import Fund
from tests.pricing.savings.examples import FUND, VARIANTS, product, real_world, risk_neutral, variant
from tests.support.markets import PIA_CURVE, PIA_MODEL

FUNDS = {
    "cash": Fund(volatility=0.01, charge=0.003),
    "mixed": Fund(volatility=0.07, charge=0.015),
    "equity": Fund(volatility=0.25, charge=0.02, transaction_cost=0.002),
}


def figures(item, funds=FUNDS, **terms):
    return kid_figures(
        item, funds, KidTerms(**terms), curve=PIA_CURVE, risk_neutral=risk_neutral(), real_world=real_world()
    )


def test_holding_periods_round_half_the_term_up():
    assert [holding_periods(term) for term in (1, 9, 10, 25)] == [(1,), (1, 9), (1, 5, 10), (1, 13, 25)]


@pytest.mark.parametrize(("years", "stress_level"), [(1, 0.01), (15, 0.05), (30, 0.05)])
def test_unit_linked_scenarios_by_hand(years, stress_level):
    found = performance_scenarios(product(kind="unit_linked", guarantee=0), [FUND], real_world(), Stress())[
        0
    ][years]
    rates = PIA_MODEL.integral_variance(years)
    drift = sum(d * (years - (1 - math.exp(-k * years)) / k) for d, k in ((0.016, 0.389), (-0.00295, 0.097)))
    net = 0.95 * math.exp(-0.0125 * years)
    median = net / PIA_CURVE.discount(years) * math.exp(rates / 2 + drift + (0.03 - 0.15**2 / 2) * years)
    spread = math.exp(ndtri(0.9) * math.sqrt(rates + 0.15**2 * years))
    stress = net * math.exp(ndtri(stress_level) * 0.225 * math.sqrt(years) - 0.225**2 / 2 * years)
    expected = {
        "stress": stress,
        "unfavourable": median / spread,
        "moderate": median,
        "favourable": median * spread,
    }
    assert {name: payout.value for name, payout in found.items()} == pytest.approx(expected)


@given(name=st.sampled_from(list(VARIANTS)), volatility=st.floats(0, 0.5), drift=st.floats(-0.05, 0.2))
def test_scenarios_are_ordered_and_respect_the_guarantee(name, volatility, drift):
    item, fund = variant(name), Fund(volatility=volatility, charge=0.01)
    for years, found in performance_scenarios(item, [fund], real_world(), Stress(drift=drift))[0].items():
        values = [found[scenario].value for scenario in ("stress", "unfavourable", "moderate", "favourable")]
        assert values == sorted(values)
        assert values[0] >= item.guaranteed_payout(years) * (1 - 1e-14)


@pytest.mark.parametrize("name", VARIANTS)
def test_every_product_gets_consistent_figures(name):
    item = variant(name)
    found = figures(item, credit_quality_step=3)
    for fund in found.funds.values():
        assert fund.risk.summary_risk_indicator == max(fund.risk.market_risk_class, 3)
        assert list(fund.periods) == [1, 6, 12]
        for years, period in fund.periods.items():
            assert 0 < period.costs.reduction_in_yield < 0.2
            assert (period.cost_errors.total_costs == 0) or (years > 1 and not item.has_closed_form)
        # For one year the client is assumed to earn nothing.
        assert fund.periods[1].costs.gross_return == pytest.approx(fund.periods[1].costs.reduction_in_yield)
    for figure, worst in found.worst_cases.items():
        dearest = max(getattr(fund.periods[12].costs, figure) for fund in found.funds.values())
        assert getattr(worst.costs, figure) >= dearest * (1 - 1e-9)


def test_regression_worst_case_of_a_click_fund_lies_above_the_formulas_volatility():
    worst = figures(variant("click"), charge_range=(0.0, 0.01)).worst_cases["total_costs"]
    assert worst.fund.volatility > 0.2
    assert worst.fund.charge == 0.01


def test_corner_funds_understate_the_range_of_a_cppi_product():
    found = figures(product())
    corners = [(point.fund.volatility, point.fund.charge) for _, point in found.corners]
    np.testing.assert_allclose(corners, [(0.01, 0.003), (0.01, 0.022), (0.25, 0.003), (0.25, 0.022)])
    claimed = max(point.costs.reduction_in_yield for _, point in found.corners)
    assert found.funds["mixed"].periods[30].costs.reduction_in_yield > claimed


def test_a_funds_figures_depend_on_neither_other_funds_nor_threads():
    item = variant("quarterly_cppi_monthly")
    with limited_to(1):
        alone = figures(item, {"mixed": FUNDS["mixed"]})
    with limited_to(3):
        assert figures(item).funds["mixed"] == alone.funds["mixed"]


def test_the_discounted_guarantee_may_replace_the_quantile():
    expected = (math.sqrt(3.842 - 2 * math.log(PIA_CURVE.discount(30))) - 1.96) / math.sqrt(30)
    assert figures(product(), var_from_guarantee=True).funds["cash"].risk.vev.value == pytest.approx(expected)
    with pytest.raises(PricingError, match="needs a product with a guarantee"):
        figures(variant("unit_linked"), var_from_guarantee=True)


def test_an_interval_across_a_class_boundary_is_flagged():
    assert [Risk(Estimate.around(0.119, error), 3, 1, 3).straddles_boundary for error in (1e-4, 1e-3)] == [
        False,
        True,
    ]


@pytest.mark.parametrize(
    ("term", "mitigation", "credit", "summary"),
    [(1, "none", 3, 3), (12, "none", 4, 5), (13, "none", 5, 5), (13, "priority", 2, 3)],
)
def test_the_credit_class_follows_the_products_term_and_mitigation(term, mitigation, credit, summary):
    item = variant("unit_linked", term=term, entry_charge=0)
    risk = (
        figures(item, {"cash": FUNDS["cash"]}, credit_quality_step=4, credit_mitigation=mitigation)
        .funds["cash"]
        .risk
    )
    assert (risk.credit_risk_class, risk.summary_risk_indicator) == (credit, summary)
