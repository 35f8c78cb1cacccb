import os
import subprocess
import sys
from dataclasses import replace
from datetime import date

import pandas as pd
import pytest
from prefect.client.orchestration import get_client
from prefect.client.schemas.filters import FlowRunFilter

from benchmarks.markets import made_up_history
from flows.daily import daily
from pricing.model.scenarios import Scenarios
from tasks.sources import central_banks
from tests.support.data import real_file, reference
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
    Project,
)
from tests.support.servers import Reply, bundesbank, ecb, eventually, free_port, serving
from warehouse.schema import RESULT_TABLES

pytestmark = pytest.mark.usefixtures("prefect_api")
DAY = DAYS[-1]
FIXED = "fixed = { a = 0.48, b = 0.054, sigma = 0.028, eta = 0.0196, rho = -0.99 }\n"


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
        "11.55",
        "cap 4%",
        "risk class",
        "floorline sql",
        ".html",
    ):
        assert expected in output
    assert not any(noise in output for noise in ("Traceback", "Warning", "WARNING", "ERROR"))


def test_the_demo_fills_every_result_view_and_each_product_kind(demo):
    assert all(demo.column(f"SELECT count(*) FROM {table.name}")[0] for table in RESULT_TABLES)
    assert len(demo.column("SELECT DISTINCT kind FROM products")) == 6
    assert dict(demo.sql("SELECT calibration, rmse_bp FROM calibrations"))["surface"] == pytest.approx(
        11.546, abs=0.05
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


def test_fixed_parameters_give_the_reference_grid_and_ask_for_no_volatilities(project):
    project.write("curves.csv", (BUNDLED_QUOTES.parents[1] / "curve.csv").read_text())
    project.write("flows.csv", "year,amount\n" + "".join(f"{year},1\n" for year in range(15, 45)))
    expected = reference("premium_guarantee.csv").fillna({"floor": -float("inf"), "cap": float("inf")})
    product = PENSION.replace('participants = "members.csv"', 'cash_flows = "flows.csv"').split("floors")[0]
    for key, column in (("floors", "floor"), ("caps", "cap")):
        product += f"{key} = {sorted(set(expected[column].tolist()))}\n"
    project.write(
        "catalogue.toml",
        "".join(
            product.replace('"pension"', f'"{basis}"\nbasis = "{basis}"') for basis in ("reference", "curve")
        ),
    )
    with serving() as vendor:
        quotes = QUOTES_FOLDER.replace('path = "swaptions', f'url = "{vendor.url}')
        project.configure(
            f"{CURVE_FILE}{quotes}[calibration.guarantee]\n{FIXED}[calibration.surface]\n{FIXED}"
        )
        project.ok("run")
    assert vendor.requests == []
    stored = project.sql(
        ""
        "SELECT product_id, payments_per_year, coalesce(floor_rate, '-inf'), coalesce(cap_rate, 'inf'), "
        "loading FROM premium_grid"
    )
    loadings = {row[:4]: row[4] for row in stored}
    for row in expected.itertuples():
        assert loadings[row.basis, row.payments_per_year, row.floor, row.cap] == pytest.approx(
            row.loading, abs=1e-8
        )


def test_2016_09_30_with_negative_rates_from_an_ecb_that_fails_twice_first(project):
    table = pd.read_csv(real_file("ecb/aaa_params_daily_2005_2020.csv"), index_col=0)
    history = {date.fromisoformat(day): row for day, *row in table.itertuples()}
    project.write(
        "swaptions/2016-09-30.csv", real_file("swaptions/2016-09-30_normal_decimal.csv").read_text()
    )
    with serving(ecb(history), [Reply(503, "", (("Retry-After", "1"),)), Reply(500)]) as site:
        quotes = QUOTES_FOLDER.replace("black", "normal").replace("percent", "decimal")
        project.configure(f'[curve]\nurl = "{site.url}"\n{quotes}')
        project.ok("run", "--date", "2016-09-30")
        assert len(site.requests) == 3
        assert "nearest earlier day with a curve is 2016-09-30" in project.refused(
            "run", "--date", "2016-10-01", code=3
        )
    assert project.column("SELECT zero_rate FROM zero_curve WHERE maturity_years = 5")[0] < 0
    fits = dict(project.sql("SELECT calibration, rmse_bp FROM calibrations"))
    assert (fits["surface"], fits["guarantee"] < 4) == (pytest.approx(3.936, abs=0.05), True)
    black, *others = project.sql(
        "SELECT option_value, unavailable_reason FROM profit_sharing ORDER BY method"
    )
    assert black[0] is None
    assert "forward" in black[1]
    assert all(value > 0 and reason is None for value, reason in others)
    assert len(project.sql("FROM u_yield")) == 1


def test_2025_09_30_prices_on_eiopas_curve_alike_from_the_cube_and_its_matrix(project):
    curve = real_file("eiopa/EIOPA_RFR_20250930_Term_Structures.xlsx")
    project.edit("members.csv", "1955", "1965")
    for name in ("SWPN_Market_Data_30092025_EUR.xlsx", "2025-09-30_normal_bp.csv"):
        quotes = f'[volatility]\npath = "{real_file(f"swaptions/{name}")}"\ntype = "normal"\nunit = "bp"\n'
        project.configure(CURVE_FILE.replace("curves.csv", str(curve)) + quotes)
        project.ok("run", "--date", "2025-09-30")
    assert project.column("SELECT annual_zero_rate FROM zero_curve WHERE maturity_years = 10") == [
        pytest.approx(0.02605)
    ]
    cube, matrix = (
        project.column(f"SELECT loading FROM history.premium_grid WHERE sequence = {run} ORDER BY ALL")
        for run in (1, 2)
    )
    assert cube == pytest.approx(matrix, abs=1e-7)
    assert project.column("SELECT DISTINCT volatility_source FROM premium_grid") == ["market"]


def test_with_no_settings_the_newest_day_is_priced_from_public_data_and_labelled(tmp_path, monkeypatch):
    history = made_up_history(date(2011, 1, 3), date(2012, 6, 5))
    with serving(ecb(history)) as site:
        monkeypatch.setitem(
            central_banks.SERVICES, "ecb", replace(central_banks.SERVICES["ecb"], url=site.url)
        )
        assert "historical estimate" in (project := Project(tmp_path)).ok("run")
    assert project.dates() == ["2012-06-05"]
    for view in ("calibrations", "premium_grid", "profit_sharing", "risk_indicators", "costs"):
        assert project.column(f"SELECT DISTINCT volatility_source FROM {view}") == ["historical"]


def test_the_bundesbanks_rates_compound_annually(project):
    with serving(bundesbank(HISTORY)) as site:
        project.configure(f'[curve]\nsource = "bundesbank"\nurl = "{site.url}"\n')
        project.ok("run", "--date", DAY)
    assert project.sql("SELECT source, compounding FROM curves") == [("bundesbank", "annual")]


def test_running_a_date_twice_gives_identical_figures_and_no_duplicates(priced):
    before = priced.figures(DAY)
    priced.ok("run", "--date", DAY)
    assert priced.figures(DAY) == before
    assert priced.column(f"SELECT count(*) FROM history.runs WHERE valuation_date = '{DAY}'") == [2]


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


def test_no_network_is_said_with_a_pointer_to_the_demo(priced):
    priced.configure(f'[curve]\nurl = "http://127.0.0.1:{free_port()}"\ntimeout_seconds = 0.001\n')
    message = priced.refused("run", "--date", "2012-06-05", code=1)
    assert "no network" in message
    assert "floorline demo" in message
    assert priced.dates() == list(DAYS)


def test_a_fit_beyond_its_limit_withholds_the_day_and_leaves_the_earlier_figures(priced):
    before = priced.figures(DAY)
    priced.configure(CURVE_FILE + "[calibration.surface]\nmax_rmse_bp = 0.001\n")
    assert "beyond the limit of 0.001" in priced.refused("run", "--date", DAY, code=1)
    assert priced.figures(DAY) == before
    assert priced.sql("SELECT step, resolved FROM failures") == [("calibrate", False)]


def test_a_failed_scenario_check_withholds_the_day(project, monkeypatch):
    right = Scenarios.mean_rate_integral
    monkeypatch.setattr(
        Scenarios,
        "mean_rate_integral",
        lambda self, months, premiums=None: right(self, months, premiums) + months / 1e4,
    )
    assert "checks of the surface model failed, first deflator" in project.refused("run", code=1)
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


def test_a_funds_own_prices_count_only_up_to_the_date(project):
    prices = pd.read_csv(real_file("funds/STOXX50E_yahoo_web_2007_2022.csv"))
    project.edit("catalogue.toml", "volatility = 0.18", 'prices = "prices.csv"')
    for rows in (prices, prices[pd.to_datetime(prices.Date) <= DAY]):
        rows.to_csv(project.folder / "prices.csv", index=False)
        project.ok("run", "--date", DAY)
    whole, cut = project.sql(
        "SELECT volatility, own_vev, guise_mean, guise_parameters FROM history.funds WHERE fund_id = 'equity'"
    )
    assert whole == cut
    assert (whole[0], whole[3]) == (whole[1], "own")


def test_a_superseded_run_repeats_from_the_warehouse_alone(priced):
    (run_id,) = priced.column(f"SELECT run_id FROM runs WHERE valuation_date = '{DAY}'")
    priced.edit("catalogue.toml", "spread = 0.001", "spread = 0.002")
    priced.ok("run", "--date", DAY)
    priced.ok("compact")
    for name in ("floorline.toml", "catalogue.toml", "curves.csv", "members.csv"):
        (priced.folder / name).unlink()
    table = priced.ok("run", "--repeat", run_id).splitlines()[2:-1]
    assert {line.split()[-1] for line in table} == {"0"}
    assert len(priced.sql("FROM commits")) == 4


def test_a_run_whose_stored_figures_were_changed_does_not_repeat(priced):
    (run_id,) = priced.column(f"SELECT run_id FROM runs WHERE valuation_date = '{DAY}'")
    (path,) = (priced.warehouse / "tables" / "costs").glob(f"{DAY}*")
    pd.read_parquet(path).assign(total_costs=1.0).to_parquet(path)
    assert "The figures differ" in priced.refused("run", "--repeat", run_id, code=1)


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
