"""Dates that are simulated together must get exactly the figures that each has alone."""

from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pricing.model.real_world import RiskPremiums
from pricing.numerics.sampling import Sampling
from pricing.savings import payouts
from pricing.savings.economy import model_rates
from pricing.savings.kid import KidTerms, kid_figures
from pricing.savings.payouts import PresentValue, TailMean, payout_quantiles_by_fund
from pricing.savings.performance import Stress
from pricing.savings.products import Fund
from tests.pricing.savings.examples import CASES, FUND, VARIANTS, policy, scenarios, variant
from tests.support.markets import PIA_CURVE

SAMPLING = Sampling(paths=1202)
CURVES = [PIA_CURVE.shifted(shift) for shift in (0.0, 0.01, -0.005)]
BONDS = CASES["bonds"][1]
MIX = Fund(volatility=0.1, charge=0.01, parts=((0.5, CASES["mixed"][1]), (0.5, FUND)))
PRODUCTS = {name: variant(name) for name in VARIANTS} | {
    case: policy(case, term=12, guarantee=0.8)[0] for case in ("classic", "static", "two_pot", "three_pot")
}


def economy_on(curves, premiums):
    return model_rates(scenarios(SAMPLING).on(curves[0], years=12), premiums, curves[1:])


def figures_by_date(product, curves, whole_fund):
    funds = {"equity": FUND} | ({} if product.is_continuous_cppi else {"bonds": BONDS, "mix": MIX})
    neutral, real = (economy_on(curves, each) for each in (RiskPremiums().risk_neutral(), RiskPremiums()))
    terms = KidTerms(stress=Stress(whole_fund=whole_fund))
    return [
        kid_figures(
            product, funds, terms, curve=curve, risk_neutral=neutral.on(date), real_world=real.on(date)
        )
        for date, curve in enumerate(curves)
    ]


@pytest.mark.parametrize("name", PRODUCTS)
def test_every_figure_of_every_kind_is_exactly_that_of_its_date_alone(name):
    product, whole_fund = PRODUCTS[name], len(name) % 2 == 0
    together = figures_by_date(product, CURVES, whole_fund)
    assert together == [figures_by_date(product, [curve], whole_fund)[0] for curve in CURVES]
    assert together[0] != together[1]


def test_the_first_date_simulates_for_the_later_ones(monkeypatch):
    simulated, simulate = [], payouts._simulate
    monkeypatch.setattr(payouts, "_simulate", lambda *inputs: simulated.append(1) or simulate(*inputs))
    economy = economy_on(CURVES, RiskPremiums())
    medians = [
        payout_quantiles_by_fund(PRODUCTS["three_pot"], [BONDS], economy.on(date), {12: [0.5]})[0][12][
            0
        ].value
        for date in range(3)
    ]
    assert len(simulated) == 1 and medians[2] < medians[0] < medians[1]


@settings(max_examples=15)
@given(order=st.permutations([FUND, replace(FUND, charge=0.02), BONDS, MIX]), date=st.integers(0, 2))
def test_no_fund_depends_on_the_funds_and_dates_beside_it(order, date):
    product, wanted = PRODUCTS["static"], {1: [0.1], 12: [0.5, TailMean(0.2), PresentValue()]}
    together = payout_quantiles_by_fund(product, order, economy_on(CURVES, RiskPremiums()).on(date), wanted)
    alone = economy_on([CURVES[date]], RiskPremiums())
    assert together[-1:] == payout_quantiles_by_fund(product, order[-1:], alone, wanted)
