"""A doubt about an input reaches every place where its figures are seen."""

import pandas as pd
import pytest

import floorline
from tests.support.project import BUNDLED_QUOTES, CURVE_FILE, DAYS, PENSION, QUOTES_FOLDER, SAVINGS

STAFF = "naam;leeftijd;geslacht;salaris;uit dienst\nGeheim;30;V;41234;\nGeheim;71;M;58765;2012-06-01\n"
FUND_LIST = "id,volatility,charge,entry fee\nbonds,0.05,0.005,0\nequity,0.18,0.01,0.03\nunused,0.1,,0\n"


def test_run_the_report_check_and_quote_all_tell(prefect_api, project):
    project.write("members.csv", STAFF)
    project.write("funds.csv", FUND_LIST)
    project.write(
        "catalogue.toml", 'fund_list = { path = "funds.csv", afm_class = "equity" }\n' + PENSION + SAVINGS
    )
    project.write(
        f"swaptions/{DAYS[2]}.csv",
        BUNDLED_QUOTES.read_text() + BUNDLED_QUOTES.read_text().splitlines()[-1] + "\n",
    )
    project.write(
        "curves.csv", (curves := (project.folder / "curves.csv").read_text()) + curves.splitlines()[-1] + "\n"
    )
    project.configure(CURVE_FILE + QUOTES_FOLDER)
    leavers = f"left out 1 row of members who have left by {DAYS[2]}"
    doubts = [leavers, "ignored column A (naam)", "one-off costs in row 3", "No product uses this fund"]
    doubts += ["curves.csv: skipped 6 exact duplicates", f"{DAYS[2]}.csv: skipped 14 exact duplicates"]
    summary = project.ok("run", "--date", DAYS[2])
    project.ok("report", "--out", "report.html")
    for text in (
        summary,
        (project.folder / "report.html").read_text(),
        project.run("check", "--date", DAYS[2]).err,
    ):
        assert [doubt for doubt in doubts if doubt not in text] == [] and "Geheim" not in text
    assert project.column("SELECT DISTINCT severity FROM alerts WHERE alert = 'input_doubt'") == ["notice"]
    quoted = project.json("quote", "--participants", "members.csv", "--floor", "2%")
    assert quoted["members"] == 1 and any(leavers in warning for warning in quoted["warnings"])


def test_a_bad_row_of_a_fund_list_refuses_only_the_products_that_use_it(project):
    project.write("funds.csv", FUND_LIST)
    for funds, code in (('["equity"]', 0), ('["unused"]', 2), ('"*"', 2)):
        product = SAVINGS.split("\n\n")[0].replace('["bonds", "equity"]', funds)
        project.write("catalogue.toml", f'fund_list = "funds.csv"\n{product}')
        ran = project.run("check")
        assert ran.code == code and "row 4, column C (charge): the value is missing" in ran.err
        assert "is unknown" not in ran.err


def test_the_keys_are_flags_of_inspect_and_quote(priced):
    priced.write("odd.csv", "Organico\nuno;due;tre;stato\n30;F;3500;1\n55;M;6000;0\n")
    priced.write("clean.csv", "age,sex,salary\n30,F,42000\n")
    flags = "--header-row 2 --column age=A --column sex=due --column salary=C --column status=stato --active-status 1"
    flags = [*flags.split(), "--salary-period", "month"]
    assert priced.ok("inspect", "participants", "odd.csv", *flags) == "age,sex,salary\n30,F,42000\n"
    odd, clean = (
        priced.json("quote", "--floor", "2%", "--participants", *file)["quotes"]
        for file in (["odd.csv", *flags], ["clean.csv"])
    )
    assert odd == clean
    assert "--column age=A" in priced.refused("inspect", "participants", "odd.csv", "--column", "age")


def test_the_python_api_warns():
    table = pd.DataFrame({"maturity": [1, 10], "zero rate": [0.02, 0.03], "source": ["a", "b"]})
    with pytest.warns(floorline.FloorlineWarning, match=r"ignored column C \(source\)"):
        curve = floorline.read_curve(table, compounding="annual")
    quotes = pd.DataFrame({"uno": [1, 2], "tenor": [5, 5], "vol": [60, None]})
    with pytest.warns(floorline.FloorlineWarning, match="1 cell without a quote"):
        floorline.read_surface(
            {"path": quotes, "columns": {"expiry": "uno"}}, curve, type="normal", unit="bp"
        )


def test_a_stated_compounding_is_used_and_may_not_be_contradicted():
    table = pd.DataFrame({"maturity": [1, 10], "zero rate (annually compounded)": [0.02, 0.03]})
    assert floorline.read_curve(table).discount(10) == pytest.approx(1.03**-10)
    with pytest.raises(floorline.FloorlineError, match="speaks of annual compounding"):
        floorline.read_curve(table, compounding="continuous")


@pytest.mark.parametrize(
    "text", ["a = " + "[" * 5000 + "]" * 5000, f"[curve{'.a' * 5000}]", "a = " + "9" * 5000]
)
def test_settings_beyond_the_limits_are_refused(project, text):
    project.write("floorline.toml", text)
    assert "Check that it is the right file" in project.refused("check")
