"""The price of a guarantee that is about to be sold."""

import math
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.stats import norm

from pricing.errors import PricingError
from pricing.guarantee.cash_flows import CashFlows
from pricing.guarantee.solving import HighestFloor, ZeroCostCap
from pricing.market.curve import Curve, ZeroRates
from pricing.model.g2 import G2
from pricing.portfolio.positions import Benefits, Contract, Portfolio
from pricing.portfolio.sale import priced_sale, sale_values
from pricing.portfolio.valuation import ONE_DAY, payments, values
from pricing.valuation.market import Market

DAY, RATE, TERM = date(2020, 1, 15), 0.02, 22
MODEL = G2(a=0.5, b=0.02, sigma=0.008, eta=0.008, rho=-0.6)
FLAT = Curve(ZeroRates((1.0, 60.0), (RATE, RATE)))
MARKET = replace(Market.of_model("guarantee", FLAT, MODEL), date=DAY)
FLOWS = CashFlows((10, 25, 40), (300.0, 500.0, 200.0))


def contract(**terms):
    plain = {"id": "c", "signed": DAY, "start": DAY, "benefits": (Benefits(DAY, FLOWS),), "loading": 0.0}
    return Contract(**plain | terms)


def premium(continuous_rate):
    return float(np.dot(FLOWS.amounts, np.exp(-continuous_rate * np.array(FLOWS.years))))


def by_integration(time, floor, cap):
    """The present values of one bill and of its guarantee. Under its forward measure, the zero rate is normal."""
    a, b, sigma, eta, rho = MODEL.a, MODEL.b, MODEL.sigma, MODEL.eta, MODEL.rho
    x, y = sigma * (1 - math.exp(-a * TERM)) / a, eta * (1 - math.exp(-b * TERM)) / b
    variance = sum(  # Brigo and Mercurio (2006), formula 4.15.
        weight * (1 - math.exp(-speed * time)) / speed
        for weight, speed in ((x * x, 2 * a), (y * y, 2 * b), (2 * rho * x * y, a + b))
    )
    law, bounds = norm(RATE + variance / 2 / TERM, math.sqrt(variance) / TERM), np.log1p([floor, cap])
    billed, at_market = (
        quad(lambda rate, clip=clip: premium(clip(rate)) * law.pdf(rate), -0.1, 0.15, points=bounds)[0]
        for clip in (lambda rate: np.clip(rate, *bounds), lambda rate: rate)
    )
    return math.exp(-RATE * time) * np.array([billed, at_market - billed])


def test_a_later_start_has_the_values_of_a_direct_integration_on_its_real_dates():
    sold = contract(start=date(2020, 7, 1), years=3, floor=0.015, cap=0.03, premium_growth=0.02)
    expected = sum(
        1.02**year * by_integration((date(2020 + year, 7, 1) - DAY).days / 365.25, 0.015, 0.03)
        for year in range(3)
    )
    assert sale_values(sold, MARKET) == pytest.approx(expected, rel=1e-7)


def test_a_bill_on_the_market_date_counts_at_its_known_rate():
    billed, guarantee = sale_values(contract(years=1, floor=0.03), MARKET)
    assert (billed, guarantee) == pytest.approx(
        (premium(math.log(1.03)), premium(RATE) - premium(math.log(1.03)))
    )


@given(
    delay=st.sampled_from([0, 1, 17, 400]),
    frequency=st.sampled_from([1, 4, 12]),
    floor=st.floats(-0.01, 0.03),
    margin=st.floats(0, 0.05),
)
def test_a_sales_value_plus_its_cash_is_its_margin(delay, frequency, floor, margin):
    wanted = contract(
        start=DAY + timedelta(delay), payments_per_year=frequency, floor=floor, cap=0.04, spread=0.001
    )
    sale = priced_sale(wanted, MARKET, margin=margin)
    held = Portfolio((sale.contract,))
    cash = sum(each.amount for each in payments(held, DAY - ONE_DAY, DAY, lambda day: MARKET))
    worth = values(held, [MARKET], DAY).value.item() + cash
    assert worth == pytest.approx(margin * sale.values.billed_premium_value, abs=1e-8)


@pytest.mark.parametrize(
    ("goal", "bounds", "loading"),
    [(HighestFloor(0.06), {"cap": 0.05}, 0.06), (ZeroCostCap(), {"floor": 0.005}, 0)],
)
def test_a_budget_and_a_zero_cost_collar_include_the_margin(goal, bounds, loading):
    solved = priced_sale(contract(start=date(2020, 3, 1), **bounds), MARKET, margin=0.015, goal=goal).contract
    assert solved.loading == loading
    assert sale_values(solved, MARKET).fair_loading == pytest.approx(loading - 0.015, abs=1e-9)


def test_an_error_names_no_loading_without_the_margin():
    cheapest = sale_values(contract(cap=0.05), MARKET).fair_loading + 0.03
    with pytest.raises(PricingError, match=f"the loading is {cheapest:.2%}"):
        priced_sale(contract(cap=0.05), MARKET, margin=0.03, goal=HighestFloor(0.01))
    with pytest.raises(PricingError) as refused:
        priced_sale(contract(), MARKET, margin=0.03, goal=HighestFloor(0.01))
    assert "3.00%" not in str(refused.value)


@pytest.mark.parametrize(("bounds", "field"), [({"floor": 0.12}, "floors"), ({"cap": 0.2}, "caps")])
def test_absurd_terms_are_not_sold(bounds, field):
    with pytest.raises(PricingError, match="be sold") as refused:
        priced_sale(contract(**bounds), MARKET, margin=0)
    assert refused.value.problems[0].field == field
