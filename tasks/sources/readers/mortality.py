"""Period and generation mortality tables, as survivors (lx) or death rates (qx)."""

from dataclasses import replace
from typing import NoReturn

import numpy as np

from pricing.errors import PricingError
from pricing.life.mortality import MortalityTable, Sex
from pricing.numerics.arrays import FloatArray
from pricing.problems import Code, Message
from tasks.sources.readers.mortality_columns import sex_in_titles
from tasks.sources.readers.mortality_series import LAYOUT, MortalitySeries, read_series
from tasks.sources.readers.xtbml import is_xtbml, open_xtbml
from tasks.sources.tables.numbers import where
from tasks.sources.tables.opening import only_table, open_tables
from tasks.sources.tables.remedies import columns_setting
from tasks.sources.tables.source import DETECT, Reading, Source, TableFormat, load

_SEXES: tuple[Sex, ...] = ("male", "female")


def read_mortality(
    source: Source, table_format: TableFormat = DETECT, *, whole_life: bool = True
) -> Reading[MortalityTable]:
    """The death rates by sex, age and year. With `whole_life`, the table must go on until almost nobody is alive."""
    file = load(source)
    tables = [open_xtbml(file, table_format)] if is_xtbml(file) else open_tables(file, table_format, LAYOUT)
    if len(tables) != 2 or set(map(sex_in_titles, tables)) != set(_SEXES):
        tables = [only_table(tables)]
    found = [series for table in tables for series in read_series(table)]
    first = found[0]
    rates: dict[Sex, FloatArray] = {}
    for series in found:
        if _start(series) != _start(first):
            _refuse_different_starts(first, series)
        sexes = (series.sex,) if series.sex else _SEXES
        if any(sex in rates for sex in sexes):
            reason = "this column gives rates for a sex that another column gives too"
            name = "_".join(filter(None, (series.measure, series.sex)))
            remedy = Message(
                "Name the columns to read, one for each sex. For example, use ",
                columns_setting(table_format, {name: series.column}),
                " to read only this one",
            )
            series.table.refuse(Code.AMBIGUOUS, reason, remedy, column=series.column)
        rates |= dict.fromkeys(sexes, _death_rates(series))
    mortality = MortalityTable(rates, *_start(first))
    for series in found if whole_life else ():
        _check_end(series, mortality)
    years = "year of birth" if first.by_birth_year else "calendar year"
    kind = f"generation table by {years}, from {first.first_year}" if first.first_year else "period table"
    covered = " and ".join(series.sex or "both sexes alike" for series in found)
    notes = [note for table in tables for note in table.reading(None).notes]
    return replace(tables[0].reading(mortality), notes=(*notes, f"{kind}, as {first.measure}, for {covered}"))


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
        remedy = "Extend the table to the age at which nobody is left alive"
        series.table.refuse(Code.MISSING, error.reason, remedy, row=series.rows[-1], column=series.column)
