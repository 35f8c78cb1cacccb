import pytest

from tasks.sources.readers.inspection import inspect_file
from tests.support.dialects import refusal


@pytest.fixture
def inspect(tmp_path):
    def run(kind, text, **options):
        (path := tmp_path / "table.csv").write_text(text, encoding="utf-8")
        return inspect_file(kind, [path], **options).value

    return run


@pytest.mark.parametrize(
    ("kind", "text", "understood"),
    [
        (
            "curve",
            "b0;b1;b2;b3;t1;t2\n3;-1;2;-2;1,5;9\n",
            "beta0,beta1,beta2,beta3,tau1,tau2\n3,-1,2,-2,1.5,9\n",
        ),
        (
            "curve",
            "datum;6M;10J\n30.9.2025;-0,1;2,6\n",
            "date,maturity_years,zero_rate_decimal\n2025-09-30,0.5,-0.001\n2025-09-30,10,0.026\n",
        ),
        ("participants", "dob;M/V;loon\n23-5-1980;V;45.000\n", "birth_date,sex,salary\n1980-05-23,F,45000\n"),
        ("cash-flows", "jaar;bedrag\n1;2,5\n", "year,amount\n1,2.5\n"),
        ("mortality", "x;lx male\n60;8\n61;6\n", "sex,age,qx\nmale,60,0.25\n"),
        (
            "mortality",
            "sex;x;2020;2021\nV;60;0,2;0,1\n",
            "sex,age,year,qx\nfemale,60,2020,0.2\nfemale,60,2021,0.1\n",
        ),
        ("prices", "Datum;Kurs\n20200103;2,5\n20200102;2\n", "date,price\n2020-01-02,2\n2020-01-03,2.5\n"),
        (
            "funds",
            "id;name;vol;ter\n-a;=1+1;20%;1%\n",
            "id,name,volatility,charge,transaction_cost,afm_class,currency_risk\n'-a,'=1+1,0.2,0.01,0,,false\n",
        ),
    ],
)
def test_what_is_shown_is_plain_csv_that_reads_back_and_holds_no_formula(inspect, kind, text, understood):
    assert inspect(kind, text) == understood
    assert inspect(kind, understood) == understood


def test_swaptions_need_their_type_and_unit(inspect):
    matrix, understood = "expiry,5Y\n6M,55\n", "expiry_years,tenor_years,normal_vol_decimal\n0.5,5,0.0055\n"
    assert inspect("swaptions", matrix, quote_type="normal", unit="bp") == understood
    assert inspect("swaptions", understood, quote_type="normal", unit="decimal") == understood
    assert "Give type and unit under [volatility]" in refusal(inspect, "swaptions", matrix)


def test_a_single_published_series_is_shown(inspect):
    text = "DATE,Beta 0 (YC.B.U2.EUR.4F.G_N_A.SV_C_YM.BETA0)\n2025-09-30,1.25\n"
    assert inspect("curve", text) == "date,beta0\n2025-09-30,1.25\n"


def test_wrong_use_is_refused(inspect, tmp_path):
    assert "Choose from curve" in refusal(inspect, "curves", "")
    assert "2 files" in refusal(inspect_file, "prices", [tmp_path, tmp_path])
