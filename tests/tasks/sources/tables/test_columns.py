import io
from datetime import date

import openpyxl
import pytest

from tasks.sources.tables.dates import read_dates
from tasks.sources.tables.layout import Layout
from tasks.sources.tables.numbers import read_numbers
from tasks.sources.tables.opening import open_table
from tasks.sources.tables.source import Download
from tasks.sources.tables.table_format import DETECT, TableFormat
from tasks.sources.tables.terms import read_terms
from tests.support.dialects import refusal, text_file, workbook

LAYOUT = Layout(kind="rates", expected="n", is_header=lambda row: row[0].key == "n")
JUNE_5 = date(2012, 6, 5)


def column(*cells, heading="value", end="\n"):
    return text_file(f"n;{heading}", *(f"1;{cell}" for cell in cells), end=end)


def numbers(file, table_format=DETECT, **options):
    table = open_table(file, table_format, LAYOUT)
    return table.reading(read_numbers(table, [1], **options).values[:, 0].tolist()).value


def dates(file, table_format=DETECT):
    return read_dates(open_table(file, table_format, LAYOUT), 1)


def terms(file):
    table = open_table(file, DETECT, LAYOUT)
    return table.reading(read_terms(table, 1).tolist()).value


@pytest.mark.parametrize(
    ("cell", "value"),
    {
        "1.234,5": 1234.5,
        "1,234.5": 1234.5,
        "1.234.567": 1234567,
        "1 234,5": 1234.5,
        "1’234.5": 1234.5,
        "0,125": 0.125,
        "€ 45.000,-": 45000,
        "45000 EUR": 45000,
        "€ -12,5": -12.5,
        "−0,5": -0.5,
        "(12.5)": -12.5,
        "12,5-": -12.5,
        "2,5 %": 0.025,
        "55bp": 0.0055,
        "1,5E-03": 0.0015,
        ".5": 0.5,
    }.items(),
)
def test_a_number_that_tells_its_own_notation(cell, value):
    assert numbers(column(cell), three_digits="unknown") == [pytest.approx(value)]


@pytest.mark.parametrize(
    "cell", ["inf", "1e999", "1_000", "1,2,3", "12 34", "1.23,4", "--1", "$5", "#DIV/0!", "5k"]
)
def test_what_is_no_number_is_refused_with_the_place(cell):
    assert "row 3, column B (value)" in refusal(numbers, column("1", cell))


def test_one_cell_decides_the_mark_for_the_column():
    assert numbers(column("1.250", "980,5"), three_digits="unknown") == [1250, 980.5]
    assert numbers(column("1.250", "980.5"), three_digits="unknown") == [1.25, 980.5]


def test_a_column_that_cannot_tell_its_mark_needs_the_setting():
    file = column("1.250", "980")
    assert 'decimal = ","' in refusal(numbers, file, three_digits="unknown")
    assert numbers(file, TableFormat(decimal=","), three_digits="unknown") == [1250, 980]


def test_cells_that_contradict_the_column_or_the_setting_are_refused():
    assert "row 4" in refusal(numbers, column("1,5", "2,5", "3.5"))
    assert "does not fit the decimal comma" in refusal(numbers, column("3.5"), TableFormat(decimal=","))


def test_a_workbooks_numbers_do_not_follow_the_mark_of_its_text():
    file = workbook({"Data": [["n", "value"], [1, 1.125], [1, "2,5"]]})
    assert numbers(file, TableFormat(decimal=",")) == [1.125, 2.5]


@pytest.mark.parametrize(
    ("code", "is_percent"), [("0%", True), ("0.0%", True), ('0.0"%"', False), ("0.0", False)]
)
def test_only_a_format_that_scales_makes_a_percentage(code, is_percent):
    book = openpyxl.Workbook()
    for row in (["n", "value"], [1, 0.25]):
        book.active.append(row)
    book.active["B2"].number_format = code
    book.save(file := io.BytesIO())
    table = open_table(Download("table.xlsx", file.getvalue()), DETECT, LAYOUT)
    assert read_numbers(table, [1]).as_decimals(100)[0, 0] == (0.25 if is_percent else 0.0025)


@pytest.mark.parametrize(("above", "last"), [("45000", "45"), ("3.125", "3.12"), ("3.125", "3")])
def test_a_file_cut_within_its_last_number_is_refused_unless_the_line_ends(above, last):
    assert "seems cut off" in refusal(numbers, column(*[above] * 9, last, end=""))
    assert numbers(column(*[above] * 9, last))[-1] == float(last)
    assert numbers(column(*[above] * 10, end=""))[-1] == float(above)


@pytest.mark.parametrize(
    "cell",
    [
        *("2012-06-05", "2012/6/5", "2012-06-05T17:30:00Z", "2012-06-05 00:00", "20120605", "41065"),
        *("05 Jun 2012", "5-jun-12", "June 5, 2012", "5. Juni 2012", "05JUN2012"),
    ],
)
def test_a_date_that_tells_its_own_order(cell):
    assert dates(column(cell)) == [JUNE_5]


@pytest.mark.parametrize("cell", ["05-06-2012", "5.6.2012", "05/06/12", "05062012", "5062012"])
def test_a_column_that_cannot_tell_its_order_needs_the_setting(cell):
    assert 'date_order = "day_first"' in refusal(dates, column(cell))
    assert dates(column(cell), TableFormat(date_order="day_first")) == [JUNE_5]
    assert dates(column(cell), TableFormat(date_order="month_first")) == [date(2012, 5, 6)]


def test_one_date_decides_the_order_for_the_column():
    assert dates(column("05-06-2012", "13-06-2012"))[0] == JUNE_5
    assert dates(column("06/05/2012", "06/13/2012"))[0] == JUNE_5


def test_two_orders_in_one_column_are_refused_with_both_rows():
    message = refusal(dates, column("13-06-2012", "06-14-2012"))
    assert "row 2" in message and "row 3" in message


def test_two_digit_years_may_come_first_and_so_need_the_setting():
    assert "year first" in refusal(dates, column("25-09-30"))


def test_a_column_that_excel_half_converted_is_refused():
    file = workbook({"Data": [["n", "value"], [1, date(2012, 5, 6)], [1, "13/06/2012"]]})
    assert "may have swapped" in refusal(dates, file)


@pytest.mark.parametrize("cell", ["2012-02-30", "31-31-2012", "1980", "Jun 2012", "soon", ""])
def test_what_is_no_date_is_refused_with_the_place(cell):
    assert "row 3, column B" in refusal(dates, column("2012-06-05", cell))


def test_terms_in_every_spelling():
    spellings = {"3M": 0.25, "3 Mo": 0.25, "1y": 1, "10Yr": 10, "1 JAAR": 1, "3 MAAND": 0.25, "1J": 1}
    spellings |= {"0,25": 0.25, "1Y6M": 1.5, "2W": 14 / 365, "0.0833": 1 / 12, "10.139": 10.139}
    assert terms(column(*spellings)) == pytest.approx(list(spellings.values()))


def test_a_heading_may_give_the_unit_of_bare_terms():
    assert terms(column("6", "2Y", heading="Expiry (months)")) == [0.5, 2]


@pytest.mark.parametrize("cell", ["1X", "-1Y", "500", "01-mrt"])
def test_what_is_no_term_is_refused(cell):
    assert "not a term" in refusal(terms, column(cell))
