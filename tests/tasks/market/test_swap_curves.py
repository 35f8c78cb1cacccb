"""Swap quotes and discount factors, from files, an address and Python."""

from datetime import date, timedelta
from pathlib import Path

import pandas as pd
import pytest

import floorline
from benchmarks.curves import choices, loadings
from tasks.config.market_settings import CurveSettings
from tasks.config.parsing import parse
from tasks.market.curves import CurveSource
from tasks.sources.readers.curves import read_curves
from tasks.sources.readers.inspection import inspect_file
from tests.support.data import ROOT, real_file
from tests.support.dialects import refusal, text_file, workbook
from tests.support.markets import DEMONSTRATION, DEMONSTRATION_WEIGHTS
from tests.support.servers import Reply, serving

pytestmark = pytest.mark.filterwarnings("ignore::floorline.FloorlineWarning")
QUOTES = {1: 0.021, 10: 0.029, 20: 0.032}
CASES = ROOT / "tests" / "cases"


def quotes_in(*lines, **options):
    found = read_curves([text_file(*lines)], quotes="swap", **options).value
    return {day: dict(zip(shape.tenors, shape.rates, strict=True)) for day, shape in found.curves.items()}


def history(first, last, **keys):
    settings = parse(CurveSettings, keys, file="settings", folder=Path())
    return CurveSource(settings, "settings").between(first, last, timedelta(3))


@pytest.mark.parametrize(
    "lines",
    [
        ["tenor,par_rate", "1Y,0.021", "10Y,0.029", "20Y,0.032"],
        ["looptijd;swaprente (%)", "6M;2,0", "1J;2,1", "10J;2,9", "20J;3,2"],
        ["Tenor,Product,Rate", "1Y,IRS,2.1", "10Y,IRS,2.9", "20Y,IRS,3.2"],
        ["date,1Y,10Y,15Y,20Y", "2025-12-31,2.1,2.9,,3.2"],
        ["Date,EUSA1 CMPL Curncy,EUSA10 CMPL Curncy,EUSA20 CMPL Curncy", "2025-12-31,2.1,2.9,3.2"],
        ["Date,EURAB6E1Y=,EURAB6E10Y=,EURAB6E20Y=", "2025-12-31,2.1,2.9,3.2"],
        [",EUR,EUR,EUR", ",1,10,20", "Date,EUSA1 Index,EUSA10 Index,EUSA20 Index", "2025-12-31,2.1,2.9,3.2"],
        [
            ",EUSA1 Curncy,EUSA10 Curncy,EUSA20 Curncy",
            "Dates,PX_LAST,PX_LAST,PX_LAST",
            "2025-12-31,2.1,2.9,3.2",
        ],
    ],
)
def test_each_layout_gives_the_par_rates_and_is_never_read_as_zero_rates(lines):
    assert list(quotes_in(*lines).values()) == [pytest.approx(QUOTES)]
    if lines[0] != "date,1Y,10Y,15Y,20Y":
        assert 'quotes = "swap"' in refusal(read_curves, [text_file(*lines)])


def test_a_tickers_rates_are_percentages_however_low():
    assert quotes_in("Date,EUSA1 Index,EUSA10 Index", "2020-03-02,-0.05,0.1") == {
        date(2020, 3, 2): {1: -0.0005, 10: 0.001}
    }


def test_the_case_of_par_rates_under_a_title():
    curve = floorline.read_curve(CASES / "c_title_par.csv", quotes="swap")
    assert curve.discount(10) ** -0.1 - 1 == pytest.approx(0.039098, abs=5e-7)
    assert inspect_file("curve", [CASES / "c_title_par.csv"]).value.startswith(
        "tenor_years,par_rate_decimal\n1,0.01\n"
    )


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["tenor,rate", "1Y,2.1", "12M,2.2", "10Y,3"], "given twice"),
        (["tenor,rate", "1Y,2.1", "2.03,2.2", "10Y,3"], "row 3, column B (rate): the tenor 2.03Y is not"),
        (["tenor,rate", "1Y,2.1", "10Y,31"], "a par rate of 31.0%"),
        (["tenor,rate", "1Y,0.15", "10Y,0.2"], "percentages or decimals"),
        (["tenor,zero rate", "1Y,2.1", "10Y,3"], "holds zero rates, not par rates"),
        (["Nullkuponkurve", "tenor,rate", "1Y,2.1", "10Y,3"], "zero rates, not par rates"),
        (["date,beta0,beta1,beta2,beta3,tau1,tau2", "2020-01-02,3,-1,0,0,2,9"], "not par rates"),
        (
            ["date,1Y,2Y,5Y,10Y", "2020-01-02,1,1,1,2", "2020-01-03,1,,1,2"],
            "lacks over 20% of the quotes of 2020-01-02",
        ),
    ],
)
def test_bad_quotes_are_refused(lines, message):
    assert message in refusal(quotes_in, *lines)


def test_a_lost_long_end_refuses_a_flat_tail_but_not_a_method_that_does_without(tmp_path):
    (path := tmp_path / "swaps.csv").write_text(
        "date,1Y,2Y,5Y,10Y,20Y,30Y\n2020-01-02,1,1,1,2,2,2\n2020-01-03,1,1,1,2,2,\n"
    )
    day = date(2020, 1, 3)
    assert "no quote at 30 years" in refusal(history(day, day, path=str(path), quotes="swap").curve, day)
    for keys in ({"extrapolation": "smith_wilson"}, {"last_maturity": 20}):
        found = history(day, day, path=str(path), quotes="swap", **keys)
        assert found.curve(day).horizon == 20 and "no quote at 30 years" in found.doubts[day][0]


@pytest.mark.parametrize("address", ["/{date}.csv?key=hush", "/all.csv?key=hush"])
def test_quotes_come_from_an_address_with_a_token(address, monkeypatch):
    monkeypatch.setenv("FLOORLINE_CURVE_TOKEN", "secret")
    today = date.today()
    newest = today - timedelta(today.weekday() + 3)
    body = f"uno,1Y,10Y,20Y\n{newest},2.1,2.9,3.2\n"
    with serving(
        lambda request: Reply(200, body) if request.path in (f"/{newest}.csv", "/all.csv") else Reply(404)
    ) as site:
        found = history(
            None, today, url=site.url + address, quotes="swap", format={"columns": {"date": "uno"}}
        )
    assert found.days == [newest] and found.curve(newest).shape.rates == pytest.approx(tuple(QUOTES.values()))
    assert site.requests[0].headers["Authorization"] == "Bearer secret" and "hush" not in str(found)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"extrapolation": "solvency_2027", "ufr": 0.033}, "have no default"),
        ({"extrapolation": "smith_wilson", "ufr": 3.3}, "write 0.033"),
        ({"extrapolation": "smith_wilson", "credit_risk_adjustment": 10.0}, "is not between"),
        ({"extrapolation": "smith_wilson", "last_maturity": 20.5}, "whole years"),
        ({"extrapolation": "solvency_2027", "ufr": 0.033, "forward_weights": {"20.5": 1.0}}, "whole years"),
        ({"volatility_adjustment": 0.002}, "no meaning with the extrapolation flat_forward"),
        ({"source": "ecb", "quotes": "swap"}, "gives Svensson parameters"),
        ({"token_env": "X"}, "for a vendor's url"),
    ],
)
def test_settings_that_do_not_fit_are_refused(keys, message):
    assert message in refusal(parse, CurveSettings, keys, file="settings", folder=Path())


@pytest.mark.parametrize(
    "keys", [{"extrapolation": "smith_wilson"}, {"credit_risk_adjustment": 0.001}, {"extrapolation": "dnb"}]
)
def test_eiopas_own_curve_is_not_adjusted_again(keys):
    assert "already has" in refusal(floorline.read_curve, CASES / "c_eiopa_undated_20230531.xlsx", **keys)


def test_eiopas_shock_sheets_are_no_curve():
    rows = [["", "EUR_30_09_2025_SWP_LLP_20_EXT_40_UFR_3.30"], [1, 0.03], [2, 0.03]]
    assert "holds a shocked curve" in refusal(read_curves, [workbook({"Spot_NO_VA_shock_UP": rows})])


def test_python_takes_the_same_keys_and_the_ufr_of_the_tables_year():
    table = pd.DataFrame(
        {"date": "2019-06-28", "tenor": list(DEMONSTRATION), "par rate": list(DEMONSTRATION.values())}
    )
    read = floorline.read_curve(
        table, quotes="swap", extrapolation="smith_wilson", liquid_tenors=["1Y", 10, 20]
    )
    given = floorline.swap_curve(
        DEMONSTRATION, extrapolation="smith_wilson", liquid_tenors=[1, 10, 20], ufr=0.039
    )
    assert read == given
    weights = {f"{tenor}Y": weight for tenor, weight in DEMONSTRATION_WEIGHTS.items()}
    later = floorline.swap_curve(
        DEMONSTRATION,
        extrapolation="solvency_2027",
        ufr=0.033,
        credit_risk_adjustment=0.001,
        forward_weights=weights,
    )
    assert later.method.last_liquid_forward == pytest.approx(0.0322488713)


def test_black_quotes_are_converted_on_the_market_and_not_on_the_regulators_curve():
    def normal_vol(**keys):
        curve = floorline.swap_curve(DEMONSTRATION, **keys)
        return floorline.swaption_surface(
            {(20, 30): 20}, curve, type="black", unit="percent"
        ).normal_vols.item()

    assert normal_vol(extrapolation="smith_wilson", ufr=0.042, credit_risk_adjustment=0.001) == normal_vol()


def test_times_in_actual_360_are_pointed_out_and_converted_if_asked():
    table = pd.DataFrame(
        {"Year_Frac": [365 / 360, 1826 / 360, 3652 / 360], "Discount_Factor": [0.98, 0.9, 0.77]}
    )
    with pytest.warns(floorline.FloorlineWarning, match="look like Actual/360"):
        assert floorline.read_curve(table).discount(3652 / 360) == pytest.approx(0.77)
    assert floorline.read_curve(table, day_count="actual_360").discount(3652 / 365.25) == pytest.approx(0.77)


def test_the_real_files_read_unedited():
    daily = history(
        date(2015, 1, 1),
        date(2019, 12, 31),
        path=str(real_file("swaps/bloomberg_daily_2015_2019.csv")),
        quotes="swap",
        extrapolation="smith_wilson",
    )
    assert len(daily.days) == 1139
    assert list(map(str, sorted(daily.faults))) == [
        "2017-12-26",
        "2018-04-02",
        "2018-05-01",
        "2018-12-26",
        "2019-04-22",
    ]
    ends = floorline.read_curve(
        real_file("swaps/bloomberg_month_ends_2025.xlsx"), "2025-01-31", quotes="swap"
    )
    assert ends.discount(1) == pytest.approx(1 / 1.023915)
    factors = pd.read_csv(path := real_file("swaps/discount_factors_2025-09-30.csv"))
    assert floorline.read_curve(path).discount(factors["Year_Frac"]) == pytest.approx(
        factors["Discount_Factor"].to_numpy()
    )
    assert (
        len(read_curves([real_file("swaps/eiopa_recovered_quotes.csv")], quotes="swap").value.curves) == 137
    )


@pytest.mark.parametrize(
    ("day", "expected"),
    [
        ("2012-11-14", [9.0, 6.7, 10.8, 10.9, 10.2, 11.1, 10.7]),
        ("2025-09-30", [2.3, 2.3, 4.4, 4.4, 4.6, 4.8, 4.6]),
    ],
)
def test_the_loadings_on_each_curve_are_those_of_independent_code(day, expected):
    real_file("swaps/swaps_2012-11-14.csv")
    assert [100 * loadings(day, *curves)[0] for _, *curves in choices(day)] == pytest.approx(
        expected, abs=0.06
    )
