"""The files in tests/cases, each with the result that its author worked out."""

from datetime import date
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import floorline
from pricing.market.curve import flat_curve
from pricing.savings.risk_class import fund_risk
from tasks.sources.readers.curves import read_curves
from tasks.sources.readers.funds import read_funds
from tasks.sources.readers.mortality import read_mortality
from tasks.sources.readers.prices import read_prices
from tasks.sources.tables.table_format import TableFormat
from tests.support.dialects import refusal

pytestmark = pytest.mark.filterwarnings("ignore::floorline.FloorlineWarning")
CASES = Path(__file__).parents[3] / "cases"
FLAT = flat_curve(0.025)


@cache
def demo():
    curve, surface = floorline.example_market()
    return curve, floorline.calibrate(curve, surface, "guarantee")


def loading(name, **hints):
    file = {"path": CASES / name, **hints}
    grid = floorline.price_guarantee(
        *demo(), participants=file, floors=0.02, caps=0.04, day="2012-06-05", paths=1000
    )
    return grid["loading"].item()


def surface(name, quote_type="normal", unit="bp", **keys):
    return floorline.read_surface(CASES / name, FLAT, type=quote_type, unit=unit, **keys)


def five_by_twenty(found):
    return found.normal_vols[(found.expiries == 5) & (found.tenors == 20)].item()


def death_rates(name, **hints):
    return read_mortality(CASES / name, TableFormat(**hints)).value


@pytest.mark.parametrize(
    ("name", "hints", "clean", "percent"),
    [
        ("m_leavers.csv", {}, "m_active.csv", 18.49),
        ("m_filtered.xlsx", {"hidden_rows": "skip"}, "m_active.csv", 18.49),
        ("m_parttime.csv", {}, "m_parttime_right.csv", 11.21),
        ("m_count.csv", {}, "m_count_right.csv", 23.08),
        ("m_monthly.csv", {"salary_period": "month"}, "m_yearly.csv", 6.40),
    ],
)
def test_a_personnel_file_gives_the_loading_of_its_clean_twin(name, hints, clean, percent):
    assert loading(name, **hints) == pytest.approx(loading(clean), rel=1e-12)
    assert 100 * loading(name, **hints) == pytest.approx(percent, abs=0.005)


def test_hidden_rows_count_if_the_owner_says_so():
    assert 100 * loading("m_filtered.xlsx", hidden_rows="include") == pytest.approx(7.87, abs=0.005)


@pytest.mark.parametrize(
    ("name", "rows"),
    [("m_frequency.csv", "30,F,42000 45,M,60000 55,F,70000"), ("m_repeats.csv", "30,F,45000 55,M,60000")],
)
def test_a_member_file_is_converted_where_it_says_how(name, rows, tmp_path):
    (clean := tmp_path / "clean.csv").write_text("\n".join(["age,sex,salary", *rows.split(), ""]))
    assert loading(name) == pytest.approx(loading(clean), rel=1e-12)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("m_filtered.xlsx", "hidden_rows"),
        ("m_monthly.csv", "salary_period"),
        ("m_currency.csv", "row 3, column D"),
    ],
)
def test_a_member_file_that_does_not_say_is_refused(name, message):
    assert message in refusal(loading, name)


@pytest.mark.parametrize(
    ("name", "quote_type", "message"),
    [
        ("s_title_black.csv", "normal", "row 1: the text 'black' suggests that the quotes are Black"),
        ("s_type_column.csv", "normal", "row 2, column C (vol type): 'lognormal' in this cell suggests"),
        ("s_title_straddle.csv", "premium", "use premium_of='straddle'"),
        ("s_daily.csv", "normal", "'per day'"),
        ("s_title_usd.csv", "normal", "'usd'"),
    ],
)
def test_quotes_that_say_they_are_something_else_are_refused(name, quote_type, message):
    assert message in refusal(surface, name, quote_type)


def test_forward_straddles_are_converted_once_the_settings_say_so():
    assert "premium_paid" in refusal(surface, "s_title_straddle.csv", "premium", premium_of="straddle")
    found = surface("s_title_straddle.csv", "premium", premium_of="straddle", premium_paid="expiry")
    assert found.normal_vols == pytest.approx(surface("s_plain.csv").normal_vols, abs=5e-6)


def test_each_rows_own_shift_is_used():
    found = surface("s_shift_column.csv", "shifted_black", "percent", shift=0.02)
    assert five_by_twenty(found) == pytest.approx(0.0064, abs=1e-4)


@pytest.mark.parametrize(
    ("name", "unit"), [("s_act360.csv", "bp"), ("s_labels.csv", "decimal"), ("s_with_curve.xlsx", "bp")]
)
def test_other_layouts_give_the_plain_matrix(name, unit):
    found, plain = surface(name, unit=unit), surface("s_plain.csv")
    assert five_by_twenty(found) == pytest.approx(0.00645)
    assert (found.expiries.tolist(), found.tenors.tolist()) == (
        plain.expiries.tolist(),
        plain.tenors.tolist(),
    )


def test_of_a_smile_the_column_headed_zero_is_taken():
    expected = floorline.swaption_surface({(5, 20): 0.30}, FLAT, type="black", unit="decimal")
    assert five_by_twenty(surface("s_smile.csv", "black", "decimal")) == pytest.approx(
        expected.normal_vols.item()
    )


@pytest.mark.parametrize(
    ("name", "rate"),
    [
        ("c_eiopa_undated_20230531.xlsx", 0.029),
        ("c_zero_spot.csv", 0.026),
        ("c_prefixed.csv", 0.024),
        ("c_flat.csv", 0.025),
    ],
)
def test_the_ten_year_rate(name, rate):
    assert floorline.read_curve(CASES / name, compounding="annual").discount(10) == pytest.approx(
        (1 + rate) ** -10
    )


@pytest.mark.parametrize("compounding", [None, "annual"])
def test_discount_factors_are_read_as_such(compounding):
    assert floorline.read_curve(CASES / "c_discount.csv", compounding=compounding).discount(
        10
    ) == pytest.approx(0.77)


def test_par_rates_are_not_read_as_zero_rates():
    assert "par rates" in refusal(read_curves, [CASES / "c_title_par.csv"])


@pytest.mark.parametrize(
    ("name", "hints", "boy", "girl"),
    [
        ("q_two_row_header.csv", {}, 0.000219, 0.000211),
        ("q_year_in_heading.csv", {}, 0.000219, 0.000211),
        ("q_cbs.csv", {}, 0.00022, 0.00021),
        ("q_hmd.csv", {}, 0.00022, 0.00022),
        ("q_hmd.txt", {}, 0.00022, None),
        ("q_title_male.csv", {}, 0.000219, None),
        ("q_select2.csv", {"columns": (("qx", "C"),)}, 0.000219, 0.000219),
        ("q_trend.csv", {"ignore": ("trend",)}, 0.000219, 0.000211),
        ("q_several.csv", {"columns": (("qx_male", "D"), ("qx_female", "E"))}, 0.000186, 0.000179),
        ("q_two_tables.csv", {"columns": (("qx_male", "Male"), ("qx_female", "Female"))}, 0.000219, 0.000211),
    ],
)
def test_the_death_rate_at_birth(name, hints, boy, girl):
    found = {sex: rates[0, 0] for sex, rates in death_rates(name, **hints).death_rates.items()}
    assert found == pytest.approx({"male": boy} | ({"female": girl} if girl else {}))


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("q_two_tables.csv", "The candidates are B 'qx2000' (0.000197 | 0.005778 | 1.0), C 'qy2000'"),
        ("q_several.csv", "either could be meant"),
        ("q_select2.csv", "this is a select table"),
        ("q_trend.csv", "must be projected"),
    ],
)
def test_a_mortality_table_that_leaves_a_choice_is_a_question(name, message):
    assert message in refusal(death_rates, name)


@pytest.mark.parametrize("name", ["q_cohort_en.csv", "q_lx_by_birth_year.csv"])
def test_a_cohort_stays_in_the_column_of_its_year_of_birth(name):
    column = np.loadtxt(CASES / name, delimiter=",", skiprows=2)[51:62, 2]
    expected = column[:-1] if "cohort" in name else 1 - column[1:] / column[:-1]
    table = death_rates(name)
    assert table.cohort_death_rates(sex="male", age=51, year=2012, years=10) == pytest.approx(expected)
    with pytest.raises(floorline.FloorlineError, match=r"years of birth 1960 to 19\d\d, and 1950 is needed"):
        table.cohort_death_rates(sex="male", age=62, year=2012)


@pytest.mark.parametrize(("name", "last"), [("p_yfinance.csv", 50.2), ("p_named.csv", 103.4)])
def test_three_prices(name, last):
    prices = read_prices(CASES / name).value.prices
    assert (len(prices), prices[-1]) == (3, last)


@pytest.mark.parametrize(
    ("name", "kind", "risk_class"), [("p_split.csv", "split", 6), ("p_spike.csv", "bad tick", 4)]
)
def test_a_jump_is_refused_with_its_date_unless_it_is_accepted(name, kind, risk_class):
    def class_of(name, **hints):
        return fund_risk(
            read_prices(CASES / name, TableFormat(**hints)).value, holding_years=5
        ).market_risk_class

    assert f"of 2010-02-05 looks like a {kind}" in refusal(class_of, name)
    assert (class_of("p_clean.csv"), class_of(name, accept_moves=(date(2010, 2, 5),))) == (3, risk_class)


def test_a_negative_transaction_cost_counts_as_none():
    reading = read_funds(CASES / "f_negative.csv")
    assert [fund.transaction_cost for fund in reading.value] == [0.0011, 0]
    assert reading.warnings[0] == "treated the negative transaction cost in row 3 as 0"
