"""Sold guarantees against the closed form of new business, which has its own references."""

import math
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pricing.guarantee.cash_flows import CashFlows
from pricing.guarantee.contract import PremiumGuarantee
from pricing.guarantee.fitting import fitted_to
from pricing.guarantee.smile import prices_on
from pricing.portfolio import dates
from pricing.portfolio.equivalent_benefits import equivalent_benefits
from pricing.portfolio.positions import Benefits, Portfolio
from pricing.portfolio.risk import risk_of
from pricing.portfolio.scenarios import BUILT_IN_SCENARIOS
from pricing.portfolio.valuation import payments, values
from tests.pricing.guarantee.examples import level
from tests.pricing.portfolio.examples import (
    DAY,
    bundled_market,
    sold,
    varied_contracts,
    years_of_twelve_months,
)


def value(contract, market, day=DAY):
    return values(Portfolio((contract,)).known_on(day), [market], day).value.item()


def value_plus_cash(contract, market):
    due = payments(Portfolio((contract,)), DAY - timedelta(1), DAY, lambda _: market)
    return value(contract, market) + sum(each.amount for each in due)


@pytest.mark.parametrize("smile", [False, True])
@pytest.mark.parametrize(
    ("floor", "cap", "frequency"),
    [(0.02, math.inf, 12), (0.01, 0.035, 4), (-math.inf, 0.03, 1), (-0.03, 0.1, 12)],
)
def test_a_sale_at_the_price_of_a_quote_is_worth_nil_and_one_above_it_its_margin(
    monkeypatch, smile, floor, cap, frequency
):
    monkeypatch.setattr(dates, "years_after", years_of_twelve_months)
    terms, market = (
        {"premium_growth": 0.02, "spread": 0.001, "reference_term": 22.0},
        bundled_market(smile=smile),
    )
    quoted = PremiumGuarantee(
        cash_flows=level(15, 44), floors=(floor,), caps=(cap,), payments_per_year=(frequency,), **terms
    )
    expected = prices_on(quoted, fitted_to(quoted, market))
    for margin in (0.0, 0.01):
        loading = expected.loading.item() + margin
        contract = sold(floor=floor, cap=cap, payments_per_year=frequency, loading=loading, **terms)
        assert value_plus_cash(contract, market) / expected.billed_premium_value.item() == pytest.approx(
            margin, abs=1e-7
        )


@pytest.mark.parametrize("smile", [False, True])
def test_on_real_dates_a_sale_is_within_a_hundredth_of_a_point_of_its_quote(smile):
    market, quoted = (
        bundled_market(smile=smile),
        PremiumGuarantee(cash_flows=level(15, 44), floors=(0.02,), payments_per_year=(12,)),
    )
    expected = prices_on(quoted, fitted_to(quoted, market))
    contract = sold(payments_per_year=12, loading=expected.loading.item())
    assert abs(value_plus_cash(contract, market)) < 1e-4 * expected.billed_premium_value.item()


def test_a_bill_by_hand():
    market = bundled_market()
    contract = sold(
        CashFlows((10,), (1200.0,)), floor=0.03, loading=0.1, payments_per_year=12, premium_growth=0.05
    )
    (bill,) = payments(Portfolio((contract,)), date(2013, 7, 4), date(2013, 7, 5), lambda _: market)
    assert bill.amount == pytest.approx(105 * (1.1 / 1.03**10 - math.exp(-10 * market.curve.zero_rate(22.0))))


def test_a_contract_has_the_same_value_alone_and_among_others():
    contracts, market = varied_contracts(12), bundled_market()
    together = values(Portfolio(contracts), [market], DAY).value[:, 0]
    assert together == pytest.approx([value(each, market) for each in contracts], rel=1e-9)


def test_new_cash_flows_count_only_from_their_date():
    contract, market, update = sold(), bundled_market(), date(2013, 1, 1)
    doubled = Benefits(update, CashFlows(level(15, 44).years, (2.0,) * 30))
    updated = replace(contract, benefits=(*contract.benefits, doubled))
    assert value(updated, market) == value(contract, market)
    assert value(updated, market, update) == pytest.approx(2 * value(contract, market, update))


def test_key_rates_add_up_to_a_parallel_shift_and_a_floor_loses_when_rates_fall():
    market, portfolio = bundled_market(), Portfolio((sold(),))
    risk = risk_of(portfolio, market, BUILT_IN_SCENARIOS, {})
    up, down = (
        value(sold(), market.with_curves(market.curve.shifted(lambda time, by=by: by + 0 * time), None, None))
        for by in (1e-4, -1e-4)
    )
    assert sum(risk.key_rates.values()).item() == pytest.approx((up - down) / 2, rel=1e-4)
    changes = [
        risk.scenarios[name].item() for name in ("down_200", "down_50", "volatility_up", "volatility_down")
    ]
    assert changes == sorted(changes) and changes[2] < 0 < changes[3]


@given(st.lists(st.floats(0, 1e6).map(round), min_size=1, max_size=90).filter(any), st.floats(-0.03, 0.08))
def test_equivalent_benefits_have_the_same_price_at_every_rate(amounts, rate):
    found = equivalent_benefits(np.array([amounts], dtype=float), np.array([(0.03, 0.0), (-0.08, 0.0)]))
    expected = np.dot(amounts, np.exp(-rate * np.arange(len(amounts))))
    assert found.amounts @ np.exp(-rate * found.years) == pytest.approx(expected, rel=1e-8)
