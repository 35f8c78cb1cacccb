"""A day may be stored with no model, or with scenarios under one measure only. Each output says what is absent."""

import openpyxl
import pandas as pd
import pytest

from flows.cli.summary import show_summary
from tests.support.project import CURVE_FILE, ENDOWMENT, FUNDS, SAVINGS, Project
from warehouse.presentation import digest
from warehouse.schema import STORED_TABLES, market, model
from warehouse.storage.layout import Warehouse
from warehouse.storage.publishing import publish
from warehouse.storage.staging import Stage, staging_area
from warehouse.views.reader import reading

pytestmark = pytest.mark.slow
FIXED = "fixed = { a = 0.389, b = 0.097, sigma = 0.0182, eta = 0.019, rho = -0.924 }\n"
NO_MODEL = "This date has no interest rate model and no economic scenarios"
NO_RISK_NEUTRAL = "This date has no risk-neutral scenarios"
NO_REAL_WORLD = "This date has no real-world scenarios"
OF_A_MODEL = (
    model.CALIBRATIONS,
    model.SWAPTION_FIT,
    model.SCENARIO_SUMMARY,
    model.SCENARIO_PATHS,
    model.SCENARIO_CHECKS,
)


def keep_only(project, calibration):
    """Publish the day again without its volatilities, and without the rows of every model but `calibration`."""
    warehouse = Warehouse.at(project.warehouse)
    dropped = (market.SWAPTION_QUOTES, *(() if calibration else (model.RISK_PREMIUMS,)))
    with reading(warehouse) as reader, staging_area(warehouse) as run_id:
        stage = Stage.new(run_id, day := reader.dates()[0])
        for table in (table for table in STORED_TABLES if table not in dropped):
            rows = [
                row
                for row in reader.rows(table, day)
                if table not in OF_A_MODEL or row["calibration"] == calibration
            ]
            stage = stage.with_rows(
                table, "step", [row | {"valuation_date": day, "run_id": run_id} for row in rows]
            )
        publish(warehouse, stage, [day])
    return project


@pytest.fixture(scope="module")
def days(prefect_api, tmp_path_factory):
    """A project for each note."""
    (without := Project(tmp_path_factory.mktemp("category-2"))).ok("demo", "--example", "category-2")
    savings = Project.small(tmp_path_factory.mktemp("savings"))
    # The endowment makes the run store the surface model too.
    savings.write("catalogue.toml", FUNDS + SAVINGS + ENDOWMENT)
    savings.configure(f"{CURVE_FILE}[calibration.savings]\n{FIXED}")
    savings.ok("run")
    surface = savings.copy_to(tmp_path_factory.mktemp("surface") / "copy")
    return {
        NO_MODEL: keep_only(without, ""),
        NO_RISK_NEUTRAL: keep_only(savings, "savings"),
        NO_REAL_WORLD: keep_only(surface, "surface"),
    }


@pytest.mark.parametrize(
    ("note", "fans", "checked_model"),
    [(NO_MODEL, 0, ""), (NO_RISK_NEUTRAL, 2, "savings"), (NO_REAL_WORLD, 1, "surface")],
)
def test_the_report_draws_what_is_stored_and_says_what_is_not(days, note, fans, checked_model):
    days[note].ok("report", "--out", "day.html")
    page = (days[note].folder / "day.html").read_text(encoding="utf-8")
    assert note in page and "No swaption volatilities were used" in page and "Savings products" in page
    assert page.count("5% to 95%") == fans
    assert "0 of 0" not in page
    if checked_model:
        assert f"the discount factor, {checked_model} model" in page and "scenario checks passed" in page
    else:
        assert "No scenario checks were run" in page and 'id="calibrations"' not in page


@pytest.mark.parametrize("note", [NO_MODEL, NO_RISK_NEUTRAL, NO_REAL_WORLD])
def test_the_summary_the_artifact_and_the_workbook_say_what_is_not_stored(days, note, capsys):
    project = days[note]
    warehouse, (day,) = Warehouse.at(project.warehouse), project.column("SELECT valuation_date FROM runs")
    show_summary(warehouse, day)
    with reading(warehouse) as reader:
        artifact = digest.calibration_digest(reader, day)
    for text in (capsys.readouterr().out, artifact):
        assert (note in text, "fit error" in text) == (True, note != NO_MODEL)
    assert note in project.ok("export", "--out", "day.xlsx")
    book = openpyxl.load_workbook(project.folder / "day.xlsx")
    described = {
        view: text for view, column, _, text in book["data_dictionary"].values if not column
    }  # The last note.
    assert note in described[None] and book["swaption_quotes"].max_row == 1
    assert "no rows" in described["swaption_quotes"] and "no rows" not in described["costs"]


def test_a_scenario_export_holds_the_stored_measure_and_refuses_the_other(days):
    project, export = days[NO_RISK_NEUTRAL], ("export", "--step", "year", "--out")
    assert NO_RISK_NEUTRAL in project.ok(*export, "both.csv")
    assert set(pd.read_csv(project.folder / "both.csv").measure) == {"real_world"}
    refusal = project.refused(*export, "other.csv", "--measure", "risk_neutral", code=3)
    assert NO_RISK_NEUTRAL in refusal and "Use --measure real_world." in refusal
    assert not (project.folder / "other.csv").exists()


def test_a_day_without_scenarios_has_none_to_export(days):
    refusal = days[NO_MODEL].refused("export", "--out", "paths.parquet", code=3)
    assert NO_MODEL in refusal and ".xlsx" in refusal


def test_a_day_with_all_its_models_has_no_such_note(demo):
    assert "This date has no" not in (demo.warehouse / "reports" / "2012-06-05.html").read_text(
        encoding="utf-8"
    )
