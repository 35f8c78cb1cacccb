"""A membership file. It is personal data, so no message or note shows a cell."""

from datetime import date

import numpy as np
from numpy.typing import NDArray

from pricing.life.members import OLDEST_AGE, YOUNGEST_AGE, Members
from pricing.numerics.arrays import FloatArray, IntArray
from tasks.sources.readers.sexes import read_sexes
from tasks.sources.tables.dates import as_datetime64, read_dates
from tasks.sources.tables.headings import (
    AGE_NAMES,
    DAY_WORDS,
    MONTH_WORDS,
    SEX_NAMES,
    WEEK_WORDS,
    names,
    roles_among,
)
from tasks.sources.tables.layout import Layout
from tasks.sources.tables.numbers import read_amounts, read_euros, where
from tasks.sources.tables.opening import open_table
from tasks.sources.tables.source import DETECT, Reading, Source, TableFormat
from tasks.sources.tables.table import Table, count

HIGHEST_SALARY = 100_000_000
_LOW_MEDIAN_SALARY = 10_000

_ROLES = {
    "age": AGE_NAMES,
    "birth_date": names(
        "birthdate dateofbirth dob born birthday geboortedatum gebdatum gebdat geboren "
        "geburtsdatum geburtstag"
    ),
    "sex": SEX_NAMES,
    "salary": names(
        "salary annualsalary yearlysalary grosssalary grossannualsalary pensionablesalary wage wages salaris "
        "jaarsalaris brutosalaris brutojaarsalaris pensioengevendsalaris pensioengevendloon loon jaarloon "
        "gehalt jahresgehalt bruttogehalt bruttojahresgehalt lohn jahreslohn entgelt"
    ),
}
_NOT_YEARLY = (
    MONTH_WORDS | WEEK_WORDS | DAY_WORDS | names("monthly weekly maandelijks monatlich mtl hour uur")
)
_LAYOUT = Layout(
    expected="the columns age (or birth date), sex and yearly salary",
    is_header=lambda row: len(roles_among(row, _ROLES)) >= 2,
    rows_are_named=True,
    is_personal=True,
)


def read_participants(source: Source, table_format: TableFormat = DETECT) -> Reading[Members]:
    table = open_table(source, table_format, _LAYOUT)
    columns = table.columns(_ROLES)
    if "birth_date" in columns:
        # An age in the file was true on a day that we do not know.
        columns["age"] = columns["birth_date"]
    if missing := [role for role in ("age", "sex", "salary") if role not in columns]:
        table.refuse(f"there is no {missing[0]} column", f"Name {_LAYOUT.expected}")
    table.note_ignored(columns.values())
    is_male = np.array([sex == "male" for sex in read_sexes(table, columns["sex"])])
    salaries = _salaries(table, columns["salary"])
    ages = _birth_dates(table, columns["age"]) if "birth_date" in columns else _ages(table, columns["age"])
    table.note(count(len(salaries), "member"))
    return table.reading(Members(ages, is_male, salaries, np.array(table.lines, dtype=np.int64)))


def _salaries(table: Table, column: int) -> FloatArray:
    if table.headings[column].mentions(_NOT_YEARLY):
        table.refuse("these are not yearly salaries", "Convert them, and the heading", column=column)
    salaries = read_euros(table, column, three_digits="thousands")
    table.flag_cells(where(salaries < 0), column, "is a negative salary", "Correct it")
    table.flag_cells(where(salaries > HIGHEST_SALARY), column, "is too high for a salary", "Correct it")
    if np.mean(salaries < _LOW_MEDIAN_SALARY) > 0.5:
        table.warn(f"most salaries are below {_LOW_MEDIAN_SALARY:,}: check that they are yearly, in euros")
    return salaries


def _ages(table: Table, column: int) -> IntArray:
    ages = read_amounts(table, column, three_digits="decimals")
    impossible = (ages < YOUNGEST_AGE) | (ages >= OLDEST_AGE + 1)
    table.flag_cells(
        where(impossible), column, "is an impossible age", f"Give {YOUNGEST_AGE} to {OLDEST_AGE}"
    )
    table.check()
    if (ages % 1).any():
        table.note("ages were rounded down to completed years")
    return ages.astype(np.int64)


def _birth_dates(table: Table, column: int) -> NDArray[np.datetime64]:
    # Only what is impossible on any valuation date is refused here; the pricing checks the age on its own.
    year = date.today().year
    days = as_datetime64(read_dates(table, column, last_year=year))
    impossible = (days > np.datetime64(f"{year - YOUNGEST_AGE}-12-31")) | (
        days <= np.datetime64("1900-01-01")
    )
    table.flag_cells(where(impossible), column, "gives an impossible age", "Correct the birth date")
    return days
