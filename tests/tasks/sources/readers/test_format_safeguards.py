"""A format or a detected column must never change a figure in silence, nor refuse a file over an unneeded column."""

import hashlib
from datetime import date

import pandas as pd
import pytest

from tasks.config.file_formats import FileFormat
from tasks.config.format_saving import format_text
from tasks.errors import InputError
from tasks.sources.readers.curves import read_curves
from tasks.sources.readers.mortality import read_mortality
from tasks.sources.readers.participants import read_participants
from tasks.sources.readers.prices import read_prices
from tasks.sources.tables.frames import frame_source
from tasks.sources.tables.source import Download
from tests.support.data import ROOT
from tests.support.project import CURVE_FILE, DAYS
from tests.tasks.sources.readers.test_declared_formats import declared

NAMED = {"age": "age", "sex": "sex", "salary": "salary"}


def file_of(*rows, name="file.csv"):
    return Download(name, "".join(f"{row}\n" for row in rows).encode())


def hints(**keys):
    return FileFormat(**keys).table_format


@pytest.mark.parametrize("name", ["Dekker", "De Vries"])
def test_a_member_whose_name_starts_like_the_footer_is_counted(name):
    file = file_of(
        "name,age,sex,salary,team",
        "Jansen,30,F,40000,A",
        f"{name},50,M,90000,",
        "De gegevens zijn vertrouwelijk",
    )
    members = read_participants(file, declared("participants", columns=NAMED, footer="De")).value
    assert members.salaries.tolist() == [40000, 90000]


def test_a_remark_about_a_member_is_not_saved_as_the_footer():
    rows = "age,sex,salary", "30,F,40000", "50,M,90000"
    assert "Verhoeven" not in format_text(read_participants(file_of(*rows, "Verhoeven: on leave")).proposal)
    assert read_participants(file_of(*rows, "Source: payroll")).proposal.footer == "Source"


def test_one_unit_in_every_row_is_not_taken_for_the_unit_of_the_terms():
    file = file_of("maturity,freq,zero_rate (%)", "1,M,2.0", "5,M,2.2", "10,M,2.4", "36,M,2.6")
    with pytest.raises(InputError, match="unclear whether these terms are in years"):
        read_curves([file])
    for unit, last in (("years", 36), ("months", 3)):
        stated = hints(columns={"maturity": "A"}, units={"maturity": unit})
        assert read_curves([file], stated).value.curves[None].maturities[-1] == last


def test_maturity_dates_count_from_the_curves_own_date():
    rows = "maturity date,discount factor", "2026-06-30,1.000", "2027-06-30,0.998", "2030-06-30,0.98"
    reading = read_curves([file_of(*rows)], quotes="discount", day=date(2025, 6, 30))
    assert reading.value.curves[date(2025, 6, 30)].maturities == (1, 2, 5)
    assert "exactly 1" in reading.warnings[0]
    with pytest.raises(InputError, match="the file's name says 2025-06-30"):
        read_curves([file_of(*rows, name="2025-06-30.csv")], quotes="discount", day=date(2025, 12, 31))


def test_a_bid_far_from_its_ask_is_named():
    def read(ask):
        return read_curves(
            [file_of("tenor,bid,ask", "1Y,2.1,2.12", f"5Y,2.3,{ask}", "10Y,2.5,2.52")], quotes="swap"
        )

    assert not read(2.4).warnings
    assert "apart in row 3" in read(1.9).warnings[0]
    with pytest.raises(InputError, match=r"row 3.*100 bp from its bid"):
        read(5)


def test_another_layout_inherits_the_row_filter():
    other = {"columns": NAMED | {"salary": "pay"}}
    both = declared("participants", columns=NAMED, keep_rows={"plan": "A"}, other_layouts=[other])
    file = file_of("age,sex,pay,plan", "30,F,40000,A", "50,M,90000,B")
    assert read_participants(file, both).value.salaries.tolist() == [40000]


def test_a_publishers_sheet_without_headings_does_not_fit_any_text_file():
    with pytest.raises(InputError):
        read_prices(
            file_of("date,volume,close", "2024-01-31,500,10", "2024-02-29,510,11"), hints(format="ishares")
        )


def test_the_format_of_a_file_reads_its_data_frame():
    frame = frame_source(
        pd.DataFrame({"age": [30, 50], "sex": ["F", "M"], "salary": [40000, 90000]}), "frame"
    )
    of_file = declared("participants", columns=NAMED, headings={"A": "age"}, header_row=3, first_row=4)
    assert read_participants(frame, of_file).value.salaries.tolist() == [40000, 90000]


@pytest.mark.parametrize("cell", ["ja", "2015-03", "01-02-2015"])
def test_start_dates_that_cannot_be_read_refuse_the_file_only_if_they_are_named(cell):
    file = file_of("age,sex,salary,start date", f"30,F,40000,{cell}")
    reading = read_participants(file)
    assert reading.value.starts is None and "cannot read start dates from column D" in reading.warnings[0]
    with pytest.raises(InputError, match="column D"):
        read_participants(file, hints(columns={"start_date": "D"}))


def test_a_declared_unit_is_applied_or_refused():
    def factors(cell, **units):
        file = file_of("age,sex,salary,fte", f"30,F,40000,{cell}")
        return read_participants(
            file, declared("participants", columns=NAMED | {"part_time": "D"}, units=units)
        )

    assert factors(800, part_time="permille").value.part_time.tolist() == [0.8]
    with pytest.raises(InputError, match="not a part-time factor"):
        factors(0.8, part_time="percent")
    with pytest.raises(InputError, match="cannot have"):
        factors(0.8, salary="percent")
    with pytest.raises(InputError, match="no heading is a term"):
        read_mortality(ROOT / "tests/cases/q_whole.csv", hints(units={"across": "permille"}))


def test_a_table_sex_that_the_headings_overrule_is_reported():
    reading = read_mortality(ROOT / "tests/cases/q_whole.csv", hints(table_sex="male"))
    assert any("has no effect" in warning for warning in reading.warnings)


@pytest.mark.slow
def test_a_run_records_the_hash_of_each_format_file(project, prefect_api):
    project.ok("inspect", "participants", "members.csv", "--save", "members.toml")
    project.ok("inspect", "curve", "curves.csv", "--save", "curves.toml")
    project.edit("catalogue.toml", '"members.csv"', '{ path = "members.csv", format = "members.toml" }')
    project.configure(CURVE_FILE + 'format = "curves.toml"\n')
    project.ok("run", "--date", DAYS[0])
    assert project.column("SELECT sha256 FROM inputs WHERE kind LIKE '%format' ORDER BY kind") == [
        hashlib.sha256((project.folder / name).read_bytes()).hexdigest()
        for name in ("curves.toml", "members.toml")
    ]


def test_set_adds_its_keys_to_the_file_of_an_option_and_is_otherwise_overruled_aloud(priced):
    table = str(ROOT / "tests/cases/q_ends_at_100.csv")
    quote = "quote", "--participants", "members.csv", "--floor", "2%", "--mortality", table
    assert "close_with" in priced.refused(*quote)
    priced.ok(*quote, "--set", f"mortality={{ path = '{table}', close_with = 'kannisto' }}")
    assert "--set mortality has no effect" in priced.run(*quote, "--set", "mortality=other.csv").err
