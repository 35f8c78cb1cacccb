"""Converts a member file's salaries to annual full-time salaries. No message shows a cell's value."""

import re
from typing import get_args

import numpy as np

from pricing.numerics.arrays import FloatArray
from pricing.phrases import count
from pricing.problems import Code, Message, Setting
from tasks.sources.readers.currency import EURO_CELLS
from tasks.sources.readers.periods import PER_PART_OF_A_YEAR, PERIOD_PATTERNS
from tasks.sources.tables.headings import CURRENCY_NAMES, PER_ONE, words_of
from tasks.sources.tables.numbers import read_amounts, read_numbers, where
from tasks.sources.tables.remarks import find_in_titles, refuse_for
from tasks.sources.tables.remedies import columns_setting, ignore_setting
from tasks.sources.tables.table import InputTable
from tasks.sources.tables.table_format import SalaryPeriod
from tasks.sources.vocabulary import pattern, word_list, word_lists

HIGHEST_SALARY = 100_000_000
# No workforce's median salary lies outside these, in euros a year.
_LOWEST_MEDIAN, _HIGHEST_MEDIAN = 10_000, 250_000
_PER_YEAR = {"year": 1, "quarter": 4, "month": 12, "four_weeks": 13, "fortnight": 26, "week": 52}
_YEARLY = Setting("salary_period", "year")
_FULL_TIME = re.compile(pattern("members.phrases.full_time"))

_PAY = word_list("members.pay")


def _spellings(key: str) -> frozenset[str]:
    parts = word_lists(key)
    ends = [*((part, "") for part in parts["before"]), *(("", part) for part in parts["after"])]
    return frozenset(start + word + end for word in _PAY for start, end in ends)


# In order of preference.
SALARY_ROLES = {
    "salary": _PAY | _spellings("members.yearly_pay"),
    "monthly_salary": _spellings("members.monthly_pay"),
    "actual_salary": word_list("members.salaries.actual_salary"),
}
PAY_ROLES = {
    "part_time": word_list("members.pay_columns.part_time"),
    "pay_period": word_list("members.pay_columns.pay_period"),
    "currency": CURRENCY_NAMES | {"salarycurrency"},
}


def read_pay(table: InputTable, columns: dict[str, int]) -> tuple[FloatArray, FloatArray | None]:
    """Yearly full-time salaries in euros, and the part-time factors if the file has any."""
    column = next(columns[role] for role in SALARY_ROLES if role in columns)
    if "currency" in columns:
        foreign = (
            row for row, cell in enumerate(table.cells(columns["currency"])) if cell.upper() not in EURO_CELLS
        )
        remedy = "Convert the salary to euros, and write EUR"
        table.flag_cells(Code.UNSUPPORTED, foreign, columns["currency"], "is not the euro", remedy)
    paid = read_amounts(table, column, three_digits="thousands")
    table.flag_cells(Code.INVALID, where(paid < 0), column, "is a negative salary", "Correct the salary")
    table.flag_cells(
        Code.IMPLAUSIBLE,
        where(paid > HIGHEST_SALARY),
        column,
        "is too high for a salary",
        "Correct the salary",
    )
    salaries = paid * _payments_per_year(table, column, columns.get("pay_period"))
    _check_level(table, column, salaries[paid > 0], converted=salaries[salaries > paid])
    if "part_time" not in columns:
        if "actual_salary" in columns:
            reason = "this column holds part-time salaries, but no column gives the part-time factors"
            remedy = "Add a column part_time with each member's share of a full-time job, such as 0.8"
            table.refuse(Code.MISSING, reason, remedy, column=column)
        return salaries, None
    factors = _part_time_factors(table, columns["part_time"])
    if "actual_salary" in columns:
        return np.divide(salaries, factors, out=np.zeros(len(factors)), where=factors > 0), factors
    heading = table.headings[column]
    if (factors != 1).any() and not (heading.is_named or _FULL_TIME.search(" ".join(heading.words))):
        table.warn(
            Message(
                f"read {table.column_name(column)} as the full-time salary. Use ",
                columns_setting(table.format, {"salary": column}),
                " to confirm this, or ",
                columns_setting(table.format, {"actual_salary": column}),
                " if the column holds the part-time pay",
            )
        )
    return salaries, factors


def _spoken(period: str) -> str:
    return period.replace("_", " ")


def _period_in(text: str) -> str | None:
    plain = " ".join(words_of(text))
    return next(
        (period for period, words in PERIOD_PATTERNS.items() if re.search(rf"\b({words})\b", plain)), None
    )


def _payments_per_year(table: InputTable, column: int, by_row: int | None) -> FloatArray:
    setting, headed = table.format.salary_period, _period_in(" ".join(table.headings[column].words))
    if setting and table.format.is_declared:
        headed = None
    if headed and headed not in _PER_YEAR:
        reason = f"these salaries are per {headed}, and cannot be converted to yearly salaries"
        table.refuse(Code.UNSUPPORTED, reason, "Export yearly salaries", column=column)
    if setting and headed and headed != setting:
        reason = Message(
            f"the heading says that the salaries are per {_spoken(headed)}, which contradicts ",
            Setting("salary_period", setting),
        )
        table.refuse(Code.CONFLICT, reason, "Remove that setting, or correct the heading", column=column)
    if period := setting or headed:
        periods: list[str | None] = [period] * len(table.rows)
        if by_row is not None:
            table.warn(
                f"read every salary as an amount per {_spoken(period)}, "
                f"and ignored the pay periods in {table.column_name(by_row)}"
            )
    elif by_row is not None:
        known = {cell: _period_in(cell) for cell in set(table.cells(by_row))}
        periods = [known[cell] for cell in table.cells(by_row)]
        unknown = (row for row, found in enumerate(periods) if found not in _PER_YEAR)
        remedy = Message(
            "Write year, month or week. If all salaries are yearly amounts, however often they are paid, use ",
            _YEARLY,
            " instead",
        )
        table.flag_cells(Code.UNKNOWN, unknown, by_row, "is not a known pay period", remedy)
    elif mention := find_in_titles(table, PER_PART_OF_A_YEAR):
        titled = _period_in(mention.words)
        setting_remedy = Message("use ", Setting("salary_period", titled))
        advice = setting_remedy if titled in get_args(SalaryPeriod) else "export yearly salaries"
        refuse_for(table, mention, Code.AMBIGUOUS, "the salaries are not yearly", advice)
    else:
        periods = ["year"] * len(table.rows)
    per_year = np.array([_PER_YEAR.get(period or "", 1) for period in periods], dtype=float)
    if converted := int((per_year > 1).sum()):
        table.warn(
            Message(
                f"converted the salary in {count(converted, 'row')} to a yearly amount. "
                "Holiday pay or a thirteenth month counts only if the scheme adds it with ",
                Setting("holiday_pay"),
            )
        )
    return per_year


def _check_level(table: InputTable, column: int, salaries: FloatArray, *, converted: FloatArray) -> None:
    """Check that yearly `salaries` are plausible. `converted` are those that were given for a shorter period."""
    if table.problems or not len(salaries):
        return
    if table.format.salary_period:
        # A hint confirms unusual yearly salaries, but may also have been left over from a file of monthly ones.
        is_doubted = table.format.is_declared or table.format.salary_period != "year"
        if is_doubted and not _LOWEST_MEDIAN <= np.median(salaries) <= _HIGHEST_MEDIAN:
            limits = f"€{_LOWEST_MEDIAN:,} to €{_HIGHEST_MEDIAN:,}"
            table.warn(
                Message(f"most salaries lie outside {limits} a year. Check ", Setting("salary_period"))
            )
        return
    if np.mean(salaries < _LOWEST_MEDIAN) > 0.5:
        reason = f"most salaries are below €{_LOWEST_MEDIAN:,}, so they seem to be for less than a year"
        remedy = Message(
            "Use ",
            Setting("salary_period", "month"),
            " if they are monthly. The other periods are four_weeks, week and year",
        )
        table.refuse(Code.IMPLAUSIBLE, reason, remedy, column=column)
    too_high = f"come to over €{_HIGHEST_MEDIAN:,} a year"
    if 2 * (converted > _HIGHEST_MEDIAN).sum() > len(converted):
        reason = (
            f"most of the salaries that are marked as being for less than a year {too_high}, "
            "so they may be yearly already"
        )
        remedy = Message(
            "If all salaries are yearly amounts, change any heading that says otherwise and use ",
            _YEARLY,
            " to say so",
        )
        table.refuse(Code.IMPLAUSIBLE, reason, remedy, column=column)
    if np.mean(salaries > _HIGHEST_MEDIAN) > 0.5:
        table.warn(f"most salaries {too_high}. Check that they are in euros")


def _part_time_factors(table: InputTable, column: int) -> FloatArray:
    numbers = read_numbers(table, [column], required=True)
    bare = numbers.values[~numbers.has_unit & ~np.isnan(numbers.values)]
    heading, highest = table.headings[column], bare.max(initial=0)
    says_percent = heading.unit == "percent" or heading.key.endswith("percentage")
    is_percent = highest == 100 or (says_percent and highest > 2)
    unit = dict(table.format.units).get("part_time", "percent" if is_percent else "decimal")
    if unit != "decimal":
        table.proposal.units[column] = unit
    factors = numbers.as_decimals(PER_ONE[unit])[:, 0]
    remedy = Message(
        "Give each member's share of a full-time job, such as 0.8 or 80%. "
        "If the column holds something else, use ",
        ignore_setting(table.format, column),
        " to leave it out",
    )
    if set(factors.tolist()) in ({0.0}, {0.0, 1.0}):
        reason = "the column holds only 0 and 1, so it may mark who works part time rather than how much"
        table.refuse(Code.AMBIGUOUS, reason, remedy, column=column)
    # Below a fiftieth, a decimal has slipped in among percentages.
    wrong = (factors < 0) | (factors > 1.25) | ((factors > 0) & (factors < 0.02))
    table.flag_cells(Code.INVALID, where(wrong), column, "is not a part-time factor", remedy)
    return factors
