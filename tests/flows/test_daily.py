import os
from datetime import date

import pandas as pd
import pytest
from prefect.client.orchestration import get_client
from prefect.client.schemas.filters import FlowRunFilter

from flows.daily import daily
from pricing.model.scenarios import Scenarios
from tests.support.project import (
    BUNDLED_QUOTES,
    CURVE_FILE,
    DAYS,
    ENDOWMENT,
    FUNDS,
    HISTORY,
    PENSION,
    QUOTES_FOLDER,
    SAVINGS,
)
from tests.support.servers import Reply, ecb, eventually, free_port, serving

pytestmark = pytest.mark.usefixtures("prefect_api")
DAY = DAYS[-1]


@pytest.mark.slow
def test_running_a_date_twice_gives_identical_figures_and_no_duplicates(priced):
    before = priced.figures(DAY)
    priced.ok("run", "--date", DAY)
    assert priced.figures(DAY) == before
    assert priced.column(f"SELECT count(*) FROM history.runs WHERE valuation_date = '{DAY}'") == [2]


@pytest.mark.slow
def test_adding_a_product_changes_no_other_products_figures(priced):
    before = priced.figures(DAY)
    longer = (
        SAVINGS.replace("invest", "new-1")
        .replace("hybrid", "new-2")
        .replace("term = ", "term = 3")
        .replace("310", "45")
    )
    longer += PENSION.replace('"pension"', '"new-3"\nyears = 12') + ENDOWMENT.replace(
        'id = "endowment"', 'id = "new-4"'
    ).replace("[10]", "[30]")
    priced.write("catalogue.toml", longer + FUNDS + SAVINGS + ENDOWMENT + PENSION)
    priced.ok("run", "--date", DAY)
    for view, rows in priced.figures(DAY).items():
        assert view == "products" or [row for row in rows if "new-" not in str(row)] == before[view]


@pytest.mark.slow
def test_a_fit_beyond_its_limit_withholds_the_day_and_leaves_the_earlier_figures(priced):
    before = priced.figures(DAY)
    priced.configure(CURVE_FILE + '[calibration.surface]\nmethod = "steady"\nmax_rmse_bp = 0.001\n')
    assert "the limit is 0.001 bp" in priced.refused("run", "--date", DAY, code=1)
    assert priced.figures(DAY) == before
    assert priced.sql("SELECT step, resolved FROM failures") == [("calibrate", False)]


def test_a_failed_scenario_check_withholds_the_day(project, monkeypatch):
    right = Scenarios.mean_rate_integral
    monkeypatch.setattr(
        Scenarios,
        "mean_rate_integral",
        lambda self, months, premiums=None: right(self, months, premiums) + months / 1e4,
    )
    message = project.refused("run", code=1)
    assert "The simulation of the surface model fails" in message and "The first is deflator" in message
    assert project.dates() == []


def test_each_step_is_its_own_task_and_only_a_passing_fault_is_retried(project):
    page = Reply(200, "<html><body>Back soon</body></html>")
    with serving(ecb(HISTORY), [page]) as site:
        project.configure(f'[curve]\nurl = "{site.url}"\n')
        state = daily(
            date.fromisoformat(DAY),
            str(project.folder / "floorline.toml"),
            str(project.warehouse),
            return_state=True,
        )
    assert state.is_completed()

    def tries():
        with get_client(sync_client=True) as client:
            runs = client.read_task_runs(
                flow_run_filter=FlowRunFilter(id={"any_": [state.state_details.flow_run_id]})
            )
        done = {run.name.rpartition("-")[0]: run.run_count for run in runs if run.state.is_completed()}
        return done if len(done) == 12 else None

    counts = eventually(tries)
    assert counts.pop("fetch_curves") == 2
    assert set(counts.values()) == {1}
    assert {
        "fetch_volatilities",
        "calibrate",
        "generate_scenarios",
        "price_premium_grid",
        "compute_priips",
        "publish",
    } < set(counts)


def test_neither_members_nor_secrets_reach_the_warehouse_or_the_output(project, monkeypatch):
    monkeypatch.setenv("FLOORLINE_VOLATILITY_TOKEN", "hush-token")
    with serving(lambda request: Reply(200, BUNDLED_QUOTES.read_text())) as vendor:
        quotes = QUOTES_FOLDER.replace(
            'path = "swaptions/{date}.csv', f'url = "{vendor.url}/{{date}}.csv?key=hush-key'
        )
        project.configure(f'{CURVE_FILE}{quotes}[schedule]\nwebhook_url = "{vendor.url}/hush-hook"\n')
        ran = project.run("run", "--date", DAY)
    assert (ran.code, vendor.requests[0].headers["Authorization"]) == (0, "Bearer hush-token")
    stored = "".join(
        pd.read_parquet(path).to_csv(float_format="%.4g") for path in project.warehouse.rglob("*.parquet")
    )
    for private in ("hush", "1985-03-14", ",41234,"):
        assert private not in stored + ran.out + ran.err


@pytest.mark.slow
def test_a_prefect_server_that_is_absent_or_wants_a_password_is_named_without_a_traceback(project):
    with serving(lambda request: Reply(200 if request.path.endswith("health") else 401, "{}")) as locked:
        for url, message in (
            (locked.url, "wants a password"),
            (f"http://127.0.0.1:{free_port()}", "no Prefect server"),
        ):
            process = project.start("run", env=os.environ | {"PREFECT_API_URL": f"{url}/api"})
            output = process.communicate()[0]
            assert (process.returncode, message in output, "Traceback" in output) == (1, True, False), output
