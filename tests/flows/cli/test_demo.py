import os
import subprocess
import sys

import pytest

from tests.support.project import (
    Project,
)
from warehouse.schema import RESULT_TABLES

pytestmark = pytest.mark.usefixtures("prefect_api")


@pytest.mark.slow
def test_the_demo_starts_its_own_server_and_prints_no_noise(tmp_path):
    without_server = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith("PREFECT_") or name == "PREFECT_HOME"
    }
    process = Project(tmp_path).start("demo", env=without_server)
    output = process.communicate()[0]
    assert process.returncode == 0, output
    for expected in (
        "temporary Prefect server",
        "Published 2012-06-05",
        "12.66",
        "cap 4%",
        "risk class",
        "floorline sql",
        ".html",
    ):
        assert expected in output
    assert not any(noise in output for noise in ("Traceback", "Warning", "WARNING", "ERROR"))


def test_the_demo_fills_every_result_view_and_each_product_kind(demo):
    empty = {table.name for table in RESULT_TABLES if not demo.sql(f"FROM {table.name} LIMIT 1")}
    assert empty == {"premium_quote_sensitivities", "smile_fit"}  # It has neither swap quotes nor a cube.
    assert len(demo.column("SELECT DISTINCT kind FROM products")) == 8
    assert dict(demo.sql("SELECT calibration, rmse_bp FROM calibrations"))["surface"] == pytest.approx(
        12.660, abs=0.001
    )
    pairs = demo.column("SELECT count(*) FROM risk_indicators")
    for view in ("guise", "performance_scenarios", "costs"):
        assert demo.column(f"SELECT count(DISTINCT (product_id, fund_id)) FROM {view}") == pairs


def test_the_pia_example_gives_graf_and_klings_tables_4_and_5(tmp_path):
    (project := Project(tmp_path)).ok("demo", "--example", "pia-2017")
    found = project.sql(
        "SELECT worst_volatility_for_total_costs, worst_charge_for_reduction_in_yield, worst_charge_for_total_costs "
        "FROM option_ranges WHERE product_id LIKE 'cppi%' ORDER BY product_id"
    )
    published = [(0.20, 0.0725, 0.0590), (0.0667, 0.0202, 0.0152), (0.04, 0.0133, 0.0087)]
    assert found == [pytest.approx(row, abs=2e-4) for row in published]
    assert project.sql("FROM swaption_quotes") == []


def test_the_demo_does_not_replace_real_figures(project):
    project.ok("run", "--date", "2012-06-05")
    assert "replace your own figures" in project.refused("demo")


def test_only_the_flow_commands_import_prefect(demo):
    script = (
        "import sys, contextlib; from flows.cli import app; import floorline\n"
        "for command in (['check'], ['sql', 'SELECT 1'], ['status'], ['quote', '--product', 'pension-old']):\n"
        "    app(command, standalone_mode=False)\n"
        "import tasks.desk.reporting, tasks.desk.scenario_export, warehouse.storage.compaction\n"
        "assert 'prefect' not in sys.modules"
    )
    finished = subprocess.run([sys.executable, "-c", script], cwd=demo.folder, capture_output=True, text=True)
    assert finished.returncode == 0, finished.stderr


def test_regression_no_figure_of_the_demo_is_absurd(demo):
    assert demo.sql("FROM alerts WHERE severity = 'warning'") == []
    assert (
        demo.column("SELECT max(annual_return) FROM performance_scenarios WHERE holding_years >= 10")[0]
        < 0.15
    )
    assert demo.column("SELECT max(value / premiums_paid) FROM performance_scenarios")[0] < 15
    assert demo.column(
        "SELECT DISTINCT round(premiums_paid) FROM performance_scenarios WHERE holding_years = 1 ORDER BY 1"
    ) == [1000, 10_000]
