"""The back-test of the hedge."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest

from pricing.alerts import Alert
from pricing.guarantee.backtest import Seller, backtest
from pricing.guarantee.sale_calendar import NoSaleDate, sale_calendar
from pricing.guarantee.terms import GuaranteeTerms
from pricing.market.curve import Curve, ZeroRates, flat_curve
from pricing.model.g2 import G2
from tests.pricing.guarantee.examples import market, priced
from tests.pricing.guarantee.stated import contract, rows
from tests.support.markets import ecb_curves

CONSTANT = G2(a=0.47, b=0.046, sigma=0.0175, eta=0.0126, rho=-0.97)


def markets_of(curves):
    return {day: market(CONSTANT, curve) for day, curve in curves.items()}


def seller_on(curves):
    return Seller(markets_of(curves))


@pytest.mark.parametrize("start", sorted({row["start"] for row in rows("backtest")}))
def test_the_back_test(start):
    seller = seller_on({date.fromisoformat(day): curve for day, curve in ecb_curves().items()})
    sale = seller.sell(contract(), date.fromisoformat(start), tenor=25)
    for row in (row for row in rows("backtest") if row["start"] == start):
        name = {"none": "no_hedge", "swaps monthly": "swaps"}.get(row["hedge"], row["hedge"])
        assert (sale.loading, sale.results[name]) == pytest.approx((row["loading"], row["result"]), abs=2e-4)


def days_of(years):
    return [date(2000, 1, 3) + timedelta(7 * week) for week in range(int(52.2 * years))]


def test_on_a_curve_that_stands_still_above_the_floor_the_seller_keeps_the_loading():
    guarantee, curve = contract(payments_per_year=1), flat_curve(0.03)
    sale = seller_on(dict.fromkeys(days_of(5), curve)).sell(guarantee, date(2000, 1, 3))
    years, prices = np.arange(5), priced(guarantee, CONSTANT, curve)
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
    results = seller_on(curves).sell(contract(), days[0]).results
    assert results["no_hedge"] < -0.05
    assert (
        max(abs(results[name]) for name in ("swaptions_and_swaps", "small_book_and_swaps"))
        < -results["no_hedge"] / 5
    )


@pytest.mark.parametrize("changes", [{"years": 1}, {"floors": (-0.03,)}, {"floors": (-0.09,), "years": 2}])
def test_a_guarantee_with_nothing_to_hedge_gives_no_result_under_any_hedge(changes):
    guarantee = replace(contract(payments_per_year=1), **changes)
    sale = seller_on(dict.fromkeys(days_of(5), flat_curve(0.03))).sell(guarantee, date(2000, 1, 3))
    assert list(sale.results.values()) == pytest.approx([0] * 5, abs=1e-4)


def test_a_sale_whose_term_is_not_covered_is_left_out_or_refused():
    days = days_of(4.1)
    with pytest.raises(NoSaleDate, match="2004-03 has none"):
        sale_calendar(contract(), days, date(2000, 1, 1), date(2001, 1, 1))
    with pytest.raises(NoSaleDate, match="can serve as a sale date"):
        sale_calendar(contract(), days, date(2000, 1, 5), date(2000, 1, 31))
    calendar = sale_calendar(contract(payments_per_year=1), days, date(2000, 1, 1), date(2000, 3, 31))
    assert calendar.sales == [date(2000, 1, 3), date(2000, 2, 7)]
    assert calendar.alerts[0].message.startswith("1 of the 3 sales are left out")


def test_the_calendars_dates_give_the_same_sales_as_the_whole_history():
    days, guarantee = days_of(3), replace(contract(payments_per_year=4), years=2)
    markets = markets_of({day: flat_curve(0.03 - 0.02 * n / len(days)) for n, day in enumerate(days)})
    calendar = sale_calendar(guarantee, days, date(2000, 3, 1), date(2000, 4, 30))
    needed = {
        day: markets[day] if day in calendar.model_dates else replace(markets[day], models=())
        for day in calendar.curve_dates
    }
    assert len(needed) < len(days)
    record = backtest(GuaranteeTerms(guarantee), calendar, needed)
    assert record.sales == [
        Seller(markets).sell(guarantee, day) for day in (date(2000, 3, 6), date(2000, 4, 3))
    ]


def test_the_warnings_about_the_inputs_are_kept_and_those_of_the_months_are_counted():
    guarantee, about_a_file = (
        replace(contract(payments_per_year=2), years=1),
        Alert("input_doubt", "members.csv: row 3"),
    )
    markets = markets_of(dict.fromkeys(days_of(1), flat_curve(0.03)))
    calendar = sale_calendar(guarantee, markets, date(2000, 1, 1), date(2000, 1, 31))
    terms = GuaranteeTerms(guarantee, has_example_mortality=True, input_alerts=(about_a_file,))
    alerts = {alert.code: alert.message for alert in backtest(terms, calendar, markets).alerts}
    assert list(alerts) == ["example_mortality", "input_doubt", "fixed_parameters"]
    assert alerts["fixed_parameters"].startswith("In 6 of 6 months, first on 2000-01-03: ")
