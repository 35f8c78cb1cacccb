import math
from datetime import date

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.optimize import brentq

from pricing.errors import PricingError
from pricing.market.curve import flat_curve
from pricing.market.prices import PriceHistory
from pricing.numerics.estimates import Estimate
from pricing.numerics.sampling import Sampling
from pricing.savings.economy import constant_rate
from pricing.savings.products import Fund, SavingsProduct
from pricing.savings.risk_class import (
    cornish_fisher_vev,
    credit_risk_class,
    fund_risk,
    market_risk_class,
    summary_risk_indicator,
)
from pricing.savings.vev import VevScale
from tests.pricing.savings.examples import FUND, SAMPLING, product, risk_neutral
from tests.support.data import real_file
from tests.support.markets import PIA_CURVE, PIA_MODEL


def plain(term=20, **changes):
    return SavingsProduct(**{"kind": "unit_linked", "term": term, "premium": 1000} | changes)


def scale_of(item, rate=0.025, sampling=SAMPLING):
    return VevScale(item, flat_curve(rate), constant_rate(sampling, rate, item.term))


def test_published_vevs_of_27_share_classes():
    table = pd.read_csv(real_file("funds/ept_moments_and_vev.csv"))
    assert len(table) == 27
    for row in table.itertuples():
        vev = cornish_fisher_vev(
            deviation=row.sigma, skew=row.skewness, excess_kurtosis=row.excess_kurtosis,
            periods=row.holding_years * row.observations / 5, years=row.holding_years,
        )  # fmt: skip
        assert vev == pytest.approx(row.vev, abs=1e-4)
        assert market_risk_class(vev) == row.market_risk_class


def test_published_market_risk_classes_include_their_lower_bound():
    bounds = (0.005, 0.05, 0.12, 0.20, 0.30, 0.80)
    assert [market_risk_class(vev) for vev in (-0.1, *bounds)] == [1, 2, 3, 4, 5, 6, 7]
    assert [market_risk_class(vev - 1e-12) for vev in bounds] == [1, 2, 3, 4, 5, 6]


@pytest.mark.parametrize(
    ("term", "mitigation", "classes"),
    [
        (1, "none", [1, 1, 1, 2, 3, 4, 6]),
        (2, "none", [1, 1, 2, 3, 4, 5, 6]),
        (12, "none", [1, 1, 2, 3, 4, 5, 6]),
        (13, "none", [1, 1, 2, 3, 5, 6, 6]),
        (13, "priority", [1, 1, 2, 2, 2, 2, 2]),
        (13, "segregated", [1] * 7),
    ],
)
def test_published_credit_risk_classes(term, mitigation, classes):
    assert [credit_risk_class(step, term=term, mitigation=mitigation) for step in range(7)] == classes


def test_published_summary_indicator_table():
    found = [
        "".join(
            str(summary_risk_indicator(market_class=market, credit_class=credit)) for market in range(1, 8)
        )
        for credit in range(1, 7)
    ]
    assert found == ["1234567", "1234567", "3334567", "5555567", "5555567", "6666667"]


def test_regression_a_class_is_refused_for_nonsense():
    with pytest.raises(PricingError, match="0 to 6"):
        credit_risk_class(-1, term=5)
    with pytest.raises(PricingError, match="not a number"):
        market_risk_class(math.nan)


def test_reference_full_guarantee_is_class_3():
    vev = scale_of(plain(kind="obpi", guarantee=1.0)).of_funds([FUND])[0].value
    assert (vev, market_risk_class(vev)) == (pytest.approx(0.054, abs=5e-4), 3)


@pytest.mark.parametrize("frequency", [0, 1, 12])
@pytest.mark.parametrize("volatility", [0.002, 0.03, 0.085, 0.16, 0.25, 0.4, 0.65, 1.0])
def test_vev_of_a_plain_lognormal_fund_is_its_volatility(frequency, volatility):
    vev = scale_of(plain(payments_per_year=frequency)).of_funds([Fund(volatility=volatility)])[0]
    assert vev.value == pytest.approx(volatility, abs=max(1e-4, vev.standard_error))


def test_single_premium_vev_discounts_with_the_curve_and_counts_rate_risk():
    rates = PIA_MODEL.integral_variance(30.0)
    log_var = (
        math.log(0.95) - 30 * (0.0125 + 0.15**2 / 2) + rates / 2 - 1.959964 * math.sqrt(rates + 30 * 0.15**2)
    )
    vev = VevScale(product(kind="unit_linked", guarantee=0), PIA_CURVE, risk_neutral()).of_funds([FUND])[0]
    assert vev == pytest.approx(Estimate.exact((math.sqrt(3.842 - 2 * log_var) - 1.96) / math.sqrt(30)))


def test_regular_premium_vev_agrees_with_solving_on_independent_paths():
    motion = np.random.default_rng(0).standard_normal((10, 100_000)).cumsum(axis=0)
    invested = np.arange(1, 11)[:, None]

    def quantile(volatility):
        return np.quantile(
            np.exp((0.025 - volatility**2 / 2) * invested + volatility * motion).sum(axis=0), 0.025
        )

    vev = scale_of(plain(10, payments_per_year=1)).of_quantile(Estimate.exact(7000))
    expected = brentq(lambda volatility: quantile(volatility) - 7, 0, 1, xtol=1e-5)
    assert vev.value == pytest.approx(expected, abs=3 * vev.standard_error)
    assert vev.standard_error < 0.003


def test_regular_premium_vev_rises_as_the_quantile_falls():
    scale = scale_of(plain(payments_per_year=12))
    vevs = [scale.of_quantile(Estimate.exact(payout)).value for payout in np.geomspace(310_000, 500, 400)]
    assert np.all(np.diff(vevs) > 0)


def test_at_negative_rates_a_full_guarantee_is_class_1():
    single, regular = (
        scale_of(plain(kind="obpi", guarantee=1.0, payments_per_year=frequency), -0.005).of_funds([FUND])[0]
        for frequency in (0, 12)
    )
    assert single.value < 0
    assert regular == Estimate.exact(0.0)


def test_regular_premium_vev_error_is_not_understated_over_seeds():
    item = plain(5, payments_per_year=1, entry_charge=0.05)
    found = [
        scale_of(item, sampling=Sampling(paths=2000, seed=seed)).of_funds([FUND])[0] for seed in range(12)
    ]
    value, error, _, _ = np.transpose(found)
    assert 0.1 < value.std(ddof=1) / error.mean() < 1.3


def history_of(years, step_days):
    dates = np.datetime64("2010-01-01") + np.arange(0, round(365.25 * years) + 1, step_days)
    logs = np.random.default_rng(0).normal(0, 0.16 * math.sqrt(step_days / 365.25), len(dates)).cumsum()
    return PriceHistory(dates, np.exp(logs))


def test_own_vev_of_a_real_index_agrees_with_scipy_moments():
    close = pd.read_csv(real_file("funds/STOXX50E_yahoo_web_2007_2022.csv"), index_col=0).Close.dropna()
    returns = np.log(close["2015-06-30":"2020-06-30"]).diff().dropna().to_numpy()
    count, sigma, skew = len(returns), returns.std(), stats.skew(returns)
    tail = (
        -1.96 + 0.474 * skew / count**0.5 - 0.0687 * stats.kurtosis(returns) / count + 0.146 * skew**2 / count
    )
    expected = (math.sqrt(3.842 - 2 * (sigma * count**0.5 * tail - sigma**2 * count / 2)) - 1.96) / math.sqrt(
        5
    )
    history = PriceHistory(close.index.to_numpy().astype("datetime64[D]"), close.to_numpy())
    assert fund_risk(history.up_to(date(2020, 6, 30)), holding_years=5).vev == pytest.approx(
        expected, abs=1e-4
    )


@pytest.mark.parametrize(("years", "step_days", "risk_class"), [(2, 1, 4), (4, 7, 4), (6, 30, 5)])
def test_own_vev_is_near_the_volatility_and_monthly_prices_go_one_class_up(years, step_days, risk_class):
    risk = fund_risk(history_of(years, step_days), holding_years=5)
    assert (risk.vev, risk.market_risk_class) == (pytest.approx(0.16, abs=0.02), risk_class)


def test_regression_one_stray_old_price_does_not_dilute_the_vev():
    recent = history_of(2, 1)
    padded = PriceHistory(np.append(np.datetime64("2000-01-01"), recent.dates), np.append(1.0, recent.prices))
    assert fund_risk(padded, holding_years=5) == fund_risk(recent, holding_years=5)


@pytest.mark.parametrize(
    ("years", "step_days", "reason"),
    [
        (1.5, 1, "daily prices need 2"),
        (3, 7, "need 4"),
        (4.5, 30, "need 5"),
        (9, 91, "month apart"),
        (0, 1, "1 prices"),
    ],
)
def test_too_little_history_is_refused(years, step_days, reason):
    with pytest.raises(PricingError, match=reason):
        fund_risk(history_of(years, step_days), holding_years=5)


@pytest.mark.parametrize("sign", [1, -1])
def test_cornish_fisher_gives_the_exact_quantile_of_a_sum_of_skewed_returns(sign):
    """Gamma returns add up to a gamma. The skew moves this VEV by 1 point, and the kurtosis by 0.04."""
    shape, periods, deviation = 0.5, 120, 0.04
    tail = stats.gamma(shape * periods).ppf(0.025 if sign > 0 else 0.975)
    log_var = sign * (tail - shape * periods) * deviation / math.sqrt(shape) - deviation**2 * periods / 2
    vev = cornish_fisher_vev(
        deviation=deviation,
        skew=sign * 2 / math.sqrt(shape),
        excess_kurtosis=6 / shape,
        periods=periods,
        years=10,
    )
    assert vev == pytest.approx((math.sqrt(3.842 - 2 * log_var) - 1.96) / math.sqrt(10), abs=5e-5)


def test_own_vev_takes_the_moments_of_the_last_five_years_and_the_holding_period():
    dates = np.datetime64("2010-01-04") + 7 * np.arange(400)
    returns = 0.02 * (1 - np.random.default_rng(0).gamma(0.5, 2, 399))
    recent = returns[-261:]
    expected = cornish_fisher_vev(
        deviation=recent.std(), skew=stats.skew(recent), excess_kurtosis=stats.kurtosis(recent),
        periods=365.25 / 7, years=1,
    )  # fmt: skip
    history = PriceHistory(dates, np.exp(np.append(0, returns).cumsum()))
    assert fund_risk(history, holding_years=1).vev == pytest.approx(expected, rel=1e-9)


def test_a_history_holds_the_valuation_days_price_and_none_after_it():
    history = PriceHistory(np.datetime64("2020-06-29") + np.arange(3), np.array([10.0, 11, 12]))
    assert history.up_to(date(2020, 6, 30)).prices.tolist() == [10, 11]
