"""A mistyped quote withholds its date or raises a warning: in a run, in the commands and in Python."""

import warnings

import pandas as pd
import pytest

import floorline

RATES = {1: 2.1, 2: 2.2, 3: 2.32, 5: 2.55, 7: 2.72, 10: 2.91, 12: 3.0, 15: 3.09, 20: 3.12, 25: 3.06, 30: 2.99}
SETTINGS = """
[curve]
path = "swaps.csv"
quotes = "swap"
[volatility]
path = "vols.csv"
date = 2025-06-25
type = "normal"
unit = "bp"
[calibration.guarantee]
method = "strip"
[calibration.surface]
method = "steady"
"""


def swaps(at_25_years, day="2025-06-25"):
    rates = RATES | {25: at_25_years}
    return pd.DataFrame(
        {"date": day, "tenor": [f"{tenor}Y" for tenor in rates], "par rate (%)": rates.values()}
    )


def vols(at_5_by_20=70.0):
    table = pd.DataFrame(70.0, index=["1Y", "2Y", "5Y", "10Y"], columns=["5Y", "10Y", "20Y", "30Y"])
    table.loc["5Y", "20Y"] = at_5_by_20
    return table


def said_by(function, *arguments, **keys):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        function(*arguments, **keys)
    return [str(each.message) for each in caught if each.message.code == "outlying_quote"]


@pytest.mark.parametrize("typed", [0, 0.0306, 3.6])
def test_python_refuses_a_wrong_rate_in_a_table_until_its_date_is_accepted(typed):
    for accepted in (False, ["2025-06-24"]):
        with pytest.raises(floorline.FloorlineError, match=r"25Y par rate.*3\.049%.*accept_outliers"):
            floorline.read_curve(swaps(typed), quotes="swap", accept_outliers=accepted)
    for accepted in (True, ["2025-06-25"]):
        (said,) = said_by(floorline.read_curve, swaps(typed), quotes="swap", accept_outliers=accepted)
        assert "accepted" in said


def test_a_wrong_accepted_date_gets_one_plain_error():
    with pytest.raises(floorline.FloorlineError, match="'june' is not a date") as refused:
        floorline.read_curve(swaps(3.06), quotes="swap", accept_outliers=["june"])
    assert len(refused.value.problems) == 1


def test_python_only_warns_of_a_small_gap_of_an_unused_rate_and_of_figures_passed_directly():
    curve, cells = floorline.example_market()[0], vols(700).stack().to_dict()
    assert not said_by(floorline.read_curve, swaps(3.06), quotes="swap")
    for (said,), named in (
        (said_by(floorline.read_curve, swaps(3.3), quotes="swap"), "25 bp above"),
        (said_by(floorline.read_curve, swaps(0), quotes="swap", last_maturity=20), "305 bp below"),
        (said_by(floorline.swap_curve, {key: rate / 100 for key, rate in (RATES | {25: 0}).items()}), "25Y"),
        (said_by(floorline.read_surface, vols(120), curve, type="normal", unit="bp"), "5Y x 20Y"),
        (said_by(floorline.swaption_surface, cells, curve, type="normal", unit="bp"), "700.0 bp"),
    ):
        assert named in said and "Check it" in said
    with pytest.raises(floorline.FloorlineError, match=r"5Y x 20Y.*700\.0 bp.*more than 70\.0 bp"):
        floorline.read_surface(vols(700), curve, type="normal", unit="bp")


@pytest.mark.slow
def test_a_backfill_withholds_that_date_alone_and_a_quote_repeats_the_warning(prefect_api, project):
    days = {"2025-06-25": 3.06, "2025-06-26": 0, "2025-06-27": 3.3}
    pd.concat(swaps(rate, day) for day, rate in days.items()).to_csv(
        project.folder / "swaps.csv", index=False
    )
    vols().to_csv(project.folder / "vols.csv")
    project.configure(SETTINGS)
    project.write("members.csv", "age,sex,salary\n40,F,50000\n")
    assert (
        "on 2025-06-26, the 25Y par rate"
        in project.run("inspect", "curve", "swaps.csv", "--quotes", "swap").err
    )
    assert "accept_outliers = [2025-06-26] under [curve]" in project.refused("check")
    assert project.run("backfill", "--from", min(days), "--to", max(days), "--workers", 1).code != 0
    assert project.dates() == ["2025-06-25", "2025-06-27"]
    assert "25Y par rate of 0.000%" in project.column("SELECT cause FROM failures")[0]
    assert "25 bp above" in project.run("quote", "--product", "pension").err
    project.edit("floorline.toml", "[volatility]", "accept_outliers = [2025-06-26]\n[volatility]")
    project.ok("run", "--date", "2025-06-26")
    alerts = "SELECT day(valuation_date), severity FROM alerts WHERE alert = 'outlying_quote' ORDER BY 1"
    assert project.sql(alerts) == [(26, "notice"), (27, "warning")]
    project.ok("run", "--repeat", project.column("SELECT run_id FROM runs WHERE day(valuation_date) = 26")[0])
    vols(700).to_csv(project.folder / "vols.csv")
    assert "under [volatility]" in project.refused("run", "--date", "2025-06-25")
