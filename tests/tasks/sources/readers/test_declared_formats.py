"""A declared format is applied as it stands, and the format that detection proposes reads the same table."""

import tomllib
from datetime import date
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tasks.config.file_formats import FileFormat, parsed_format
from tasks.config.format_saving import format_text
from tasks.errors import InputError
from tasks.sources.readers.cash_flows import read_cash_flows
from tasks.sources.readers.curves import read_curves
from tasks.sources.readers.inspection import inspect_file
from tasks.sources.readers.mortality import read_mortality
from tasks.sources.readers.participants import read_participants
from tasks.sources.readers.prices import read_prices
from tasks.sources.tables.table_format import DETECT
from tests.support.data import ROOT
from tests.support.dialects import random_dialects, refusal, text_file, workbook
from tests.tasks.sources.readers import test_dialects as tables

KIND_OF_LETTER = {
    "c": "curve",
    "s": "swaptions",
    "m": "participants",
    "q": "mortality",
    "p": "prices",
    "f": "funds",
}
KINDS = [
    "curve",
    "curve",
    "swaptions",
    "swaptions",
    "cash-flows",
    "participants",
    "mortality",
    "mortality",
    "funds",
    "prices",
]
MEMBERS = ("Name,Age,Sex,Salary,Team", "Total Smith,30,F,40000,Deferred Tax", "Jones,50,M,60000,Sales")


def declared(kind, **keys):
    return parsed_format({"kind": kind, **keys}, "format.toml")


def saved(reading):
    return parsed_format(tomllib.loads(format_text(reading.proposal, reading.warnings)), "format.toml")


@pytest.mark.parametrize(("case", "kind"), list(zip(tables.CASES, KINDS, strict=True)))
@given(dialect=random_dialects, seed=st.integers(0, 2**32), size=st.integers(2, 8))
def test_a_saved_format_reads_the_same_table_and_the_next_export_too(case, kind, dialect, seed, size):
    today, _, _ = case(np.random.default_rng(seed), size, date(2012, 6, 11))
    terms = {"quote_type": "black", "unit": "decimal"} if kind == "swaptions" else {}
    detected = inspect_file(kind, [dialect.write(today)], dialect.settings, **terms)
    assert inspect_file(kind, [dialect.write(today)], saved(detected)).value == detected.value
    tomorrow, read, expected = case(np.random.default_rng(seed + 1), 8, date(2020, 1, 1))
    tables.assert_same(read(dialect.write(tomorrow), saved(detected)), expected)


def test_every_readable_case_is_read_the_same_with_its_saved_format():
    compared = 0
    for path in sorted(Path(ROOT, "tests", "cases").glob("?_*")):
        kind = KIND_OF_LETTER[path.name[0]]
        terms = {"quote_type": "normal", "unit": "bp", "smile": True} if kind == "swaptions" else {}
        try:
            detected = inspect_file(kind, [path], **terms)
        except InputError:
            continue
        again = inspect_file(kind, [path], saved(detected), **terms)
        assert again.value == detected.value, path
        assert not any("ignored" in warning for warning in again.warnings), path
        compared += 1
    assert compared > 50


def test_no_word_is_searched_for_and_no_unread_column_is_reported():
    file = text_file("Sterling Ltd, monthly report", "jaar,bedrag,desk", "1,5,USD", "2,6,USD")
    assert "not in euros" in refusal(read_cash_flows, file)
    reading = read_cash_flows(file, declared("cash-flows", columns={"year": "jaar", "amount": "bedrag"}))
    assert (reading.value.amounts, reading.warnings) == ((5, 6), [])


def test_a_column_that_the_format_does_not_name_is_not_read_whatever_its_heading():
    file = text_file("age,sex,salary,part_time", "30,F,40000,0.5")
    columns = {"age": "A", "sex": "B", "salary": "C"}
    assert read_participants(file, declared("participants", columns=columns)).value.part_time is None


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (
            ("Name,Age,Sex,Bonus,Salary", "a,30,F,20000,40000"),
            "'Salary' in column D of row 1, but that heading is in column E",
        ),
        (("Name,Age,Sex,Bonus", "a,30,F,20000"), "'Salary' in column D of row 1, but the file does not"),
        (("Staff list", *MEMBERS), "'Age' in column B of row 1"),
        (("", *MEMBERS), "which has the header in row 1"),
        (MEMBERS[1:], "'Age' in column B of row 1"),
    ],
)
def test_a_heading_that_has_moved_is_an_error_that_shows_no_member(lines, message):
    found = refusal(read_participants, text_file(*lines), saved(read_participants(text_file(*MEMBERS))))
    assert message in found and not any(cell in found for cell in ("40000", "20000", "Smith"))


def test_sexes_that_have_changed_places_above_their_columns_are_an_error():
    rows = ("age,qx,qx", "60,0.2,0.1", "61,1,1")
    table_format = saved(read_mortality(text_file(",Men,Women", *rows)))
    assert "'Men' in column B of row 1" in refusal(
        read_mortality, text_file(",Women,Men", *rows), table_format
    )


def test_a_footer_is_found_by_its_text_and_never_takes_a_member_with_it():
    table_format = saved(read_participants(text_file(*MEMBERS, "Total,,,100000,")))
    for lines in (MEMBERS, (*MEMBERS, "Total,,,7,"), (MEMBERS[0], MEMBERS[2], MEMBERS[1])):
        reading = read_participants(text_file(*lines), table_format)
        assert (sorted(reading.value.salaries), reading.warnings) == ([40000, 60000], [])
    subtotals = text_file(*MEMBERS[:2], "Total,,,40000,", MEMBERS[2])
    assert "row 4: this row looks like data" in refusal(read_participants, subtotals, table_format)


def test_a_range_of_rows_a_filter_and_units_select_one_curve_among_several():
    file = text_file(
        "x;y;z", *(f"{n};old;1" for n in range(120)), "Løbetid;Kurve;Sats", "stale;A;0",
        "12;A;210", "12;B;999", "120;a;291", "", "Løbetid;Kurve;Spænd", "12;A;5",
    )  # fmt: skip
    keys = {
        "header_row": 122,
        "first_row": 124,
        "last_row": 126,
        "keep_rows": {"Kurve": "A"},
        "figures": "par_rates",
    }
    units = {"maturity": "months", "rate": "bp"}
    reading = read_curves(
        [file], declared("curve", columns={"maturity": "A", "rate": "C"}, units=units, **keys)
    )
    assert (reading.value.curves[None].tenors, reading.value.curves[None].rates) == ((1, 10), (0.021, 0.0291))
    assert reading.warnings == []


def test_rows_beyond_the_range_that_look_like_more_of_the_table_raise_a_warning():
    reading = read_cash_flows(text_file("year,amount", "1,5", "2,6"), FileFormat(last_row=2).table_format)
    assert reading.value.amounts == (5,) and "seems to go on" in reading.warnings[0]


def test_the_checks_on_figures_run_under_a_declared_format():
    path, columns = ROOT / "tests" / "cases", {"date": "A", "price": "B"}
    assert (
        "dividends"
        in read_prices(path / "p_distributing.csv", declared("prices", columns=columns)).warnings[0]
    )
    assert "accept_moves" in refusal(read_prices, path / "p_split.csv", declared("prices", columns=columns))
    monthly = declared("participants", columns={"age": "A", "sex": "B", "salary": "C"}, salary_period="month")
    assert "lie outside" in read_participants(text_file("a,b,c", "30,F,40000"), monthly).warnings[-1]


FLOWS = {"kind": "cash-flows", "columns": {"year": "A", "amount": "B"}}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"kind": "prices"}, "is for price histories, not for cash flows"),
        ({"columns": {"year": "A"}}, "does not fit the format format.toml"),
        ({"table_sex": "male"}, "table_sex applies to mortality tables only"),
        ({"units": {"amount": "percent"}}, "which that column cannot have"),
        ({"units": {"rate": "percent"}}, "not among the columns that are named"),
        ({"keep_rows": {"year": 7}}, "no row has '7' in this column, which holds '1', '2'"),
        ({"keep_rows": {"desk": "a"}}, "0 columns have that heading"),
        ({"last_row": 9}, "the file ends in row 3"),
        ({"first_row": 1}, "is not below the header"),
        ({"headings": {"year": "A"}}, "is not a column or a cell"),
        ({"colums": {}}, "Use `columns`"),
    ],
)
def test_a_format_that_does_not_fit_is_refused(keys, message):
    file = text_file("year,amount", "1,5", "2,6")
    assert message in refusal(lambda: read_cash_flows(file, parsed_format(FLOWS | keys, "format.toml")))


def test_a_generation_table_must_declare_what_its_years_are():
    file, keys = text_file("age,1960,1961", "60,0.5,0.4", "61,1,1"), {"columns": {"age": "A"}, "across": True}
    assert 'years_are = "birth"' in refusal(read_mortality, file, declared("mortality", **keys))
    assert read_mortality(file, declared("mortality", years_are="birth", **keys)).value.by_birth_year


def test_a_saved_format_keeps_a_sheet_for_each_sex():
    book = workbook(
        {"Men": [["age", "qx"], [60, 0.2], [61, 1]], "Women": [["Title"], ["age", "qx"], [60, 0.1], [61, 1]]}
    )
    rates = read_mortality(book, saved(read_mortality(book, DETECT))).value.death_rates
    assert (rates["male"][0, 0], rates["female"][0, 0]) == (0.2, 0.1)


def test_a_saved_format_serves_the_settings_the_catalogue_and_quote(priced):
    odd = priced.write("staff.csv", "Left Bank Ltd\neta,sesso,paga\n40,M,50000\n")
    named = ("--column", "age=A", "--column", "sex=B", "--column", "salary=C", "--ignore", "left")
    priced.ok("inspect", "participants", odd, *named, "--save", "staff.toml")
    priced.ok("inspect", "curve", "curves.csv", "--save", "curves.toml")
    plain = priced.write("plain.csv", "age,sex,salary\n40,M,50000\n")
    quotes = [
        priced.json("quote", "--floor", "2%", "--participants", *file)["quotes"]
        for file in ([plain], [odd, "--file-format", "staff.toml"])
    ]
    assert quotes[0] == quotes[1]
    priced.edit("catalogue.toml", '"members.csv"', '{ path = "staff.csv", format = "staff.toml" }')
    priced.edit("floorline.toml", '"curves.csv"', '"curves.csv"\nformat = "curves.toml"')
    priced.ok("check")
    priced.edit("curves.toml", 'date = "A"', 'date = "B"')
    assert "curves.csv" in priced.refused("check")


def test_saving_never_overwrites_a_format_that_was_edited(project):
    command = ("inspect", "participants", "members.csv", "--save", "members.toml")
    assert project.ok(*command) == project.ok(*command)
    project.edit("members.toml", "Review it", "Reviewed")
    assert "exists already" in project.refused(*command)
    assert "Reviewed" in (project.folder / "members.toml").read_text(encoding="utf-8")
    assert "no such format file" in project.refused(*command[:3], "--format", "other.toml")
    assert "destatis" in project.refused(*command[:3], "--format", "destatiss")
