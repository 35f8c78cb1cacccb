"""A membership file. It is personal data, so no message or note shows a cell."""

from datetime import date

import numpy as np
from numpy.typing import NDArray

from pricing.life.members import OLDEST_AGE, YOUNGEST_AGE, Members
from pricing.numerics.arrays import FloatArray, IntArray
from pricing.phrases import count
from tasks.sources.readers.currency import NOT_WHOLE_EUROS
from tasks.sources.readers.member_pay import PAY_ROLES, SALARY_ROLES, read_pay
from tasks.sources.readers.member_service import LEFT, SERVICE_ROLES, service_periods, without_undated_leavers
from tasks.sources.readers.sexes import read_sexes
from tasks.sources.tables.dates import as_datetime64, read_dates
from tasks.sources.tables.header import refuse_missing_column
from tasks.sources.tables.headings import AGE_NAMES, SEX_NAMES, names, roles_among
from tasks.sources.tables.layout import Layout
from tasks.sources.tables.numbers import read_amounts, where
from tasks.sources.tables.opening import open_table
from tasks.sources.tables.remarks import Cue, Where, account_for_the_rest
from tasks.sources.tables.source import DETECT, Reading, Source, TableFormat
from tasks.sources.tables.table import InputTable

_MOST_IN_A_ROW = 1_000_000
# A birth date goes first, since an age in the file was true on a day that we do not know.
_AGE_ROLES = {
    "birth_date": names(
        "birthdate dateofbirth dob born birthday geboortedatum gebdatum gebdat geboren "
        "geburtsdatum geburtstag datedenaissance datenaissance naissance"
    ),
    "age": AGE_NAMES,
}
_SEX = {"sex": SEX_NAMES}
_OPTIONAL = {
    **SERVICE_ROLES,
    **PAY_ROLES,
    "count": names(
        "count headcount lives members employees numberofmembers numberofemployees numberoflives noofmembers "
        "aantal aantaldeelnemers aantalwerknemers anzahl anzahlpersonen anzahlmitarbeiter effectif effectifs nombre"
    ),
}
_LAYOUT = Layout(
    expected="the columns age (or birth_date), sex and yearly salary",
    is_header=lambda row: len(roles_among(row, _AGE_ROLES | _SEX | SALARY_ROLES)) >= 2,
    simplest={"age": AGE_NAMES | _AGE_ROLES["birth_date"], **_SEX, "salary": SALARY_ROLES["salary"]},
    rows_are_named=True,
    is_personal=True,
    own_keys=("salary_period", "active_statuses"),
)
_CIVIL = "(?<!marital )(?<!civil )(?<!family )(?<!partner )"
# Each is a fault only while none of its roles has a column.
_CUES = {
    ("status", "exit_date"): (
        Cue(
            LEFT,
            "people who have left",
            "Name the column that tells, as status or exit_date in columns",
            Where.ANYWHERE,
        ),
        Cue(
            rf"{_CIVIL}\w*(?<!familien)statu[st]|exit|leaving|termination|end|eind\w*|austritt\w*|\w+ende|depart|fin",
            "who has left",
            "Name the column as status or exit_date in columns",
            Where.OTHER_HEADINGS,
        ),
    ),
    ("part_time",): (
        Cue(
            r"part ?time\w*|deeltijd\w*|teilzeit\w*|temps partiel",
            "part-time work",
            "Name the column with the share worked, as part_time in columns",
            Where.ANYWHERE,
        ),
        Cue(
            r"fte|hours|\w*uren|\w*stunden|heures|arbeitszeit",
            "part-time work",
            "Give the share worked in a column part_time",
            Where.OTHER_HEADINGS,
        ),
    ),
    ("count",): (
        Cue(
            r"^(n|number|weight|gewicht|poids)$"
            r"|(number of|no of|aantal|anzahl|nombre de) ?(people|staff|personen|personnes|salaries)",
            "several members in a row",
            "Name the column as count in columns",
            Where.OTHER_HEADINGS,
        ),
    ),
    ("pay_period",): (
        Cue(
            r"^(per )?(month(ly)?|weekly|hourly|maand(elijks)?|monat(lich)?|mois|mensuel(le)?)$",
            "salaries that are not yearly",
            "Name the column as pay_period in columns",
            Where.OTHER_CELLS,
        ),
    ),
}


def read_participants(source: Source, table_format: TableFormat = DETECT) -> Reading[Members]:
    """Everyone who counts on some day. `Members.active_on` gives those of a valuation date."""
    table = open_table(source, table_format, _LAYOUT)
    optional = table.columns(_OPTIONAL)
    columns = {role: column for role, column in optional.items() if any(table.cells(column))}
    for name, roles in (("age", _AGE_ROLES), ("sex", _SEX), ("salary", SALARY_ROLES)):
        role, columns[role] = table.first_column(roles) or refuse_missing_column(table, name)
    if "id" not in columns and "valid_from" in columns:
        remedy = "Name the column that tells members apart, as id in columns; or set ignore to this one"
        table.refuse("the rows are dated, so a member may have several", remedy, column=columns["valid_from"])
    table = without_undated_leavers(table, columns)
    cues = [cue for roles, each in _CUES.items() if optional.keys().isdisjoint(roles) for cue in each]
    salary = [columns[role] for role in SALARY_ROLES if role in columns]
    spare_ages = [column for column, heading in enumerate(table.headings) if heading.key in AGE_NAMES]
    account_for_the_rest(
        table, [*columns.values(), *optional.values(), *spare_ages], [*NOT_WHOLE_EUROS, *cues], values=salary
    )
    is_male = np.array([sex == "male" for sex in read_sexes(table, columns["sex"])])
    salaries, part_time = read_pay(table, columns)
    counts = _counts(table, columns["count"]) if "count" in columns else None
    starts, ends = service_periods(table, columns)
    ages = (
        _birth_dates(table, columns["birth_date"])
        if "birth_date" in columns
        else _ages(table, columns["age"])
    )
    for role in (role for role in _OPTIONAL if role in columns):
        table.note(f"{role} is from {table.column_name(columns[role])}")
    table.note(count(len(salaries), "member" if counts is None else "group"))
    rows = np.array(table.lines, dtype=np.int64)
    return table.reading(Members(ages, is_male, salaries, rows, part_time, counts, starts, ends))


def inactive_note(members: Members, day: date) -> str | None:
    """How many rows do not count on `day`, if any."""
    left_out = len(members.rows) - len(members.active_on(day).rows)
    reason = "have left by" if members.starts is None else "have left by, or have another row for,"
    return f"left out {count(left_out, 'row')} of members who {reason} {day}" if left_out else None


def _counts(table: InputTable, column: int) -> FloatArray:
    counts = read_amounts(table, column, three_digits="thousands")
    wrong = (counts < 0) | (counts > _MOST_IN_A_ROW)
    table.flag_cells(where(wrong), column, "is not a number of members", "Correct it")
    return counts


def _ages(table: InputTable, column: int) -> IntArray:
    ages = read_amounts(table, column, three_digits="decimals")
    impossible = (ages < YOUNGEST_AGE) | (ages >= OLDEST_AGE + 1)
    table.flag_cells(
        where(impossible), column, "is an impossible age", f"Give {YOUNGEST_AGE} to {OLDEST_AGE}"
    )
    table.check()
    if (ages % 1).any():
        table.note("ages were rounded down to completed years")
    return ages.astype(np.int64)


def _birth_dates(table: InputTable, column: int) -> NDArray[np.datetime64]:
    # Only what is impossible on any valuation date is refused here; the pricing checks the age on its own.
    year = date.today().year
    days = as_datetime64(read_dates(table, column, last_year=year))
    impossible = (days > np.datetime64(f"{year - YOUNGEST_AGE}-12-31")) | (
        days <= np.datetime64("1900-01-01")
    )
    table.flag_cells(where(impossible), column, "gives an impossible age", "Correct the birth date")
    return days
