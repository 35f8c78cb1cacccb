from dataclasses import replace
from datetime import date

import pandas as pd
import pytest

from benchmarks.markets import made_up_history
from tasks.sources import central_banks
from tests.support.data import real_file, reference
from tests.support.project import (
    BUNDLED_QUOTES,
    CURVE_FILE,
    DAYS,
    HISTORY,
    PENSION,
    QUOTES_FOLDER,
    Project,
)
from tests.support.servers import Reply, bundesbank, ecb, free_port, serving

pytestmark = pytest.mark.usefixtures("prefect_api")
DAY = DAYS[-1]
FIXED = "fixed = { a = 0.48, b = 0.054, sigma = 0.028, eta = 0.0196, rho = -0.99 }\n"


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


@pytest.mark.slow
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


@pytest.mark.slow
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


@pytest.mark.slow
def test_with_no_settings_the_newest_day_is_priced_from_public_data_and_labelled(tmp_path, monkeypatch):
    history = made_up_history(date(2011, 1, 3), date(2012, 6, 5))
    with serving(ecb(history)) as site:
        monkeypatch.setitem(
            central_banks.SERVICES, "ecb", replace(central_banks.SERVICES["ecb"], url=site.url)
        )
        assert "historical estimate" in (project := Project(tmp_path)).ok("run")
    assert project.dates() == ["2012-06-05"]
    for view in ("swaption_quotes", "premium_grid", "profit_sharing"):
        assert project.column(f"SELECT DISTINCT volatility_source FROM {view}") == ["historical"]
    assert project.column("SELECT DISTINCT volatility_source FROM risk_indicators") == ["fixed"]
    assert project.column("SELECT method FROM calibrations ORDER BY calibration") == [
        "strip",
        "fixed",
        "steady",
    ]


@pytest.mark.slow
def test_the_bundesbanks_rates_compound_annually(project):
    with serving(bundesbank(HISTORY)) as site:
        project.configure(f'[curve]\nsource = "bundesbank"\nurl = "{site.url}"\n')
        project.ok("run", "--date", DAY)
    assert project.sql("SELECT source, compounding FROM curves") == [("bundesbank", "annual")]


def test_no_network_is_said_with_a_pointer_to_the_demo(priced):
    priced.configure(f'[curve]\nurl = "http://127.0.0.1:{free_port()}"\ntimeout_seconds = 0.001\n')
    message = priced.refused("run", "--date", "2012-06-05", code=1)
    assert "no network" in message
    assert "floorline demo" in message
    assert priced.dates() == list(DAYS)


@pytest.mark.slow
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
