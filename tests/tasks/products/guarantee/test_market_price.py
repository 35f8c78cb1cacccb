"""The strip, the smile, the hedge and its back-test, from files to commands."""

import csv
import io
from datetime import date

import pandas as pd
import pytest

import floorline
from pricing.market.curve import Curve, Svensson
from tests.support.data import real_file
from tests.support.project import CURVE_FILE, DAYS, HISTORY, PENSION, Project

pytestmark = pytest.mark.usefixtures("prefect_api")
DAY, STRIP = DAYS[-1], '[calibration.guarantee]\nmethod = "strip"\n'
CUBES = '[volatility]\npath = "cubes/{date}.csv"\ntype = "normal"\nunit = "bp"\nsmile = true\n'
CURVE = Curve(Svensson(*HISTORY[date.fromisoformat(DAY)]))
TERMS = {"premium_growth": 0.02, "spread": 0.001, "day": DAY}
FLOOR = ("--product", "pension", "--floor", "2%")


def cube(offsets=(-200, -100, -50, 0, 50, 100, 200), changed=None):
    """Made up: volatilities fall with the expiry, and rise by 12 bp at 200 bp from the money."""
    rows = [
        (
            months,
            tenor,
            offset,
            (changed or {}).get((months, tenor, offset), 90 - months / 12 + 3e-4 * offset**2),
        )
        for months in (3, 12, 24, 36, 48, 60, 120, 240)
        for tenor in (5, 10, 20, 30)
        for offset in offsets
    ]
    return pd.DataFrame(rows, columns=["expiry_months", "tenor_years", "offset_bp", "normal_vol_bp"])


@pytest.fixture(scope="module")
def desk(tmp_path_factory, prefect_api):
    """A day with no cube, one with a squeezed strip and a slice that is not convex, and a sound one."""
    project = Project.small(tmp_path_factory.mktemp("desk"))
    modelled = PENSION.replace('"pension"', '"modelled"').replace("[1, 12]", "1") + 'basis = "curve"\n'
    project.write("catalogue.toml", PENSION.replace("[1, 12]", "1") + modelled)
    project.configure(CURVE_FILE + CUBES + STRIP)
    faults = {(48, tenor, offset): 70 for tenor in (20, 30) for offset in range(-200, 201)} | {
        (12, 5, 50): 130
    }
    for day, quotes in zip(DAYS, (cube([0]), cube(changed=faults), cube()), strict=True):
        project.write(f"cubes/{day}.csv", quotes.to_csv(index=False))
        project.ok("run", "--date", day)
    return project


def stored(desk, columns, day=DAY):
    cell = "product_id = 'pension' AND floor_rate = 0.02 AND cap_rate IS NULL"
    return desk.sql(f"SELECT {columns} FROM premium_grid WHERE valuation_date = '{day}' AND {cell}")[0]


def alerts(desk, day):
    return dict(desk.sql(f"SELECT alert, message FROM alerts WHERE valuation_date = '{day}'"))


@pytest.mark.filterwarnings("ignore:.*away from the money")
def test_the_grid_a_quote_and_python_give_one_smile_price(desk):
    smile, closed, flat = stored(desk, "loading, loading_without_smile, loading_flat_wings")
    assert closed + 0.001 < flat < smile
    (quoted,) = desk.json("quote", *FLOOR, "--cap", "none")["quotes"]
    assert [quoted[key] for key in ("loading", "smile_effect", "unquoted_strikes_effect")] == pytest.approx(
        [smile, smile - closed, smile - flat]
    )
    assert "scenarios have no smile" in desk.ok("quote", *FLOOR, "--losses")
    for with_smile, expected in ((True, smile), (False, closed)):
        surface = floorline.read_surface(cube(), CURVE, type="normal", unit="bp", smile=with_smile)
        fit = floorline.calibrate(CURVE, surface, "guarantee", method="strip")
        grid = floorline.price_guarantee(
            CURVE, fit, participants=desk.folder / "members.csv", floors=0.02, **TERMS
        )
        assert grid.loading.item() == pytest.approx(expected, rel=1e-9)


def test_a_budget_and_a_zero_cost_cap_are_solved_on_the_smile(desk):
    asked = ("quote", "--product", "pension")
    (solved,) = desk.json(*asked, "--budget", stored(desk, "loading")[0], "--cap", "none")["quotes"]
    (free,) = desk.json(*asked, "--floor", "1%", "--zero-cost")["quotes"]
    assert (solved["floor_rate"], free["loading"]) == pytest.approx((0.02, 0), abs=1e-8)
    assert abs(free["smile_effect"]) > 1e-4


def test_a_day_with_no_cube_falls_back_and_says_so(desk):
    loading, closed, flat = stored(desk, "loading, loading_without_smile, loading_flat_wings", DAYS[0])
    assert (loading, flat) == (closed, None)
    assert "no usable quotes away from the money" in alerts(desk, DAYS[0])["no_smile"]
    assert "no usable quotes away from the money" in desk.run("quote", *FLOOR, "--date", DAYS[0]).err
    assert (
        alerts(desk, DAY).keys().isdisjoint(("no_smile", "squeezed_strip", "dropped_slices", "fit_too_short"))
    )


def test_a_squeezed_strip_and_a_dropped_slice_are_named(desk):
    found = alerts(desk, DAYS[1])
    assert "the 4Y swaption on 26.4-year swaps: the market has 70.0 bp" in found["squeezed_strip"]
    assert "1Yx5Y (its prices are not convex at +50 bp)" in found["dropped_slices"]
    assert "cannot match the 4Y swaption" in desk.run("hedge", *FLOOR, "--date", DAYS[1]).err


def test_the_strip_is_met_and_a_longer_quote_gets_its_own(desk):
    scales = desk.sql(
        "SELECT expiry_years, market_normal_vol, model_normal_vol FROM volatility_scales "
        f"WHERE valuation_date = '{DAY}' AND product_id = 'pension' ORDER BY 1"
    )
    assert scales == [
        pytest.approx((years, *[(90 - years) / 1e4] * 2), abs=1e-7) for years in (0.25, 1, 2, 3, 4, 5)
    ]
    for years, warns in ((20, False), (25, True)):
        ran = desk.run("quote", *FLOOR, "--set", f"years={years}")
        assert (ran.code, "options run to" in ran.err) == (0, warns)


def test_explain_runs_from_one_stored_smile_price_to_the_next(desk):
    rows = desk.json("explain", "--product", "pension", "--from", DAYS[0])
    (row,) = (row for row in rows if (row["floor_rate"], row["cap_rate"]) == (0.02, None))
    ends = [stored(desk, "loading", day)[0] for day in (DAYS[0], DAY)]
    assert [row["loading_before"], row["loading_after"]] == pytest.approx(ends, abs=1e-12)


@pytest.mark.slow
def test_a_run_repeats_and_its_report_shows_strip_smile_and_model_prices(desk, tmp_path):
    copy = desk.copy_to(tmp_path / "copy")
    (copy.folder / "cubes" / f"{DAY}.csv").unlink()
    (run_id,) = copy.column(f"SELECT run_id FROM runs WHERE valuation_date = '{DAY}'")
    assert "repeats" in copy.ok("run", "--repeat", run_id)
    copy.ok("report", "--out", "report.html")
    report = (copy.folder / "report.html").read_text()
    assert all(
        text in report
        for text in ("Volatility multiplier", "Without the smile", "Volatility smile", "model price")
    )


@pytest.mark.parametrize(("book", "tolerance"), [("full", 0.005), ("small", 0.04)])
def test_the_hedge_costs_the_guarantees_value_in_every_format(desk, book, tolerance):
    hedge = desk.json("hedge", *FLOOR, "--book", book)
    assert hedge["with_smile"] and hedge["cost"] == pytest.approx(hedge["model_value"], rel=tolerance)
    rows = list(csv.DictReader(io.StringIO(desk.ok("hedge", *FLOOR, "--book", book, "--format", "csv"))))
    assert sum(float(row["cost"]) for row in rows) == pytest.approx(hedge["cost"])
    assert f"costs €{hedge['cost']:,.0f}" in desk.ok("hedge", *FLOOR, "--book", book)


@pytest.mark.parametrize(
    ("line", "code", "message"),
    [
        ("hedge --product modelled --floor 2%", 2, "curve basis"),
        ("backtest --product modelled --floor 2%", 2, "curve basis"),
        ("hedge --product pension", 2, "5 pairs of floor and cap. Choose one, such as --floor"),
        ("hedge --product pension --floor 1%,2%", 2, "--floor: a hedge is for one guarantee"),
        ("backtest --product pension --floor 2% --from 2013-01-01 --to 2012-01-01", 2, "Swap the dates"),
        ("explain --product pensoin", 2, "Use `pension`"),
        ("backtest --product pension --floor 2%", 3, "2012-07 has none"),
        ("backtest --product pension --floor 2% --from 2010-01-01 --to 2011-01-01", 3, "floorline backfill"),
    ],
)
def test_what_has_no_hedge_or_lacks_its_days_is_refused(desk, line, code, message):
    assert message in desk.refused(*line.split(), code=code)


def test_a_product_with_one_floor_and_cap_is_hedged_without_naming_them(project):
    one_cell = PENSION.replace("[-inf, 0.02, 0.03]", "0.02").replace("[0.04, inf]", "0.04")
    project.write("catalogue.toml", one_cell)
    project.ok("run", "--date", DAY)
    assert project.json("hedge", "--product", "pension") == project.json("hedge", *FLOOR, "--cap", "4%")


def test_a_smile_without_the_strip_is_refused(project):
    project.configure(CURVE_FILE + CUBES)
    assert 'method = "strip"' in project.refused("check")


@pytest.mark.slow
def test_the_back_test_on_stored_days_is_that_of_python_on_their_curves(project):
    project.write("catalogue.toml", PENSION.replace("[1, 12]", "12") + "years = 1\n")
    model = {"a": 0.39, "b": 0.034, "sigma": 0.011, "eta": 0.01, "rho": -0.92}
    fixed = ", ".join(f"{key} = {value}" for key, value in model.items())
    sections = (f"[calibration.{name}]\nfixed = {{ {fixed} }}\n" for name in ("guarantee", "surface"))
    project.configure(CURVE_FILE + "".join(sections))
    firsts = list({(day.year, day.month): day for day in reversed(HISTORY)}.values())[-13:][::-1]
    lines = (project.folder / "curves.csv").read_text().splitlines()
    project.write(
        "curves.csv", "\n".join([lines[0], *(line for line in lines if line[:10] in map(str, firsts))])
    )
    project.ok("backfill", "--from", firsts[0], "--to", firsts[-1], "--workers", 1)
    found = project.json("backtest", *FLOOR)
    with pytest.warns(floorline.FloorlineWarning, match="11 of the 13 sales are left out"):
        expected = floorline.backtest_guarantee(
            {day: Curve(Svensson(*HISTORY[day])) for day in firsts}, firsts[0], firsts[-1], floor=0.02,
            model=floorline.G2(**model), participants=project.folder / "members.csv", payments_per_year=12, years=1,
            **TERMS | {"day": firsts[-1]},
        )  # fmt: skip
    pd.testing.assert_frame_equal(pd.DataFrame(found["sales"]).iloc[:, 1:], expected.sales.iloc[:, 1:])
    assert "trading costs" in project.ok("backtest", *FLOOR, "--out", "chart.html")
    assert "<svg" in (project.folder / "chart.html").read_text()
    assert {"example_mortality", "fixed_parameters"} <= set(found["warning_codes"])
    for nothing_to_hedge in (("--floor", "2%", "--payments-per-year", 1), ("--floor", "-3%")):
        assert "no hedge" in project.ok("backtest", "--product", "pension", *nothing_to_hedge)


@pytest.mark.filterwarnings("ignore::floorline.FloorlineWarning")
def test_the_real_workbook_gives_the_cube_that_was_taken_from_it():
    files = ("swaptions/SWPN_Market_Data_30092025_EUR.xlsx", "cubes/cube_2025-09-30_workbook.csv")
    saved, taken = (
        list(
            floorline.read_surface(real_file(name), CURVE, type="normal", unit="bp", smile=True).cube.quotes()
        )
        for name in files
    )
    assert len(saved) > 100 and saved == [pytest.approx(quote, abs=1e-8) for quote in taken]


@pytest.mark.slow
def test_over_the_ecbs_history_swaptions_and_swaps_leave_under_a_tenth():
    from tests.support.markets import ecb_curves

    found = floorline.backtest_guarantee(
        ecb_curves(), "2006-01-01", "2015-07-31", floor=0.02, cash_flows=dict.fromkeys(range(15, 45), 1),
        payments_per_year=12, premium_growth=0.02, spread=0.001,
    )  # fmt: skip
    left = found.summary.set_index("hedge").root_mean_square
    assert len(found.sales) == 115 and left["swaptions_and_swaps"] < left["no_hedge"] / 10
