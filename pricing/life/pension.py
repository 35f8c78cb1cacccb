"""The expected pension payments that result from one year's accrual by a group of members."""

import math
from dataclasses import dataclass
from datetime import date

import numpy as np

from pricing.errors import PricingError
from pricing.guarantee.cash_flows import LAST_BENEFIT_YEAR, CashFlows
from pricing.life.members import YOUNGEST_AGE, Members
from pricing.life.mortality import MortalityTable, Sex, survival
from pricing.numerics.arrays import FloatArray

_PARTNER_OF: dict[Sex, tuple[Sex, int]] = {"male": ("female", -1), "female": ("male", 1)}


@dataclass(frozen=True, kw_only=True)
class PensionScheme:
    """The benefit rules of a pension scheme.

    Each year a member accrues accrual_rate × (salary − offset) of old-age pension, pro rata for part-time work. The
    salary is first raised by the share `holiday_pay`, and then limited to `salary_cap` euros. The pension is paid
    yearly in advance from `retirement_age`, and a member who is older than that accrues no more.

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
    holiday_pay: float = 0.0
    salary_cap: float = math.inf


def accruing_members(members: Members, scheme: PensionScheme, day: date) -> Members:
    """The members who are in service on `day`, and not older than the retirement age."""
    members = members.active_on(day)
    return members.only(members.ages_on(day) <= scheme.retirement_age)


def accrued_cash_flows(
    members: Members, scheme: PensionScheme, mortality: MortalityTable, day: date
) -> CashFlows:
    """The expected pensions in euros that one year's accrual buys, summed over the members, by years from `day`."""
    members = accruing_members(members, scheme, day)
    if not len(members.rows):
        raise PricingError(
            f"no member accrues a pension on {day}: every member has left, has yet to join, or is past the retirement "
            f"age of {scheme.retirement_age}",
            field="participants",
        )
    ages = members.ages_on(day)
    if len(young := members.rows[ages < YOUNGEST_AGE]):
        raise PricingError(
            f"the member in row {young[0]} is under {YOUNGEST_AGE} on {day}", field="participants"
        )
    if len(invalid := members.rows[~(np.isfinite(members.salaries) & (members.salaries >= 0))]):
        raise PricingError(f"the salary in row {invalid[0]} is negative or missing", field="participants")
    salaries = np.minimum(members.salaries * (1 + scheme.holiday_pay), scheme.salary_cap)
    accruals = scheme.accrual_rate * np.maximum(salaries - scheme.offset, 0) * members.weights
    if not accruals.any():
        raise PricingError(
            f"no salary is above the offset of {scheme.offset:g} euros, so no member accrues any pension",
            field="offset",
        )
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
