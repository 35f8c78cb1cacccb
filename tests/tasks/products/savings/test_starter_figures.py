"""The starter's KID figures against values that were computed independently, on 4,000 paths, and against sense."""

import math
import re
import tomllib
import warnings

import pytest
from scipy.integrate import quad
from scipy.special import ndtr

import floorline
from pricing.model.real_world import RiskPremiums
from tasks.config.examples import STARTER_CATALOGUE
from tests.support.data import ROOT, real_file

pytestmark = pytest.mark.filterwarnings("ignore::floorline.FloorlineWarning")
CATALOGUE = tomllib.loads(STARTER_CATALOGUE.read_text(encoding="utf-8"))
FUNDS = {fund["id"]: fund for fund in CATALOGUE["fund"]}
FOUR = ["money-market", "euro-bonds", "balanced", "world-equity"]
MODEL = floorline.G2(a=0.389, b=0.097, sigma=0.0182, eta=0.019, rho=-0.924)
# The independent values are for the ECB's curve of 2025-10-31, which is not bundled. This curve is a guess at it.
CURVE = floorline.zero_curve(
    {1: 0.0192, 5: 0.0226, 10: 0.0272, 15: 0.0305, 20: 0.0322, 30: 0.0324}, compounding="continuous"
)


def figures(product_id, curve=CURVE, funds=None, **changes):
    keys = {
        key: value
        for key, value in next(each for each in CATALOGUE["product"] if each["id"] == product_id).items()
        if key not in ("id", "name")
    }
    if "funds" in keys:
        keys["funds"] = [
            FUNDS.get(each, each) if isinstance(each, str) else each
            for each in funds or (FUNDS if keys["funds"] == "*" else keys["funds"])
        ]
    if "cover_fund" in keys:
        keys["cover_fund"] = CATALOGUE["cover_fund"][0]
    return floorline.savings_figures(curve, MODEL, **{"term_premium": 0.005, "paths": 4000} | keys | changes)


def values(found, scenario, years, column="value"):
    return found.scenarios.query("scenario == @scenario and holding_years == @years")[column].tolist()


def test_the_term_premium_gives_the_independent_drifts_and_the_slope_that_it_names():
    premiums = RiskPremiums().with_term_premium(0.005, MODEL)
    assert (premiums.d_x, premiums.d_y) == pytest.approx((-0.00484, -0.00697), abs=5e-6)
    flat = floorline.zero_curve({1: 0.03, 30: 0.03}, compounding="continuous")
    paths = floorline.generate_scenarios(
        flat, MODEL, measure="real_world", term_premium=0.005, years=60, step="year"
    )
    last = paths.to_frame().query("month == 720")
    assert (last.short_rate.mean(), last.zero_rate_10y.mean()) == pytest.approx((0.03, 0.035), abs=2e-4)


@pytest.mark.parametrize(
    ("model", "keys", "message"),
    [
        (MODEL, {"d_x": 0.01}, "cannot be combined with d_x"),
        (floorline.G2(a=0.4, b=0.001, sigma=0.01, eta=0.01, rho=0), {}, "both at least 0.02"),
        (floorline.G2(a=0.1, b=0.1, sigma=0.01, eta=0.01, rho=0), {}, "clearly differ"),
        (None, {}, "fixed parameters"),
    ],
)
def test_a_term_premium_that_would_give_absurd_drifts_is_refused(model, keys, message):
    model = model or floorline.calibrate(*floorline.example_market(), "surface")
    with pytest.raises(floorline.FloorlineError, match=message):
        floorline.generate_scenarios(CURVE, model, measure="real_world", term_premium=0.005, **keys)


@pytest.mark.parametrize(
    ("term_premium", "expected"),
    [(None, [22_410, 17_160, 20_800, 30_320]), (0.005, [15_420, 16_800, 16_780, 20_160])],
)
def test_the_moderate_scenario_at_twenty_years(term_premium, expected):
    assert values(figures("invest", funds=FOUR, term_premium=term_premium), "moderate", 20) == pytest.approx(
        expected, rel=0.02
    )


def test_the_stress_of_the_whole_fund_and_the_funds_own_vev():
    found = figures("invest", funds=FOUR)
    assert values(found, "stress", 1) == pytest.approx([9360, 7390, 5540, 3280], abs=5)
    assert values(found, "stress", 20) == pytest.approx([8090, 4690, 2140, 630], abs=5)
    assert found.risk.vev.tolist() == [0.006, 0.045, 0.09, 0.17]
    older = figures("invest", funds=FOUR[:2], stress=None, market_risk=None, term_premium=None)
    assert older.risk.vev.tolist() == pytest.approx([0.084, 0.068], rel=0.03)
    assert values(older, "stress", 20) == pytest.approx([11_870, 10_350], rel=0.02)


def test_with_prices_the_stress_and_the_class_are_those_of_category_2():
    keys = {
        "funds": {"f": {"prices": ROOT / "tests" / "cases" / "p_monthly.csv"}},
        "kind": "unit_linked",
        "term": 5,
    }
    own, simulated = (
        floorline.savings_figures(CURVE, MODEL, day="2024-12-31", **keys, **more)
        for more in ({"category": 2}, {"stress": "whole_fund", "market_risk": "fund"})
    )
    for years in (1, 5):  # The two differ only by the skew and the kurtosis.
        assert values(simulated, "stress", years) == pytest.approx(values(own, "stress", years), rel=0.02)
    assert simulated.risk.market_risk_class.tolist() == own.risk.market_risk_class.tolist() == [4]


def test_the_with_profit_policy_has_a_minimum_in_every_year_and_a_running_insurance_premium():
    found = figures("classic", term_premium=None)
    assert found.scenarios.query("scenario == 'stress'").minimum.tolist() == pytest.approx(
        [702, 13_917, 30_287], abs=0.5
    )
    assert found.costs.risk_premiums.tolist() == pytest.approx([0.20, 4.91, 4.91], rel=0.05)
    assert (found.scenarios.value >= found.scenarios.minimum - 1e-6).all()


def test_without_a_death_benefit_death_pays_the_account():
    found = figures("invest", funds=["balanced"])
    assert values(found, "death", 10) == pytest.approx([values(found, "moderate", 10)[0] / 0.995])
    guaranteed = figures(
        "protect", funds=["emerging-equity"], guarantee=1.0, account_charge=0.03, exit_charge=0.03
    )
    assert values(guaranteed, "moderate", 15) == values(guaranteed, "death", 15) == [10_000]


def test_a_cover_funds_own_costs_act_as_its_margin_does_and_trading_is_shown_apart():
    cover = CATALOGUE["cover_fund"][0]
    own, as_margin = (
        figures("classic", cover_fund=cover | keys, paths=1000)
        for keys in ({"charge": 0.001, "transaction_cost": 0.002}, {"margin": 0.008})
    )
    assert own.scenarios.value.tolist() == pytest.approx(as_margin.scenarios.value.tolist())
    assert own.costs.total_costs.tolist() == pytest.approx(as_margin.costs.total_costs.tolist())
    assert own.costs.transaction_cost_impact.iloc[-1] == pytest.approx(0.002, rel=0.15)


def test_the_market_value_of_a_put_on_the_fund_is_mertons_and_a_plain_funds_is_its_charges():
    rate_variance = quad(
        lambda t: (
            (0.0182 * -math.expm1(-0.389 * t) / 0.389) ** 2
            + (0.019 * -math.expm1(-0.097 * t) / 0.097) ** 2
            - 2 * 0.924 * 0.0182 * 0.019 * math.expm1(-0.389 * t) * math.expm1(-0.097 * t) / (0.389 * 0.097)
        ),
        0,
        15,
    )[0]
    spot, strike = 0.97 * math.exp(-15 * 0.0185), 0.9 * math.exp(-15 * 0.0305)
    width = math.sqrt(rate_variance + 15 * 0.17**2)
    d = math.log(spot / strike) / width + width / 2
    expected = spot * ndtr(d) + strike * ndtr(width - d)
    # A fee of next to nothing leaves the closed form for the simulation.
    exact, simulated = (
        figures("protect", funds=["world-equity"], yearly_fee=fee).risk.iloc[0] for fee in (0, 1e-9)
    )
    assert exact.market_value_share == pytest.approx(expected, rel=1e-6)
    assert (
        abs(simulated.market_value_share - expected) < 3 * simulated.market_value_share_standard_error < 0.03
    )
    plain = figures("invest", funds=["euro-bonds"]).risk.market_value_share[0]
    assert plain == pytest.approx(0.98 * 0.995 * math.exp(-20 * 0.0095))


def alerts_of(*arguments, **keys):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = figures(*arguments, **keys)
    return found, [str(each.message) for each in caught]


def test_a_safe_leg_below_the_market_rate_is_a_cost_that_the_kid_does_not_show():
    found, (message,) = alerts_of("hybrid", funds=["world-equity"], term_premium=None)
    assert found.risk.market_value_share[0] == pytest.approx(0.565, rel=0.03)
    assert re.search(r"a cost of 1\.9\d% a year, against a disclosed reduction in yield of 1\.0\d%", message)


@pytest.mark.parametrize(("product", "expected"), [("protect", 1.10), ("click", 1.07), ("hybrid", 1.12)])
def test_at_the_rates_of_december_2020_the_charges_do_not_pay_for_the_guarantee(product, expected):
    rates = {1: -0.0075, 5: -0.0079, 10: -0.0060, 15: -0.0041, 20: -0.0029, 30: -0.0018}
    found, (message,) = alerts_of(
        product, floorline.zero_curve(rates, compounding="continuous"), ["world-equity"]
    )
    assert (
        found.risk.market_value_share[0] == pytest.approx(expected, rel=0.02) and "do not pay for" in message
    )


def test_a_class_that_is_raised_by_judgement_needs_its_reason_and_a_funds_credit_risk_counts():
    funds = [FUNDS["money-market"], FUNDS["emerging-equity"], FUNDS["euro-bonds"] | {"credit_risk_class": 6}]
    funds += [
        {"id": f"mix {share}", "mix": {"money-market": 1 - share, "euro-bonds": share}}
        for share in (0.09, 0.1)
    ]
    found = figures("invest", funds=funds, minimum_risk_class=3, minimum_risk_class_reason="The committee")
    assert found.risk.summary_risk_indicator.tolist() == [3, 5, 6, 3, 6]
    with pytest.raises(floorline.FloorlineError, match="documented reason"):
        figures("invest", minimum_risk_class=3)


@pytest.mark.slow
@pytest.mark.parametrize(
    "day", ["2006-06-30", "2008-12-31", "2011-11-30", "2012-06-05", "2015-04-20", "2019-08-30", "2020-03-16"]
)
def test_on_real_days_the_funds_are_in_a_sensible_order(day):
    curve = floorline.read_curve(real_file("ecb/aaa_params_daily_2005_2020.csv"), day=day)
    for product in ("invest", "mortgage-plan"):
        found = figures(
            product, curve, list(FUNDS), paths=10_000
        )  # The starter lists its funds by volatility.
        stress = found.scenarios.query("scenario == 'stress'")
        assert (stress.value < stress.premiums_paid).all()
        assert found.risk.summary_risk_indicator.is_monotonic_increasing
        if product == "invest":
            cash, bonds, _, _, equity, _ = values(found, "moderate", 20)
            assert cash < bonds < equity
