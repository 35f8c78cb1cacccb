import re
from datetime import date

import pytest

from tasks.sources.readers.swaptions import read_swaptions
from tests.support.dialects import Rate, refusal, text_file, workbook

MATRIX = ("expiry,1Y,10Y", "6M,40,50", "2Y,60,70")
CELLS = {(0.5, 1): 40, (0.5, 10): 50, (2, 1): 60, (2, 10): 70}
LIST = [f"{expiry},{tenor},{value}" for (expiry, tenor), value in CELLS.items()]


def read(file, quote_type="normal", unit="bp", **options):
    """Each date's quotes in basis points, by expiry and tenor."""
    file = text_file(*file) if isinstance(file, tuple | list) else file
    by_day = read_swaptions(file, quote_type=quote_type, unit=unit, **options).value
    return {
        day: {(e, t): round(v * 1e4, 8) for e, t, v in zip(q.expiries, q.tenors, q.values, strict=True)}
        for day, q in by_day.items()
    }


@pytest.mark.parametrize(
    "lines",
    [
        MATRIX,
        (",1,10", "0.5,40,50", "2,60,70"),
        ("Expiry,Tenor,", ",1Y,10Y", "6M,40,50", "2Y,60,70"),
        ("expiry,1Y,10Y", "6M,39/41,49-51", "2Y,59.5 / 60.5,70"),
        ("expiry,1Y bid,1Y ask,10Y bid,10Y ask", "6M,39,41,49,51", "2Y,58,62,70,70"),
        ("strike,expiry,1Y,10Y", "ATM,6M,40,50", "ATM,2Y,60,70", "+50,2Y,65,75"),
        ("expiry,tenor,vol", *LIST),
        ("expiry,tenor,normal vol,black vol", *(f"{row},33" for row in LIST)),
        ("expiry,tenor,bid,ask", *(f"{e},{t},{v - 1},{v + 1}" for (e, t), v in CELLS.items())),
        ("expiry,tenor,ATM,-50,50", *(f"{row},80,90" for row in LIST)),
        ("expiry,tenor,vol,moneyness", *(f"{row},0" for row in LIST), "2,1,99,-50"),
        ("expiry,tenor,vol,strike,forward", *(f"{row},2.1,2.1" for row in LIST), "2,1,99,2.2,2.1"),
        ("expiry,tenor,vol,ccy", *(f"{row},EUR" for row in LIST), "2,1,99,USD"),
    ],
)
def test_each_layout_gives_the_same_cells(lines):
    assert read(lines) == {None: CELLS}


def test_a_transposed_matrix_needs_the_setting():
    lines = (",6M,2Y", "1Y,40,60", "10Y,50,70")
    assert "transposed = true under [volatility]" in refusal(read, lines)
    assert read(lines, transposed=True) == {None: CELLS}
    assert "transposed = true under [volatility]" in refusal(read, ("tenor,1Y,2Y", "1Y,40,60", "10Y,50,70"))
    assert "Remove transposed under [volatility]" in refusal(read, MATRIX, transposed=True)


def test_several_dates_and_missing_cells():
    lines = ("date,expiry,1Y,10Y", "2025-09-30,2Y,60,", "2025-09-29,2Y,#N/A,70")
    assert read(lines) == {date(2025, 9, 29): {(2, 10): 70}, date(2025, 9, 30): {(2, 1): 60}}


def test_dates_turn_a_day_count_fraction_into_the_quoted_expiry():
    lines = ("date,expiry date,expiry,tenor,vol", "2025-09-30,2035-09-28,10.138889,5,60")
    assert read(lines) == {date(2025, 9, 30): {(10, 5): 60}}


def test_cells_formatted_as_percent_are_not_divided_again():
    file = workbook({"Vols": [["expiry", "1Y", "2Y"], ["1Y", Rate(0.45), 40]]}, signs=True)
    assert read(file, "black", "percent") == {None: {(1, 1): 4500, (1, 2): 4000}}


def test_quotes_carry_their_type_and_shift():
    quotes = read_swaptions(text_file(*MATRIX), quote_type="shifted_black", unit="percent", shift=0.02).value[
        None
    ]
    assert (quotes.type, quotes.shift, quotes.tenors.dtype.kind) == ("shifted_black", 0.02, "i")


def test_premiums_pass_only_in_their_own_unit():
    lines = ("expiry;5Y;30Y", "3Y;303,5;1.250")
    assert read(lines, "premium") == {None: {(3, 5): 303.5, (3, 30): 1250}}
    assert "median volatility" in refusal(read, lines, "premium", "percent")


@pytest.mark.parametrize(
    ("quote_type", "unit"),
    [("normal", "percent"), ("normal", "decimal"), ("black", "bp"), ("black", "decimal")],
)
def test_an_absurd_level_names_the_settings(quote_type, unit):
    assert "Check type and unit under [volatility]" in refusal(read, MATRIX, quote_type, unit)


@pytest.mark.parametrize(
    ("quote_type", "shift"), [("shifted_black", 0), ("shifted_black", 2), ("black", 0.02)]
)
def test_a_shift_must_fit_the_type(quote_type, shift):
    assert re.search(
        r"shift( = 0.02)? under \[volatility\]", refusal(read, MATRIX, quote_type, "percent", shift=shift)
    )


@pytest.mark.parametrize("cell", ["08-aug", "8/8/2012", date(2012, 8, 8)])
def test_a_range_that_excel_made_a_date_is_refused_with_the_place(cell):
    file = workbook({"Quotes": [["expiry", "1Y", "2Y"], ["1Y", "20-22", cell]]})
    message = refusal(read, file, "premium")
    assert "row 2, column C (2Y)" in message and "is a date" in message


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ((*MATRIX, "24M,60,71"), "row 4, column C (10Y): this quote is also in row 3"),
        (("expiry,1Y,12M", "1Y,40,41"), "with a different value"),
        ((*MATRIX, "5Y,0,70"), "not a positive quote"),
        ((*MATRIX, "5Y,41129,70"), "times the median"),
        ((*MATRIX, "5Y,0.006,70"), "times the median"),
        ((*MATRIX, "5Y,61/59,70"), "not a number"),
        ((*MATRIX, "05-mei,60,70"), "is a date, not a term"),
        (("expiry,1Y,2Y,1O Y", "1Y,40,50,60"), "its heading is not a term"),
        (MATRIX[1:], "no row is a header"),
        (("expiry,1Y bid,2Y ask", "1Y,40,50"), "one bid and one ask"),
        (("expiry,tenor,bid,ask", "1,1,41,39"), "ask below its bid"),
        (
            ("expiry,tenor,vol (lognormal)", *LIST),
            "'lognormal' in this heading suggests that the quotes are Black",
        ),
        (("expiry,tenor,vol (%)", *LIST), "the heading says percent"),
        (("expiry,tenor,black vol", *LIST), "no column holds at-the-money normal volatilities"),
        (("expiry,tenor,vol", "1,18M,50"), "not a tenor in whole years"),
        (("expiry,tenor,strike,vol", "1,1,0,50"), "no row is known to be at the money"),
        (("expiry,1Y,2Y", "1Y,,"), "there are no quotes"),
    ],
)
def test_bad_quotes_are_refused(lines, message):
    assert message in refusal(read, lines)
