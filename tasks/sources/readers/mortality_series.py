"""Finds each sex's figures in a mortality table, whether sexes and years run across or down."""

import re
from dataclasses import dataclass, replace

import numpy as np

from pricing.life.mortality import Sex
from pricing.numerics.arrays import FloatArray, IntArray
from pricing.problems import Code, Message, Problem, Setting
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
from tasks.sources.tables.grid import Cells, filled
from tasks.sources.tables.headings import AGE_NAMES, PER_ONE, SEX_NAMES, YEAR_WORDS, Heading, names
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
from tasks.sources.tables.repeats import first_of_each
from tasks.sources.tables.table import InputTable
from tasks.sources.tables.table_format import MortalityFigures
from tasks.sources.vocabulary import pattern, word_list

_HIGHEST_AGE, _FIRST_YEAR, _LAST_YEAR = 150, 1800, 2400
_ROLES = {
    "age": AGE_NAMES | word_list("mortality.columns.age"),
    "sex": SEX_NAMES,
    "year": word_list("mortality.columns.year"),
    "birth_year": word_list("mortality.columns.birth_year"),
}
_AFTER_AN_AGE = re.compile(rf" ?({'|'.join(YEAR_WORDS)})$", re.IGNORECASE)
# One number with a sign or words around it, such as 110+ or "99 jaar of ouder".
_OPEN_AGE = re.compile(r"[>≥= ]*(\d{1,3})(?:[^\d.,]\D*)?")
BY_BIRTH = pattern("mortality.phrases.birth_years")
_BY_CALENDAR = pattern("mortality.phrases.calendar_years")
_SELECT = pattern("mortality.phrases.select")
_TREND = Cue(
    pattern("mortality.phrases.trend"),
    "this is a base table that must be projected, not a period table",
    "give the projected death rates, by calendar year or by year of birth",
    Where.ANYWHERE,
    Code.UNSUPPORTED,
)

_FIGURES: dict[LifeTableFunction, MortalityFigures] = {"lx": "survivors", "qx": "death_rates"}
_OLD_AGE, _ENOUGH_AGES = 70, 5


@dataclass(frozen=True)
class MortalitySeries:
    """One sex's figures, with `values` shaped [age, year]. `rows` has the table's row for each age.

    A `sex` of None means unisex. `ends_open` says that the last age stands for all higher ages too.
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
    ends_open: bool = False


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


def _is_label_row(header: Cells, row: Cells) -> bool:
    """Whether a row above the figures only names their period, such as 2017/19, once or over each column."""
    return all(re.fullmatch(r"\d{4} ?[-–/] ?\d{2,4}", cell) for cell in filled(row))


LAYOUT = Layout(
    kind="mortality",
    is_preamble=_is_label_row,
    labels=frozenset().union(*_ROLES.values()),
    expected="the columns age and lx or qx, or age and calendar years",
    is_header=_is_header,
    may_be_header=_has_unheaded_ages,
    simplest={"age": _ROLES["age"], "qx": names("qx")},
)


def read_series(table: InputTable) -> list[MortalitySeries]:
    """The figures of each sex that `table` covers."""
    _leave_out_repeated_ages(table)
    columns = table.columns(_ROLES)
    first = next(column for column in table.used_columns() if column != columns.get("sex"))
    ages, ends_open = _ages(table, table.take("age", columns.setdefault("age", first)))
    if "sex" in columns and table.format.table_sex:
        reason: str = Message(
            "the table has a column for the sex, so ", Setting("table_sex"), " does not apply"
        )
        table.refuse(Code.CONFLICT, reason, "Remove that setting", column=columns["sex"])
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
        table.proposal.across = year_columns
        years = np.tile([int(table.headings[column].key) for column in year_columns], (len(ages), 1))
        by_birth = _years_are_of_birth(table, columns["age"])
    else:
        years = np.zeros((len(ages), 1), dtype=np.int64)
        if (year := columns.get("birth_year", columns.get("year"))) is not None:
            years[:, 0] = read_whole_numbers(table, year, low=_FIRST_YEAR, high=_LAST_YEAR, what="a year")
        by_birth = bool(np.ptp(years)) and year is not None and _years_are_of_birth(table, year)
        alike = [
            row for row in ages.argsort().tolist() if (sexes[row], years[row, 0]) == (sexes[0], years[0, 0])
        ]
        groups = figure_columns(table, alike, by_year=bool(np.ptp(years)) and not by_birth)
    if table.format.years_are and not np.ptp(years):
        table.warn(
            Message(Setting("years_are"), " has no effect, because the table is for one year or period")
        )
    figures = [column for group in groups for column in group.columns]
    cues = [] if np.ptp(years) else [_TREND]
    check_unread_parts(table, [*columns.values(), *figures], cues, values=figures)
    if titled and {group.sex for group in groups}.isdisjoint((None, titled)):
        reason = f"the heading names another sex than the title or the format, which says {titled}"
        mention = sex_mention(table, titled)
        otherwise = (", or ", overruling(table, mention)) if mention else ()
        remedy = Message("Correct the heading or the title", *otherwise)
        table.refuse(Code.CONFLICT, reason, remedy, column=figures[0])
    if table.format.table_sex and {group.sex for group in groups} - {None, table.format.table_sex}:
        table.warn(Message(Setting("table_sex"), " has no effect, because the headings name the sexes"))
    if "sex" not in columns and (titled or groups[0].sex is None):
        table.proposal.found("table_sex", titled or "unisex")
    found = []
    for group in groups:
        measure, values = _values(table, group.columns, group.measure, ages)
        if table.proposal.across:
            table.proposal.found("figures", _FIGURES[measure])
        else:
            table.take(f"{measure}_{group.sex}" if group.sex and not titled else measure, group.columns[0])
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
    return [replace(series, ends_open=ends_open and ages[series.rows[-1]] == ages.max()) for series in found]


def _leave_out_repeated_ages(table: InputTable) -> None:
    """Leave out a second column of the same ages, which tables have that are printed side by side."""
    columns = [column for column, heading in enumerate(table.headings) if heading.key in _ROLES["age"]]
    first, *others = table.preferring_named(columns) or [0]
    for column in others:
        if table.cells(column) == table.cells(first):
            table.headings[column] = replace(table.headings[column], key="ignored", setting="unread")


def _refuse_select_rates(table: InputTable) -> None:
    """Refuse a select table. A row's ultimate rate may be for a later age, so the user must name the columns."""
    if mention := find_in_titles(table, _SELECT, headings=table.used_columns()):
        if mention.column is not None and not heads_figures(table.headings[mention.column]):
            mention = mention._replace(where=Where.OTHER_HEADINGS)
        figures = [column for column in table.used_columns() if column not in table.proposal.names]
        remedy = Message(
            "name the column of the ultimate rates, and check that the age column gives their ages: ",
            table.choice_of("qx", figures),
        )
        meaning = "this is a select table, with separate rates for a policy's first years"
        refuse_for(table, mention, Code.AMBIGUOUS, meaning, remedy)


def _ages(table: InputTable, column: int) -> tuple[IntArray, bool]:
    """Each row's age, and whether the highest is an open age group."""
    if _is_year(table.headings[column]):
        table.refuse(Code.MISSING, "there is no age column", f"The table needs {LAYOUT.expected}")
    for cells in table.rows:
        cells[column] = _AFTER_AN_AGE.sub("", cells[column]) if not cells[column].isdigit() else cells[column]
    highest = max((int(cell) for cell in table.cells(column) if cell.isdecimal()), default=_HIGHEST_AGE)
    ends_open = False
    for cells in table.rows:
        if (
            not cells[column].isdecimal()
            and (match := _OPEN_AGE.fullmatch(cells[column]))
            and int(match[1]) >= highest
        ):
            cells[column], ends_open = match[1], True
    return read_whole_numbers(table, column, low=0, high=_HIGHEST_AGE, what="an age"), ends_open


def _years_are_of_birth(table: InputTable, corner: int) -> bool:
    """Whether the table's years are years of birth. `corner` is the column whose heading may say so."""
    stated = table.format.years_are or (
        "birth" if table.headings[corner].key in _ROLES["birth_year"] else None
    )
    if stated is None and table.format.is_declared:
        remedy = Message("Use ", Setting("years_are", "birth"), " or ", Setting("years_are", "calendar"))
        table.refuse(
            Code.MISSING,
            "the format does not say whether the years are years of birth or calendar years",
            remedy,
        )
    by_birth = stated == "birth" if stated else _titles_say_birth(table, corner)
    table.proposal.found("years_are", "birth" if by_birth else "calendar")
    return by_birth


def _titles_say_birth(table: InputTable, corner: int) -> bool:
    birth = find_in_titles(table, BY_BIRTH, headings=[corner])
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
    declared = next((name for name, figures in _FIGURES.items() if figures == table.format.figures), None)
    if declared and stated not in (None, declared) and not table.proposal.across:
        reason: str = Message(
            f"this column is headed or named {stated}, which contradicts ",
            Setting("figures", table.format.figures),
        )
        table.refuse(Code.CONFLICT, reason, "Remove that setting, or name the column", column=columns[0])
    measure = declared or stated or ("lx" if is_radix else "qx")
    if measure == "qx":
        table.proposal.units |= dict.fromkeys(columns, unit or "decimal")
    numbers = read_numbers(table, columns, three_digits="thousands" if measure == "lx" else "decimals")
    values = numbers.as_decimals(PER_ONE[unit or "decimal"] if measure == "qx" else 1)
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
                    "If these are per cent or per mille, give the column that unit. "
                    "If they are survival probabilities (px), give 1 − px instead. If they are adjustment "
                    "factors, give "
                    "the adjusted death rates. If they are survivors, change the heading to lx"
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
    if is_generation and measure == "lx" and not by_birth:
        reason = "survivors (lx) by year are ambiguous: each year may be a cohort or a period"
        remedy = Message(
            "Give death rates (qx) by calendar year. If the years are cohorts, use ",
            Setting("years_are", "birth"),
        )
        table.refuse(Code.AMBIGUOUS, reason, remedy)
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
