"""Lei's published figures."""

from dataclasses import replace

import numpy as np
import pytest

from pricing.errors import PricingError
from pricing.life.bonus_rates import black_rates, forward_swap_rates
from pricing.life.endowment import Endowment
from pricing.life.profit_sharing import value_profit_sharing
from pricing.market.curve import flat_curve
from tests.support.data import reference
from tests.support.markets import dnb_curve, dutch_men

TABLE_1 = reference("endowment_age40_term20.csv")


def policy_of(age=40, term=20, **changes):
    rates = dutch_men().cohort_death_rates(sex="male", age=age, year=2009, years=term)
    return Endowment(death_rates=tuple(rates), technical_rate=0.03, margin=0.0025, **changes)


def policy_from_table_1(**changes):
    """Survival follows from the printed annuities: ä(t) = 1 + p·ä(t + 1)/1.03."""
    annuities = TABLE_1.annuity_due.to_numpy()
    rates = 1 - 1.03 * (annuities[:19] - 1) / annuities[1:20]
    last = (TABLE_1.single_premium[19] - 1 / 1.03) / (1.03**-0.5 - 1 / 1.03)
    return Endowment(death_rates=(*rates, last), technical_rate=0.03, margin=0.0025, **changes)


def factor_percent(policy, curve, volatility=0.125, convexity="hull"):
    rates = black_rates(curve, volatility, years=policy.term, strike=policy.strike, convexity=convexity)
    return 100 * value_profit_sharing(policy, rates).premium_factor


@pytest.mark.parametrize("build", [policy_of, policy_from_table_1])
def test_published_lei_table_1(build):
    policy = build()
    reserve, capital = np.array(list(policy.roll(np.full(20, 0.05 - policy.strike)))).T
    assert policy.net_premium == pytest.approx(0.037647, abs=5e-7)
    assert capital[-1] == pytest.approx(1.224772, abs=5e-7)
    for found, printed in (
        (policy.single_premiums, TABLE_1.single_premium),
        (policy.annuities, TABLE_1.annuity_due),
        (reserve, TABLE_1.reserve[1:]),
        (np.diff(capital, prepend=1), TABLE_1.bonus_capital[1:]),
        (capital, TABLE_1.capital[1:]),
    ):
        np.testing.assert_allclose(found, printed, rtol=0, atol=1e-6)


def test_published_lei_year_15():
    policy, curve = policy_from_table_1(bonus="cash"), dnb_curve()
    hull, pelsser = (
        black_rates(curve, 0.125, years=20, strike=0.0325, convexity=name) for name in ("hull", "pelsser")
    )
    assert forward_swap_rates(curve, np.array([15.0]))[0] == pytest.approx(0.03376, abs=5e-6)
    assert hull.expected_swap_rate[14] == pytest.approx(0.03476, abs=5e-6)
    assert pelsser.expected_swap_rate[14] == pytest.approx(0.03491, abs=5e-6)
    assert list(policy.roll(hull.option))[14][0] == pytest.approx(0.689534, abs=1e-6)
    only_year_15 = hull.option * (np.arange(1, 21) == 15)
    assert policy.bonus_value(only_year_15, hull.discounts) == pytest.approx(0.002792, abs=5e-7)


@pytest.mark.parametrize(("convexity", "factor"), [("hull", 3.5732), ("pelsser", 3.5837)])
def test_reference_factor_by_the_formula(convexity, factor):
    assert factor_percent(policy_from_table_1(), dnb_curve(), convexity=convexity) == pytest.approx(
        factor, abs=5e-5
    )


def test_published_lei_table_5_all_90_cells():
    table = reference("profit_sharing_factor_by_rate_percent.csv").set_index("volatility")
    policy = policy_from_table_1(bonus_base="after_bonus")
    curves = [dnb_curve() if name == "dnb" else flat_curve(float(name) / 100, "annual") for name in table]
    found = [[factor_percent(policy, curve, percent / 100) for curve in curves] for percent in table.index]
    assert table.size == 90
    np.testing.assert_allclose(found, table, rtol=0, atol=0.01)


@pytest.mark.parametrize("term", [10, 20])
def test_published_lei_tables_3_and_4_by_age(term):
    table = reference("profit_sharing_factor_by_age_percent.csv")
    found = [
        factor_percent(
            policy_of(row.age, term, bonus_base="after_bonus"), dnb_curve(), convexity=row.convexity
        )
        for row in table.itertuples()
    ]
    np.testing.assert_allclose(found, table[f"term{term}"], rtol=0, atol=0.01)


def test_single_premium_without_deaths_compounds_the_bonus_rate():
    policy = Endowment(death_rates=(0.0,) * 10, technical_rate=0.03, premium="single")
    reserve, capital = list(policy.roll(np.full(10, 0.01)))[-1]
    assert (policy.net_premium, reserve, capital) == pytest.approx((1.03**-10, 1.01**9, 1.01**10))
    cash = replace(policy, bonus="cash").bonus_value(np.full(10, 0.01), 1.03 ** -np.arange(1.0, 11))
    assert cash == pytest.approx(10 * 0.01 * 1.03**-10)


def test_paths_roll_independently():
    policy, rates = policy_from_table_1(), np.random.default_rng(0).uniform(0, 0.03, (20, 4))
    one_by_one = [float(policy.bonus_value(path, np.ones(20))) for path in rates.T]
    assert policy.bonus_value(rates, np.ones((20, 4))) == pytest.approx(one_by_one)


def test_unsound_policies_are_refused():
    with pytest.raises(PricingError, match="death rate"):
        Endowment(death_rates=(), technical_rate=0.03)
    with pytest.raises(PricingError, match="decimals"):
        Endowment(death_rates=(0.01,), technical_rate=3)
    with pytest.raises(PricingError, match="10 years of a term of 20"):
        policy_from_table_1().bonus_value(np.zeros(10), np.ones(10))
