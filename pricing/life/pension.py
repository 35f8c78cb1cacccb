"""The expected pension payments that result from one year's accrual by a group of members."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from pricing.errors import PricingError
from pricing.guarantee.cash_flows import LAST_BENEFIT_YEAR, CashFlows
from pricing.life.members import YOUNGEST_AGE, Members
from pricing.life.mortality import MortalityTable, Sex, survival
from pricing.numerics.arrays import FloatArray, IntArray

_PARTNER_OF: dict[Sex, tuple[Sex, int]] = {"male": ("female", -1), "female": ("male", 1)}


@dataclass(frozen=True, kw_only=True)
class PensionScheme:
    """The benefit rules of a pension scheme.

    Each year a member accrues accrual_rate × (salary − offset) of old-age pension, pro rata for part-time work. The
    pension is paid yearly in advance from `retirement_age`.

    A member has a partner with `partner_probability`. The partner is of the other sex, and the man is
    `age_difference` years older than the woman. After the member's death, the partner receives the share
    `partner_pension` of the old-age pension. `orphan_pension` is a surcharge on the partner's pension.
    """

    accrual_rate: float = 0.0175
    offset: float = 15_000.0
    retirement_age: int = 67
    partner_pension: float = 0.7
    partner_probability: float = 0.8
    age_difference: int = 3
    orphan_pension: float = 0.05


def rows_outside_working_age(members: Members, scheme: PensionScheme, day: date) -> tuple[IntArray, IntArray]:
    """The source rows of members who are too young on `day`, and of those past retirement age."""
    ages = members.ages_on(day)
    return members.rows[ages < YOUNGEST_AGE], members.rows[ages > scheme.retirement_age]


def accrued_cash_flows(
    members: Members, scheme: PensionScheme, mortality: MortalityTable, day: date
) -> CashFlows:
    """The expected pensions in euros that one year's accrual buys, summed over the members, by years from `day`."""
    members = members.active_on(day)
    if not len(members.rows):
        raise PricingError(
            f"no member is in service on {day}: every member has left or has yet to join",
            field="participants",
        )
    if any(len(rows) for rows in rows_outside_working_age(members, scheme, day)):
        raise PricingError(
            f"every member must be aged {YOUNGEST_AGE} to {scheme.retirement_age} (the retirement age) on "
            f"{day}",
            field="participants",
        )
    if len(invalid := members.rows[~(np.isfinite(members.salaries) & (members.salaries >= 0))]):
        raise PricingError(f"the salary in row {invalid[0]} is negative or missing", field="participants")
    accruals = scheme.accrual_rate * np.maximum(members.salaries - scheme.offset, 0) * members.weights
    if not accruals.any():
        raise PricingError(
            f"no salary is above the offset of {scheme.offset:g} euros, so no member accrues any pension",
            field="offset",
        )
    ages = members.ages_on(day)
    dependants = scheme.partner_probability * scheme.partner_pension * (1 + scheme.orphan_pension)
    years = np.arange(LAST_BENEFIT_YEAR + 1)

    def alive(sex: Sex, age: int) -> FloatArray:
        chances = survival(mortality.cohort_death_rates(sex=sex, age=age, year=day.year))[: len(years)]
        return np.append(chances, np.zeros(len(years) - len(chances)))

    amounts = np.zeros(len(years))
    for sex, (partner_sex, older) in _PARTNER_OF.items():
        of_sex = members.is_male == (sex == "male")
        by_age = np.bincount(ages[of_sex], weights=accruals[of_sex])
        for age in np.flatnonzero(by_age).tolist():
            member = alive(sex, age)
            benefits = member * (years >= scheme.retirement_age - age)
            if dependants:
                benefits += (
                    dependants * (1 - member) * alive(partner_sex, age + older * scheme.age_difference)
                )
            amounts += by_age[age] * benefits
    paid = amounts > 0
    return CashFlows(tuple(years[paid].tolist()), tuple(amounts[paid].tolist()))
