"""Categories 2 and 3."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from pricing.errors import PricingError
from pricing.market.curve import flat_curve
from pricing.market.prices import PriceHistory
from pricing.numerics.sampling import Sampling
from pricing.savings.bootstrap import Bootstrap
from pricing.savings.fund_history import FundHistory, FundPrices, mixed, window
from pricing.savings.kid import KidTerms
from pricing.savings.kid_from_prices import category_2_figures, category_3_figures
from pricing.savings.past_performance import historical_runs, stress_growth, stressed_volatility
from pricing.savings.products import Fund, SavingsProduct
from pricing.savings.risk_class import cornish_fisher_vev, fund_risk, recent_sample, vev_of_log_var
from tests.support.data import real_file, reference

FUND, RATE = Fund(volatility=0.2, charge=0.01), flat_curve(np.expm1(0.012), "annual")


def history(frequency, log_returns, end="2024-12-31"):
    dates = pd.date_range(end=end, periods=len(log_returns) + 1, freq=frequency)
    return PriceHistory(dates.to_numpy("datetime64[D]"), 100 * np.exp(np.cumsum(np.append(0, log_returns))))


def random_history(frequency, count, deviation, seed=1, **options):
    return history(frequency, np.random.default_rng(seed).normal(deviation**2, deviation, count), **options)


def real_history(name, column=1):
    table = pd.read_csv(real_file(name))
    return PriceHistory(table.date.to_numpy("datetime64[D]"), table.iloc[:, column].to_numpy())


def plan(**terms):
    return SavingsProduct(**{"kind": "unit_linked", "term": 5, "premium": 10_000.0} | terms)


def figures_of(prices, product=None, fund=FUND):
    return category_2_figures(
        product or plan(), fund, FundHistory(prices.finest(), prices.all_month_ends()), KidTerms()
    )


def test_the_runs_of_a_history_worked_by_hand():
    # Flat, but for a doubling in 2016-06 and a fall by a fifth in 2024-11.
    returns = np.zeros(120)
    returns[17], returns[118] = np.log(2), np.log(0.8)
    runs = historical_runs(history("ME", returns), 9)
    assert runs["unfavourable"].growth == pytest.approx(0.8) and runs["unfavourable"].end == date(
        2024, 12, 31
    )
    assert (runs["moderate"].growth, runs["favourable"].growth) == pytest.approx((2, 2))
    even = historical_runs(history("ME", np.log([2] + [1] * 11 + [3])), 1)
    assert even["moderate"] == (pytest.approx(2.5), date(2023, 11, 30), date(2024, 11, 30))


@pytest.mark.parametrize(
    ("frequency", "count", "windows"), [("B", 1304, (21, 63)), ("W", 261, (8, 16)), ("ME", 60, (6, 12))]
)
def test_stress_is_the_expansion_at_a_percentile_of_rolling_deviations(frequency, count, windows):
    sample = recent_sample(random_history(frequency, count, 0.01))
    for years, size, level in zip((1, 5), windows, (0.01, 0.05), strict=True):
        stressed = pd.Series(sample.returns).rolling(size).std(ddof=0).quantile(1 - level)
        assert stressed_volatility(sample, years) == pytest.approx(stressed)
        periods, skew, kurtosis = (
            years * count / 5,
            stats.skew(sample.returns),
            stats.kurtosis(sample.returns),
        )
        # Cornish and Fisher's terms at these two levels, to four figures.
        z, a, b, c = (-2.3263, 0.7353, -0.2338, 0.3763) if years == 1 else (-1.6449, 0.2843, 0.0202, 0.0188)
        quantile = z + a * skew / periods**0.5 + b * kurtosis / periods + c * skew**2 / periods
        expected = stressed * periods**0.5 * quantile - stressed**2 * periods / 2
        assert np.log(stress_growth(sample, years)) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    "row", list(reference("policies/category2_computed.csv").itertuples()), ids=lambda row: str(row.Index)
)
def test_splicing_and_daily_stress_give_the_computed_table(row):
    own, benchmark = real_history(row.prices), None
    if "benchmark" in row.series:
        later = own.dates >= np.datetime64("2019-01-31")
        own, benchmark = PriceHistory(own.dates[later], own.prices[later]), real_history(row.prices, 2)
    prices = FundPrices(own, benchmark, 0.002).up_to(date.fromisoformat(row.last_day))
    found = {name: payout.value for name, payout in figures_of(prices).periods[row.years].scenarios.items()}
    assert found == pytest.approx({name: getattr(row, name) for name in found}, abs=0.01)


def test_a_benchmark_pays_the_funds_costs_and_the_fund_none():
    own, benchmark = history("ME", np.full(60, np.log(1.01))), history("ME", np.full(200, np.log(1.02)))
    values = window(FundPrices(own, benchmark, 0.024).all_month_ends(), 10).prices
    assert values[1:] / values[:-1] == pytest.approx([1.018] * 60 + [1.01] * 60)


def test_daily_prices_are_chained_to_a_daily_benchmark_and_else_fall_back_to_months():
    own = random_history("B", 260, 0.01)
    for benchmark, frequency in (
        (random_history("B", 3000, 0.01), "daily"),
        (random_history("ME", 200, 0.04), "monthly"),
    ):
        finest = FundPrices(own, benchmark).finest()
        assert (recent_sample(finest).frequency, finest.prices[-1]) == (
            frequency,
            own.prices[-1],
        ) and finest.years > 5
    three_years = random_history("B", 780, 0.01)
    assert len(FundPrices(three_years, random_history("ME", 200, 0.04)).finest().dates) == 781


def test_missing_months_are_named():
    own = history("ME", np.zeros(60))
    with pytest.raises(PricingError, match=r"60 of them are missing: 2014-12 to 2019-11$"):
        window(own, 10)
    with pytest.raises(PricingError, match=r"missing: 2019-06 to 2019-11$"):
        window(FundPrices(own, history("ME", np.zeros(100), end="2019-06-30")).all_month_ends(), 10)
    with pytest.raises(PricingError, match=r"1 of them is missing: 2020-03$"):
        window(PriceHistory(np.delete(own.dates, 3), own.prices[1:]), 5)


def test_a_mix_is_reset_on_the_dates_that_its_parts_share():
    first, second = history("ME", np.full(9, np.log(1.1))), history("BME", np.full(5, np.log(0.9)))
    assert mixed([(0.75, first), (0.25, second)]).prices == pytest.approx(1.05 ** np.arange(6))


def test_a_policy_runs_at_each_runs_constant_rate_with_its_own_charges_and_a_rebate():
    prices, product = (
        FundPrices(random_history("ME", 130, 0.04)),
        plan(premium=1000.0, payments_per_year=1, entry_charge=0.1),
    )
    found = figures_of(prices, product, Fund(volatility=0.2, charge=0.01, rebate=0.004)).periods[5]
    for name, run in historical_runs(window(prices.own, 10), 5).items():
        expected = sum(900 * (run.growth ** (1 / 5) * np.exp(0.004)) ** years for years in range(1, 6))
        assert (found.scenarios[name].value, found.dates[name]) == (pytest.approx(expected), run[1:])


def test_monthly_prices_raise_the_policys_class_in_both_categories():
    for frequency, count, deviation, expected in (("B", 2700, 0.01, 4), ("ME", 130, 0.046, 5)):
        prices = FundPrices(random_history(frequency, count, deviation))
        drawn = category_3_figures(
            plan(), FUND, FundHistory(prices.finest()), KidTerms(), curve=RATE, sampling=Sampling()
        )
        for risk in (figures_of(prices).risk, drawn.risk):
            assert (
                0.12 < risk.vev.value < 0.2
                and risk.market_risk_class == risk.summary_risk_indicator == expected
            )
        assert drawn.risk.vev.value == pytest.approx(fund_risk(prices.own, holding_years=5).vev, abs=0.01)


def test_the_bootstrap_of_normal_returns_is_lognormal_and_has_10000_paths_at_least():
    sample = recent_sample(random_history("W", 261, 0.02))
    paths, periods, variance = (
        Bootstrap(sample, Sampling(paths=100), years=3),
        3 * 261 / 5,
        sample.returns.var(),
    )
    for growths, mean, each_variance in (
        (paths.real_world(), (sample.returns.mean() - variance / 2) * periods, variance),
        (paths.risk_neutral(RATE), 0.036 - variance / 2 * periods, variance),
        (paths.stressed(3), -(stressed := stressed_volatility(sample, 3) ** 2) / 2 * periods, stressed),
    ):
        totals, deviation = growths.sum(axis=0), (each_variance * periods) ** 0.5
        assert (len(totals), totals.mean(), totals.std()) == pytest.approx(
            (10_000, mean, deviation), abs=0.04 * deviation
        )


@pytest.mark.parametrize(
    ("years", "rows"), list(reference("policies/category3_computed.csv").groupby("years"))
)
def test_the_bootstrap_gives_the_computed_table(years, rows):
    prices = FundPrices(real_history(rows.prices.iloc[0]))
    found = category_3_figures(
        plan(term=years, premium=1.0),
        FUND,
        FundHistory(prices.finest()),
        KidTerms(),
        curve=RATE,
        sampling=Sampling(),
    )
    plain = {name: payout.value for name, payout in found.periods[years].scenarios.items()}
    at_risk = np.quantile(
        np.exp(Bootstrap(recent_sample(prices.own), Sampling(), years=years).risk_neutral(RATE).sum(axis=0)),
        0.025,
    )
    # A payoff that rises with the index has the index's quantiles.
    note = {name: max(0.9, 1 + 0.6 * (growth - 1)) for name, growth in (plain | {"vev": at_risk}).items()}
    note["vev"], plain["vev"] = (
        vev_of_log_var(np.log(note["vev"]) - 0.012 * years, years),
        found.risk.vev.value,
    )
    for row in rows.itertuples():
        figure = (plain if row.payoff == "g" else note)[row.figure]
        assert figure == pytest.approx(
            row.computed, abs=4 * row.sd_at_10000_paths + 1e-4 * row.computed + 5e-6
        ), row
    assert plain["vev"] == pytest.approx(fund_risk(prices.own, holding_years=years).vev, abs=0.01)


def test_the_esas_worked_example():
    rows = reference("policies/esa_published.csv")
    sample = recent_sample(real_history(rows.prices[0]))
    variance, (skew, kurtosis) = sample.returns.var(), sample.shape
    vev = cornish_fisher_vev(
        deviation=variance**0.5, skew=skew, excess_kurtosis=kurtosis, periods=sample.per_year, years=1
    )
    moments = (
        len(sample.returns),
        sample.returns.mean(),
        variance,
        skew * variance**1.5,
        (kurtosis + 3) * variance**2,
    )
    for row, found in zip(rows.itertuples(), (*moments, (3.842 - (vev + 1.96) ** 2) / 2, vev), strict=True):
        assert found == pytest.approx(row.published, abs=row.tolerance), row
