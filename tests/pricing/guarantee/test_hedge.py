"""The hedge and its back-test."""

from datetime import date, timedelta

import numpy as np
import pytest

from pricing.errors import PricingError
from pricing.guarantee import hedge
from pricing.guarantee.backtest import Past, sell, sell_monthly
from pricing.guarantee.smile import Smile
from pricing.guarantee.valuation import Valuation
from pricing.market.curve import Curve, ZeroRates, flat_curve
from pricing.model.g2 import G2
from tests.pricing.guarantee.stated import STATED, contract, made_up_cube, rows
from tests.support.markets import BUNDLED_CURVE, ecb_curves

CONSTANT = G2(a=0.47, b=0.046, sigma=0.0175, eta=0.0126, rho=-0.97)


def stated(**terms):
    return Valuation(contract(**terms), STATED, BUNDLED_CURVE)


def test_the_book_of_one_payment():
    book = hedge.replicate(stated(payments_per_year=1), tenor=25, step=0.01)
    found = [position for position in book.positions if position.expiry_months == 48]
    expected = [row for row in rows("hedge_portfolio") if row["notional"]]
    assert [position.instrument for position in found] == [row["instrument"] for row in expected]
    for name in ("strike", "notional", "unit_price"):
        assert [getattr(position, name) for position in found] == pytest.approx(
            [row[name] for row in expected], rel=1e-6
        )


@pytest.mark.parametrize("row", rows("hedge_cost"))
def test_the_books_cost(row):
    valuation = stated(payments_per_year=1, **row)
    book = hedge.replicate(valuation, tenor=25, step=row["step_bp"] / 1e4, reach=row["reach_bp"] / 1e4)
    assert (hedge.owed_value(valuation, 0), book.cost) == pytest.approx(
        (row["closed_form_after_today"], row["hedge_cost"]), rel=1e-6
    )


@pytest.mark.parametrize(("size", "tolerance"), [("full", 0.005), ("small", 0.04)])
@pytest.mark.parametrize("smile", [None, Smile(made_up_cube(), 25)])
def test_a_floors_hedge_costs_its_price(size, tolerance, smile):
    valuation = stated()._replace(smile=smile)
    book = hedge.replicate(valuation, size=size)
    assert book.cost == pytest.approx(hedge.owed_value(valuation, 0), rel=tolerance)
    assert size == "full" or sorted({position.expiry_months for position in book.positions}) == [
        6,
        18,
        30,
        42,
        54,
    ]


def test_the_swaps_move_with_the_curve_as_the_guarantee_does():
    valuation, moved = stated(), BUNDLED_CURVE.shifted(lambda time: 1e-5 * np.interp(time, (2, 20), (-1, 2)))
    (notionals,) = hedge.swap_notionals(valuation, [hedge.Book(25, [])])
    gain = notionals @ (hedge.coupon_bonds(moved, hedge.par_rates(BUNDLED_CURVE)) - 1)
    assert gain == pytest.approx(
        hedge.owed_value(valuation._replace(curve=moved), 0) - hedge.owed_value(valuation, 0), rel=1e-3
    )


def past_of(curves):
    return Past(
        sorted(curves), curves.__getitem__, lambda guarantee, day: Valuation(guarantee, CONSTANT, curves[day])
    )


@pytest.mark.parametrize("start", sorted({row["start"] for row in rows("backtest")}))
def test_the_back_test(start):
    past = past_of({date.fromisoformat(day): curve for day, curve in ecb_curves().items()})
    sale = sell(contract(), past, date.fromisoformat(start), tenor=25)
    for row in (row for row in rows("backtest") if row["start"] == start):
        name = {"none": "no_hedge", "swaps monthly": "swaps"}.get(row["hedge"], row["hedge"])
        assert (sale.loading, sale.results[name]) == pytest.approx((row["loading"], row["result"]), abs=2e-4)


def days_of(years):
    return [date(2000, 1, 3) + timedelta(7 * week) for week in range(int(52.2 * years))]


def test_on_a_curve_that_stands_still_above_the_floor_the_seller_keeps_the_loading():
    guarantee, curve = contract(payments_per_year=1), flat_curve(0.03)
    sale = sell(guarantee, past_of(dict.fromkeys(days_of(5), curve)), date(2000, 1, 3))
    years, prices = np.arange(5), Valuation(guarantee, CONSTANT, curve).prices()
    bills = (1.02**years * np.exp(-0.03 * years)).sum() * np.exp(-0.029 * np.arange(15, 45)).sum()
    assert sale.results["no_hedge"] == pytest.approx(
        (prices.loading * bills / prices.billed_premium_value).item()
    )


def test_when_rates_fall_the_hedges_take_most_of_the_loss():
    days = days_of(5)
    curves = {
        day: Curve(ZeroRates((1.0, 30.0), (0.02 - 0.02 * n / len(days), 0.03 - 0.025 * n / len(days))))
        for n, day in enumerate(days)
    }
    results = sell(contract(), past_of(curves), days[0]).results
    assert results["no_hedge"] < -0.05
    assert (
        max(abs(results[name]) for name in ("swaptions_and_swaps", "small_book_and_swaps"))
        < -results["no_hedge"] / 5
    )


def test_what_cannot_be_hedged_or_lacks_its_days_is_refused():
    past = past_of(dict.fromkeys(days_of(4.1), flat_curve(0.03)))
    with pytest.raises(PricingError, match="curve basis"):
        hedge.replicate(stated(basis="curve"))
    with pytest.raises(PricingError, match="2004-03 has none"):
        sell_monthly(contract(), past, date(2000, 1, 1), date(2001, 1, 1))
    sales, warnings = sell_monthly(contract(payments_per_year=1), past, date(2000, 1, 1), date(2000, 3, 31))
    assert len(sales) == 2 and warnings[0].startswith("1 of the 3 sales are left out")
