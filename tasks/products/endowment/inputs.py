"""The mortality behind an endowment: from its table, into the warehouse, and back."""

from datetime import date
from functools import partial

from pricing.life.mortality import MAKEHAM
from tasks.day import Day
from tasks.products.endowment.entry import EndowmentEntry
from tasks.products.files import InputFiles
from tasks.sources.readers.mortality import read_mortality
from warehouse.schema.catalogue import DEATH_RATES
from warehouse.schema.columns import Row, Table

# For each age at entry, the chance of dying in each year of the longest term.
DeathRates = dict[int, list[float]]
_read_term_mortality = partial(read_mortality, whole_life=False)


def death_rates_on(entry: EndowmentEntry, files: InputFiles, day: date) -> DeathRates:
    """The death rates of the cohorts that enter in the year of `day`."""
    table = files.read("mortality", entry.mortality, _read_term_mortality) if entry.mortality else MAKEHAM
    with files.blaming(entry, "mortality"):
        return {
            age: table.cohort_death_rates(
                sex=entry.sex, age=age, year=day.year, years=max(entry.terms)
            ).tolist()
            for age in entry.ages
        }


def input_rows(entry: EndowmentEntry, files: InputFiles, day: date) -> dict[Table, list[Row]]:
    rows = [
        {"age": age, "year": year, "death_rate": rate}
        for age, rates in death_rates_on(entry, files, day).items()
        for year, rate in enumerate(rates, 1)
    ]
    return {DEATH_RATES: rows}


def stored_death_rates(day: Day, entry: EndowmentEntry) -> DeathRates:
    by_age: DeathRates = {age: [] for age in entry.ages}
    for row in day.rows_of(entry.id, DEATH_RATES):
        by_age[row["age"]].append(row["death_rate"])
    return by_age
