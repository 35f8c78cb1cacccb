"""Any table can be read without editing it."""

import re
import tomllib
from datetime import date

import pytest

from tasks.config.file_formats import FileFormat
from tasks.sources.readers.funds import read_funds
from tasks.sources.readers.participants import read_participants
from tasks.sources.readers.prices import read_prices
from tasks.sources.tables.table_format import DETECT, TableFormat
from tests.support.dialects import Rate, old_workbook, open_workbook, refusal, text_file, workbook
from tests.support.readers import SAMPLES

every_reader = pytest.mark.parametrize("sample", SAMPLES.values(), ids=SAMPLES)
every_old_workbook = pytest.mark.parametrize("write", [old_workbook, open_workbook])
STRANGE = ["uno", "due", "tre"]


def strange_file(sample, *titles):
    return text_file(*titles, ",".join(STRANGE[: len(sample.header)]), *sample.lines()[1:])


def named(sample, names, **hints):
    return TableFormat(columns=tuple(zip(sample.header, names, strict=False)), **hints)


@every_reader
@pytest.mark.parametrize("names", [STRANGE, "ABC", ["A", " DUE", "C"]])
@pytest.mark.parametrize("header_row", [None, 2])
def test_columns_by_heading_or_letter(sample, names, header_row):
    found = sample.figures(strange_file(sample, "Tabella, 2024"), named(sample, names, header_row=header_row))
    assert found == pytest.approx(sample.expected)


@every_reader
@pytest.mark.parametrize("kind", ["strange headings", "no header", "workbook"])
def test_a_refusal_names_the_fields_that_need_a_column(sample, kind):
    file = {
        "strange headings": strange_file(sample, "Tabella"),
        "no header": text_file(*sample.lines()[1:]),
        "workbook": workbook({"Foglio": [["Tabella"], [], STRANGE[: len(sample.header)], *sample.rows]}),
    }[kind]
    message = refusal(sample.figures, file, DETECT)
    assert kind == "no header" or "A 'uno', B 'due'" in message
    keys = tomllib.loads(f"file = {{ {re.search(r'columns = .*}', message)[0]} }}")["file"]
    assert sorted(keys["columns"]) == sorted(sample.header)
    keys["columns"] = dict(zip(sample.header, "ABC", strict=False))
    assert sample.figures(file, FileFormat(**keys).table_format) == pytest.approx(sample.expected)


@every_reader
def test_a_first_row_of_data_is_not_lost_as_a_header(sample):
    file = text_file(*sample.lines()[1:])
    assert "row 1 looks like data" in refusal(sample.figures, file, named(sample, "ABC", header_row=1))


@every_reader
def test_a_name_that_the_reader_does_not_know_is_refused(sample):
    file = text_file(
        *(f"{line},x" for line in sample.lines()[:1]), *(f"{line},y" for line in sample.lines()[1:])
    )
    hints = TableFormat(columns=(("colour", "x"),))
    assert "'colour', which is not read" in refusal(sample.figures, file, hints)


@pytest.mark.parametrize(
    ("hints", "message"),
    [
        (
            TableFormat(columns=(("price", "Kurs"),)),
            "there is no column 'Kurs' for price. Row 1 has A 'date'",
        ),
        (TableFormat(columns=(("price", "F"),)), "there is no column 'F'"),
        (TableFormat(columns=(("price", "close"),)), "the columns B and C are headed 'close'"),
        (TableFormat(columns=(("price", "B"), ("date", "B"))), "as price and as date"),
        (TableFormat(header_row=9), "no row is a header"),
        (
            TableFormat(salary_period="month", columns=(("price", "B"),)),
            "salary_period applies to member files only",
        ),
        (DETECT, "The candidates are B 'close' (1 | 1), C 'close' (2 | 2)"),
    ],
)
def test_a_setting_that_does_not_fit_is_refused(hints, message):
    assert message in refusal(
        read_prices, text_file("date,close,close", "2024-01-02,1,2", "2024-01-03,1,2"), hints
    )


def test_a_named_column_goes_before_one_that_would_be_preferred():
    file = text_file("date,close,adj close", "2024-01-02,10,9", "2024-01-03,11,10")
    assert read_prices(file, TableFormat(columns=(("price", "close"),))).value.prices.tolist() == [10, 11]


def test_a_named_column_keeps_the_unit_in_its_heading():
    file = text_file("id,volatility,Aufwand in %", "a,0.2,0.05")
    assert read_funds(file, TableFormat(columns=(("charge", "C"),))).value[0].charge == 0.0005


def test_columns_aligned_with_spaces_may_not_have_gaps():
    lines = ["date        open  close", "2024-01-02  9     10", "2024-01-03  9     11"]
    assert read_prices(text_file(*lines)).value.prices.tolist() == [10, 11]
    gaps = ["2024-01-04        12", "2024-01-05        12", "2024-01-08  9     12"]
    assert "row 4: the row has 2 cells" in refusal(read_prices, text_file(*lines, *gaps))


@every_reader
@every_old_workbook
def test_xls_and_ods_files_are_read(sample, write):
    assert sample.figures(write([["Title"], sample.header, *sample.rows]), DETECT) == pytest.approx(
        sample.expected
    )


@every_old_workbook
def test_their_percent_formats_dates_and_hidden_rows_count(write):
    funds = write([["id", "volatility (%)", "charge (%)"], ["a", 20, Rate(0.012)]])
    assert read_funds(funds).value[0].charge == 0.012
    rows = [
        ["geboortedatum", "M/V", "salaris"],
        [date(1980, 3, 4), "M", 40000],
        [date(1970, 1, 2), "V", 50000],
    ]
    members = write(rows, hidden_rows=[2])
    assert '(row 3). Use hidden_rows = "skip"' in refusal(read_participants, members)
    assert read_participants(members, TableFormat(hidden_rows="skip")).value.ages.tolist() == [
        date(1980, 3, 4)
    ]


def test_other_tables_read_their_hidden_rows_and_say_so():
    sample = SAMPLES["prices"]
    file = open_workbook([sample.header, *sample.rows], hidden_rows=[2])
    assert "read 1 row that the sheet hides" in read_prices(file).warnings[0]
    assert sample.figures(file, TableFormat(hidden_rows="skip")) == [100, 99.25]


def test_a_row_repeated_beyond_the_limit_is_refused_before_it_costs_memory():
    assert "the limit is" in refusal(read_prices, open_workbook([["date", "price"], [1, 2]], repeated=10**9))
