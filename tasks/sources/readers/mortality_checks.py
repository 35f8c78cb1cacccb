"""Checks a mortality table by its figures, in whatever language it is written, and settles how it ends."""

from collections.abc import Mapping

import numpy as np

from pricing.errors import PricingError
from pricing.life.kannisto import FITTED_AGES, closed_by_kannisto
from pricing.life.mortality import NEGLIGIBLE_SURVIVAL, Sex
from pricing.numerics.arrays import FloatArray
from pricing.problems import Code, Message, Setting
from tasks.sources.readers.mortality_series import MortalitySeries

CLOSE_THE_TABLE = Message(
    "use ", Setting("close_with", "kannisto"), " to continue its death rates by Kannisto's model"
)
# The share that may reach an open age group and die there. That shortens a pension by about half a percent.
_MOST_IN_OPEN_GROUP = 0.05
# A table has not run its course if its rate jumps to 1 from below the first, while the second share is alive.
_SUDDEN_END, _NOTICEABLE_SHARE = 0.5, 0.01
_FEWEST_AGES = 10
# Closed from a lower age, a table can be off by months in its life expectancy at retirement.
_RELIABLY_CLOSED = 90
SEXES: tuple[Sex, ...] = ("male", "female")
_ADULT, _OLD, _YEARS_TO_DOUBLE = 40, 80, 30


def with_proper_end(series: MortalitySeries, rates: FloatArray) -> FloatArray:
    """The death `rates` of `series`, without the rate of a large open age group, and closed if the format asks."""
    table, whom = series.table, f"{series.sex} " if series.sex else ""
    alive = np.vstack((np.ones_like(rates[:1]), np.cumprod(1 - np.nan_to_num(rates), axis=0))).max(axis=1)
    is_open = series.ends_open and series.measure == "qx"
    end = len(rates) - 1 if is_open else int(np.argmax([*(rates == 1).all(axis=1), True]))
    is_certain = FITTED_AGES <= end < len(rates) and (rates[end] == 1).all()
    is_sudden = is_certain and (rates[end - 1] < _SUDDEN_END).any() and alive[end] > _NOTICEABLE_SHARE
    age = series.first_age + end
    if alive[end] <= NEGLIGIBLE_SURVIVAL:
        if table.format.close_with:
            table.warn(
                Message(
                    Setting("close_with"),
                    f" has no effect on the {whom}rates, which already run until nobody is left",
                )
            )
        return rates
    if table.format.close_with:
        try:
            closed = closed_by_kannisto(rates[:end], first_age=series.first_age)
        except PricingError as error:
            table.refuse(
                Code.UNSUPPORTED,
                error.reason,
                "Give a table that runs to higher ages",
                row=series.rows[-1],
                column=series.column,
            )
        tell = table.note if age >= _RELIABLY_CLOSED else table.warn
        tell(f"the {whom}death rates from age {age} on are an estimate by Kannisto's model")
        return closed
    if is_open and alive[end] > _MOST_IN_OPEN_GROUP and end >= _FEWEST_AGES:
        table.warn(
            Message(
                f"left out the {whom}open age group from {age}, which has no one-year death rate. For pensions, ",
                CLOSE_THE_TABLE,
            )
        )
        return rates[:end]
    if is_sudden or (is_open and (rates[end] == 1).all()):
        table.warn(
            Message(
                f"the {whom}table lets everyone die at age {age}, which {alive[end]:.1%} reach. If it stops "
                "there for lack of data, ",
                CLOSE_THE_TABLE,
            )
        )
    return rates


def rises_with_age(rates: FloatArray, first_age: int) -> bool:
    """Whether adults' death rates at least double over the table's range, if that spans thirty years or more."""
    adult = rates[max(_ADULT - first_age, 0) :, -1]
    # An ungraduated table has zeros at the ages that nobody reached.
    adult = adult[(adult > 0) & (adult < 1)]
    return len(adult) < _YEARS_TO_DOUBLE or bool(np.median(adult[-5:]) >= 2 * np.median(adult[:5]))


def men_outlive_women(rates: Mapping[Sex, FloatArray], first_age: int) -> bool:
    """Whether men's death rates are below women's at nearly every adult age, as in no European table."""
    ages = slice(max(_ADULT - first_age, 0), max(_OLD - first_age, 0))
    male, female = (rates[sex][ages, -1] if sex in rates else np.empty(0) for sex in SEXES)
    return len(male) == len(female) >= FITTED_AGES and bool(np.mean(male < female) > 0.9)
