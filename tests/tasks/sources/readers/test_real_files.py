"""Publishers' own files, against published figures or a second way of reading them."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from tasks.sources.readers.curves import read_curves
from tasks.sources.readers.funds import read_funds
from tasks.sources.readers.inspection import inspect_file
from tasks.sources.readers.mortality import read_mortality
from tasks.sources.readers.prices import read_prices
from tasks.sources.readers.swaptions import read_swaptions
from tests.support.data import real_file
from tests.support.dialects import refusal


def curves(*names):
    return read_curves([real_file(name) for name in names]).value


@pytest.mark.parametrize(
    ("parameters", "spot", "days"),
    [
        ("aaa_params_daily_2005_2020.csv", "aaa_spot_daily_2005_2020.csv", 3958),
        ("csvdata_dataonly_params_2026-10.csv", "csvdata_dataonly_SR_IF_PY_2026-10.csv", 3),
    ],
)
def test_the_ecbs_parameters_give_its_spot_rates(parameters, spot, days):
    fitted, published = curves(f"ecb/{parameters}").curves, curves(f"ecb/{spot}").curves
    assert len(fitted) == days and list(fitted) == list(published)
    for day, curve in published.items():
        tolerance = 3e-6 if date(2007, 5, 23) <= day <= date(2007, 5, 28) else 1e-9
        assert np.abs(fitted[day].rate(np.array(curve.maturities)) - curve.rates).max() < tolerance


@pytest.mark.parametrize(
    ("name", "day", "value"),
    [("ECB Data Portal_20251003124034.csv", 0, 2), ("csvdata_full_SR_10Y_2026-03.csv", 8, 9)],
)
def test_the_ecbs_single_series_are_shown_but_are_no_curve(name, day, value):
    path = real_file(f"ecb/{name}")
    shown = [line.split(",") for line in inspect_file("curve", [path]).value.splitlines()[1:]]
    expected = pd.read_csv(path)
    assert [row[0] for row in shown] == expected.iloc[:, day].tolist()
    assert [float(row[2]) * 100 for row in shown] == pytest.approx(expected.iloc[:, value].tolist())
    assert "not a curve" in refusal(read_curves, [path])


def test_the_bundesbanks_reply_gives_its_published_rates():
    found = curves("bundesbank/api_six_series_2026-10.csv")
    assert found.compounding == "annual"
    rates = found.curves[date(2026, 10, 28)].rate(np.array([2.0, 10, 30]))
    assert rates == pytest.approx([0.0308, 0.0343, 0.0377], abs=5e-5)


def test_the_bundesbanks_six_downloads_merge():
    items = ("B0", "B1", "B2", "B3", "T1", "T2")
    names = [f"bundesbank/BBSIS.D.I.ZST.{item}.EUR.S1311.B.A604._Z.R.A.A._Z._Z.A.csv" for item in items]
    options = {"sep": ";", "decimal": ",", "skiprows": 9, "header": None, "index_col": 0, "na_values": "."}
    expected = pd.concat([pd.read_csv(real_file(name), **options)[1] for name in names], axis=1).dropna()
    found = curves(*names).curves
    assert list(map(str, found)) == expected.index.tolist()
    np.testing.assert_allclose([list(vars(curve).values()) for curve in found.values()], expected)


def test_eiopas_workbook():
    found = curves("eiopa/EIOPA_RFR_20250930_Term_Structures.xlsx")
    curve = found.curves[date(2025, 9, 30)]
    assert (found.compounding, curve.maturities) == ("annual", tuple(range(1, 151)))
    assert curve.rates[9] == pytest.approx(0.02605)


@pytest.mark.parametrize(
    "name", ["2012-11-14_black_decimal", "2016-09-30_normal_decimal", "2025-09-30_normal_bp"]
)
def test_the_matrices(name):
    path, (_, quote_type, unit) = real_file(f"swaptions/{name}.csv"), name.split("_")
    quotes = read_swaptions(path, quote_type=quote_type, unit=unit).value[None]
    expected = pd.read_csv(path, index_col=0).to_numpy().ravel()
    np.testing.assert_allclose(quotes.values * (1e4 if unit == "bp" else 1), expected)


def test_the_long_workbook_gives_the_same_quotes_as_its_matrix():
    cube, matrix = (
        read_swaptions(real_file(f"swaptions/{name}"), quote_type="normal", unit="bp").value
        for name in ("SWPN_Market_Data_30092025_EUR.xlsx", "2025-09-30_normal_bp.csv")
    )
    assert list(cube) == [date(2025, 9, 30)]
    for field in ("expiries", "tenors", "values"):
        np.testing.assert_array_equal(getattr(cube[date(2025, 9, 30)], field), getattr(matrix[None], field))


def test_the_dutch_period_table_gives_back_its_survivors():
    path = real_file("mortality/GBM_GBV_2000-2005_lx.csv")
    table, expected = read_mortality(path).value, pd.read_csv(path)
    for sex in ("male", "female"):
        alive = 1e7 * np.cumprod(1 - table.death_rates[sex][:-1, 0])
        np.testing.assert_allclose(alive, expected[f"lx_{sex}"][1:], atol=1e-6)


def test_the_dutch_generation_table():
    path = real_file("mortality/AG2022_qx.csv")
    table, expected = read_mortality(path).value, pd.read_csv(path, index_col=[0, 1])
    assert (table.first_age, table.first_year) == (0, 2020)
    np.testing.assert_allclose(table.death_rates["male"], expected.loc["M"])
    np.testing.assert_allclose(table.death_rates["female"], expected.loc["F"])


def test_the_xtbml_table_is_of_men_aged_0_to_109():
    path = real_file("mortality/soa_t647_GBM_1985-90.xml")
    expected = [float(part.split(">")[1].split("<")[0]) for part in path.read_text("utf-8").split("<Y ")[1:]]
    rates = read_mortality(path).value.death_rates
    assert list(rates) == ["male"] and len(expected) == 110
    assert rates["male"][:, 0].tolist() == expected


def test_the_index_history_skips_its_14_empty_rows():
    path = real_file("funds/STOXX50E_yahoo_web_2007_2022.csv")
    history, expected = read_prices(path).value, pd.read_csv(path)
    assert len(history.prices) == len(expected) - 14
    np.testing.assert_allclose(history.prices, expected["Adj Close"].dropna())


def test_the_priips_template_has_22_share_classes():
    path = real_file("funds/findatex-ept-captor-2023-12-29.xlsx")
    funds, expected = read_funds(path).value, pd.read_excel(path, engine="openpyxl")
    assert len(funds) == 22
    for field, number in {
        "id": "00030",
        "volatility": "01020",
        "charge": "03060",
        "transaction_cost": "03080",
    }.items():
        assert [getattr(fund, field) for fund in funds] == expected.filter(like=number).iloc[:, 0].tolist()


@pytest.mark.parametrize("name", ["euro_stoxx_50_daily_2012_2017", "ishares_core_msci_world_daily_2014_2024"])
def test_real_crashes_are_no_splits(name):
    path = real_file(f"kid/{name}.csv")
    np.testing.assert_allclose(read_prices(path).value.prices, pd.read_csv(path).iloc[:, 1])
