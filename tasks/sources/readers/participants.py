"""Reads a member file. It holds personal data, so no message or note shows a cell's value."""

from datetime import date

import numpy as np
from numpy.typing import NDArray

from pricing.life.members import OLDEST_AGE, YOUNGEST_AGE, Members
from pricing.numerics.arrays import FloatArray, IntArray
from pricing.phrases import count
from pricing.problems import Code, Message, Setting
from tasks.sources.readers.currency import NOT_WHOLE_EUROS
from tasks.sources.readers.member_pay import PAY_ROLES, SALARY_ROLES, read_pay
from tasks.sources.readers.member_service import (
    LEFT,
    SERVICE_ROLES,
    service_periods,
    start_date_column,
    without_undated_leavers,
)
from tasks.sources.readers.sexes import read_sexes
from tasks.sources.tables.dates import as_datetime64, read_dates
from tasks.sources.tables.header_errors import refuse_missing_column
from tasks.sources.tables.headings import AGE_NAMES, SEX_NAMES, roles_among
from tasks.sources.tables.layout import Layout
from tasks.sources.tables.numbers import read_amounts, where
from tasks.sources.tables.opening import open_table
from tasks.sources.tables.remarks import Cue, Where, check_unread_parts
from tasks.sources.tables.remedies import ignore_setting
from tasks.sources.tables.source import Reading, Source
from tasks.sources.tables.table import InputTable, row_list
from tasks.sources.tables.table_format import DETECT, TableFormat
from tasks.sources.vocabulary import pattern, word_list

_MOST_IN_A_ROW = 1_000_000
# A birth date goes first, since an age in the file was true on a day that we do not know.
_AGE_ROLES = {
    "birth_date": word_list("members.age_columns.birth_date"),
    "age": AGE_NAMES,
}
_SEX = {"sex": SEX_NAMES}
_OPTIONAL = {
    **SERVICE_ROLES,
    **PAY_ROLES,
    "count": word_list("members.group_columns.count"),
}
MEMBER_LAYOUT = Layout(
    kind="participants",
    expected="the columns age (or birth_date), sex and yearly salary",
    is_header=lambda row: len(roles_among(row, _AGE_ROLES | _SEX | SALARY_ROLES)) >= 2,
    simplest={"age": AGE_NAMES | _AGE_ROLES["birth_date"], **_SEX, "salary": SALARY_ROLES["salary"]},
    rows_are_named=True,
    is_personal=True,
)
_PART_TIME = pattern("members.phrases.part_time")
_ADD_PART_TIME = "add a column part_time with each member's share of a full-time job, such as 0.8"
_LEAVER_COLUMNS = (("exit_date", "exit dates"), ("status", "statuses"))
# These cues apply only if the table has no column for any of the roles in their key.
_CUES = {
    ("status", "exit_date"): (
        Cue(
            LEFT,
            "the file includes members who have left",
            "remove those members, or add a column exit_date or status",
            Where.ANYWHERE,
            Code.AMBIGUOUS,
            _LEAVER_COLUMNS,
        ),
        Cue(
            pattern("members.phrases.leaving"),
            "the column shows which members have left",
            where=Where.OTHER_HEADINGS,
            code=Code.AMBIGUOUS,
            column_names=_LEAVER_COLUMNS,
        ),
    ),
    ("part_time",): (
        Cue(
            _PART_TIME,
            "some members work part time",
            _ADD_PART_TIME,
            Where.TITLES | Where.VALUE_HEADINGS | Where.OTHER_CELLS,
            Code.AMBIGUOUS,
        ),
        Cue(
            _PART_TIME,
            "some members work part time",
            where=Where.OTHER_HEADINGS,
            code=Code.AMBIGUOUS,
            column_names=(("part_time", "part-time factors, such as 0.8"),),
        ),
        Cue(
            pattern("members.phrases.hours"),
            "some members work part time",
            _ADD_PART_TIME,
            Where.OTHER_HEADINGS,
            Code.AMBIGUOUS,
        ),
    ),
    ("count",): (
        Cue(
            pattern("members.phrases.head_count"),
            "a row stands for several members",
            where=Where.OTHER_HEADINGS,
            code=Code.AMBIGUOUS,
            column_names=(("count", "the number of members"),),
        ),
    ),
    ("pay_period",): (
        Cue(
            pattern("members.phrases.pay_period"),
            "the salaries are not yearly",
            where=Where.OTHER_CELLS,
            code=Code.AMBIGUOUS,
            column_names=(("pay_period", "the period of each salary"),),
        ),
    ),
}


def read_participants(source: Source, table_format: TableFormat = DETECT) -> Reading[Members]:
    """Everyone who counts on some day. `Members.active_on` gives those of a valuation date."""
    table = open_table(source, table_format, MEMBER_LAYOUT)
    optional = table.columns(_OPTIONAL) | start_date_column(table)
    columns = {role: column for role, column in optional.items() if any(table.cells(column))}
    for name, roles in (("age", _AGE_ROLES), ("sex", _SEX), ("salary", SALARY_ROLES)):
        role, columns[role] = table.first_column(roles) or refuse_missing_column(table, name)
    if "id" not in columns and "valid_from" in columns:
        reason = "the rows are dated, so a member may have several rows, but no column identifies the members"
        remedy = Message(
            "Add a column id with the member numbers, or give an existing column the name id in ",
            Setting("columns"),
            ". If each row is a different member, use ",
            ignore_setting(table.format, columns["valid_from"]),
            " to leave the dates out",
        )
        table.refuse(Code.MISSING, reason, remedy, column=columns["valid_from"])
    table = without_undated_leavers(table, columns)
    cues = [cue for roles, each in _CUES.items() if optional.keys().isdisjoint(roles) for cue in each]
    salary = [columns[role] for role in SALARY_ROLES if role in columns]
    if "monthly_salary" in columns:
        table.take("salary", columns["monthly_salary"])  # The heading goes on saying which period it is for.
    spare_ages = [column for column, heading in enumerate(table.headings) if heading.key in AGE_NAMES]
    check_unread_parts(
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
    for role in (role for role in optional if role in columns):
        table.note(f"{role} is from {table.column_name(columns[role])}")
    table.note(count(len(salaries), "member" if counts is None else "group"))
    rows = np.array(table.lines, dtype=np.int64)
    return table.reading(Members(ages, is_male, salaries, rows, part_time, counts, starts, ends))


def inactive_note(members: Members, day: date) -> str | None:
    """A warning that says how many rows do not count on `day`, or None if all count."""
    left_out = np.setdiff1d(members.rows, members.active_on(day).rows).tolist()
    others = (
        "" if members.starts is None else ", who start later, or for whom another row applies on that day"
    )
    return (
        f"left out {count(len(left_out), 'row')} of members who have left by {day}{others} ({row_list(left_out)})"
        if left_out
        else None
    )


def _counts(table: InputTable, column: int) -> FloatArray:
    counts = read_amounts(table, column, three_digits="thousands")
    wrong = (counts < 0) | (counts > _MOST_IN_A_ROW)
    table.flag_cells(
        Code.INVALID,
        where(wrong),
        column,
        "is not a number of members",
        f"Give a number from 0 to {_MOST_IN_A_ROW:,}",
    )
    return counts


def _ages(table: InputTable, column: int) -> IntArray:
    ages = read_amounts(table, column, three_digits="decimals")
    impossible = (ages < YOUNGEST_AGE) | (ages >= OLDEST_AGE + 1)
    remedy = f"Give an age from {YOUNGEST_AGE} to {OLDEST_AGE}"
    if (ages > 1900).all():
        remedy += ". If this column holds years of birth, give the whole dates under the heading birth_date"
    table.flag_cells(Code.INVALID, where(impossible), column, "is an impossible age for a member", remedy)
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
    table.flag_cells(
        Code.INVALID,
        where(impossible),
        column,
        "gives an impossible age for a member",
        "Correct the birth date",
    )
    return days
