"""Checks that rest on a file's figures and shape, and so hold in any language."""

from datetime import date, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import floorline
from pricing.market.plausibility import income_left_out
from pricing.market.prices import PriceHistory
from tasks.config.file_formats import FileFormat
from tasks.sources.readers.curves import read_curves
from tasks.sources.readers.mortality import read_mortality
from tasks.sources.readers.participants import read_participants
from tasks.sources.readers.swaptions import read_swaptions
from tasks.sources.tables.source import Download
from tests.support.dialects import refusal, text_file

RATES = [round(3e-5 * 1.1**age, 8) for age in range(85)]
WEEKS = np.datetime64("2015-01-02") + 7 * np.arange(250)


def xtbml(name, figures, content="<ContentType>Mortality</ContentType>"):
    cells = "".join(f'<Y t="{age}">{figure}</Y>' for age, figure in enumerate(figures))
    return Download(
        "table.xml",
        f"<XTbML><ContentClassification>{content}<TableName>{name}</TableName><TableDescription>From a study of males "
        f'and females</TableDescription></ContentClassification><Table><MetaData><AxisDef id="Age"/></MetaData>'
        f"<Values><Axis>{cells}</Axis></Values></Table></XTbML>".encode(),
    )


@pytest.mark.parametrize("label", ["85+", "85 y más", "≥85", "85 jaar of ouder", "85 and over"])
@pytest.mark.parametrize("rate", [1, 0.17])
def test_an_open_age_group_is_no_one_year_rate(label, rate):
    file = text_file("age;qx", *(f"{age};{each}" for age, each in enumerate(RATES)), f"{label};{rate}")
    assert "ends too early, at age 84" in refusal(read_mortality, file)
    closed = read_mortality(file, FileFormat(close_with="kannisto").table_format).value.death_rates["male"]
    assert closed[85, 0] == pytest.approx(1.1 * RATES[-1], rel=0.03)


def test_a_sudden_end_without_a_label_keeps_its_figures_and_raises_a_warning():
    reading = read_mortality(text_file("age,qx", *(f"{age},{each}" for age, each in enumerate([*RATES, 1]))))
    assert reading.value.death_rates["male"][-1, 0] == 1 and "everyone die at age 85" in reading.warnings[0]


@pytest.mark.parametrize(
    ("file", "reason"),
    [
        (xtbml("Factors", [0.4 - age / 1000 for age in range(100)]), "do not rise with age"),
        (xtbml("Factors", [0.9] * 100), "adjustment factors"),
        (xtbml("Accidents", RATES, '<ContentType tc="77">ADB</ContentType>'), "not death rates"),
    ],
)
def test_xtbml_that_holds_no_death_rates_is_refused(file, reason):
    assert reason in refusal(read_mortality, file, whole_life=False)


@pytest.mark.parametrize(
    ("name", "keys", "sexes", "is_questioned"),
    [
        ("Table for Females", {}, {"female"}, False),
        ("male1972", {}, {"male"}, False),
        ("TD 88-90", {}, {"male", "female"}, True),
        ("80% Male Blend", {}, {"male", "female"}, True),
        ("TD 88-90", {"table_sex": "male"}, {"male"}, False),
        ("TD 88-90", {"table_sex": "unisex"}, {"male", "female"}, False),
    ],
)
def test_xtbml_serves_both_sexes_only_with_a_warning_or_on_request(name, keys, sexes, is_questioned):
    reading = read_mortality(xtbml(name, RATES), FileFormat(**keys).table_format, whole_life=False)
    assert (set(reading.value.death_rates), bool(reading.warnings)) == (sexes, is_questioned)


@given(st.integers(0, 2**32), st.floats(0.005, 0.08), st.sampled_from([1, 13, 52]))
def test_a_total_return_is_told_from_a_benchmark_and_from_the_days_high(seed, income, weeks_apart):
    noise = np.random.default_rng(seed).normal(size=(3, len(WEEKS)))
    prices = 100 * np.exp(np.cumsum(0.02 * noise[0]))
    paid = (np.arange(len(WEEKS)) // weeks_apart) * weeks_apart / 52
    history, total = PriceHistory(WEEKS, prices), prices * (1 + income) ** paid
    assert income_left_out(history, total) == pytest.approx(income, rel=0.2)
    assert income_left_out(PriceHistory(WEEKS, total), prices) == 0
    assert income_left_out(history, prices * (1 + 0.01 * np.abs(noise[1]))) == 0
    assert income_left_out(history, np.exp(np.cumsum(0.002 + 0.02 * noise[2]))) == 0


def test_swaps_by_maturity_date_get_their_whole_tenors_despite_the_spot_lag():
    lines = (
        "maturity,bid,ask",
        "2026-07-02,2.08,2.12",
        "2027-01-04,2.1,2.2",
        "2033-07-04,2.7,2.8",
        "2055-07-02,3,3",
    )
    assert "from which date they count" in refusal(read_curves, [text_file(*lines)], quotes="swap")
    named = Download("swaps_20250630.csv", text_file(*lines).content)
    for found in (
        read_curves([named], quotes="swap"),
        read_curves([text_file(*lines)], quotes="swap", day=date(2025, 6, 30)),
    ):
        curve = found.value.curves[date(2025, 6, 30)]
        assert (curve.tenors, curve.rates) == ((1, 8, 30), pytest.approx((0.021, 0.0275, 0.03)))


def test_a_history_of_curves_is_not_taken_for_end_dates():
    days = [date(2020, 1, 31) + timedelta(365 * years) for years in range(3)]
    file = text_file("date,tenor,zero rate", *(f"{day},{tenor}Y,2" for day in days for tenor in (1, 2, 3)))
    assert list(read_curves([file]).value.curves) == days


@pytest.mark.parametrize("keys", [{"quotes": "swap"}, {"compounding": "annual"}])
def test_an_empty_cell_is_named_by_its_tenor(tmp_path, keys):
    (path := tmp_path / "curve.csv").write_bytes(
        text_file("tenor,rate", "1Y,2", "10Y,2.5", "20Y,", "30Y,2.6").content
    )
    with pytest.warns(floorline.FloorlineWarning, match="no quote at 20 years"):
        floorline.read_curve(path, **keys)


@pytest.mark.parametrize("zero", ["0E+00", "0.00E+00", "-0", "0,0 bp"])
def test_any_way_to_write_zero_is_at_the_money(zero):
    file = text_file("expiry;tenor;offset;vol", f"1;5;{zero};70", "1;5;5E-03;75")
    quotes = read_swaptions(file, quote_type="normal", unit="bp", smile=True).value[None]
    assert (quotes.values.tolist(), quotes.wings.offsets.tolist()) == ([0.007], [0.005])


@pytest.mark.parametrize(
    "teams", [("Deferred Tax", "Sales"), ("deferred tax", "sales"), ("Left Bank", "Left Bank")]
)
def test_a_department_does_not_refuse_a_member_file(teams):
    file = text_file("age,sex,salary,department", *(f"40,F,50000,{team}" for team in teams))
    assert read_participants(file).value.headcount == 2


def test_a_member_counts_from_the_start_date():
    file = text_file("age,sex,salary,hire date", "30,F,40000,", "40,M,50000,01.03.98", "50,M,60000,15.07.25")
    members = read_participants(file).value
    assert [members.active_on(date(2025, 7, day)).headcount for day in (14, 15)] == [2, 3]


@pytest.mark.slow
def test_a_backfill_prices_the_dates_before_the_last_member_retires(project, prefect_api):
    project.write("members.csv", "birth_date,sex,salary\n1944-06-01,M,73456\n")
    assert "no member accrues" in project.run("backfill", "--from", "2012-05-31", "--to", "2012-06-01").err
    assert project.column("SELECT valuation_date FROM runs") == [date(2012, 5, 31)]


@pytest.mark.slow
def test_a_backfill_goes_on_past_a_members_retirement(project, prefect_api):
    project.write("members.csv", "birth_date,sex,salary\n1985-03-14,F,41234\n1944-06-01,M,73456\n")
    project.ok("backfill", "--from", "2012-05-31", "--to", "2012-06-01")
    assert project.column(
        "SELECT min(year) FROM cash_flows GROUP BY valuation_date ORDER BY valuation_date"
    ) == [0, 1]
    (notice,) = project.sql(
        "SELECT valuation_date, message FROM alerts WHERE message LIKE '%retirement age%'"
    )
    assert "2012-06-01" in str(notice) and "row 3" in str(notice) and "1944" not in str(notice)
