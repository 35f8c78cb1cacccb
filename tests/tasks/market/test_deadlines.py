"""The warnings two months ahead of a year without a UFR, and of the change of method in 2027."""

from datetime import date

import pytest

import floorline
from tasks.config.settings import Settings
from tasks.market.deadlines import deadline_alerts
from tests.support.project import PENSION

SWAPS = {"path": "swaps.csv", "quotes": "swap", "extrapolation": "smith_wilson"}
UFR, METHOD = "ufr_unknown", "extrapolation_changes"


@pytest.mark.parametrize(
    ("keys", "day", "expected"),
    [
        ({}, "2026-10-30", {}),
        ({}, "2026-11-01", {UFR: "warning"}),
        ({}, "2026-11-30", {UFR: "warning", METHOD: "notice"}),
        ({}, "2027-03-01", {UFR: "warning"}),
        ({"ufr": 0.033}, "2026-12-24", {METHOD: "notice"}),
        ({"ufr_by_year": {"2027": 0.02}}, "2027-01-25", {METHOD: "warning"}),
        ({"ufr_by_year": {"2027": 0.02}}, "2027-10-01", {}),
        ({"ufr_by_year": {"2027": 0.02}}, "2027-11-01", {UFR: "warning"}),
        ({"extrapolation": "dnb"}, "2027-01-25", {}),
    ],
)
@pytest.mark.parametrize("section", ["curve", "volatility.curve"])
def test_the_warnings_start_two_months_ahead_and_name_the_key(section, keys, day, expected):
    quotes = {"path": "quotes.csv", "type": "black", "unit": "percent"}
    document = (
        {"curve": SWAPS | keys} if section == "curve" else {"volatility": quotes | {"curve": SWAPS | keys}}
    )
    alerts = deadline_alerts(Settings.model_validate(document), date.fromisoformat(day))
    assert {alert.code: alert.severity for alert in alerts} == expected
    assert all(f"under [{section}]" in alert.message for alert in alerts)


@pytest.mark.slow
def test_check_status_and_the_day_all_warn_and_the_remedy_changes_no_earlier_date(prefect_api, project):
    fixed = "fixed = { a = 0.39, b = 0.034, sigma = 0.011, eta = 0.01, rho = -0.92 }"
    curve = '[curve]\npath = "swaps.csv"\nquotes = "swap"\nunit = "percent"\nextrapolation = "smith_wilson"\n'
    project.configure(
        "".join(f"[calibration.{name}]\n{fixed}\n" for name in ("guarantee", "surface")) + curve
    )
    project.write("catalogue.toml", PENSION)
    project.write("members.csv", "age,sex,salary\n40,F,50000\n")
    project.write("swaps.csv", "date,1Y,5Y,10Y,20Y\n2026-12-22,2.1,2.4,2.7,2.9\n")
    assert "ufr_by_year under [curve]" in project.run("check", "--date", "2026-12-22").err
    assert "ultimate forward rate for 2027" in project.ok("run")
    for as_of, codes in (("2026-10-01", []), ("2026-12-23", [UFR, METHOD])):
        status = project.json("status", "--as-of", as_of)
        assert ([each["alert"] for each in status["deadlines"]], "deadlines" in status["attention"]) == (
            codes,
            bool(codes),
        )
    project.edit("swaps.csv", "2.9\n", "2.9\n2027-01-04,2.1,2.4,2.7,2.9\n")
    assert "ufr_by_year" in project.refused("run")
    project.edit("floorline.toml", '"smith_wilson"', '"smith_wilson"\nufr_by_year = { 2027 = 0.02 }')
    for day in ("2026-12-22", "2027-01-04"):
        assert "ultimate forward rate" not in project.ok("run", "--date", day)
    assert project.column("SELECT ufr FROM curves ORDER BY valuation_date") == [0.033, 0.02]
    assert "deadlines" not in project.json("status", "--as-of", "2027-01-05")["attention"]
    project.edit("floorline.toml", "ufr_by_year", "ufr = 0.03\nufr_by_year")
    assert "does not go with ufr" in project.refused("check")


def test_python_takes_the_rate_of_the_curves_year():
    rates, keys = {1: 0.021, 10: 0.027, 20: 0.029}, {"extrapolation": "smith_wilson", "day": "2027-01-04"}
    by_year, fixed = (
        floorline.swap_curve(rates, **keys, **ufr) for ufr in ({"ufr_by_year": {2027: 0.02}}, {"ufr": 0.02})
    )
    assert by_year.discount(60) == fixed.discount(60)
