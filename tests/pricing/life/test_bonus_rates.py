"""The three methods against each other, and against a direct integral."""

from dataclasses import replace

import numpy as np
import pytest
import QuantLib as ql

from pricing.errors import PricingError
from pricing.life.bonus_rates import black_rates, forward_swap_rates, g2_rates, normal_rates
from pricing.life.endowment import Endowment
from pricing.life.mortality import MAKEHAM
from pricing.life.profit_sharing import value_profit_sharing
from pricing.market.curve import flat_curve
from pricing.market.swaptions import Surface, SwaptionQuotes, to_surface
from pricing.model.scenarios import generate
from pricing.model.swaption_prices import at_the_money, exact_normal_vols
from pricing.numerics.sampling import Sampling
from tests.support.markets import BUNDLED_CURVE, BUNDLED_DAY, PIA_MODEL, fit_on, market_on

DEATH_RATES = tuple(MAKEHAM.cohort_death_rates(sex="male", age=40, year=2012, years=20))
CASH = Endowment(death_rates=DEATH_RATES, technical_rate=0.03, margin=0.0025, bonus="cash")
TERMS = {"years": 20, "strike": CASH.strike}
YEARS, SEVENS = np.arange(1.0, 21), np.full(20, 7)


def integrated(model, curve):
    """Each year's mean swap rate and option rate, on a grid of both factors under the forward measure."""
    axis = np.linspace(-7, 7, 201)
    normals = np.array(np.meshgrid(axis, axis)).reshape(2, -1)
    weights, maturities, means = np.exp(-(normals**2).sum(axis=0) / 2), np.arange(1, 8), []
    for year in YEARS:
        xx, yy, xy = model.factor_covariance(year)
        exposure = np.array(model.loadings(maturities)).T @ np.linalg.cholesky([[xx, xy], [xy, yy]])
        # Forward bond prices are martingales under this measure.
        level = (
            curve.discount(year + maturities) / curve.discount(year) / np.exp((exposure**2).sum(axis=1) / 2)
        )
        bonds = level[:, None] * np.exp(-exposure @ normals)
        rate = (1 - bonds[-1]) / bonds.sum(axis=0)
        means.append(np.average([rate, np.maximum(rate - CASH.strike, 0)], weights=weights, axis=1))
    return np.array(means).T


def simulated(model, curve, policy=CASH, **sampling):
    rates = g2_rates(generate(model, curve, Sampling(**sampling), years=20), **TERMS)
    return rates, value_profit_sharing(policy, rates)


@pytest.mark.parametrize("day", ["2012-06-05", "2012-11-14", "2016-09-30"])
def test_cash_bonus_by_g2_and_normal_agrees_with_a_direct_integral(day):
    curve, model = market_on(day)[0], fit_on(day).model
    swap_rate, option = integrated(model, curve)
    exact = float(CASH.bonus_value(option, curve.discount(YEARS)))
    rates, by_g2 = simulated(model, curve)
    own_vols = exact_normal_vols(model, at_the_money(curve, expiries=YEARS, tenors=SEVENS))
    by_normal = value_profit_sharing(CASH, normal_rates(curve, Surface(YEARS, SEVENS, own_vols), **TERMS))
    assert rates.expected_swap_rate == pytest.approx(swap_rate, abs=1e-10)
    assert by_g2.option_value == pytest.approx(exact, abs=2 * by_g2.standard_error)
    assert by_normal.option_value == pytest.approx(exact, rel=0.03)


def test_standard_error_is_not_understated_over_seeds():
    exact = CASH.bonus_value(integrated(PIA_MODEL, BUNDLED_CURVE)[1], BUNDLED_CURVE.discount(YEARS))
    values = [simulated(PIA_MODEL, BUNDLED_CURVE, paths=1000, seed=seed)[1] for seed in range(12)]
    misses = [(value.option_value - exact) / value.standard_error for value in values]
    assert 0.2 < np.sqrt(np.mean(np.square(misses))) < 1.2


def test_without_volatility_g2_has_no_time_value():
    policy, curve = replace(CASH, bonus="compound"), flat_curve(0.05, "annual")
    rates, value = simulated(PIA_MODEL.with_volatility_times(0), curve, policy, paths=100)
    assert rates.intrinsic == pytest.approx(0.05 - 0.0325)
    assert value.time_value == pytest.approx(0, abs=1e-13)


def test_normal_method_agrees_with_quantlib_and_a_numerical_hull_correction():
    curve, surface = market_on(BUNDLED_DAY)
    rates = normal_rates(curve, surface, **TERMS)
    deviations = surface.normal_vol(expiry=YEARS, tenor=7) * np.sqrt(YEARS)
    for year, (forward, deviation) in enumerate(
        zip(forward_swap_rates(curve, YEARS), deviations, strict=True)
    ):
        yields = forward + np.array([-1e-4, 0, 1e-4])
        down, par, up = forward * sum((1 + yields) ** -k for k in range(1, 8)) + (1 + yields) ** -7
        corrected = forward - deviation**2 / 2 * ((up - 2 * par + down) / 1e-8) / ((up - down) / 2e-4)
        expected = ql.bachelierBlackFormula(ql.Option.Call, CASH.strike, corrected, deviation)
        assert rates.option[year] == pytest.approx(expected, rel=1e-6)


def test_normal_method_is_smooth_through_a_forward_of_zero():
    surface = Surface(YEARS, SEVENS, np.full(20, 0.006))
    low, zero, high = (normal_rates(flat_curve(rate), surface, **TERMS).option for rate in (-1e-7, 0, 1e-7))
    assert zero == pytest.approx((low + high) / 2, abs=1e-12)


def test_black_on_a_flat_black_surface_equals_black_on_that_volatility():
    quoted = np.array([0.5, 1, 2, 5, 10, 15])
    surface = to_surface(SwaptionQuotes(quoted, SEVENS[:6], np.full(6, 0.2), "black"), BUNDLED_CURVE)
    on_surface, on_number = (
        black_rates(BUNDLED_CURVE, vols, convexity="hull", **TERMS) for vols in (surface, 0.2)
    )
    assert on_surface.option == pytest.approx(on_number.option, rel=1e-10)


def test_black_with_a_strike_of_zero_pays_the_whole_rate():
    rates = black_rates(BUNDLED_CURVE, 0.2, years=5, strike=0.0, convexity="hull")
    assert rates.option == pytest.approx(rates.expected_swap_rate)


def test_with_negative_rates_normal_and_g2_give_values_and_black_says_why_not():
    (curve, surface), policy = market_on("2016-09-30"), replace(CASH, bonus="compound")
    assert 0 < value_profit_sharing(policy, normal_rates(curve, surface, **TERMS)).premium_factor < 0.1
    assert 0 < simulated(fit_on("2016-09-30").model, curve, policy)[1].premium_factor < 0.1
    with pytest.raises(PricingError, match=r"year 1 is -0\.\d+%, and Black's formula needs it positive"):
        black_rates(curve, surface, convexity="hull", **TERMS)


@pytest.mark.parametrize(
    ("volatility", "reason"),
    [(Surface(YEARS, SEVENS, np.full(20, 0.008)), "too low"), (0.9, "outside 0 to 100"), (0.0, "positive")],
)
def test_black_refuses_volatilities_that_give_no_meaningful_rate(volatility, reason):
    with pytest.raises(PricingError, match=reason):
        black_rates(flat_curve(0.005), volatility, convexity="pelsser", **TERMS)


def test_black_volatilities_between_quoted_expiries_are_linear_in_total_variance():
    curve, expiries = flat_curve(0.04, "annual"), np.array([0.5, 2.0, 5.0])
    quotes = SwaptionQuotes(expiries, np.full(3, 7), np.array([0.4, 0.2, 0.1]), "black")
    first_year = ((0.4**2 * 0.5 * 2 + 0.2**2 * 2) / 3) ** 0.5
    on_surface, flat = (
        black_rates(curve, volatility, years=3, strike=0.04, convexity="hull").option[0]
        for volatility in (to_surface(quotes, curve), first_year)
    )
    assert on_surface == pytest.approx(flat)
