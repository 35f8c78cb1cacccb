from collections import Counter
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad

from pricing.errors import PricingError
from pricing.life.members import Members
from pricing.life.mortality import MAKEHAM, MortalityTable
from pricing.life.pension import PensionScheme, accrued_cash_flows
from tests.support.data import real_file

DAY = date(2024, 6, 30)
LAWS = {"male": (3.713e-4, 1.184e-5, 1.11648), "female": (1.311e-4, 1.117e-5, 1.11098)}
GROUP = [
    (25, True, 30e3),
    (25, True, 41e3),
    (25, False, 52e3),
    (44, False, 9e3),
    (58, False, 70e3),
    (67, True, 80e3),
]


def members_of(group):
    ages, is_male, salaries = map(np.array, zip(*group, strict=True))
    return Members(ages, is_male, salaries, np.arange(len(group)) + 2)


def member_by_member(group, scheme, death_rate):
    """Walk each couple through its states, a year at a time. `death_rate` takes sex, age and year."""
    flows = Counter()
    for age, is_male, salary in group:
        sex, partner = ("male", "female") if is_male else ("female", "male")
        partner_age = age - scheme.age_difference if is_male else age + scheme.age_difference
        pension = scheme.accrual_rate * max(salary - scheme.offset, 0)
        alive, couple, widowed = 1.0, scheme.partner_probability, 0.0
        for year in range(130):
            flows[year] += pension * alive * (age + year >= scheme.retirement_age)
            flows[year] += pension * widowed * scheme.partner_pension * (1 + scheme.orphan_pension)
            dies, partner_dies = (
                death_rate(who, start + year, DAY.year + year) if start + year <= 120 else 1
                for who, start in ((sex, age), (partner, partner_age))
            )
            widowed = (widowed + couple * dies) * (1 - partner_dies)
            alive, couple = alive * (1 - dies), couple * (1 - dies) * (1 - partner_dies)
    return flows


def assert_flows_agree(scheme, table, death_rate):
    flows = accrued_cash_flows(members_of(GROUP), scheme, table, DAY)
    expected = member_by_member(GROUP, scheme, death_rate)
    found = np.bincount(flows.years, flows.amounts, minlength=130)
    np.testing.assert_allclose(found, [expected[year] for year in range(130)], rtol=1e-10, atol=1e-10)


def makeham(sex, age, _year=None):
    constant, scale, growth = LAWS[sex]
    return 1 - np.exp(-quad(lambda x: constant + scale * growth**x, age, age + 1)[0])


@pytest.mark.parametrize(
    "scheme",
    [
        PensionScheme(),
        PensionScheme(partner_probability=0),
        PensionScheme(retirement_age=70, age_difference=-2),
    ],
)
def test_cash_flows_agree_with_a_member_by_member_projection(scheme):
    assert_flows_agree(scheme, MAKEHAM, makeham)


def test_a_generation_table_is_read_along_its_diagonal():
    table = pd.read_csv(real_file("mortality/AG2022_qx.csv"), index_col=[0, 1])
    by_sex = {sex: table.loc[label] for sex, label in zip(LAWS, table.index.unique(0), strict=True)}
    generation = MortalityTable({sex: rates.to_numpy() for sex, rates in by_sex.items()}, first_year=2020)
    last = int(table.columns[-1])
    assert_flows_agree(
        PensionScheme(), generation, lambda sex, age, year: by_sex[sex].at[age, str(min(year, last))]
    )


@pytest.mark.parametrize("sex", LAWS)
def test_makeham_law_is_within_a_quarter_of_the_dutch_table(sex):
    alive = pd.read_csv(real_file("mortality/GBM_GBV_2000-2005_lx.csv"))[f"lx_{sex}"].to_numpy()
    rates = MAKEHAM.cohort_death_rates(sex=sex, age=20, year=2005, years=76)
    np.testing.assert_allclose(rates, 1 - alive[21:97] / alive[20:96], rtol=0.25)


def test_age_is_that_at_the_last_birthday():
    born = np.array(["1984-06-30", "1984-07-01", "1960-02-29", "1969-12-31"], dtype="datetime64[D]")
    members = replace(members_of(GROUP[:4]), ages=born)
    assert members.ages_on(DAY).tolist() == [40, 39, 64, 54]
    assert [members.ages_on(day)[2] for day in (date(2023, 2, 28), date(2023, 3, 1))] == [62, 63]


def test_members_do_not_show_in_a_log():
    assert "30000" not in repr(members_of(GROUP))


def test_a_member_past_the_retirement_age_accrues_nothing():
    with_retired, without = (
        accrued_cash_flows(members_of(group), PensionScheme(), MAKEHAM, DAY)
        for group in ([*GROUP, (68, False, 9e4)], GROUP)
    )
    assert with_retired == without


def test_holiday_pay_is_added_before_the_cap_and_the_offset_is_taken_off_after_it():
    scheme = PensionScheme(holiday_pay=0.08, salary_cap=60_000)
    found = accrued_cash_flows(
        members_of([(30, True, 14e3), (40, True, 50e3), (50, False, 58e3)]), scheme, MAKEHAM, DAY
    )
    by_hand = members_of([(30, True, 15_120), (40, True, 54_000), (50, False, 60_000)])
    assert found.amounts == pytest.approx(accrued_cash_flows(by_hand, PensionScheme(), MAKEHAM, DAY).amounts)


@pytest.mark.parametrize(
    ("member", "reason"),
    [
        ((68, True, 3e4), "past the retirement age of 67"),
        ((13, True, 3e4), "row 2 is under 14"),
        ((40, True, -1), "row 2"),
        ((40, True, np.nan), "row 2"),
        ((40, True, 1e3), "offset"),
    ],
)
def test_no_member_is_dropped_silently(member, reason):
    with pytest.raises(PricingError, match=reason):
        accrued_cash_flows(members_of([member]), PensionScheme(), MAKEHAM, DAY)


@pytest.mark.parametrize(
    ("asked", "reason"),
    [
        ({"sex": "female"}, "no female"),
        ({"age": 19}, "ages 20 to 79"),
        ({"year": 2019}, "starts in 2020"),
        ({}, "ends too early"),
    ],
)
def test_a_table_that_does_not_cover_the_cohort_is_refused(asked, reason):
    table = MortalityTable({"male": np.full((60, 3), 0.01)}, first_age=20, first_year=2020)
    with pytest.raises(PricingError, match=reason):
        table.cohort_death_rates(**{"sex": "male", "age": 40, "year": 2024} | asked)


def test_regression_a_missing_death_rate_is_refused():
    with pytest.raises(PricingError, match="male death rate at age 51"):
        MortalityTable({"male": np.array([[0.1], [np.nan], [1.0]])}, first_age=50)


def test_a_made_up_generation_table_is_entered_in_the_valuation_year():
    def death_rate(sex, age, year):
        return 1.0 if age == 120 else min((age / 130) ** 8 * 0.9 ** (min(year, 2030) - 2020), 1)

    rates = np.array([[death_rate("", age, year) for year in range(2020, 2031)] for age in range(121)])
    assert_flows_agree(
        PensionScheme(), MortalityTable(dict.fromkeys(LAWS, rates), first_year=2020), death_rate
    )
