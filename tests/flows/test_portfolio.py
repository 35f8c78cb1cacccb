"""The portfolio in the daily flow and in backfills, and what the commands and Python make of it."""

import io

import openpyxl
import pandas as pd
import pytest

import floorline
from tests.support.project import CURVE_FILE, DAYS, PENSION, Project

pytestmark = [
    pytest.mark.usefixtures("prefect_api"),
    pytest.mark.filterwarnings("ignore::floorline.FloorlineWarning"),
]
FIRST, MIDDLE, LAST = DAYS
HOSTILE = "=1+1 <b>'x'</b>"
SETTINGS = """
[portfolio]
contracts = "contracts.csv"
cash_flows = "flows.csv"
trades = "trades.csv"
fixings = "fixings.csv"
net_risk_limit = 100
large_result = 1
[[portfolio.solvency]]
rule = "2016"
[[portfolio.solvency]]
rule = "2027"
[[portfolio.scenario]]
id = "mine"
shifts_bp = { 10 = -100 }
"""
FILES = {
    "contracts.csv": "id,signed,start,years,payments_per_year,floor,cap,loading\n"
    "old,2011-11-21,2012-01-01,5,12,2%,4%,0.1\n"
    f"{HOSTILE},{MIDDLE},2012-07-01,3,4,0.015,,0.05\n",
    "flows.csv": f"contract_id,year,amount\nold,15,900000\nold,30,900000\n{HOSTILE},20,500000\n",
    "trades.csv": "id,kind,direction,notional,rate,trade_date,start,years,premium,settlement\n"
    "swap,swap,receiver,1000000,0.025,2011-11-29,2011-12-01,20,,\n"
    "option,swaption,receiver,500000,0.02,2012-01-10,2012-06-20,20,9000,cash\n",
    "fixings.csv": "date,rate\n2011-11-29,0.017\n2012-05-30,0.0095\n",
}
BACKFILL = ("backfill", "--from", FIRST, "--to", LAST, "--workers", 1)


@pytest.fixture(scope="module")
def stored(prefect_api, tmp_path_factory):
    project = Project.small(tmp_path_factory.mktemp("portfolio"))
    project.write("catalogue.toml", PENSION)
    project.configure(CURVE_FILE + SETTINGS)
    for name, text in FILES.items():
        project.write(name, text)
    project.ok(*BACKFILL)
    return project


@pytest.fixture
def office(stored, tmp_path):
    return stored.copy_to(tmp_path / "office")


def runs(project):
    return project.column("SELECT run_id FROM runs ORDER BY valuation_date")


def test_each_day_opens_with_the_value_that_the_day_before_stored(stored):
    gaps = stored.sql(
        "SELECT r.opening - v.value, r.restatement, r.time + curve + volatility + changes + new_business - result "
        "FROM portfolio_results r JOIN portfolio_values v ON v.valuation_date = from_date AND v.position_id = "
        "r.position_id"
    )
    assert len(gaps) == 7 and pd.DataFrame(gaps).abs().max().max() < 0.005


def test_the_days_cash_and_new_business(stored):
    cash = dict(stored.sql(f"SELECT payment, amount FROM portfolio_cash WHERE valuation_date = '{MIDDLE}'"))
    assert (sorted(cash), cash["floating"]) == (["bill", "floating"], pytest.approx(-1e6 * 0.017 * 183 / 360))
    assert stored.sql(
        "SELECT position_id, new_business - closing FROM portfolio_results WHERE new_business <> 0"
    ) == [(HOSTILE, 0)]


def test_a_users_scenario_and_the_capital_rest_on_the_stored_positions(stored):
    changes = dict(
        stored.sql(
            f"SELECT scenario_id, sum(value_change) FROM portfolio_scenarios WHERE valuation_date = '{LAST}' GROUP BY 1"
        )
    )
    assert changes["mine"] == pytest.approx(changes["down_100"])
    for rule, capital in stored.sql(
        f"SELECT rule, capital FROM solvency_capital WHERE valuation_date = '{LAST}'"
    ):
        assert capital == pytest.approx(-min(changes[f"solvency_{rule}_{side}"] for side in ("up", "down")))


def test_the_three_alerts(stored):
    found = dict(stored.sql(f"SELECT alert, message FROM alerts WHERE valuation_date = '{LAST}'"))
    assert {"large_result", "net_risk"} < set(found) and "option on 2012-06-20" in found["swaptions_expire"]


def test_the_commands_and_python_agree_with_the_views(stored):
    (value,) = stored.column(f"SELECT sum(value) FROM portfolio_values WHERE valuation_date = '{LAST}'")
    (result,) = stored.column(f"SELECT sum(result) FROM portfolio_results WHERE valuation_date > '{FIRST}'")
    assert stored.json("portfolio")["value"] == pytest.approx(value)
    assert floorline.read_portfolio(warehouse=stored.warehouse).values.value.sum() == pytest.approx(value)
    explained = stored.json("explain", "--portfolio", "--from", FIRST, "--to", LAST)
    assert sum(row["result"] for row in explained) == pytest.approx(result)
    assert floorline.explain_portfolio(FIRST, LAST, warehouse=stored.warehouse).result.sum() == pytest.approx(
        result
    )
    assert "not the insurer's SCR" in stored.ok("portfolio")
    assert "does not go with --portfolio" in stored.refused("hedge", "--portfolio", "--floor", 0.02)


@pytest.mark.slow
def test_the_report_and_the_workbook_keep_an_id_as_text(office):
    office.ok("report", "--out", "report.html")
    page = (office.folder / "report.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;" in page and HOSTILE not in page and "SCR" in page
    office.ok("export", "--out", "day.xlsx")
    cells = [
        cell for sheet in openpyxl.load_workbook(office.folder / "day.xlsx") for row in sheet for cell in row
    ]
    assert {cell.data_type for cell in cells if cell.value == HOSTILE} == {"s"}


@pytest.mark.slow
def test_the_ticket_can_be_booked_as_it_is_and_reprices_only_its_own_date(office):
    before, ticket = runs(office), office.ok("hedge", "--portfolio", "--format", "csv")
    promised = floorline.hedge_portfolio(warehouse=office.warehouse).scenarios.set_index("scenario_id")
    office.write("trades.csv", FILES["trades.csv"] + ticket.split("\n", 1)[1])
    office.ok(*BACKFILL)
    assert [old == new for old, new in zip(before, runs(office), strict=True)] == [True, True, False]
    day = floorline.read_portfolio(warehouse=office.warehouse)
    booked = day.scenarios.groupby("scenario_id").value_change.sum()
    assert booked[promised.index].to_numpy() == pytest.approx(promised.after.to_numpy(), abs=0.01)
    assert abs(promised.after.down_100) < 0.1 * abs(promised.before.down_100)
    assert len(day.values) == 4 + len(pd.read_csv(io.StringIO(ticket)))
    assert day.results.new_business.abs().sum() < 1e-4 * pd.read_csv(io.StringIO(ticket)).notional.abs().sum()


@pytest.mark.slow
def test_a_repeat_needs_none_of_the_files_and_a_day_alone_equals_the_backfills(office):
    figures = office.figures(LAST)
    assert figures["portfolio_result_steps"]
    office.ok("run", "--date", LAST)
    assert (
        office.sql(f"FROM portfolio_result_steps WHERE valuation_date = '{LAST}' ORDER BY ALL")
        == figures["portfolio_result_steps"]
    )
    for name in FILES:
        (office.folder / name).unlink()
    assert "match the stored ones" in office.ok("run", "--repeat", runs(office)[-1])


@pytest.mark.slow
def test_a_corrected_contract_shows_as_a_restatement(office):
    office.edit("contracts.csv", "4%,0.1", "4%,0.11")
    office.ok("run", "--date", LAST)
    (billed,) = office.column(
        f"SELECT billed_premium_value FROM portfolio_values WHERE valuation_date = '{MIDDLE}' AND position_id = 'old'"
    )
    restated = office.sql("SELECT position_id, restatement FROM portfolio_results WHERE restatement <> 0")
    assert restated == [("old", pytest.approx(0.01 * billed, abs=0.01))]


@pytest.mark.parametrize(
    ("name", "old", "new", "words"),
    [
        ("flows.csv", "old,15,900000\nold,30,900000\n", "", ("contracts.csv", "row 2", "has no cash flows")),
        ("trades.csv", "option,", "old,", ("trades.csv", "row 3", "also that of", "contracts.csv, row 2")),
        ("trades.csv", "option,", "swap,", ("trades.csv", "row 3", "also in row 2")),
        ("fixings.csv", "2012-05-30,0.0095\n", "", ("trades.csv", "row 2", "fixing of 2012-05-30")),
        ("contracts.csv", "2%,4%", "2,4", ("contracts.csv", "row 2", "0.02 for 2%")),
    ],
)
def test_check_names_bad_input_with_its_row(office, name, old, new, words):
    office.edit(name, old, new)
    ran = office.run("check")
    assert ran.code and all(word in ran.err for word in words), ran


@pytest.mark.slow
def test_bad_input_withholds_only_the_portfolio(office):
    office.edit("flows.csv", "old,15,900000\nold,30,900000\n", "")
    ran = office.run("run", "--date", "2012-06-05")
    assert ran.code == 2 and "contracts.csv, row 2" in ran.err
    count = "SELECT count(*) FROM {} WHERE valuation_date = '2012-06-05'".format
    assert office.column(count("premium_grid")) > [0]
    assert [office.column(count(view)) for view in ("portfolio_values", "solvency_capital")] == [[0], [0]]
    assert "has no cash flows" in office.run("portfolio").err
    # A backfill with the same error keeps the portfolios that are stored, and one without it fills the gap.
    values = office.sql("FROM portfolio_values ORDER BY ALL")
    assert office.run(*BACKFILL).code and office.sql("FROM portfolio_values ORDER BY ALL") == values
    office.write("flows.csv", FILES["flows.csv"])
    office.ok("backfill", "--from", FIRST, "--to", "2012-06-05", "--workers", 1)
    assert office.column(count("portfolio_values")) == [4]


@pytest.mark.slow
def test_an_expiry_between_two_stored_dates_that_lie_apart(office):
    office.ok("run", "--date", "2012-06-29")
    apart = floorline.explain_portfolio(LAST, "2012-06-29", warehouse=office.warehouse).set_index(
        "position_id"
    )
    office.ok("backfill", "--from", LAST, "--to", "2012-06-29", "--workers", 1)
    daily = floorline.explain_portfolio(LAST, "2012-06-29", warehouse=office.warehouse).set_index(
        "position_id"
    )
    assert daily.closing.option == 0 and daily.result.option == pytest.approx(
        daily.cash.option - daily.opening.option
    )
    assert apart.result.drop("option").to_numpy() == pytest.approx(
        daily.result.drop("option").to_numpy(), abs=0.01
    )


@pytest.mark.slow
def test_with_month_ends_only_an_expiry_is_an_estimate_until_its_amount_is_booked(office):
    header, *lines = (office.folder / "curves.csv").read_text(encoding="utf-8").splitlines()
    office.write(
        "curves.csv", "\n".join([header, *(line for line in lines if not LAST < line[:10] < "2012-06-29")])
    )
    warned = "SELECT message FROM alerts WHERE alert = 'estimated_exercise'"
    office.ok("run", "--date", "2012-06-29")
    assert "option has no curve" in office.column(warned)[0]
    office.edit("trades.csv", "settlement\n", "settlement,exercised,ended,termination_payment\n")
    office.edit("trades.csv", "20,,\n", "20,,,,,\n")
    office.edit("trades.csv", "cash\n", "cash,no,2012-06-20,1234\n")
    office.ok("run", "--date", "2012-06-29")
    assert office.column(warned) == []
    assert office.column("SELECT amount FROM portfolio_cash WHERE position_id = 'option'") == [1234]
