"""Real policies and real funds through the public API, which reads them by the catalogue's rules."""

import warnings

import numpy as np
import pandas as pd
import pytest

import floorline
from pricing.savings.performance import Stress, scenarios_and_chances
from tests.pricing.savings.examples import TWO_STAGES, model_rates, policy, scenarios
from tests.support.data import real_file, reference
from tests.support.markets import PIA_CURVE, PIA_MODEL

pytestmark = pytest.mark.filterwarnings("error::floorline.FloorlineWarning")
EQUITY = {"id": "equity", "volatility": 0.2, "charge": 0.01}
COVER = {
    "equity_share": 0.1, "equity_volatility": 0.2, "duration": 10, "past_par_rate": 0.03, "past_returns": [0.03, 0.03],
    "margin": 0.005,
}  # fmt: skip
TARIFF = {
    "term": 30, "payments_per_year": 1, "acquisition_charge": 0.025, "entry_charge": 0.05, "yearly_fee": 24,
    "account_charge": 0.003, "surrender_charge": [0.02] * 5 + [0.01] * 5 + [0], "surrender_fee": 50,
}  # fmt: skip
GUARANTEED = {"guarantee": 0.8, "technical_rate": 0.009, "cover_fund": COVER, "funds": [EQUITY]}
DEATH_RATES = pd.DataFrame({"age": range(40, 70), "qx": 0.001 * 1.1 ** np.arange(30)})
KEYS = {
    "mixed": {
        "kind": "unit_linked",
        "funds": [EQUITY | {"volatility": 0.1, "bond_share": 0.5, "duration": 5}],
    },
    "equity_indexed_with_death_benefit": {
        "indexation": 0.03,
        "death_benefit": 1.0,
        "age": 40,
        "mortality": DEATH_RATES,
    },
    "classic_two_stage": GUARANTEED
    | {"kind": "with_profit", "funds": None, "later": {"after_months": 24, "d_x": 0.005, "d_y": 0.005}},
    "static": GUARANTEED | {"kind": "static_hybrid"},
    "two_pot": GUARANTEED | {"kind": "cppi", "multiplier": 3},
    "three_pot": GUARANTEED
    | {"kind": "three_pot", "protected_fund": {"level": 0.8, "volatility": 0.2, "charge": 0.015}},
}


def figures(**keys):
    usual = {"kind": "unit_linked", "funds": [EQUITY], "term": 5, "paths": 2000, "day": "2025-01-15"}
    with warnings.catch_warnings():  # test_starter_figures.py has these.
        warnings.filterwarnings("ignore", ".*(The payout is worth|The scenarios rest on)")
        return floorline.savings_figures(PIA_CURVE, PIA_MODEL, **usual | keys)


def prices(count, deviation=0.04, frequency="ME", drift=0.005, seed=1):
    values = 100 * np.exp(np.cumsum(np.random.default_rng(seed).normal(drift, deviation, count)))
    return pd.DataFrame(
        {"date": pd.date_range(end="2024-12-31", periods=count, freq=frequency), "price": values}
    )


@pytest.mark.filterwarnings("ignore:.*both sexes")
@pytest.mark.parametrize("case", KEYS)
def test_the_keys_describe_the_products_of_the_computed_tables(case):
    found = figures(**TARIFF | KEYS[case])
    premiums = TWO_STAGES if "later" in KEYS[case] else type(TWO_STAGES)()
    product, fund = policy(case)
    ((expected, measures),) = scenarios_and_chances(
        product, [fund], model_rates(scenarios(), premiums), Stress()
    )
    for row in found.scenarios.query("scenario != 'death'").itertuples():
        assert row.value == pytest.approx(expected[row.holding_years][row.scenario].value, rel=1e-9)
    assert (*found.risk.iloc[0][["chance_return", "risk_return", "category"]],) == pytest.approx(
        (*(m.value for m in measures), 4)
    )
    assert (
        found.ranges.no_worst_case.notna().item()
        == found.ranges.worst_total_costs.isna().item()
        == ("classic" in case)
    )
    assert not found.ranges.worst_total_costs.item() < found.ranges.max_total_costs.item()


def test_the_death_row_is_the_moderate_account_or_the_minimum_and_shows_no_return():
    found = figures(**TARIFF, death_benefit=1.0, age=40)
    by_scenario = found.scenarios.pivot(index="holding_years", columns="scenario", values="value")
    assert by_scenario.death.tolist() == pytest.approx(
        [1000, by_scenario.moderate[15] + 50, by_scenario.moderate[30]]
    )
    assert found.scenarios.query("scenario == 'death'").annual_return.isna().all()
    assert 0 < found.costs.risk_premiums[0] < 1


@pytest.mark.filterwarnings("ignore:.*renewed each month")
@pytest.mark.parametrize(
    ("name", "rows"), list(reference("policies/category2_published.csv").groupby("fund"))
)
def test_published_scenarios_of_two_real_funds(name, rows):
    first, rows = rows.iloc[0], rows.query("scenario != 'stress'")
    fund = {
        "id": "fund",
        "charge": first.cost,
        "benchmark" if first.cost else "prices": real_file(first.prices),
    }
    found = figures(
        funds=[fund], term=first.rhp, category=2, payments_per_year=1 if first.premium == "yearly" else None,
        day=pd.Period(first.last_month).end_time,
    ).scenarios.set_index(["holding_years", "scenario"]).value  # fmt: skip
    assert len(rows) == (9 if "SEB" in name else 6)
    for row in rows.itertuples():
        assert found[row.years, row.scenario] == pytest.approx(row.published, abs=row.tolerance)


def test_in_category_2_a_money_market_fund_is_class_1():
    fund = {"id": "cash", "prices": prices(6600, 1e-4, "B", drift=8e-5), "charge": 0.002}
    found = figures(funds=[fund], term=20, category=2, credit_quality_step=1)
    assert (*found.risk.iloc[0][["summary_risk_indicator", "category"]],) == (1, 2)
    assert (
        found.scenarios.period_end.notna().sum() == 9 and "past prices" in found.ranges.no_worst_case.item()
    )


@pytest.mark.parametrize("category", [2, 3, 4])
def test_a_mix_lies_between_its_funds_and_bears_their_charges(category):
    calm = {"id": "calm", "prices": prices(130, 0.01), "charge": 0.002, "afm_class": "bonds"}
    wild = {"id": "wild", "prices": prices(130, 0.06, seed=2), "charge": 0.012, "afm_class": "equity"}
    found = figures(funds=[calm, {"id": "mix", "mix": {"calm": 0.6, "wild": 0.4}}, wild], category=category)
    assert found.risk.vev.is_monotonic_increasing
    assert found.guise.query("decides_class and year == 1").guise.is_monotonic_decreasing
    assert found.costs.query("holding_years == 5").reduction_in_yield.tolist() == pytest.approx(
        [0.002, 0.006, 0.012]
    )


def test_a_rebate_undoes_a_charge_and_a_performance_fee_is_one():
    plain, rebated, feed = (
        figures(funds=[EQUITY | {"afm_class": "equity"} | keys], payments_per_year=1)
        for keys in ({}, {"charge": 0.014, "rebate": 0.004}, {"charge": 0.007, "performance_fee": 0.003})
    )
    for other in (rebated, feed):
        pd.testing.assert_frame_equal(other.scenarios, plain.scenarios)
        pd.testing.assert_frame_equal(other.guise, plain.guise)
    assert feed.costs.performance_cost_impact.tolist() == pytest.approx([0.003] * 2, abs=2e-4)


def test_a_file_of_par_rates_that_are_all_equal_is_that_rate():
    rates = pd.DataFrame(
        {"month": pd.period_range(end="2024-12", periods=227, freq="M").astype(str), "rate (%)": 3.0}
    )
    flat, read = (
        figures(kind="with_profit", funds=None, cover_fund=COVER | {"past_par_rate": past})
        for past in (0.03, rates)
    )
    pd.testing.assert_frame_equal(read.scenarios, flat.scenarios)
    with pytest.raises(floorline.FloorlineError, match="2 are missing, from 2006-02 to 2006-03"):
        figures(kind="with_profit", funds=None, cover_fund=COVER | {"past_par_rate": rates[2:]})


HYBRID = GUARANTEED | {"kind": "static_hybrid"}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"category": 2}, "has none.*benchmark"),
        (
            {"category": 2, "funds": [EQUITY | {"prices": prices(100)}]},
            "missing: 2014-12 to 2016-08.*category=3",
        ),
        (
            {"category": 3, "funds": [EQUITY | {"prices": prices(40)}]},
            "2019-12 to 2021-09 are missing.*benchmark",
        ),
        (
            {"category": 3, "bootstrap_years": 15, "funds": [EQUITY | {"prices": prices(100)}]},
            "need 15, so 2009-12",
        ),
        ({"category": 2, "kind": "obpi", "guarantee": 0.9}, "category.*Set category=3"),
        ({"category": 2, "stress_drift": 0.01}, "stress_drift.*no effect in category 2"),
        ({"bootstrap_years": 15}, "no effect in category 4"),
        (HYBRID | {"category": 3}, "category 4"),
        (HYBRID | {"yearly_fee": 600}, "guarantee.*cannot fund"),
        (HYBRID | {"guarantee": 1.0, "death_benefit": 5, "age": 70}, "guarantee.*cannot fund"),
        (HYBRID | {"cover_fund": None}, "cover_fund.*needs this key"),
        (HYBRID | {"cover_fund": COVER | {"past_par_rate": None}}, "past_par_rate.*20-year par rates"),
        (HYBRID | {"cover_fund": COVER | {"past_returns": None}}, "past_returns"),
        (HYBRID | {"cover_fund": COVER | {"past_par_rate": 3}}, "past_par_rate: .*write 0.03"),
        (HYBRID | {"multiplier": 3}, "multiplier.*does not apply"),
        (HYBRID | {"kind": "cppi", "multiplier": 3, "rebalancing": "continuous"}, "rebalanced monthly"),
        (
            HYBRID | {"kind": "three_pot", "protected_fund": {"level": 0.95, "volatility": 0.2}},
            "cannot be this volatile",
        ),
        (HYBRID | {"kind": "three_pot", "protected_fund": "equity"}, "protection_level"),
        ({"cover_fund": COVER}, "cover_fund.*does not apply"),
        ({"funds": None}, "funds.*missing"),
        ({"indexation": 0.02}, "no effect on a single premium"),
        ({"entry_charge": [0.03, 5]}, r"entry_charge\[2\]: .*write 0.05"),
        (
            {"payments_per_year": 1, "term": 40, "acquisition_charge": 0.03, "acquisition_years": 1},
            "whole premium",
        ),
        ({"yearly_fee": 5000}, "empty the account"),
        ({"death_benefit": 1.0}, "age"),
        ({"age": 40}, "no effect without a death benefit"),
        ({"funds": [EQUITY | {"rebate": 0.02}]}, "rebate"),
        ({"funds": [EQUITY | {"bond_share": 0.5}]}, "duration.*needs"),
        ({"funds": [EQUITY | {"duration": 5}]}, "duration.*no effect"),
        ({"funds": [EQUITY, {"id": "m", "mix": {"equity": 0.9}}]}, "add up to 0.9"),
        ({"funds": [EQUITY, {"id": "m", "mix": {"equty": 1.0}}]}, "Use `equity`"),
        (
            {"funds": [EQUITY, {"id": "m", "mix": {"equity": 1.0}, "charge": 0.01}]},
            "takes this from its funds",
        ),
        (
            {"kind": "cppi", "guarantee": 0.8, "multiplier": 2, "funds": KEYS["mixed"]["funds"]},
            "rebalancing.*monthly",
        ),
        ({"later": {"after_months": 24, "d_x": 0.005}}, "later.d_y"),
    ],
)
def test_what_cannot_be_priced_is_refused_with_its_key(keys, message):
    with pytest.raises(floorline.FloorlineError, match=message):
        figures(**keys)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (GUARANTEED | {"kind": "with_profit"}, "funds: this has no effect"),
        ({"acquisition_years": 3, "acquisition_charge": 0.02}, "acquisition_years"),
        ({"entry_charge": [0.03, 0.02]}, "no effect from policy year 2"),
        ({"surrender_charge": [0.03] * 5}, "no effect from policy year 5"),
        ({"kind": "obpi", "guarantee": 0.9, "yearly_fee": 20}, "leaves out the put"),
        (
            {"funds": [EQUITY | {"volatility": 0.01, "bond_share": 1.0, "duration": 10}]},
            "1.00% has no effect",
        ),
        (
            {"category": 2, "funds": [EQUITY | {"prices": prices(130)}], "day": "2025-06-30"},
            "end on 2024-12-31",
        ),
    ],
)
def test_a_key_with_no_effect_is_warned_of(keys, message):
    with pytest.warns(floorline.FloorlineWarning, match=message):
        figures(**keys)
