from datetime import date

import pytest

from tasks.sources.readers.participants import read_participants
from tests.support.dialects import refusal, text_file

HEADER, GOOD = "naam;leeftijd;geslacht;salaris", "Jansen;40;M;45.000"


def read(*lines):
    return read_participants(text_file(*lines))


@pytest.mark.parametrize(
    "lines",
    [
        ["Leeftijd in jaren;M/V;Salaris (€)", "40;M;45.000", "31,9;V;0"],
        ["Alter;Geschlecht;Jahresgehalt", "40;männlich;45.000,00 €", "31;W;0,00 €"],
        ["Gender,Annual Salary,Age", 'Male,"45,000",40', "female,0,31"],
    ],
)
def test_dutch_german_and_english_files(lines):
    members = read(*lines).value
    assert members.ages.tolist() == [40, 31]
    assert members.is_male.tolist() == [True, False]
    assert members.salaries.tolist() == [45_000, 0]
    assert members.rows.tolist() == [2, 3]


def test_a_birth_date_is_preferred_to_an_age_and_lies_in_the_past():
    members = read("leeftijd;geboortedatum;geslacht;salaris", "20;23.05.65;V;45000").value
    assert members.ages.tolist() == [date(1965, 5, 23)]


def test_equal_rows_are_two_members_and_a_total_is_none():
    reading = read(HEADER, GOOD, GOOD, "Totaal;;;90.000")
    assert reading.value.rows.tolist() == [2, 3]
    assert "skipped row 4 as a footer" in reading.notes


def test_a_name_that_looks_like_a_label_is_still_a_member():
    assert read(HEADER, "# 7;41;M;31000", "Total;42;V;32000").value.ages.tolist() == [41, 42]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("Geheim;777;M;61234", "impossible age"),
        ("Geheim;7;M;61234", "impossible age"),
        ("Geheim;;M;61234", "missing"),
        ("Geheim;57;Q;61234", "not a known sex"),
        ("Geheim;57;1;61234", "not a known sex"),
        ("Geheim;57;M;-61234", "negative salary"),
        ("Geheim;57;M;ca. 61234", "not a number"),
        ("Geheim;57;M;61234%", "percentage"),
        ("Geheim;57;M;", "missing"),
        ("Som;;M;61234", "missing"),
        ("Geheim van der Berg;;;", "missing"),
    ],
)
def test_a_bad_member_is_refused_by_row_and_never_quoted(row, message):
    refused = refusal(read, HEADER, GOOD, "", row)
    assert message in refused and "row 4, column" in refused
    assert not any(secret in refused for secret in ("Geheim", "61234", "57", "777", "'Q'"))


@pytest.mark.parametrize("born", ["1977-02-30", "03-04-1977", "2177-01-01"])
def test_a_bad_birth_date_is_never_quoted(born):
    refused = refusal(read, "dob,sex,salary", f"{born},M,61234")
    assert "row 2, column A" in refused and "77" not in refused


def test_neither_notes_nor_a_missing_header_show_a_cell():
    assert "Geheim" not in refusal(read, "Geheim;57;M;61234")
    assert "Geheim" not in str(read("Staff of Geheim", HEADER, "Geheim;57;M;61234", "Bron: Geheim").notes)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["age,sex,salary per hour", "40,M,40"], "per hour, and cannot be converted to yearly"),
        (["age,sex,salary (x 1000)", "40,M,45"], "thousands"),
        (["age,sex,salary,pensionable salary", "40,M,45000,40000"], "could each be the salary"),
        (["age,salary", "40,45000"], "no sex column"),
        ([GOOD, HEADER, GOOD], "looks like data"),
    ],
)
def test_unclear_columns_are_refused(lines, message):
    assert message in refusal(read, *lines)


def test_a_note_says_whether_it_is_a_warning_whatever_its_words():
    reading = read_participants(text_file("age,sex,salary,blank", "40,F,50000,x", "", "50,M,60000,y"))
    assert "skipped 1 blank row" in reading.notes
    assert reading.warnings == ["ignored column D (blank)"]
