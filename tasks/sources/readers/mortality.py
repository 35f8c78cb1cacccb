"""Period and generation mortality tables, as survivors (lx) or death rates (qx)."""

from dataclasses import replace
from typing import NoReturn

import numpy as np

from pricing.errors import PricingError
from pricing.life.mortality import MortalityTable, Sex
from pricing.numerics.arrays import FloatArray
from pricing.phrases import some
from pricing.problems import Code, Message, Problem, Setting
from tasks.errors import InputError
from tasks.sources.readers.mortality_checks import (
    CLOSE_THE_TABLE,
    SEXES,
    men_outlive_women,
    rises_with_age,
    with_proper_end,
)
from tasks.sources.readers.mortality_columns import choice_of_figures, sex_in_titles
from tasks.sources.readers.mortality_series import LAYOUT, MortalitySeries, read_series
from tasks.sources.readers.xtbml import is_xtbml, open_xtbml, xtbml_format
from tasks.sources.tables.format_checks import check_keys_apply
from tasks.sources.tables.header import find_header
from tasks.sources.tables.numbers import where
from tasks.sources.tables.opening import grids_of, only_table, open_table, open_tables
from tasks.sources.tables.remedies import NAME
from tasks.sources.tables.source import Download, Reading, Source, load
from tasks.sources.tables.table import InputTable
from tasks.sources.tables.table_format import DETECT, TableFormat

_SHEET_FOR_EACH_SEX = Setting("sheets", dict.fromkeys(SEXES, NAME))


def read_mortality(
    source: Source, table_format: TableFormat = DETECT, *, whole_life: bool = True
) -> Reading[MortalityTable]:
    """The death rates by sex, age and year. With `whole_life`, the table must go on until almost nobody is alive."""
    file = load(source)
    tables = [open_xtbml(file, table_format)] if is_xtbml(file) else _tables(file, table_format)
    found = [series for table in tables for series in read_series(table)]
    first = found[0]
    rates: dict[Sex, FloatArray] = {}
    for series in found:
        if _start(series) != _start(first):
            _refuse_different_starts(first, series)
        sexes = (series.sex,) if series.sex else SEXES
        if any(sex in rates for sex in sexes):
            reason = "this column gives rates for a sex that another column gives too"
            remedy = choice_of_figures(series.table, [each.column for each in found], series.measure)
            series.table.refuse(Code.AMBIGUOUS, reason, remedy, column=series.column)
        rates |= dict.fromkeys(sexes, with_proper_end(series, _death_rates(series)))
        if not rises_with_age(rates[sexes[0]], series.first_age):
            reason = (
                "the figures do not rise with age as death rates do, so they may be factors or other rates"
            )
            if is_xtbml(file):
                series.table.refuse(
                    Code.IMPLAUSIBLE, reason, "Give a table of death rates", column=series.column
                )
            series.table.warn(reason)
    if men_outlive_women(rates, first.first_age):
        first.table.warn(
            "men have lower death rates than women at nearly every age. Check that the sexes are not swapped"
        )
    if first.sex is None and not table_format.table_sex:
        _question_unisex(file, first.table)
    mortality = MortalityTable(rates, *_start(first))
    for series in found if whole_life else ():
        _check_end(series, mortality)
    years = "year of birth" if first.by_birth_year else "calendar year"
    kind = f"generation table by {years}, from {first.first_year}" if first.first_year else "period table"
    covered = " and ".join(series.sex or "both sexes alike" for series in found)
    notes = [note for table in tables for note in table.reading(None).notes]
    notes.append(f"{kind}, as {first.measure}, for {covered}")
    proposal = _proposal(tables)
    return Reading(
        mortality, tuple(notes), first.table.sha256, xtbml_format(proposal) if is_xtbml(file) else proposal
    )


def _tables(file: Download, table_format: TableFormat) -> list[InputTable]:
    """The one table of the file, or one for each sex."""
    if table_format.sheets:
        check_keys_apply(file.name, table_format, LAYOUT.kind)
        formats = (
            replace(table_format, sheets=(), sheet=sheet, table_sex=sex)
            for sex in SEXES
            for named, sheet in table_format.sheets
            if named == sex
        )
        tables = [open_table(file, each, LAYOUT) for each in formats]
        if len({table.grid.sheet for table in tables} - {None}) < len(tables):
            reason = Message(Setting("sheets"), " needs a workbook, and a different sheet for each sex")
            raise InputError(Problem(Code.CONFLICT, file.name, "", reason, "Correct or remove that setting"))
        return tables
    tables = open_tables(file, table_format, LAYOUT)
    if len(tables) == 2 and set(map(sex_in_titles, tables)) == set(SEXES):
        return tables
    return [
        only_table(tables, otherwise=Message(". If each sex has its own sheet, use ", _SHEET_FOR_EACH_SEX))
    ]


def _question_unisex(file: Download, table: InputTable) -> None:
    """Warn that a table serves both sexes, where files of its kind usually hold one sex."""
    remedy = Message("To confirm that, use ", Setting("table_sex", "unisex"), ". ")
    if is_xtbml(file):
        remedy = Message(remedy, "Otherwise set it to male or female")
        table.warn(Message("the table does not name one sex, so it is used for both. ", remedy))
    elif table.format.sheet and table.grid.sheet:
        grids = grids_of(file, replace(table.format, sheet=None), LAYOUT)
        if others := [
            repr(grid.sheet)
            for grid in grids
            if grid.sheet != table.grid.sheet and find_header(grid, table.format, LAYOUT)
        ]:
            remedy = Message(remedy, "If each sex has its own sheet, use ", _SHEET_FOR_EACH_SEX)
            table.warn(
                Message(
                    f"used this sheet for both sexes, though there is a table in {some(others)} too. ", remedy
                )
            )


def _proposal(tables: list[InputTable]) -> TableFormat:
    """The format of the one table, or the format that the tables of both sexes have in common."""
    first, *others = (table.proposed_format() for table in tables)
    if not others:
        return first
    return replace(
        first,
        sheet=None,
        table_sex=None,
        sheets=tuple((str(each.table_sex), str(each.sheet)) for each in (first, *others)),
        header_row=first.header_row if first.header_row == others[0].header_row else None,
        headings=tuple(each for each in first.headings if each in others[0].headings),
    )


def _start(series: MortalitySeries) -> tuple[int, int | None, bool]:
    return series.first_age, series.first_year, series.by_birth_year


def _refuse_different_starts(*both: MortalitySeries) -> NoReturn:
    """Refuse two tables that start differently. The error points at the later one, which lacks figures."""
    early, late = sorted(both, key=lambda series: (series.first_age, series.first_year or 0))
    reason = (
        f"the tables start at different ages or years: {_start_in_words(late)}, but {_start_in_words(early)}"
    )
    remedy = "Add the missing figures, or start both tables at the same age and year"
    late.table.refuse(Code.CONFLICT, reason, remedy, row=late.rows[0], column=late.column)


def _start_in_words(series: MortalitySeries) -> str:
    years = "year of birth" if series.by_birth_year else "calendar year"
    year = f" and {years} {series.first_year}" if series.first_year else ""
    return f"the {series.sex or 'unisex'} table starts at age {series.first_age}{year}"


def _death_rates(series: MortalitySeries) -> FloatArray:
    if series.measure == "qx":
        return series.values
    table, alive = series.table, series.values
    for index in dict.fromkeys(where(np.diff(alive, axis=0) > 0)):
        reason = (
            f"is more than at age {series.first_age + index}, but the number of survivors (lx) cannot rise"
        )
        remedy = "Correct the figure. If the column holds death rates, change its heading to qx"
        table.flag_cells(Code.INVALID, [series.rows[index + 1]], series.column, reason, remedy)
    if len(alive) < 2 or (alive[0] == 0).any():
        reason = "a table of survivors (lx) needs at least two ages, and must start above 0"
        table.flag(Code.INVALID, series.rows[0], series.column, reason, "Give the whole table")
    table.check()
    rates = 1 - np.divide(alive[1:], alive[:-1], out=np.zeros_like(alive[1:]), where=alive[:-1] != 0)
    return np.vstack((rates, np.ones_like(alive[:1]))) if (alive[-1] == 0).all() else rates


def _check_end(series: MortalitySeries, mortality: MortalityTable) -> None:
    age = series.first_age + int(np.isnan(series.values[:, 0]).sum())
    year = (series.first_year or 0) + age * series.by_birth_year
    try:
        mortality.cohort_death_rates(sex=series.sex or "male", age=age, year=year)
    except PricingError as error:
        remedy = Message("Extend the table to the age at which nobody is left alive, or ", CLOSE_THE_TABLE)
        series.table.refuse(Code.MISSING, error.reason, remedy, row=series.rows[-1], column=series.column)
