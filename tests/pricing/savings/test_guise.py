import math
from dataclasses import replace
from datetime import date

import numpy as np
import pytest
import QuantLib as ql
from scipy.special import ndtri

from pricing.errors import PricingError
from pricing.market.curve import flat_curve
from pricing.market.prices import PriceHistory
from pricing.numerics.sampling import Sampling, forget_draws
from pricing.savings.afm import guise_class, own_returns, prescribed_returns
from pricing.savings.economy import constant_rate
from pricing.savings.guise import GuiseTerms, guise, surrender_put
from pricing.savings.payouts import exact_payout, simulated_payouts
from pricing.savings.products import Fund, SavingsProduct
from tests.pricing.savings.examples import SAMPLING, variant
from tests.support.data import reference
from tests.support.markets import BUNDLED_CURVE

EQUITY = prescribed_returns("equity")
SINGLE = SavingsProduct(kind="unit_linked", term=20, premium=1000, entry_fee=20)
GUARANTEED = replace(SINGLE, kind="obpi", guarantee=1.0)
YEARLY = replace(SINGLE, premium=1200, payments_per_year=1)
THREE_POINTS = ndtri([0.01, 0.05, 0.10])
CURVE = flat_curve(0.049)


def rows(item, method="three_point", *, returns=EQUITY, charge=0.01, curve=CURVE, sampling=SAMPLING, **terms):
    found = guise(
        item, returns=returns, fund_charge=charge, terms=GuiseTerms(**terms), curve=curve, sampling=sampling
    )
    return {row.year: row for row in found if row.method == method}


def afm_table(columns, item, sampling):
    classes = [
        prescribed_returns(name.removesuffix("_fx"), currency_risk=name.endswith("_fx")) for name in columns
    ]
    by_class = [rows(item, returns=returns, charge=0.0, sampling=sampling) for returns in classes]
    return np.array([[row.guise for row in column.values()] for column in by_class]).T


def test_published_afm_table_1a_all_360_cells():
    table = reference("guise_single_1000.csv").set_index("years")
    found = afm_table(table, SavingsProduct(kind="unit_linked", term=30, premium=1000), SAMPLING)
    assert table.size == 360
    np.testing.assert_allclose(found, table, rtol=0, atol=0.5)


def test_published_afm_table_2a_all_360_cells():
    table = reference("guise_monthly_100.csv").set_index("years")
    monthly = SavingsProduct(kind="unit_linked", term=30, premium=100, payments_per_year=12)
    # The tolerance is that for 400,000 paths. 60,000 meet it too, in modest memory; 30,000 do not.
    found = afm_table(table, monthly, Sampling(paths=60_000))
    forget_draws()
    assert table.size == 360
    np.testing.assert_allclose(found, table, rtol=0.015)


@pytest.mark.parametrize(
    ("year", "points", "expected", "tolerance"),
    [(10, (311, 540, 723), 514, 0.5), (20, (297, 646, 978), 619.8, 0.05)],
)
def test_published_afm_single_premium_example(year, points, expected, tolerance):
    economy = constant_rate(SAMPLING, 0.083 + 0.255**2 / 2, 20, "annual")
    found = exact_payout(SINGLE, Fund(volatility=0.255, charge=0.01), economy, year, THREE_POINTS)
    assert found == pytest.approx(points, abs=0.5)
    assert rows(SINGLE)[year].guise == pytest.approx(expected, abs=tolerance)
    assert rows(SINGLE)[year].pessimistic_return == pytest.approx(
        (expected / 1000) ** (1 / year) - 1, abs=1e-4
    )


def test_published_afm_guarantee_example_surrendered_and_at_term():
    spots, count = 980 * np.exp(0.83 + THREE_POINTS * 0.255 * math.sqrt(10)), 0.99**20
    assert (*spots, 1000 / count, 1000 * count) == pytest.approx((344, 597, 800, 1223, 818), abs=0.5)
    growth = math.exp(0.49)
    puts = [
        ql.blackFormula(ql.Option.Put, 1000 / count, spot * growth, 0.255 * 10**0.5, count / growth)
        for spot in spots
    ]
    found = surrender_put(GUARANTEED, Fund(volatility=0.255, charge=0.01), spot=spots, years=10, rate=0.049)
    assert found == pytest.approx(puts)
    assert rows(GUARANTEED)[10].guise == pytest.approx(776.5, abs=0.05)
    assert (rows(GUARANTEED)[20].guise, rows(GUARANTEED)[20].risk_class) == (1000, 1)


@pytest.mark.parametrize(("year", "expected"), [(10, 6664), (20, 13_289)])
def test_published_afm_yearly_premium_example(year, expected):
    assert rows(YEARLY)[year].guise == pytest.approx(expected, abs=0.5)


def test_the_put_takes_the_rate_of_its_remaining_term_and_the_exit_charge():
    on_flat = rows(GUARANTEED, curve=flat_curve(float(BUNDLED_CURVE.zero_rate(15))))[5].guise
    assert rows(replace(GUARANTEED, exit_charge=0.03), curve=BUNDLED_CURVE)[5].guise == pytest.approx(
        0.97 * on_flat
    )


def test_a_guarantee_counts_only_at_its_date_and_from_a_supervised_guarantor():
    without_put = rows(GUARANTEED, surrender_includes_put=False)
    assert (without_put[19], without_put[20].risk_class) == (rows(SINGLE)[19], 1)
    assert rows(GUARANTEED, supervised_guarantor=False) == rows(SINGLE)
    assert rows(replace(GUARANTEED, guarantee_counts=False)) == rows(SINGLE)


@pytest.mark.parametrize("item", [GUARANTEED, YEARLY], ids=["put", "yearly premiums"])
def test_account_and_fund_charges_are_deducted_together(item):
    split = rows(replace(item, account_charge=0.004), charge=0.006)
    assert [row.guise for row in split.values()] == pytest.approx([row.guise for row in rows(item).values()])


def test_the_yearly_premium_formula_takes_the_exit_charge():
    assert rows(replace(YEARLY, exit_charge=0.03))[10].guise == pytest.approx(0.97 * rows(YEARLY)[10].guise)


def test_a_tail_that_ends_within_a_path_counts_that_path_in_part():
    sampling = Sampling(paths=104)
    economy = constant_rate(sampling, 0.083 + 0.255**2 / 2, 20, "annual")
    worst = np.sort(simulated_payouts(YEARLY, Fund(volatility=0.255, charge=0.01), economy, [20])[0])
    expected = (worst[:10].sum() + 0.4 * worst[10]) / 10.4
    assert rows(YEARLY, "simulation", sampling=sampling)[20].guise == pytest.approx(expected)


@pytest.mark.parametrize(
    "item",
    [
        SINGLE,
        replace(GUARANTEED, guarantee=0.7),
        variant("cppi"),
        variant("cppi", multiplier=1, exit_charge=0.1),
    ],
    ids=lambda item: item.kind,
)
def test_exact_tail_mean_is_the_limit_of_many_points(item):
    many = rows(item, "n_point", points=20_000)
    for year, row in rows(item, "simulation").items():
        assert (row.guise, row.standard_error) == pytest.approx((many[year].guise, 0), rel=1e-4)


def test_n_point_is_the_mean_of_evenly_spaced_quantiles():
    points = 980 * 0.99**10 * np.exp(0.83 + ndtri([0.025, 0.05, 0.075, 0.1]) * 0.255 * math.sqrt(10))
    assert rows(SINGLE, "n_point", points=4)[10].guise == pytest.approx(points.mean())


@pytest.mark.parametrize("method", ["three_point", "n_point", "simulation"])
def test_simulation_agrees_with_the_closed_form(method):
    # A click fund that never clicks is simulated, and is the plain product.
    simulated, exact = rows(replace(SINGLE, kind="click"), method), rows(SINGLE, method)
    for year in (1, 5, 13, 20):
        assert simulated[year].guise == pytest.approx(
            exact[year].guise, abs=3.5 * simulated[year].standard_error
        )


def test_simulated_tail_mean_agrees_with_numpy_and_decides_the_class():
    economy = constant_rate(SAMPLING, 0.083 + 0.255**2 / 2, 20, "annual")
    payouts = simulated_payouts(YEARLY, Fund(volatility=0.255, charge=0.01), economy, [20])[0]
    simulated, formula = rows(YEARLY, "simulation")[20], rows(YEARLY)[20]
    assert simulated.guise == pytest.approx(np.sort(payouts)[:200].mean())
    assert (simulated.decides_class, formula.decides_class, rows(SINGLE)[20].decides_class) == (
        True,
        False,
        True,
    )
    assert formula.guise < 0.9 * simulated.guise


def test_tail_mean_errors_are_honest_over_seeds():
    item = replace(SINGLE, term=7)
    exact, misses = rows(item, "simulation"), []
    for seed in range(12):
        found = rows(replace(item, kind="click"), "simulation", sampling=Sampling(paths=2000, seed=seed))
        misses += [(found[year].guise - exact[year].guise) / found[year].standard_error for year in (1, 4, 7)]
    assert 0.6 < np.sqrt(np.mean(np.square(misses))) < 1.4


@pytest.mark.parametrize(
    ("purpose", "guaranteed", "limit", "at_limit", "below"),
    [
        ("growth", 1.0, 0.5, 1, 1),
        ("growth", 0.8, 0.95, 2, 3),
        ("growth", 0.79, 0.95, 3, 3),
        ("growth", 0.0, 0.90, 3, 4),
        ("growth", 0.0, 0.75, 4, 5),
        ("debt", 1.0, 0.5, 1, 1),
        ("debt", 0.8, 0.90, 2, 3),
        ("debt", 0.0, 0.80, 3, 4),
        ("debt", 0.0, 0.65, 4, 5),
    ],
)
def test_published_afm_class_table(purpose, guaranteed, limit, at_limit, below):
    found = [
        guise_class(guise_share=share, guaranteed_share=guaranteed, purpose=purpose)
        for share in (limit, limit - 1e-9)
    ]
    assert found == [at_limit, below]


def test_a_debt_product_is_judged_against_its_debt():
    assert [rows(GUARANTEED, debt=debt)[20].risk_class for debt in (1000, 1100, 1200, 1500, 1600)] == [
        1,
        2,
        3,
        4,
        5,
    ]


def month_end_prices(months):
    dates = (np.datetime64("1995-01") + np.arange(months + 1)).astype("datetime64[D]") - 1
    logs = np.random.default_rng(0).normal(0.004, 0.04, months + 1).cumsum()
    return PriceHistory(dates, np.exp(logs)), np.diff(logs)


@pytest.mark.parametrize(("years", "weight"), [(4, 0.2), (10, 0.5), (25, 1.0)])
def test_own_parameters_blend_with_the_table_by_length_of_history(years, weight):
    history, returns = month_end_prices(12 * years)
    own = own_returns(history, EQUITY)
    assert own.mean == pytest.approx((1 - weight) * 0.083 + weight * 12 * returns[-240:].mean())
    assert own.volatility == pytest.approx(returns[-48:].std(ddof=1) * math.sqrt(12))


def test_a_short_or_empty_history_gives_no_own_parameters():
    history, _ = month_end_prices(47)
    assert own_returns(history, EQUITY) is None
    assert own_returns(history.up_to(date(1990, 1, 1)), EQUITY) is None


def test_month_ends_leave_out_an_unfinished_month():
    dates = np.arange("2020-01-01", "2020-03-20", dtype="datetime64[D]")
    assert PriceHistory(dates, np.ones(len(dates))).month_ends().dates.tolist() == [
        date(2020, 1, 31),
        date(2020, 2, 29),
    ]


def test_regression_missing_months_and_frozen_prices_are_refused():
    history, _ = month_end_prices(60)
    with pytest.raises(PricingError, match="after 1999-01-31"):
        own_returns(PriceHistory(np.delete(history.dates, 50), np.delete(history.prices, 50)), EQUITY)
    with pytest.raises(PricingError, match="positive volatility"):
        rows(GUARANTEED, returns=own_returns(replace(history, prices=np.ones(61)), EQUITY))
