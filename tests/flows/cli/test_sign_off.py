"""Closing a date, restating it, and answering what was reported, what changed and who did it."""

import csv
from datetime import datetime

import openpyxl
import pandas as pd
import pytest

import floorline
from tests.support.project import CURVE_FILE, DAYS, HISTORY
from warehouse.schema import VIEWS

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("prefect_api")]
DAY, HOSTILE = DAYS[1], "=1+1 <b>it's</b>"
LOADING = "SELECT loading FROM {} WHERE payments_per_year = 12 AND floor_rate = 0.02 AND cap_rate IS NULL"


def everything(project, schema=""):
    return project.sql_by_name(
        {view.name: f"FROM {schema}{view.name} WHERE valuation_date = '{DAY}' ORDER BY ALL" for view in VIEWS}
    )


@pytest.fixture(scope="module")
def restated(_three_days, tmp_path_factory):
    """DAY is closed, and then restated with lower rates and a riskier fund. `reported` has the closed views."""
    project = _three_days.copy_to(tmp_path_factory.mktemp("sign-off") / "project")
    project.ok("close", "--date", DAY, "--by", "finance", "--note", HOSTILE)
    project.reported = everything(project)
    project.ok("kid", "--product", "invest", "--fund", "bonds", "--date", DAY, "--out", "reported.pdf")
    project.lower_rates(DAY)
    project.edit("catalogue.toml", "volatility = 0.045", "volatility = 0.25")
    project.edit("floorline.toml", "paths = 1000", "paths = 1000\nseed = 7")
    project.refusal = project.refused("run", "--date", DAY)
    project.ok("run", "--date", DAYS[0])
    project.ok("run", "--date", DAY, "--restate", "The vendor corrected it", "--by", "desk")
    project.ok("compact")
    project.runs = project.column(
        f"SELECT run_id FROM commits WHERE valuation_date = '{DAY}' ORDER BY sequence"
    )
    return project


def test_a_run_refuses_a_closed_date_and_a_restatement_is_on_record(restated):
    assert "was closed by finance" in restated.refusal and "--restate REASON" in restated.refusal
    assert restated.sql("SELECT action, run_id, user_name, reason FROM closings ORDER BY sequence") == [
        ("closed", restated.runs[0], "finance", HOSTILE),
        ("restated", restated.runs[1], "desk", "The vendor corrected it"),
    ]
    assert restated.column(f"SELECT started_by FROM runs WHERE valuation_date = '{DAY}'") == ["desk"]
    assert restated.sql("SELECT count(*) FROM history.runs WHERE started_by IS NULL") == [(0,)]
    assert restated.sql("FROM failures") == []
    assert "was closed" in restated.refused("run", "--date", DAY)


def test_every_closed_view_shows_what_was_reported_whatever_came_later(restated):
    assert everything(restated, "closed.") == restated.reported
    now = everything(restated)
    assert all(
        now[view] != restated.reported[view] for view in ("premium_grid", "risk_classes_to_show", "alerts")
    )
    assert restated.column("SELECT DISTINCT valuation_date::VARCHAR FROM closed.runs") == [DAY]


def test_the_closed_kid_is_the_one_that_was_written_at_the_time(restated):
    kid = ("kid", "--product", "invest", "--fund", "bonds", "--out")
    assert "since been restated by desk" in restated.ok(*kid, "closed.pdf", "--closed")
    restated.ok(*kid, "run.pdf", "--run", restated.runs[0])
    restated.ok(*kid, "now.pdf", "--date", DAY)
    with pytest.warns(floorline.FloorlineWarning):
        floorline.write_kid(
            "invest", restated.folder / "python.pdf", fund="bonds", closed=True, warehouse=restated.warehouse
        )
    pdfs = {path.stem: path.read_bytes() for path in restated.folder.glob("*.pdf")}
    assert pdfs["reported"] == pdfs["closed"] == pdfs["run"] == pdfs["python"] != pdfs["now"]


@pytest.mark.parametrize(
    ("options", "view", "note"),
    [
        (("--date", DAY), "premium_grid", "not the figures that were closed by finance"),
        (("--closed",), "closed.premium_grid", "have since been restated by desk"),
        (("--date", DAYS[0]), "premium_grid", "These figures replace those that run"),
    ],
)
def test_a_report_and_a_workbook_say_which_figures_they_show(restated, options, view, note):
    day = options[1] if options[1:] else DAY
    (loading,) = restated.column(f"{LOADING.format(view)} AND valuation_date = '{day}'")
    assert note in restated.ok("report", *options, "--out", "day.html")
    page = (restated.folder / "day.html").read_text()
    assert note in page and f"{100 * loading:.2f}%" in page and "<b>it" not in page
    assert note in restated.ok("export", *options, "--out", "day.xlsx", "--views", "premium_grid")
    assert pytest.approx(loading) in list(pd.read_excel(restated.folder / "day.xlsx").loading)


def test_diff_names_the_inputs_and_settings_and_ranks_the_figures(restated):
    found = restated.json("diff", "--date", DAY)
    assert [found[side]["run_id"] for side in ("before", "after")] == restated.runs
    assert [(each["action"], each["user_name"]) for each in found["history"][1:]] == [
        ("closed", "finance"), ("published", "desk"), ("restated", "desk"),
    ]  # fmt: skip
    assert found["software"] == []
    settings = {each["column"]: each["after"] for each in found["settings"]}
    assert settings.pop("scenarios.seed") == 7
    assert settings.keys() == {"catalogue", "curve.path[1].path"}  # The later run is in a copy of the folder.
    assert {each["key"]["kind"] for each in found["files"]} == {"curve", "catalogue"}
    inputs = {(each["view"], each["column"]): each for each in found["inputs"]}
    assert inputs["curve_parameters", "beta0"]["change"] == pytest.approx(-0.1)
    assert inputs["funds", "volatility"]["key"] == {"fund_id": "bonds"}
    sizes = [each["size"] for each in found["figures"]]
    assert sizes == sorted(sizes, reverse=True)
    joined = restated.column(
        "SELECT n.loading - o.loading FROM premium_grid AS n JOIN closed.premium_grid AS o ON n.valuation_date = "
        "o.valuation_date AND (n.payments_per_year, n.floor_rate, n.cap_rate) IS NOT DISTINCT FROM "
        "(o.payments_per_year, o.floor_rate, o.cap_rate) WHERE n.loading <> o.loading "
        "ORDER BY abs(n.loading - o.loading) DESC"
    )
    moved = [
        each["change"]
        for each in found["figures"]
        if (each["view"], each["column"]) == ("premium_grid", "loading")
    ]
    assert moved == pytest.approx(joined) and len(moved) > 5
    assert found == restated.json("diff", "--date", DAY, "--closed")
    assert "curve_parameters.beta0" in restated.ok("diff", "--date", DAY)


@pytest.mark.parametrize(
    ("line", "code", "message"),
    [
        ("diff", 3, "nothing to compare"),
        (f"diff --date {DAYS[0]} --closed", 3, "has not been restated"),
        (f"diff --date {DAY} --before nope", 3, "Use one of that date's runs"),
        (f"report --closed --date {DAYS[0]}", 3, f"floorline close --date {DAYS[0]}"),
        ("report --closed --run x", 2, "does not go with --run"),
        ("close", 2, "either --date, or both"),
        ("close --date 2012-06-02", 3, "is not stored"),
        (f"close --date {DAYS[0]} --by=", 2, "--by: the text is empty"),
        (f"run --date {DAY} --restate=", 2, "--restate: the text is empty"),
        ("export --from 2012-01-01 --out a.csv", 2, "needs a workbook"),
        ("export --month-ends --views gride --out a.xlsx", 2, "there is no view 'gride'"),
        ("export --month-ends --closed --out a.xlsx", 3, f"are not closed: {DAYS[0]}"),
        ("export --from 2012-06-01 --month-ends --out a.xlsx", 3, "No month end"),
        ("sql SELECT(1) --out floorline-data/tables/runs/a.parquet", 2, "among a warehouse's own files"),
    ],
)
def test_what_cannot_be_done_is_refused(restated, line, code, message):
    assert message in restated.refused(*line.split(), code=code)


def test_a_restated_date_can_be_closed_again_but_not_twice(restated, tmp_path):
    project = restated.copy_to(tmp_path / "copy")
    assert f"Closed {DAYS[0]}, {DAY} in the name of audit" in project.ok(
        "close", "--from", DAYS[0], "--to", DAY, "--by", "audit"
    )
    assert everything(project, "closed.") == everything(project)
    assert "already closed by audit" in project.refused("close", "--date", DAY)


def test_a_period_workbook_says_who_closed_and_restated_each_date(restated):
    period = (
        "export",
        "--from",
        DAYS[0],
        "--to",
        DAYS[-1],
        "--out",
        "pack.xlsx",
        "--views",
        "premium_grid,closings",
    )
    assert f"Restated since the closing: {DAY}" in restated.run(*period).err
    book = openpyxl.load_workbook(restated.folder / "pack.xlsx")
    assert book.sheetnames == ["dates", "premium_grid", "closings", "data_dictionary"]
    dates = pd.read_excel(restated.folder / "pack.xlsx", "dates")
    assert list(dates.status) == ["open", "restated since closing", "open"]
    assert (dates.closed_by[1], dates.closing_note[1], dates.restated_by[1]) == ("finance", HOSTILE, "desk")
    assert all(cell.data_type != "f" for sheet in book for row in sheet.rows for cell in row)
    for options, view in (((), "premium_grid"), (("--closed",), "closed.premium_grid")):
        restated.ok(*period, *options)
        loadings = pd.read_excel(restated.folder / "pack.xlsx", "premium_grid").loading
        assert sorted(loadings) == pytest.approx(restated.column(f"SELECT loading FROM {view} ORDER BY 1"))


@pytest.mark.parametrize("suffix", ["csv", "parquet", "xlsx"])
def test_sql_writes_a_file_in_which_text_stays_text(restated, suffix):
    query = (
        "SELECT valuation_date, reason AS \"=x\", 0.1::DOUBLE AS x, 'inf'::DOUBLE, [1] FROM closed.closings"
    )
    out = restated.folder / f"rows.{suffix}"
    assert "Wrote 1 row" in restated.ok("sql", query, "--out", out)
    if suffix == "csv":
        header, row = csv.reader(out.read_text().splitlines())
        assert (header[1], row) == ("'=x", [DAY, f"'{HOSTILE}", "0.1", "inf", "[1]"])
    elif suffix == "parquet":
        assert pd.read_parquet(out).iloc[0, 1:3].tolist() == [HOSTILE, 0.1]
    else:
        header, row = openpyxl.load_workbook(out).active.rows
        assert [cell.value for cell in row] == [datetime.fromisoformat(DAY), HOSTILE, 0.1, "inf", "[1]"]
        assert header[1].data_type == row[1].data_type == "s"


def test_a_backfill_leaves_closed_dates_and_lists_those_whose_inputs_have_changed(priced):
    backfill = ("backfill", "--from", DAYS[0], "--to", DAYS[-1], "--workers", 1)
    priced.ok("close", "--from", DAYS[0], "--to", DAY)
    closed = priced.figures(DAY)
    priced.lower_rates(DAY)
    ran = priced.run(*backfill, "--force")
    assert ran.code == 0 and "1 priced, 0 unchanged, 0 failed, 2 closed" in ran.out
    assert (
        f"The inputs of {DAY} have changed" in ran.out and "since it was priced: the yield curve" in ran.err
    )
    assert priced.figures(DAY) == closed
    assert f"Restated:  {DAY}." in priced.ok(*backfill, "--restate", "late correction")
    assert priced.sql("SELECT valuation_date::VARCHAR, reason FROM closings WHERE action = 'restated'") == [
        (DAY, "late correction")
    ]
    assert "have changed" not in priced.ok(*backfill)


def test_a_file_of_month_ends_has_a_gap_only_where_one_of_its_days_is_not_stored(project):
    ends = list({(day.year, day.month): day for day in HISTORY}.values())[2:9]
    lines = (project.folder / "curves.csv").read_text().splitlines()
    project.write(
        "curves.csv", "\n".join([lines[0], *(line for line in lines if line[:10] in map(str, ends))])
    )
    fixed = "fixed = { a = 0.39, b = 0.034, sigma = 0.011, eta = 0.01, rho = -0.92 }"
    project.configure(
        CURVE_FILE + "".join(f"[calibration.{name}]\n{fixed}\n" for name in ("guarantee", "surface"))
    )
    project.write(
        "catalogue.toml",
        '[[product]]\nid = "p"\nkind = "premium_guarantee"\nparticipants = "members.csv"\nfloors = 0.02',
    )
    project.ok("backfill", "--from", ends[0], "--to", ends[3], "--workers", 1)
    assert (ends[2] - ends[1]).days > 31 and project.json("status")["gaps"] == []
    project.ok("run", "--date", ends[6])
    assert project.json("status")["gaps"] == [{"first": str(ends[4]), "last": str(ends[5]), "days": 2}]
    ran = project.run("export", "--from", ends[1], "--to", ends[6], "--month-ends", "--out", "pack.xlsx")
    assert f"not stored: {ends[4]:%Y-%m}, {ends[5]:%Y-%m}" in ran.err
    assert list(pd.read_excel(project.folder / "pack.xlsx", "runs").valuation_date.dt.date) == [
        *ends[1:4],
        ends[6],
    ]
