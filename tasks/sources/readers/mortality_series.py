"""Finds each sex's figures in a mortality table, whether sexes and years run across or down."""

import re
from dataclasses import dataclass

import numpy as np

from pricing.life.mortality import Sex
from pricing.numerics.arrays import FloatArray, IntArray
from pricing.problems import Code, Message, Problem
from tasks.errors import InputError
from tasks.sources.readers.mortality_columns import (
    FigureColumns,
    LifeTableFunction,
    figure_columns,
    heads_figures,
    sex_in_titles,
    sex_mention,
)
from tasks.sources.readers.sexes import read_sexes
from tasks.sources.tables.headings import AGE_NAMES, SEX_NAMES, YEAR_WORDS, Heading, names
from tasks.sources.tables.layout import Layout
from tasks.sources.tables.numbers import read_numbers, read_whole_numbers, where
from tasks.sources.tables.remarks import (
    Cue,
    Where,
    check_unread_parts,
    find_in_titles,
    overruling,
    refuse_for,
)
from tasks.sources.tables.remedies import columns_setting
from tasks.sources.tables.repeats import first_of_each
from tasks.sources.tables.table import InputTable
from tasks.sources.vocabulary import pattern, word_list

_HIGHEST_AGE, _FIRST_YEAR, _LAST_YEAR = 150, 1800, 2400
_ROLES = {
    "age": AGE_NAMES | word_list("mortality.columns.age"),
    "sex": SEX_NAMES,
    "year": word_list("mortality.columns.year"),
    "birth_year": word_list("mortality.columns.birth_year"),
}
# The last age of a life table is often open, as in 110+.
_AFTER_AN_AGE = re.compile(
    rf" ?(\+|({'|'.join(YEAR_WORDS)})( ({pattern('mortality.phrases.and_over')}))?)$", re.IGNORECASE
)
_BY_BIRTH = pattern("mortality.phrases.birth_years")
_BY_CALENDAR = pattern("mortality.phrases.calendar_years")
_SELECT = pattern("mortality.phrases.select")
_TREND = Cue(
    pattern("mortality.phrases.trend"),
    "this is a base table that must be projected, not a period table",
    "give the projected death rates, by calendar year or by year of birth",
    Where.ANYWHERE,
    Code.UNSUPPORTED,
)

_OLD_AGE, _ENOUGH_AGES = 70, 5


@dataclass(frozen=True)
class MortalitySeries:
    """One sex's figures, with `values` shaped [age, year]. `rows` has the table's row for each age.

    A `sex` of None means unisex.
    """

    table: InputTable
    column: int
    rows: list[int]
    sex: Sex | None
    measure: LifeTableFunction
    first_age: int
    first_year: int | None
    by_birth_year: bool
    values: FloatArray


def _is_year(heading: Heading) -> bool:
    return len(heading.key) == 4 and heading.key.isdigit() and _FIRST_YEAR <= int(heading.key) <= _LAST_YEAR


def _is_header(row: list[Heading]) -> bool:
    has_age = any(heading.key in _ROLES["age"] for heading in row)
    return sum(map(_is_year, row)) >= 3 or (
        has_age and any(heads_figures(cell) or _is_year(cell) for cell in row)
    )


def _has_unheaded_ages(row: list[Heading]) -> bool:
    return not row[0].text and any(
        match and (match["lx"] or match["qx"]) for match in map(heads_figures, row)
    )


LAYOUT = Layout(
    expected="the columns age and lx or qx, or age and calendar years",
    is_header=_is_header,
    may_be_header=_has_unheaded_ages,
    simplest={"age": _ROLES["age"], "qx": names("qx")},
)


def read_series(table: InputTable) -> list[MortalitySeries]:
    """The figures of each sex that `table` covers."""
    columns = table.columns(_ROLES)
    ages = _ages(
        table, columns.setdefault("age", next(c for c in table.used_columns() if c != columns.get("sex")))
    )
    titled = None if "sex" in columns else sex_in_titles(table)
    sexes = read_sexes(table, columns["sex"]) if "sex" in columns else [titled] * len(ages)
    is_named = any(heading.is_named and heads_figures(heading) for heading in table.headings)
    if not is_named:
        _refuse_select_rates(table)
    if not is_named and (
        year_columns := [c for c, heading in enumerate(table.headings) if _is_year(heading)]
    ):
        groups = [
            FigureColumns(
                year_columns,
                None,
                "lx" if find_in_titles(table, pattern("mortality.phrases.survivors_in_title")) else None,
            )
        ]
        years = np.tile([int(table.headings[column].key) for column in year_columns], (len(ages), 1))
        by_birth = _years_are_of_birth(table, columns["age"])
    else:
        years = np.zeros((len(ages), 1), dtype=np.int64)
        if (year := columns.get("birth_year", columns.get("year"))) is not None:
            years[:, 0] = read_whole_numbers(table, year, low=_FIRST_YEAR, high=_LAST_YEAR, what="a year")
        by_birth = "birth_year" in columns or (year is not None and _years_are_of_birth(table, year))
        alike = [
            row for row in ages.argsort().tolist() if (sexes[row], years[row, 0]) == (sexes[0], years[0, 0])
        ]
        groups = figure_columns(table, alike, by_year=bool(np.ptp(years)) and not by_birth)
    figures = [column for group in groups for column in group.columns]
    cues = [] if np.ptp(years) else [_TREND]
    check_unread_parts(table, [*columns.values(), *figures], cues, values=figures)
    if titled and {group.sex for group in groups}.isdisjoint((None, titled)):
        reason = f"the heading names another sex than the title, which says {titled}"
        mention = sex_mention(table, titled)
        otherwise = (", or ", overruling(table, mention)) if mention else ()
        remedy = Message("Correct the heading or the title", *otherwise)
        table.refuse(Code.CONFLICT, reason, remedy, column=figures[0])
    found = []
    for group in groups:
        measure, values = _values(table, group.columns, group.measure, ages)
        for sex in dict.fromkeys(sexes):
            known = ~np.isnan(values) & np.array([other == sex for other in sexes])[:, None]
            found.append(
                _series(
                    table,
                    FigureColumns(group.columns, group.sex or sex, measure),
                    ages,
                    years,
                    by_birth,
                    np.where(known, values, np.nan),
                )
            )
    return found


def _refuse_select_rates(table: InputTable) -> None:
    """Refuse a select table. A row's ultimate rate may be for a later age, so the user must name the columns."""
    if mention := find_in_titles(table, _SELECT, headings=table.used_columns()):
        ultimate = next(
            (c for c in table.used_columns() if "ultimate" in table.headings[c].words),
            table.used_columns()[-1],
        )
        if mention.column is not None and not heads_figures(table.headings[mention.column]):
            mention = mention._replace(where=Where.OTHER_HEADINGS)
        remedy = Message(
            "use ",
            columns_setting(table.format, {"qx": ultimate}),
            " to read only the ultimate rates, and check that the age column gives the ages of those rates",
        )
        meaning = "this is a select table, with separate rates for a policy's first years"
        refuse_for(table, mention, Code.AMBIGUOUS, meaning, remedy)


def _ages(table: InputTable, column: int) -> IntArray:
    if _is_year(table.headings[column]):
        table.refuse(Code.MISSING, "there is no age column", f"The table needs {LAYOUT.expected}")
    for cells in table.rows:
        cells[column] = _AFTER_AN_AGE.sub("", cells[column]) if not cells[column].isdigit() else cells[column]
    return read_whole_numbers(table, column, low=0, high=_HIGHEST_AGE, what="an age")


def _years_are_of_birth(table: InputTable, corner: int) -> bool:
    birth = find_in_titles(table, _BY_BIRTH, headings=[corner])
    if birth and (calendar := find_in_titles(table, _BY_CALENDAR, headings=[corner])):
        reason = (
            f"the file says both {birth.words!r} and {calendar.words!r}, "
            "so its years may be years of birth or calendar years"
        )
        remedy = Message(
            "For years of birth, ",
            overruling(table, calendar),
            ". For calendar years, ",
            overruling(table, birth),
        )
        raise InputError(Problem(Code.AMBIGUOUS, table.file, birth.place, reason, remedy))
    return bool(birth)


def _values(
    table: InputTable, columns: list[int], stated: LifeTableFunction | None, ages: IntArray
) -> tuple[LifeTableFunction, FloatArray]:
    heading = table.headings[columns[0]]
    cells = [table.rows[row][columns[0]] for row in ages.argsort().tolist()]
    first_cell = next((cell for cell in cells if cell.strip("0")), "")
    per_thousand = find_in_titles(table, pattern("mortality.phrases.per_thousand"), headings=columns[:1])
    unit = "permille" if per_thousand or heading.mentions(names("1000 000")) else heading.unit
    # Survivors start at a round number, where the youngest age's death rate is far below one.
    radix = r"1[0., '\xa0]*" if len(columns) == 1 else r"1[0., '\xa0]*000([.,]0*)?"
    is_radix = not (heading.unit or per_thousand) and bool(re.fullmatch(radix, first_cell))
    measure = stated or ("lx" if is_radix else "qx")
    numbers = read_numbers(table, columns, three_digits="thousands" if measure == "lx" else "decimals")
    values = numbers.as_decimals(
        {"percent": 100, "permille": 1000}.get(unit or "", 1) if measure == "qx" else 1
    )
    for position, column in enumerate(columns):
        table.flag_cells(
            Code.INVALID, where(values[:, position] < 0), column, "is negative", "Correct the figure"
        )
        if measure == "qx":
            remedy = (
                "Give death rates as decimals, or add % or ‰ to the heading. "
                "If the column holds survivors, change its heading to lx"
            )
            table.flag_cells(
                Code.INVALID,
                where(values[:, position] > 1),
                column,
                "is not a death rate between 0 and 1",
                remedy,
            )
            young = values[(ages < _OLD_AGE) & ~np.isnan(values[:, position]), position]
            if len(young) >= _ENOUGH_AGES and np.median(young) > 0.5:
                reason = (
                    f"most rates below age {_OLD_AGE} are over 50 %, which is impossible for death rates (qx)"
                )
                remedy = (
                    "If these are survival probabilities (px), give 1 − px instead. If they are survivors, change "
                    "the heading to lx"
                )
                table.refuse(Code.IMPLAUSIBLE, reason, remedy, column=column)
    table.check()
    return measure, values


def _series(
    table: InputTable,
    figures: FigureColumns,
    ages: IntArray,
    years: IntArray,
    by_birth: bool,
    values: FloatArray,
) -> MortalitySeries:
    column, sex, measure = figures.columns[0], figures.sex, figures.measure or "qx"
    rows, positions = np.nonzero(~np.isnan(values))
    if not len(rows):
        table.refuse(
            Code.MISSING, "the column has no figures", "Fill in the column, or remove it", column=column
        )
    ages, years, values = ages[rows], years[rows, positions], values[rows, positions]
    keys = (ages * (_LAST_YEAR + 1) + years).tolist()
    first_of_each(table, keys, values.tolist(), "age", rows=rows.tolist())
    table.check()
    first_age, first_year = int(ages.min()), int(years.min())
    grid = np.full((ages.max() - first_age + 1, years.max() - first_year + 1), np.nan)
    grid[ages - first_age, years - first_year] = values
    row_of_age = dict(zip(ages.tolist(), rows.tolist(), strict=True))
    is_generation = grid.shape[1] > 1
    by_birth = by_birth and is_generation
    gaps = np.isnan(grid)
    if by_birth:
        # An old generation starts at the age that it had when the table was made.
        before_start = np.cumsum(np.nan_to_num(grid) > 0, axis=0) == 0
        grid[before_start & (measure == "lx")] = np.nan
        gaps &= ~before_start | before_start.all(axis=0)
    if gaps.any():
        age, year = np.argwhere(gaps)[0] + (first_age, first_year)
        next_row = row_of_age[min(other for other in row_of_age if other >= age)]
        reason = f"there is no {sex + ' ' if sex else ''}figure for age {age}{f' in {year}' if year else ''}"
        table.refuse(Code.MISSING, reason, "Give every age and year, in steps of one", row=next_row)
    if is_generation and measure == "lx" and not by_birth:
        reason = "survivors (lx) by year are ambiguous: each year may be a cohort or a period"
        remedy = (
            "Give death rates (qx) by calendar year. If the years are cohorts, "
            'add "year of birth" to the title or the heading'
        )
        table.refuse(Code.AMBIGUOUS, reason, remedy)
    age_rows = [row_of_age[age] for age in sorted(row_of_age)]
    return MortalitySeries(
        table,
        column,
        age_rows,
        sex,
        measure,
        first_age,
        first_year if is_generation else None,
        by_birth,
        grid,
    )
