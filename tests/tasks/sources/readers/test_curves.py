from datetime import date

import pytest

from pricing.market.curve import Svensson, ZeroRates
from tasks.sources.readers.curves import read_curves
from tasks.sources.tables.source import Download
from tests.support.dialects import refusal, text_file, workbook

HEADER = "date,beta0,beta1,beta2,beta3,tau1,tau2"
GOOD = "2012-06-05,3,-1,2,-2,1.5,9"
CURVE = Svensson(3, -1, 2, -2, 1.5, 9)
JUNE_5, JUNE_6 = date(2012, 6, 5), date(2012, 6, 6)
VALUES = {"BETA0": 3, "BETA1": -1, "BETA2": 2, "BETA3": -2, "TAU1": 1.5, "TAU2": 9}
ECB_HEADER = "KEY,TIME_PERIOD,OBS_VALUE"


def read(*lines, **options):
    return read_curves([text_file(*lines)], **options).value


def ecb_rows(values, bonds="G_N_A"):
    return [f"YC.B.U2.EUR.4F.{bonds}.SV_C_YM.{name},2012-06-05,{value}" for name, value in values.items()]


def bundesbank_file(item, *rows, maturity="_Z"):
    key = f"BBSIS.D.I.ZST.{item}.EUR.S1311.B.A604.{maturity}.R.A.A._Z._Z.A"
    return text_file(
        f'"";{key};{key}_FLAGS', "Dezimalstellen;5;", "Stand vom;06.06.2012 11:54:33 Uhr;", *rows
    )


def test_a_plain_table_shows_no_publisher():
    found = read(HEADER, GOOD)
    assert (found.curves, found.compounding, found.incomplete) == ({JUNE_5: CURVE}, None, {})


@pytest.mark.parametrize(
    "lines",
    [
        ["β0,β1,β2,β3,τ1,τ2", "3,-1,2,-2,1.5,9"],
        ["b0;b1;b2;b3;t1;t2", "3%;-1%;2%;-2%;1,5;9"],
        ["parameter,value", *(f"{name},{value}" for name, value in VALUES.items())],
    ],
)
def test_undated_parameters(lines):
    assert read(*lines).curves == {None: CURVE}


def test_of_the_ecbs_two_curves_only_the_aaa_is_taken():
    found = read(ECB_HEADER, *ecb_rows(dict.fromkeys(VALUES, 4), "G_N_C"), *ecb_rows(VALUES))
    assert (found.curves, found.compounding) == ({JUNE_5: CURVE}, "continuous")
    assert "not the AAA curve" in refusal(read, ECB_HEADER, *ecb_rows(VALUES, "G_N_C"))


def test_a_missing_parameter_is_not_borrowed_from_the_other_curve():
    rows = ecb_rows(VALUES | {"TAU2": ""}) + ecb_rows(VALUES, "G_N_C")
    assert "5 of the six parameters: it lacks tau2" in refusal(read, ECB_HEADER, *rows)


def test_the_bundesbanks_files_are_merged_and_holidays_left_out():
    files = [
        bundesbank_file(
            name[0] + name[-1],
            "2012-06-03;.;Kein Wert vorhanden",
            f"2012-06-05;{value:.5f};".replace(".", ","),
        )
        for name, value in VALUES.items()
    ]
    reading = read_curves(files)
    assert (reading.value.curves, reading.value.compounding) == ({JUNE_5: CURVE}, "annual")
    assert read_curves(files[::-1]).sha256 == reading.sha256


def test_the_bundesbanks_zero_rates():
    files = [bundesbank_file("ZI", "2012-06-05;0,25;", maturity=term) for term in ("R005X", "R10XX")]
    assert read_curves(files).value.curves == {JUNE_5: ZeroRates((0.5, 10), (0.0025, 0.0025))}


def test_publishers_are_never_mixed():
    files = [text_file(ECB_HEADER, *ecb_rows(VALUES)[1:]), bundesbank_file("B0", "2012-06-05;3;")]
    assert "same publisher" in refusal(read_curves, files)


@pytest.mark.parametrize("reply", [Download("reply", b""), text_file(ECB_HEADER), bundesbank_file("B0")])
def test_no_observations_is_no_curve_in_a_reply_but_an_error_in_a_file(tmp_path, reply):
    assert read_curves([reply], expect="parameters").value.curves == {}
    (path := tmp_path / "curves.csv").write_bytes(reply.content)
    assert "curves.csv" in refusal(read_curves, [path])


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (["2012-06-06,3,-1,2,-2,1.5,"], "5 of the six parameters"),
        (["2012-06-06,0.03,-0.01,0.2,-0.2,1.5,9"], "already divided by 100"),
        (["2012-06-06,300,-100,200,-200,1.5,9"], "give a rate of"),
        (["2012-06-06,3,-1,2,-2,0,9"], "a tau"),
        (["2012-06-06,3,-1,2,-2,1.5,9%"], "a tau is in years"),
        (["2012-06-06,3,-1,two,-2,1.5,9"], "'two' is not a number"),
        (["2012-06-06,3,-1,2,-2,1,5,9"], "more cells"),
        (["2012-06-06,3,-1,2,-2,1.5,9", "2012-06-06,4,-1,2,-2,1.5,9"], "given twice, with different values"),
    ],
)
def test_a_bad_day_is_refused_with_its_row_or_set_aside_alone(rows, message):
    refused = refusal(read, HEADER, GOOD, *rows)
    assert message in refused and "row 3" in refused
    found = read(HEADER, GOOD, *rows, keep_going=True)
    assert found.curves == {JUNE_5: CURVE}
    assert message in str(found.incomplete[JUNE_6])


def test_an_error_of_no_known_date_is_never_set_aside():
    assert "not a date" in refusal(read, HEADER, GOOD, "2012-06-31,3,-1,2,-2,1.5,9", keep_going=True)


def test_an_exact_repeat_is_harmless():
    assert read(HEADER, GOOD, GOOD).curves == {JUNE_5: CURVE}


def test_spot_rates_are_not_taken_for_parameters_nor_the_reverse():
    spot = ("date,1Y,2Y,5Y,10Y,20Y,30Y", "2012-06-05,1,1.5,2,2.5,3,3")
    assert "holds spot rates" in refusal(read, *spot, expect="parameters")
    assert "holds Svensson parameters" in refusal(read, HEADER, GOOD, expect="zero_rates")


def test_one_published_spot_rate_is_no_curve():
    assert "only the 10Y spot rate" in refusal(read, ECB_HEADER, *ecb_rows({"SR_10Y": 3}))


@pytest.mark.parametrize(
    ("day", "lines"),
    [
        (None, ["maturity,zero_rate", "1,0.02", "10,0.03"]),
        (None, ["Looptijd;Rente", "0;2,000", "1 JAAR;2,000", "10 JAAR;3,000"]),
        (None, ["term (months),spot rate (bp)", "12,200", "120,300"]),
        (None, ["1Y,10Y", "2,3"]),
        (
            JUNE_5,
            [
                "date,maturity,rate,currency",
                "2012-06-05,1,2,EUR",
                "2012-06-05,10,3,EUR",
                "2012-06-05,1,9,USD",
            ],
        ),
        (JUNE_5, ["maturity,2012-06-05", "1,2", "10,3"]),
        (JUNE_5, ["10Y,1Y,", "3,2,2012-06-05"]),
    ],
)
def test_zero_rates_in_each_layout(day, lines):
    assert read(*lines).curves == {day: ZeroRates((1, 10), (0.02, 0.03))}


def test_eiopas_layout_gives_the_euro_curve_without_adjustment():
    def sheet(rate):
        codes = [f"{country}_05_06_2012_SWP_LLP_20_EXT_40_UFR_3.30" for country in ("CH", "EUR")]
        top = [[], ["", "Main menu", "Switzerland", "Euro"], ["", "", *codes], ["", "LLP", 10, 20]]
        return [*top, ["", 1, 0.001, rate], ["", 2, 0.001, rate]]

    found = read_curves([workbook({"RFR_spot_with_VA": sheet(0.03), "RFR_spot_no_VA": sheet(0.02)})]).value
    assert (found.curves, found.compounding) == ({JUNE_5: ZeroRates((1, 2), (0.02, 0.02))}, "annual")


@pytest.mark.parametrize(
    "lines",
    [
        ["maturity,rate", "1,0.05", "2,0.1"],
        ["maturity,rate", "1,0.1", "10,0.2"],
        ["maturity,rate (%)", "1,0.02", "10,0.03"],
        ["maturity,rate", "1,2%", "10,0.03"],
        ["date,1Y,10Y", "2012-06-05,0.98,0.75"],
        ["date,1Y,10Y", "2012-06-05,2,3", "2012-06-06,0.02,0.03"],
    ],
)
def test_rates_that_cannot_tell_their_unit_need_the_setting(lines):
    assert 'unit = "percent" under [curve]' in refusal(read, *lines)
    last_curve = list(read(*lines, unit="percent").curves.values())[-1]
    assert last_curve.rates[-1] == pytest.approx(float(lines[-1].split(",")[-1]) / 100)


@pytest.mark.parametrize(
    ("lines", "unit", "message"),
    [
        (["maturity,rate", "1,2", "10,3"], "decimal", "a rate of 300.0%"),
        (
            ["maturity,rate_percent", "1,2", "10,3"],
            "decimal",
            'in percent, which contradicts unit = "decimal"',
        ),
        (["maturity,rate", "1,2", "10,3", "30,"], None, "no rate at 30Y"),
        (["date,1Y,5Y,30Y", "2012-06-05,2,3,3", "2012-06-06,2,3,"], None, "2012-06-06 has no rate at 30Y"),
        (["date,1Y,5Y,1O Y", "2012-06-05,2,3,3"], None, "not a maturity"),
        (["maturity,rate (forward)", "1,2", "10,3"], None, "not zero rates"),
        (["1,2.5", "10,3"], None, "no row is a header"),
    ],
)
def test_unusable_zero_rates_are_refused(lines, unit, message):
    assert message in refusal(read, *lines, unit=unit)
