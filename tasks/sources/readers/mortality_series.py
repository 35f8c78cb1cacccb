"""Finds each sex's figures in a mortality table, whether sexes and years run across or down."""

import re
from dataclasses import dataclass
from typing import Literal

import numpy as np

from pricing.life.mortality import Sex
from pricing.numerics.arrays import BoolArray, FloatArray, IntArray
from tasks.sources.readers.sexes import SEX_WORDS, read_sexes, sex_named
from tasks.sources.tables.headings import AGE_NAMES, SEX_NAMES, Heading, names, words_of
from tasks.sources.tables.layout import Layout
from tasks.sources.tables.numbers import read_numbers, read_whole_numbers, where
from tasks.sources.tables.repeats import first_of_each
from tasks.sources.tables.table import Table

Measure = Literal["lx", "qx"]

_HIGHEST_AGE, _FIRST_YEAR, _LAST_YEAR = 150, 1800, 2400
_ROLES = {
    "age": AGE_NAMES | {"x", "agex", "leeftijdx", "alterx"},
    "sex": SEX_NAMES,
    "year": names("year calendaryear jaar kalenderjaar jahr kalenderjahr"),
}
_ANY_SEX = "|".join(sorted(frozenset().union(*SEX_WORDS.values()), key=len, reverse=True))
_MEASURE = (
    "(?P<lx>l[xy]|survivors|overlevenden|uberlebende)"
    "|(?P<qx>q[xy]?|deathrate|mortalityrate|sterftekans(?:en)?|sterbewahrscheinlichkeit)"
)
_COLUMN = re.compile(rf"(?P<before>{_ANY_SEX})??(?:{_MEASURE})?(?P<after>{_ANY_SEX}|unisex)?")
_BY_BIRTH_YEAR = names("birth geboortejaar geburtsjahr geburtsjahrgang jahrgang")


@dataclass(frozen=True)
class Series:
    """One sex's figures, shaped [age, year]. `rows` has a row of the table for each age; no sex is unisex."""

    table: Table
    column: int
    rows: list[int]
    sex: Sex | None
    measure: Measure
    first_age: int
    first_year: int | None
    values: FloatArray


def _is_year(heading: Heading) -> bool:
    return len(heading.key) == 4 and heading.key.isdigit() and _FIRST_YEAR <= int(heading.key) <= _LAST_YEAR


def _figures(heading: Heading) -> re.Match[str] | None:
    key = heading.key + "x" if heading.key == "l" and "x" in heading.words else heading.key
    return _COLUMN.fullmatch(key) if key and key not in SEX_NAMES else None


def _is_header(row: list[Heading]) -> bool:
    has_age = any(heading.key in _ROLES["age"] for heading in row)
    return sum(map(_is_year, row)) >= 3 or (has_age and any(_figures(cell) or _is_year(cell) for cell in row))


LAYOUT = Layout(expected="the columns age and lx or qx, or age and calendar years", is_header=_is_header)


def sex_of_sheet(table: Table) -> Sex | None:
    return sex_named(words_of(table.grid.sheet or ""))


def read_series(table: Table) -> list[Series]:
    columns = table.columns(_ROLES)
    age = columns.setdefault("age", next(c for c in table.used_columns() if c != columns.get("sex")))
    if _is_year(table.headings[age]):
        table.refuse("there is no age column", f"Give {LAYOUT.expected}")
    # The last age of a life table is often open, as in 110+.
    for cells in table.rows:
        cells[age] = cells[age][:-1] if cells[age].endswith("+") else cells[age]
    ages = read_whole_numbers(table, age, low=0, high=_HIGHEST_AGE, what="an age")
    sexes = read_sexes(table, columns["sex"]) if "sex" in columns else [sex_of_sheet(table)] * len(ages)
    year_columns = [column for column, heading in enumerate(table.headings) if _is_year(heading)]
    if year_columns:
        _refuse_birth_years(table)
        groups: list[tuple[list[int], Sex | None, Measure | None]] = [(year_columns, None, None)]
        years = np.tile([int(table.headings[column].key) for column in year_columns], (len(ages), 1))
    else:
        groups = _figure_columns(table)
        years = np.zeros((len(ages), 1), dtype=np.int64)
        if "year" in columns:
            years[:, 0] = read_whole_numbers(
                table, columns["year"], low=_FIRST_YEAR, high=_LAST_YEAR, what="a year"
            )
    table.note_ignored([*columns.values(), *(column for group in groups for column in group[0])])
    found = []
    for group, named_sex, stated in groups:
        measure, values = _values(table, group, stated, ages)
        for sex in dict.fromkeys(sexes):
            known = ~np.isnan(values) & np.array([other == sex for other in sexes])[:, None]
            found.append(_series(table, group, named_sex or sex, measure, ages, years, values, known))
    return found


def _refuse_birth_years(table: Table) -> None:
    if _BY_BIRTH_YEAR.intersection(words_of(table.title())):
        table.refuse("the columns seem to be years of birth", "Give death rates by calendar year")


def _figure_columns(table: Table) -> list[tuple[list[int], Sex | None, Measure | None]]:
    matches = {column: match for column, cell in enumerate(table.headings) if (match := _figures(cell))}
    # Actuaries write x for a man's age and y for a woman's.
    letters = {column: (match["lx"] or match["qx"] or "")[1:] for column, match in matches.items()}
    by_letter: dict[str, Sex] = {"x": "male", "y": "female"} if "y" in letters.values() else {}
    groups: list[tuple[list[int], Sex | None, Measure | None]] = []
    for column, match in matches.items():
        sex = sex_named([match["before"], match["after"], *table.headings[column].words])
        measure: Measure | None = "lx" if match["lx"] else "qx" if match["qx"] else None
        groups.append(([column], sex or by_letter.get(letters[column]), measure))
    # Where both are printed, lx is the one that also shows a rise or a missing age.
    with_survivors = {sex for _, sex, measure in groups if measure == "lx"}
    return [group for group in groups if group[2] == "lx" or group[1] not in with_survivors]


def _values(
    table: Table, columns: list[int], stated: Measure | None, ages: IntArray
) -> tuple[Measure, FloatArray]:
    heading = table.headings[columns[0]]
    first_cell = table.rows[int(ages.argmin())][columns[0]]
    unit = "permille" if heading.mentions(names("1000 000")) else heading.unit
    per_thousand = bool(re.search(r"\b(per|pro|pour|je) 1 ?000\b", " ".join(heading.words)))
    # Survivors start at a round number, where the youngest age's death rate is far below one.
    is_radix = (
        len(columns) == 1
        and not (heading.unit or per_thousand)
        and bool(re.fullmatch(r"1[0., '\xa0]*", first_cell))
    )
    measure = stated or ("lx" if is_radix else "qx")
    numbers = read_numbers(table, columns, three_digits="thousands" if measure == "lx" else "decimals")
    values = numbers.as_decimals(
        {"percent": 100, "permille": 1000}.get(unit or "", 1) if measure == "qx" else 1
    )
    for position, column in enumerate(columns):
        table.flag_cells(where(values[:, position] < 0), column, "is negative", "Correct it")
        if measure == "qx":
            mend = "Give death rates as decimals, or put % or ‰ in the heading; name survivors lx"
            table.flag_cells(where(values[:, position] > 1), column, "is not a death rate from 0 to 1", mend)
    table.check()
    return measure, values


def _series(
    table: Table,
    columns: list[int],
    sex: Sex | None,
    measure: Measure,
    ages: IntArray,
    years: IntArray,
    values: FloatArray,
    known: BoolArray,
) -> Series:
    rows, positions = np.nonzero(known)
    if not len(rows):
        table.refuse("the column has no figures", "Fill it in, or remove it", column=columns[0])
    ages, years, values = ages[rows], years[rows, positions], values[rows, positions]
    keys = (ages * (_LAST_YEAR + 1) + years).tolist()
    first_of_each(table, keys, values.tolist(), "age", rows=rows.tolist())
    first_age, first_year = int(ages.min()), int(years.min())
    grid = np.full((ages.max() - first_age + 1, years.max() - first_year + 1), np.nan)
    grid[ages - first_age, years - first_year] = values
    row_of_age = dict(zip(ages.tolist(), rows.tolist(), strict=True))
    if np.isnan(grid).any():
        age, year = np.argwhere(np.isnan(grid))[0] + (first_age, first_year)
        next_row = row_of_age[min(other for other in row_of_age if other >= age)]
        fault = f"there is no {sex + ' ' if sex else ''}figure for age {age}{f' in {year}' if year else ''}"
        table.refuse(fault, "Give every age and year, in steps of one", row=next_row)
    is_generation = grid.shape[1] > 1
    if is_generation and measure == "lx":
        table.refuse(
            "survivors by year may follow a cohort or a period", "Give death rates (qx) by calendar year"
        )
    age_rows = [row_of_age[age] for age in sorted(row_of_age)]
    return Series(
        table, columns[0], age_rows, sex, measure, first_age, first_year if is_generation else None, grid
    )
