"""Closes a mortality table at high ages with Kannisto's logistic model.

In the model, the logit of the force of mortality is linear in age (Thatcher, Kannisto and Vaupel, 1998, as the manual
of the R package MortCast states it). Fitting it to a table's last twenty ages is floorline's own rule.
"""

import numpy as np
from scipy.special import expit, logit

from pricing.errors import PricingError
from pricing.numerics.arrays import FloatArray

FITTED_AGES, LOWEST_LAST_AGE, CLOSING_AGE = 20, 80, 130


def closed_by_kannisto(death_rates: FloatArray, *, first_age: int) -> FloatArray:
    """The one-year `death_rates`, shaped [age, year], continued to `CLOSING_AGE`. Each year is fitted on its own."""
    last_age = first_age + len(death_rates) - 1
    if last_age < LOWEST_LAST_AGE or len(death_rates) < FITTED_AGES:
        raise PricingError(
            f"Kannisto's model needs {FITTED_AGES} ages that reach at least age {LOWEST_LAST_AGE}, and the table has "
            f"the ages {first_age} to {last_age}"
        )
    with np.errstate(divide="ignore"):
        forces = -np.log1p(-death_rates[-FITTED_AGES:])
    if not ((forces > 0) & (forces < 1)).all():
        raise PricingError(
            f"Kannisto's model needs death rates above 0 and below 63 % at the last {FITTED_AGES} ages"
        )
    slopes, levels = np.polyfit(np.arange(1 - FITTED_AGES, 1), logit(forces), 1)
    if (slopes <= 0).any():
        raise PricingError(
            f"the death rates do not rise over the last {FITTED_AGES} ages, as Kannisto's model needs"
        )
    ahead = np.arange(1, CLOSING_AGE - last_age + 1)[:, None]
    return np.vstack((death_rates, -np.expm1(-expit(levels + slopes * ahead))))
