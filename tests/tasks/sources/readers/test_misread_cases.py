"""Files in tests/cases that invite a misreading or a wrong refusal, each with its independently computed result."""

import io
import math
import shutil
import warnings

import pandas as pd
import pytest

import floorline
from tests.support.data import ROOT
from tests.support.project import Project

pytestmark = pytest.mark.filterwarnings("ignore::floorline.FloorlineWarning")
CASES = ROOT / "tests" / "cases"
NORMAL_BP = ("--type", "normal", "--unit", "bp")
run = Project(CASES).run


def inspected(*arguments):
    return pd.read_csv(io.StringIO(Project(CASES).ok("inspect", *arguments)))


def refused(*arguments):
    return Project(CASES).refused("inspect", *arguments)


def at_65(table, **where):
    for column, value in where.items():
        table = table[table[column] == value]
    return table[table.age == 65].set_index("sex").qx.to_dict()


def priced(curve="c_swaps.csv", **terms):
    rates = floorline.read_curve(CASES / curve, quotes="swap")
    surface = floorline.read_surface(CASES / "s_cube.csv", rates, type="normal", unit="bp", smile=True)
    fit = floorline.calibrate(rates, surface, "guarantee", method="strip")
    keys = {
        "participants": CASES / "m_members.csv",
        "floors": 0.02,
        "payments_per_year": 12,
        "measures": "loading",
    }
    return floorline.price_guarantee(rates, fit, **keys | terms)


def first_premium(**mortality):
    return priced(mortality=mortality | {"path": CASES / mortality["path"]}).first_year_premium.item()


def at_five_years(scenario, name, **hints):
    model = floorline.G2(a=0.389, b=0.097, sigma=0.0182, eta=0.019, rho=-0.924)
    keys = {"kind": "unit_linked", "term": 5, "category": 2, "day": "2024-12-31"}
    funds = {"f": {"prices": {"path": CASES / name, **hints}}}
    rows = floorline.savings_figures(floorline.example_market()[0], model, funds=funds, **keys).scenarios
    return rows[(rows.scenario == scenario) & (rows.holding_years == 5)].value.item()


@pytest.mark.parametrize(
    ("curve", "tenor"),
    [("c_zero_for_missing.csv", "25Y"), ("c_one_decimal.csv", "20Y"), ("c_slipped_digit.csv", "25Y")],
)
def test_one_bad_par_rate_is_named(curve, tenor):
    with pytest.raises(floorline.FloorlineError, match=f"the {tenor} par rate"):
        priced(curve)


def test_a_run_with_one_bad_par_rate_publishes_nothing(tmp_path, prefect_api):
    project = Project(shutil.copytree(CASES, tmp_path / "cases"))
    ran = project.run("run", "--config", "bad_quote.toml", "--date", "2025-06-30")
    assert (
        ran.code and "25Y" in ran.err and not list(project.folder.glob("floorline-data/tables/runs/*2025*"))
    )
    assert priced().loading.item() == pytest.approx(0.0279, abs=5e-5)


@pytest.mark.parametrize(("name", "share"), [("q_open_age.csv", 0.02), ("q_ends_at_100.csv", 0.001)])
def test_a_table_that_ends_early_is_refused_until_it_is_closed(name, share):
    with pytest.raises(floorline.FloorlineError, match="'close_with': 'kannisto'"):
        first_premium(path=name)
    assert first_premium(path="q_whole.csv") == pytest.approx(24_537, abs=0.5)
    assert first_premium(path=name, close_with="kannisto") == pytest.approx(24_537, rel=share)


def test_months_that_are_dated_the_first_raise_a_warning_that_a_key_settles():
    with pytest.warns(floorline.FloorlineWarning, match="dated the 1st"):
        assert at_five_years("unfavourable", "p_month_starts.csv") == pytest.approx(10_928, abs=0.5)
    settled = at_five_years("unfavourable", "p_month_starts.csv", month_starts="month_end")
    assert settled == pytest.approx(11_137, abs=0.5)


def test_a_price_beside_its_total_return_is_refused_or_if_named_is_questioned():
    with pytest.raises(floorline.FloorlineError, match="Total return series"):
        at_five_years("moderate", "p_distributing.csv")
    assert at_five_years("moderate", "p_distributing.csv", columns={"price": "D"}) == pytest.approx(
        16_519, abs=0.5
    )
    with pytest.warns(floorline.FloorlineWarning, match="includes the dividends"):
        at_five_years("moderate", "p_distributing.csv", columns={"price": "NAV"})


def test_the_title_of_a_price_index_is_shown_in_a_warning():
    assert "(dividends left out)" in run("inspect", "prices", "p_price_index.csv").err


@pytest.mark.parametrize(
    "arguments",
    [
        ("c_count_and_unit.csv", "--quotes", "swap"),
        ("c_ois.csv",),
        ("c_18m.csv", "--quotes", "swap"),
        ("c_bid_ask.csv", "--quotes", "swap"),
    ],
    ids=lambda arguments: arguments[0],
)
def test_each_way_to_write_the_swaps_gives_the_plain_files_par_rates(arguments):
    plain = pd.read_csv(CASES / "c_swaps.csv")
    found = inspected("curve", *arguments)
    if arguments[0] == "c_count_and_unit.csv":  # Its only 6 is that of 6 MO.
        plain = plain[plain.tenor != "6Y"]
    assert [f"{tenor}Y" for tenor in found.tenor_years] == plain.tenor.tolist()
    assert (100 * found.par_rate_decimal).tolist() == pytest.approx(plain["par_rate (%)"].tolist())


def test_overnight_swaps_are_never_priced_as_zero_rates():
    with pytest.raises(floorline.FloorlineError, match="par rates"):
        floorline.read_curve(CASES / "c_ois.csv", compounding="annual")
    curve = floorline.read_curve(CASES / "c_ois.csv", quotes="swap")
    assert -math.log(curve.discount(20)) / 20 == pytest.approx(0.031241, abs=5e-7)


def test_an_18_month_swap_is_skipped_with_a_note_in_python_too():
    assert "skipped the quotes at 6M, 18M" in run("inspect", "curve", "c_18m.csv").err
    with pytest.warns(floorline.FloorlineWarning, match="18M"):
        assert floorline.swap_curve({1: 0.021, "18M": 0.0214, 2: 0.022}).shape.tenors == (1, 2)


@pytest.mark.parametrize("name", ["c_tenor_and_end_date.csv", "c_daily_grid.csv", "c_by_date.csv"])
def test_discount_factors_by_date_or_by_day_make_one_curve(name):
    found = inspected("curve", name)
    assert len(found) == len(pd.read_csv(CASES / name)) - (name == "c_by_date.csv")
    assert found[found.maturity_years == 10].discount_factor.item() == pytest.approx(0.778801, abs=5e-7)
    assert set(found.get("date", ())) == ({"2025-06-30"} if name == "c_by_date.csv" else set())


def test_tables_side_by_side_keep_their_sexes():
    assert at_65(inspected("mortality", "q_side_by_side.csv")) == pytest.approx(
        {"male": 0.012267, "female": 0.007665}, abs=2e-6
    )
    assert first_premium(path="q_side_by_side.csv") == pytest.approx(24_537, abs=0.5)
    men = ("mortality", "q_side_by_side.csv", "--column", "age=A", "--column", "lx=C")
    assert set(inspected(*men).sex) == {"male"} and "a different table in F" in run("inspect", *men).err


def test_select_columns_are_listed_and_none_is_suggested():
    message = refused("mortality", "q_select_columns.csv")
    assert "qx=LETTER" in message and "D 'Durations 2+' (0.000406" in message
    assert at_65(inspected("mortality", "q_select_columns.csv", "--column", "qx=D")) == {"male": 0.012267}
    assert "a different table" in run("inspect", "mortality", "q_select_columns.csv", "--column", "qx=B").err


def test_each_sex_can_have_its_own_sheet():
    assert "--sheet-for male=NAME --sheet-for female=NAME" in refused("mortality", "q_sheet_codes.xlsx")
    assert (
        "a table in 'TGF99' too" in run("inspect", "mortality", "q_sheet_codes.xlsx", "--sheet", "TGH99").err
    )
    found = inspected(
        "mortality", "q_sheet_codes.xlsx", "--sheet-for", "male=TGH99", "--sheet-for", "female=TGF99"
    )
    assert at_65(found, birth_year=1960) == pytest.approx({"male": 0.012273, "female": 0.007662}, abs=5e-7)


@pytest.mark.parametrize(
    ("name", "rate"), [("q_xtbml_cohort.xml", 0.012267), ("q_xtbml_survivors.xml", 1 - 0.86921 / 0.88001)]
)
def test_xtbml_by_year_of_birth(name, rate):
    assert at_65(inspected("mortality", name), birth_year=1960) == pytest.approx({"male": rate})


def test_labels_above_and_figures_below_a_table_are_skipped():
    assert at_65(inspected("mortality", "q_period_row.csv")) == {"male": 0.012267, "female": 0.007665}
    assert at_65(inspected("mortality", "q_figure_below.csv"))["male"] == pytest.approx(1 - 86921 / 88001)


def test_the_column_that_tells_repeated_ages_apart_is_named():
    message = refused("mortality", "q_periods_column.csv")
    assert "column B (Perioden), which holds '2018', '2019'. Use --keep B=VALUE" in message
    written = pd.read_csv(CASES / "q_periods_column.csv", sep=";").query(
        "Leeftijd == 65 and Perioden == 2019"
    )
    found = at_65(inspected("mortality", "q_periods_column.csv", "--keep", "B=2019"))
    assert found == {"male": written.Mannen.item(), "female": written.Vrouwen.item()}


def test_a_cube_shows_its_other_strikes_whether_they_are_in_basis_points_or_decimals():
    in_bp = inspected("swaptions", "s_cube.csv", *NORMAL_BP, "--smile")
    assert len(in_bp) == 7 * len(pd.read_csv(CASES / "s_cube.csv")) and in_bp.iloc[0].tolist() == [
        1,
        10,
        -0.02,
        0.0079,
    ]
    pd.testing.assert_frame_equal(
        inspected("swaptions", "s_decimal_offsets.csv", *NORMAL_BP, "--smile"), in_bp
    )


def test_a_merged_cell_labels_each_of_its_rows():
    found = inspected("swaptions", "s_merged.xlsx", *NORMAL_BP)
    assert len(found) == 6 and found.iloc[1].tolist() == [1, 20, 0.0068]


def test_excels_xml_of_2003_and_index_points_are_read():
    assert inspected("prices", "p_spreadsheet_xml.xls").price.tolist() == [50.4, 50.9, 51.2]
    assert "--ignore C" in refused("prices", "p_index_points.csv")
    assert inspected("prices", "p_index_points.csv", "--ignore", "C").price.tolist() == [
        1502.1,
        1511.4,
        1498.75,
    ]


@pytest.mark.parametrize(
    ("last_tenor", "keys", "severity"),
    [(30, {}, None), (25, {}, "notice"), (20, {}, "warning"), (30, {"last_maturity": 20}, "notice")],
)
def test_a_tariff_beyond_the_last_quote_raises_an_alert(last_tenor, keys, severity):
    quotes = pd.read_csv(CASES / "c_swaps.csv")
    curve = floorline.read_curve(
        quotes[quotes.tenor.str[:-1].astype(int) <= last_tenor], quotes="swap", **keys
    )
    model = floorline.G2(a=0.39, b=0.034, sigma=0.011, eta=0.01, rho=-0.92)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        floorline.hedge_guarantee(curve, model, participants=CASES / "m_members.csv", floor=0.02)
    found = {
        str(each.message)[:9]: str(each.message)
        for each in caught
        if each.message.code == "beyond_last_quote"
    }
    assert ("The tarif" in found) == bool(severity) and ("The hedge" in found or last_tenor == 30)
    assert ("Supply longer quotes" in found.get("The tarif", "")) == (severity == "warning")
