"""What `check` passes must run, and a run needs no market data that nothing uses."""

import pytest

from tests.support.project import BUNDLED_QUOTES, CURVE_FILE, QUOTES_FOLDER, Project

pytestmark = pytest.mark.usefixtures("prefect_api")


def test_a_catalogue_of_category_2_alone_runs_without_volatilities(tmp_path):
    (project := Project(tmp_path)).ok("init", "--example", "category-2")
    catalogue = (tmp_path / "catalogue.toml").read_text()
    project.write("catalogue.toml", catalogue[: catalogue.rindex("[[product]]")])
    project.write(
        "floorline.toml", 'catalogue = "catalogue.toml"\n[curve]\nsource = "file"\npath = "curve.csv"\n'
    )
    assert "A trial pricing of" in project.ok("check")
    assert not project.warehouse.exists()
    project.ok("run")
    assert project.sql("SELECT DISTINCT category FROM risk_indicators") == [(2,)]
    assert project.sql("SELECT severity FROM alerts WHERE alert = 'no_volatilities'") == [("notice",)]


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        (QUOTES_FOLDER + "[calibration.surface]\nmax_rmse_bp = 0.001\n", "the limit is 0.001 bp"),
        (
            "[calibration.guarantee]\nfixed = { a = 0.01, b = 0.02, sigma = 0.09, eta = 0.09, rho = 0.5 }\n",
            "absurd rates",
        ),
    ],
)
def test_check_refuses_what_a_run_would_withhold(project, settings, cause):
    project.write("swaptions/2012-08-31.csv", BUNDLED_QUOTES.read_text())
    project.configure(CURVE_FILE + settings)
    assert cause in project.refused("check")
    assert cause in project.refused("run", code=1)


def test_quotes_that_have_not_arrived_yet_are_a_warning_and_no_error_in_the_setup(project):
    project.write("swaptions/2012-06-05.csv", BUNDLED_QUOTES.read_text())
    project.configure(CURVE_FILE + QUOTES_FOLDER)
    ran = project.run("check")
    assert ran.code == 0 and "A run would be refused for now" in ran.err
    project.refused("run", code=3)
