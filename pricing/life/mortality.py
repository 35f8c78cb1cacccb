"""Period and generation mortality tables."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from pricing.errors import PricingError
from pricing.numerics.arrays import FloatArray

Sex = Literal["male", "female"]

# A table may end while this share of a cohort is still alive. These survivors are assumed to die in the next year.
NEGLIGIBLE_SURVIVAL = 1e-3


@dataclass(frozen=True, eq=False)
class MortalityTable:
    """A period or generation table of one-year death rates for each sex.

    Each array is shaped [age − first_age, calendar year − first_year]. A period table has one column and no
    `first_year`. A unisex table has the same array for both sexes. If `by_birth_year` is set, the columns are years
    of birth, and NaN marks an age that the table omits for that cohort.
    """

    death_rates: Mapping[Sex, FloatArray]
    first_age: int = 0
    first_year: int | None = None
    by_birth_year: bool = False

    def __post_init__(self) -> None:
        for sex, rates in self.death_rates.items():
            valid = (((rates >= 0) & (rates <= 1)) | (self.by_birth_year & np.isnan(rates))).all(axis=1)
            if not valid.all():
                age = self.first_age + int(np.argmin(valid))
                raise PricingError(
                    f"the {sex} death rate at age {age} is not between 0 and 1", field="mortality"
                )

    def cohort_death_rates(self, *, sex: Sex, age: int, year: int, years: int | None = None) -> FloatArray:
        """The future death rates of a person aged `age` in the calendar `year`, for `years` years or else for life."""
        if sex not in self.death_rates:
            raise PricingError(f"the mortality table has no {sex} death rates", field="mortality")
        table = self.death_rates[sex]
        last_age = self.first_age + len(table) - 1
        if not self.first_age <= age <= last_age:
            raise PricingError(
                f"the mortality table covers ages {self.first_age} to {last_age}, but age {age} is needed",
                field="mortality",
            )
        rates = (
            self._of_birth_year(table, age, year - age)
            if self.by_birth_year
            else self._diagonal(table, age, year)
        )
        if years is not None and years <= len(rates):
            return rates[:years]
        if (alive := np.prod(1 - rates)) > NEGLIGIBLE_SURVIVAL:
            raise PricingError(
                f"the table ends too early, at age {last_age}, when {alive:.1%} of the cohort is still alive",
                field="mortality",
            )
        return np.append(rates, np.ones(1 if years is None else years - len(rates)))

    def _diagonal(self, table: FloatArray, age: int, year: int) -> FloatArray:
        if self.first_year is not None and year < self.first_year:
            raise PricingError(
                f"the generation mortality table starts in {self.first_year}, but the year {year} is needed",
                field="mortality",
            )
        ahead = np.arange(self.first_age + len(table) - age)
        columns = np.minimum(year - (self.first_year or year) + ahead, table.shape[1] - 1)
        return table[age - self.first_age + ahead, columns]

    def _of_birth_year(self, table: FloatArray, age: int, born: int) -> FloatArray:
        first = self.first_year or born
        if not first <= born < first + table.shape[1]:
            last = first + table.shape[1] - 1
            raise PricingError(
                f"the mortality table covers the years of birth {first} to {last}, and {born} is needed",
                field="mortality",
            )
        rates = table[age - self.first_age :, born - first]
        if np.isnan(rates).any():
            raise PricingError(
                f"the mortality table has no rate at age {age} for the year of birth {born}",
                field="mortality",
            )
        return rates


def survival(death_rates: FloatArray) -> FloatArray:
    """The probability of being alive after 0, 1, … years. It has one entry more than `death_rates`."""
    return np.append(1.0, np.cumprod(1 - death_rates))


def _makeham(constant: float, scale: float, growth: float) -> FloatArray:
    ages = np.arange(121)
    return -np.expm1(-constant - scale * growth**ages * (growth - 1) / np.log(growth))[:, None]


# μ(x) = A + B·c^x, fitted to the Dutch population tables of 2000-2005. An example, not a pricing basis.
MAKEHAM = MortalityTable(
    {"male": _makeham(3.713e-4, 1.184e-5, 1.11648), "female": _makeham(1.311e-4, 1.117e-5, 1.11098)}
)
