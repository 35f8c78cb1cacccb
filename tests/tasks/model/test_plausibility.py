"""Each guard through a real run: once firing, once silent. The jump of a model is in test_alerts.py too."""

import math
import re

import pandas as pd
import pytest

from tests.support.project import CURVE_FILE, DAYS

pytestmark = pytest.mark.usefixtures("prefect_api")
DAY = DAYS[-1]
STANDARD = "fixed = { a = 0.389, b = 0.097, sigma = 0.0182, eta = 0.019, rho = -0.924 }\n"


def drifting(sigma):
    """Its mean short rate leaves the forward rate by σ²t²/2."""
    return f"fixed = {{ a = 0, b = 0.1, sigma = {sigma}, eta = 0, rho = 0 }}\n"


def alerts(project, severity="warning"):
    where = f"valuation_date = '{DAY}' AND severity = '{severity}'"
    return project.sql(f"SELECT alert, product_id, fund_id FROM alerts WHERE {where} ORDER BY ALL")


def test_a_sound_day_passes_every_plausibility_check(_three_days):
    assert alerts(_three_days) == []
    assert set(_three_days.column("SELECT alert FROM run_alerts")) == {
        "example_mortality",
        "undisclosed_cost",
    }
    assert _three_days.sql("FROM scenario_checks WHERE uninformative") == []
    assert "fit_too_short" not in _three_days.json("quote", "--product", "pension")["warning_codes"]


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        (
            f"[calibration.savings]\n{drifting(0.045)}",
            'savings model gives absurd rates within the term of product "invest"',
        ),
        (f"[calibration.savings]\n{STANDARD}[calibration.surface]\n{drifting(0.045)}", 'product "endowment"'),
        (f"[calibration.guarantee]\n{drifting(0.09)}", "risk-neutral short rate is 10.1 points above"),
        ("[real_world]\nd_x = -0.11\n", "real-world short rate is 10.[0-9] points below"),
    ],
    ids=["savings", "surface", "guarantee", "real world"],
)
def test_absurd_rates_within_a_term_withhold_the_day(project, sections, message):
    project.configure(CURVE_FILE + sections)
    assert re.search(message, project.refused("run", "--date", DAY, code=1))
    assert (project.dates(), project.column("SELECT step FROM failures")) == ([], ["generate_scenarios"])


@pytest.mark.slow
def test_the_limit_is_a_setting_and_weak_checks_are_a_notice(project):
    project.configure(f"{CURVE_FILE}[calibration.savings]\n{drifting(0.08)}max_rate_gap = 0.33\n")
    project.ok("run", "--date", DAY)
    assert (alerts(project), ("uninformative_checks", None, None) in alerts(project, "notice")) == ([], True)
    project.ok("report", "--out", "day.html")
    assert "prove nothing" in (project.folder / "day.html").read_text()


@pytest.mark.slow
def test_absurd_rates_beyond_every_term_are_a_warning_and_stop_a_longer_quote(project):
    guarantee = f"[calibration.guarantee]\n{drifting(0.01)}max_rate_gap = 0.01\n"
    project.configure(f"{CURVE_FILE}[calibration.savings]\n{drifting(0.04)}{guarantee}")
    project.edit("floorline.toml", "years = 10", "years = 12")
    assert "Warning: The savings model gives absurd rates within the stored" in project.ok(
        "run", "--date", DAY
    )
    assert alerts(project) == [("absurd_rates", None, None)]
    assert "absurd rates" in project.run("export", "--out", "set.csv", "--step", "year").err
    project.ok("quote", "--product", "pension", "--set", "years=14")
    assert "1.1 points above" in project.refused("quote", "--product", "pension", "--set", "years=15", code=1)


@pytest.mark.slow
def test_a_guarantee_beyond_the_fit_warns_until_the_weights_cover_it(priced):
    assert (
        "full weight"
        not in priced.run("quote", "--product", "pension", "--set", "years=6", "--payments-per-year", 1).err
    )
    assert "run to 5.92 years" in priced.run("quote", "--product", "pension", "--set", "years=6").err
    priced.edit("catalogue.toml", "spread = 0.001", "spread = 0.001\nyears = 20")
    printed = priced.ok("run", "--date", DAY)
    assert ("fit_too_short", "pension", None) in alerts(priced)
    priced.configure(f"{CURVE_FILE}[calibration.guarantee]\n{re.search(r'weights = .*}]', printed)[0]}")
    priced.ok("run", "--date", DAY)
    # Twenty years of a 22-year tariff rate reach past the curve's 30 years.
    expected = {"beyond_last_quote", "example_mortality", "undisclosed_cost"}
    assert set(priced.column("SELECT alert FROM run_alerts")) == expected


@pytest.mark.slow
def test_a_cppi_that_borrows_warns_and_a_limit_alone_means_monthly_rebalancing(project):
    project.edit("catalogue.toml", "guarantee = 0.9", "guarantee = 0.5")
    values = []
    for keys, expected in (
        ('rebalancing = "monthly"', []),
        ("max_exposure = 1.0", []),
        (
            'rebalancing = "continuous"\nmax_exposure = 0.8',
            [("borrowing", "hybrid", "equity"), ("ignored_setting", "hybrid", None)],
        ),
    ):
        text = (project.folder / "catalogue.toml").read_text().partition("multiplier = 3")[0]
        project.write("catalogue.toml", f"{text}multiplier = 3\n{keys}")
        assert ("Warning" in project.run("check").err) == bool(expected)
        project.ok("run", "--date", DAY)
        assert alerts(project) == expected
        values.append(project.column("SELECT value FROM performance_scenarios ORDER BY ALL"))
    assert values[0] == values[1] != values[2]


@pytest.mark.slow
def test_the_savings_model_is_behind_the_kid_and_the_real_world_scenarios_and_nothing_else(priced):
    forecasts = (
        "[real_world]\nforecasts = "
        "[{ horizon = 2, maturity = 1, rate = 0.02 }, { horizon = 10, maturity = 10, rate = 0.06 }]\n"
    )
    before, found = priced.figures(DAY), {}
    for name in ("surface", "savings"):
        priced.configure(f"{CURVE_FILE}{forecasts}[calibration.{name}]\n{STANDARD}")
        priced.ok("run", "--date", DAY)
        found[name] = priced.figures(DAY)
    for view in ("performance_scenarios", "risk_indicators", "costs", "risk_premiums"):
        assert found["savings"][view] == found["surface"][view] != before[view]
    for view in ("profit_sharing", "premium_grid"):
        assert found["savings"][view] == before[view]
    assert alerts(priced) == [("model_jump", None, None)]

    priced.ok("export", "--out", "set.parquet", "--step", "year")
    paths = pd.read_parquet(priced.folder / "set.parquet")
    models = {("real_world", "savings"), ("risk_neutral", "surface")}
    assert set(zip(paths.measure, paths.calibration, strict=True)) == models
    for view in ("scenario_summary", "scenario_paths"):
        assert (
            set(priced.sql(f"SELECT measure, calibration FROM {view} WHERE valuation_date = '{DAY}'"))
            == models
        )
    last = paths.query("measure == 'real_world' and month == 120")
    assert last.zero_rate_10y.mean() == pytest.approx(math.log(1.06))


def test_a_fit_to_the_estimate_shows_no_error(priced):
    assert set(priced.sql("SELECT volatility_source, rmse_bp FROM calibrations")) == {("historical", None)}
    priced.ok("report", "--out", "day.html")
    page = (priced.folder / "day.html").read_text()
    assert ("No fit error is shown" in page, "on cells with full weight" in page) == (True, False)
