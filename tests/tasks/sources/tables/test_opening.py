import hashlib
import io
import zipfile

import openpyxl
import pytest

from tasks.sources.tables import limits
from tasks.sources.tables.layout import Layout
from tasks.sources.tables.opening import open_table
from tasks.sources.tables.source import Download
from tasks.sources.tables.table_format import DETECT, TableFormat
from tests.support.dialects import refusal, text_file, workbook

LAYOUT = Layout(
    kind="rates", expected="a and b", is_header=lambda row: {"a", "b"} <= {heading.key for heading in row}
)
ROWS = [["a", "b"], [1, 2]]


def read(source, table_format=DETECT):
    table = open_table(source, table_format, LAYOUT)
    return table.reading(dict(zip(table.lines, table.rows, strict=True)))


def test_rows_keep_their_line_numbers_and_what_is_skipped_is_noted():
    file = text_file("Report", "a;b", "1;2", "", "a;b", "# remark", "3;4", "Total;6", "Source: us")
    reading = read(file)
    assert reading.value == {3: ["1", "2"], 7: ["3", "4"]}
    assert reading.notes == (
        "utf-8 text, separated by semicolons",
        "skipped row 1 above the header",
        "skipped 1 blank row",
        "skipped rows 5, 6 as a comment or a repeated header",
        "skipped rows 8, 9 as a footer",
    )
    assert reading.sha256 == hashlib.sha256(file.content).hexdigest()


def test_excels_own_hints_are_followed():
    assert read(text_file("sep=;", "a;b", '="01";2')).value == {3: ["01", "2"]}


def test_a_cell_may_hold_a_line_break():
    assert read(text_file("a,b", '1,"two', 'lines"', "3,4")).value == {2: ["1", "two\nlines"], 4: ["3", "4"]}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "the file is empty"),
        (b"<!DOCTYPE html>\n<html><body>503, try later</body></html>", "HTML page"),
        (b'{"error": "not found"}', "JSON"),
        (b"%PDF-1.7", "a PDF"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", ".xls"),
        (b"PK\x03\x04 and then nothing", "damaged or cut off"),
        (b"a,b\n1,2\n\0\0\0\0", "null bytes"),
        (b"a,b\n", "no rows below the header"),
        (b"x,y\n1,2\n", "floorline recognises. The table needs a and b. Row 1 has A 'x', B 'y'"),
        (b"a,b,c\n1,2,3\n4,5", "row 3: the file is cut off"),
        (b"c,a,b\nEUR,2,3\nEUR", "row 3: the file is cut off"),
        (b'a,b\n1,2\n3,"4', "row 3: a quotation mark is not closed"),
        (b'c,a,b\n"Jan,1,2\nPiet",3,4\n', "row 2: a quotation mark is not closed"),
        (b"a,b,c\n1,2\n4,5,6\n", "row 2: the row has 2 cells"),
        (b"a,b\n1,2,5\n", "row 2: the row has more cells"),
        (b"a,b,,\n1,2,5,,\n", "row 2: the row has more cells"),
        (b"1,2\na,b\n3,4\n", "row 1, above this header, looks like data"),
    ],
)
def test_what_is_no_whole_table_is_refused(content, message):
    assert message in refusal(read, Download("table.csv", content))


def test_many_errors_are_counted_rather_than_listed():
    lines = refusal(read, text_file("a,b", *["1,2,3"] * 50)).splitlines()
    assert len(lines) == 21
    assert "30 more errors" in lines[-1]


def test_the_one_visible_sheet_that_fits_is_taken():
    file = workbook({"Notes": [["Read me"]], "Data": ROWS, "Old": [["a", "b"], [8, 9]]}, hidden=["Old"])
    assert read(file).value == {2: ["1", "2"]}


def test_two_sheets_that_fit_need_the_setting():
    file = workbook({"May": ROWS, "June": [["a", "b"], [8, 9]]})
    assert "'May', 'June' each hold a table" in refusal(read, file)
    assert read(file, TableFormat(sheet="june")).value == {2: ["8", "9"]}
    assert "'May', 'June'" in refusal(read, file, TableFormat(sheet="July"))


def test_a_zip_that_is_no_workbook_is_refused():
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("table.csv", "a,b\n1,2\n")
    assert "not an .xlsx workbook" in refusal(read, Download("table.zip", file.getvalue()))


def test_a_stray_cell_in_the_far_corner_is_refused_before_it_costs_memory():
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "a", "oops"
    book.save(file := io.BytesIO())
    assert "1,048,576 rows, and the limit is 1,000,000" in refusal(
        read, Download("far.xlsx", file.getvalue())
    )


@pytest.mark.parametrize("limit", ["MAX_FILE_BYTES", "MAX_ROWS", "MAX_CELLS"])
@pytest.mark.parametrize(
    "file", [text_file("a,b", "1,2"), workbook({"Data": ROWS})], ids=["text", "workbook"]
)
def test_each_limit_is_enforced(monkeypatch, limit, file):
    monkeypatch.setattr(limits, limit, 0)
    assert "limit" in refusal(read, file)


def test_the_limit_on_rows_leaves_out_the_title_and_the_header(monkeypatch):
    monkeypatch.setattr(limits, "MAX_ROWS", 2)
    assert len(read(text_file("Title", "a,b", "1,2", "3,4")).value) == 2
    assert "3 rows, and the limit is 2" in refusal(read, text_file("a,b", "1,2", "3,4", "5,6"))


def test_too_many_columns_are_refused():
    assert "2,002 columns" in refusal(read, text_file("a,b" + "," * 2000, "1,2"))


def test_a_workbook_that_unpacks_too_far_is_refused(monkeypatch):
    file = workbook({"Data": ROWS})
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", len(file.content))
    assert "unpacks to more" in refusal(read, file)
