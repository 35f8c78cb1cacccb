"""What a personnel file's salaries come to in a year of full-time work. No message shows a cell."""

import re

import numpy as np

from pricing.numerics.arrays import FloatArray
from pricing.phrases import count
from tasks.sources.readers.currency import EURO_CELLS
from tasks.sources.readers.periods import PER_PART_OF_A_YEAR, PERIOD_PATTERNS
from tasks.sources.tables.grid import column_letters
from tasks.sources.tables.headings import CURRENCY_NAMES, names, words_of
from tasks.sources.tables.numbers import read_amounts, read_numbers, where
from tasks.sources.tables.remarks import ignore_setting, refuse_for, said_in_titles
from tasks.sources.tables.table import InputTable

HIGHEST_SALARY = 100_000_000
# No workforce's middle salary lies outside these, in euros a year.
_LOWEST_MEDIAN, _HIGHEST_MEDIAN = 10_000, 250_000
_PER_YEAR = {"year": 1, "quarter": 4, "month": 12, "four_weeks": 13, "fortnight": 26, "week": 52}
_SET_PERIOD = 'Set salary_period (--salary-period) to "year", "month", "four_weeks" or "week"'
_FULL_TIME = re.compile("full ?time|fte|voltijd|vollzeit|temps plein")

_PAY = names("salary wage wages salaris loon gehalt lohn entgelt salaire remuneration")


def _spellings(before: str, after: str) -> frozenset[str]:
    ends = [*((part, "") for part in before.split()), *(("", part) for part in after.split())]
    return frozenset(start + word + end for word in _PAY for start, end in ends)


# In order of preference.
SALARY_ROLES = {
    "salary": _PAY
    | _spellings(
        "annual yearly gross grossannual pensionable fulltime fulltimeannual fte jaar bruto brutojaar pensioengevend "
        "voltijd fulltimejaar jahres brutto bruttojahres vollzeit",
        "annuel annuelle brut brute brutannuel annuelbrut fulltime",
    ),
    "monthly_salary": _spellings(
        "monthly weekly grossmonthly maand brutomaand monats bruttomonats",
        "mensuel mensuelle brutmensuel mensuelbrut",
    ),
    "actual_salary": names(
        "actualsalary parttimesalary deeltijdsalaris parttimesalaris teilzeitgehalt istgehalt"
    ),
}
PAY_ROLES = {
    "part_time": names(
        "parttime parttimefactor parttimeratio fte ftefactor ptfactor pt deeltijd deeltijdfactor deeltijdpercentage "
        "parttimepercentage teilzeit teilzeitfaktor teilzeitgrad beschaftigungsgrad beschaeftigungsgrad "
        "tempspartiel tauxdactivite quotite etp"
    ),
    "pay_period": names(
        "payperiod payfrequency frequency salaryperiod salaryfrequency paybasis loonperiode loontijdvak salarisperiode "
        "frequentie zahlweise zahlungsweise gehaltsperiode periodicite frequence"
    ),
    "currency": CURRENCY_NAMES | {"salarycurrency"},
}


def read_pay(table: InputTable, columns: dict[str, int]) -> tuple[FloatArray, FloatArray | None]:
    """Yearly full-time salaries in euros, and the part-time factors if the file has any."""
    column = next(columns[role] for role in SALARY_ROLES if role in columns)
    if "currency" in columns:
        foreign = (
            row for row, cell in enumerate(table.cells(columns["currency"])) if cell.upper() not in EURO_CELLS
        )
        table.flag_cells(foreign, columns["currency"], "is not the euro", "Convert the salary, and write EUR")
    paid = read_amounts(table, column, three_digits="thousands")
    table.flag_cells(where(paid < 0), column, "is a negative salary", "Correct it")
    table.flag_cells(where(paid > HIGHEST_SALARY), column, "is too high for a salary", "Correct it")
    salaries = paid * _payments_per_year(table, column, columns.get("pay_period"))
    _check_level(table, column, salaries[paid > 0], converted=salaries[salaries > paid])
    if "part_time" not in columns:
        if "actual_salary" in columns:
            table.refuse("part-time salaries need their factors", "Add a column part_time", column=column)
        return salaries, None
    factors = _part_time_factors(table, columns["part_time"])
    if "actual_salary" in columns:
        return np.divide(salaries, factors, out=np.zeros(len(factors)), where=factors > 0), factors
    heading = table.headings[column]
    if (factors != 1).any() and not (heading.is_named or _FULL_TIME.search(" ".join(heading.words))):
        table.warn(
            f"took {table.column_name(column)} as the full-time salary; to settle that, name it in columns as salary "
            "or as actual_salary"
        )
    return salaries, factors


def _period_in(text: str) -> str | None:
    plain = " ".join(words_of(text))
    return next(
        (period for period, words in PERIOD_PATTERNS.items() if re.search(rf"\b({words})\b", plain)), None
    )


def _payments_per_year(table: InputTable, column: int, by_row: int | None) -> FloatArray:
    setting, headed = table.format.salary_period, _period_in(" ".join(table.headings[column].words))
    if headed and headed not in _PER_YEAR:
        table.refuse(
            f"these are not yearly salaries, but by the {headed}", "Export yearly ones", column=column
        )
    if setting and headed not in (None, setting):
        table.refuse(
            f"the heading says {headed}, and salary_period {setting}", "Correct or remove it", column=column
        )
    if period := setting or headed:
        periods: list[str | None] = [period] * len(table.rows)
        if by_row is not None:
            table.warn(
                f"took every salary as for a {period}, whatever {table.column_name(by_row)} says of its payment"
            )
    elif by_row is not None:
        known = {cell: _period_in(cell) for cell in set(table.cells(by_row))}
        periods = [known[cell] for cell in table.cells(by_row)]
        unknown = (row for row, found in enumerate(periods) if found not in _PER_YEAR)
        table.flag_cells(
            unknown, by_row, "is not a known pay period", f"Write year, month or week. Or: {_SET_PERIOD}"
        )
    elif said := said_in_titles(table, PER_PART_OF_A_YEAR):
        refuse_for(table, said, "salaries that are not yearly", _SET_PERIOD)
    else:
        periods = ["year"] * len(table.rows)
    per_year = np.array([_PER_YEAR.get(period or "", 1) for period in periods], dtype=float)
    if converted := int((per_year > 1).sum()):
        table.warn(
            f"made the salary of {count(converted, 'row')} yearly, with no holiday pay or thirteenth month"
        )
    return per_year


def _check_level(table: InputTable, column: int, salaries: FloatArray, *, converted: FloatArray) -> None:
    if table.format.salary_period or table.faults or not len(salaries):
        return
    if np.mean(salaries < _LOWEST_MEDIAN) > 0.5:
        fault = f"most salaries are below {_LOWEST_MEDIAN:,} a year, so they seem to be for a shorter period"
        table.refuse(fault, _SET_PERIOD, column=column)
    too_high = f"come to over {_HIGHEST_MEDIAN:,} a year"
    if 2 * (converted > _HIGHEST_MEDIAN).sum() > len(converted):
        fault = f"most salaries for a shorter period {too_high}, so they may be yearly already"
        table.refuse(fault, _SET_PERIOD, column=column)
    if np.mean(salaries > _HIGHEST_MEDIAN) > 0.5:
        table.warn(f"most salaries {too_high}: check that they are in euros")


def _part_time_factors(table: InputTable, column: int) -> FloatArray:
    numbers = read_numbers(table, [column], required=True)
    bare = numbers.values[~numbers.has_unit & ~np.isnan(numbers.values)]
    heading, highest = table.headings[column], bare.max(initial=0)
    says_percent = heading.unit == "percent" or heading.key.endswith("percentage")
    factors = numbers.as_decimals(100 if highest == 100 or (says_percent and highest > 2) else 1)[:, 0]
    remedy = f"Give the share worked, as 0.8 or 80%; or set {ignore_setting(column_letters(column))}"
    if set(factors.tolist()) in ({0.0}, {0.0, 1.0}):
        table.refuse("0 and 1 alone may say who works part time, and not how much", remedy, column=column)
    # Below a fiftieth, a decimal has slipped in among percentages.
    wrong = (factors < 0) | (factors > 1.25) | ((factors > 0) & (factors < 0.02))
    table.flag_cells(where(wrong), column, "is not a part-time factor", remedy)
    return factors
