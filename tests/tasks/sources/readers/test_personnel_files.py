"""Leavers, part-timers, groups, pay periods and repeated members."""

from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pricing.guarantee.contract import PremiumGuarantee
from pricing.guarantee.smile import prices_on
from pricing.life.mortality import MAKEHAM
from pricing.life.pension import PensionScheme, accrued_cash_flows
from pricing.market.curve import flat_curve
from pricing.model.g2 import G2
from pricing.valuation.market import FittedModel, Market
from tasks.sources.readers.participants import read_participants
from tasks.sources.tables.table_format import TableFormat
from tests.support.dialects import refusal, text_file

DAY, SCHEME = date(2020, 6, 30), PensionScheme()
# The header, then the words for active, left, monthly and yearly.
LANGUAGES = [
    "employee id;age;sex;salary;status;exit date;FTE;count;pay frequency;currency;valid from"
    "|active|left|monthly|annual",
    "personeelsnummer;leeftijd;geslacht;salaris;status;datum uit dienst;deeltijdfactor;aantal;loonperiode;valuta;"
    "geldig vanaf|actief|uit dienst|maand|jaar",
    "Personalnummer;Alter;Geschlecht;Gehalt;Status;Austritt;Beschäftigungsgrad;Anzahl;Zahlweise;Währung;gültig ab"
    "|aktiv|ausgetreten|monatlich|jährlich",
    "matricule;âge;sexe;salaire;statut;date de sortie;quotité;effectif;périodicité;devise;date d'effet"
    "|actif|sorti|mensuel|annuel",
]
MEMBER = st.fixed_dictionaries(
    {
        "age": st.integers(20, 66),
        "sex": st.sampled_from("MF"),
        "monthly": st.integers(1500, 9000),
        "is_monthly": st.booleans(),
        "share": st.sampled_from([0.4, 0.8, 1.0]),
        "count": st.integers(1, 4),
        "fate": st.sampled_from(
            ["stays", "left", "left on a date", "will leave", "had a rise", "gets a rise"]
        ),
    }
)


def read(*lines, **hints):
    return read_participants(text_file(*lines), TableFormat(**hints))


def loading(lines):
    flows = accrued_cash_flows(read(*lines).value, SCHEME, MAKEHAM, DAY)
    guarantee = PremiumGuarantee(cash_flows=flows, floors=(0.02,), caps=(0.04,))
    model = G2(a=0.389, b=0.097, sigma=0.0182, eta=0.019, rho=-0.924)
    market = Market(curve=flat_curve(0.025), models=(FittedModel(purpose="guarantee", parameters=model),))
    return *prices_on(guarantee, market).loading.tolist(), sum(flows.amounts)


@given(st.lists(MEMBER, min_size=1, max_size=6), st.sampled_from(LANGUAGES), st.randoms())
def test_a_file_with_every_column_prices_as_the_same_members_in_a_clean_one(members, language, random):
    header, active, left, month, year = language.split("|")
    members[0]["fate"] = "stays"
    rows, clean = [], ["age;sex;salary"]
    for number, member in enumerate(members):
        age, sex, fate, yearly = member["age"], member["sex"], member["fate"], 12 * member["monthly"]
        pay, period = (member["monthly"], month) if member["is_monthly"] else (yearly, year)
        status = left if fate.startswith("left") else active
        leaves = {"left on a date": "2020-06-30", "will leave": "2020-07-01", "stays": "9999-12-31"}.get(
            fate, ""
        )
        other = {"had a rise": [(pay - 100, "2015-01-01")], "gets a rise": [(pay + 100, "2020-07-01")]}
        for amount, since in [(pay, "2020-06-30"), *other.get(fate, [])]:
            cells = (
                number,
                age,
                sex,
                amount,
                status,
                leaves,
                member["share"],
                member["count"],
                period,
                "EUR",
                since,
            )
            rows.append(";".join(map(str, cells)))
        if status == active:
            clean += [
                f"{age};{sex};{SCHEME.offset + member['share'] * (yearly - SCHEME.offset):.2f}"
            ] * member["count"]
    random.shuffle(rows)
    assert loading([header, *rows]) == pytest.approx(loading(clean), rel=1e-9)


def test_a_leaver_counts_before_the_exit_date():
    members = read(
        "age,sex,salary,status,exit date", "30,F,45000,active,", "62,M,90000,left,2010-03-31"
    ).value
    assert [members.active_on(date(2010, 3, day)).rows.tolist() for day in (30, 31)] == [[2, 3], [2]]


def test_a_leaver_without_a_date_needs_no_figures():
    reading = read("age,sex,salary,active", "30,F,45000,yes", "170,,,no", "40,M,50000,1")
    assert reading.value.rows.tolist() == [2, 4]
    assert reading.warnings == ["skipped 1 row of members whose status says that they have left"]


def test_a_systems_own_statuses_are_listed_in_a_key():
    lines = "age,sex,salary,status", "30,F,45000,3", "40,M,50000,0", "50,M,60000,Krank"
    message = refusal(read, *lines)
    assert "active_statuses" in message and "Krank" not in message
    assert read(*lines, active_statuses=("3", "krank")).value.rows.tolist() == [2, 4]


@pytest.mark.parametrize(
    ("heading", "cells"),
    [("deeltijd %", "100 80"), ("fte", "100 80"), ("part time", "1 80%"), ("Teilzeit (%)", "1 0.8")],
)
def test_a_part_time_factor_may_be_a_percentage(heading, cells):
    rows = (f"40,M,50000,{cell}" for cell in cells.split())
    assert read(f"age,sex,salary,{heading}", *rows).value.part_time.tolist() == [1, 0.8]


def test_an_actual_salary_is_made_full_time_first():
    lines = "Alter,Geschlecht,Gehalt,Teilzeit", "40,M,30000,0.4"
    assert "as the full-time salary" in read(*lines).warnings[0]
    reading = read(*lines, columns=(("actual_salary", "Gehalt"),))
    assert (reading.value.salaries.tolist(), reading.warnings) == ([75_000], [])


@pytest.mark.parametrize(
    ("heading", "yearly"),
    [
        ("salary per month", 48_000),
        ("Monatsgehalt", 48_000),
        ("salaire mensuel", 48_000),
        ("loon (4 weken)", 52_000),
    ],
)
def test_a_period_in_the_heading_is_converted_with_a_warning(heading, yearly):
    reading = read(f"age,sex,{heading}", "40,M,4000")
    assert reading.value.salaries.tolist() == [yearly] and "holiday_pay" in reading.warnings[0]


def test_a_yearly_salary_goes_before_a_monthly_one_and_before_how_it_is_paid():
    assert read("age,sex,maandsalaris,jaarsalaris", "40,M,4000,51840").value.salaries.tolist() == [51_840]
    assert read("age,sex,annual salary,pay frequency", "40,M,51840,monthly").value.salaries.tolist() == [
        51_840
    ]


def test_every_ignored_column_is_named():
    spare = [f"field {letter}" for letter in "abcdefghij"]
    (warning,) = read(",".join(["age,sex,salary", *spare]), "40,M,50000" + ",x" * 10).warnings
    assert all(f"({heading})" in warning for heading in spare)


def test_a_column_that_is_empty_throughout_says_nothing():
    assert read("age,sex,salary,status,fte,count", "40,M,50000,,,").value.weights.tolist() == [1]


def test_names_and_a_marital_status_contradict_nothing():
    assert len(read("surname,age,sex,salary,marital status", "Left,40,M,50000,single").value.rows) == 1


@pytest.mark.parametrize(
    ("heading", "cells", "message"),
    [
        ("id", "771 771", "row 3, column D (id): this member is also in row 2"),
        ("id,valid from", "771,2020-01-01 771,2020-01-01", "also in row 2"),
        ("valid from", "2020-01-01 2021-01-01", "the name id in columns"),
        ("part time", "0 1", "holds only 0 and 1"),
        ("part time", "40 32", "is not a part-time factor"),
        ("part time", "100 0.771", "row 3, column D (part time): the value is not a part-time factor"),
        ("part time", "1 -", "missing"),
        ("count", "1 -771", "is not a number of members"),
        ("pay period", "year hour", "row 3, column D (pay period): the value is not a known pay period"),
        ("pay period", "year month", "may be yearly already"),
        ("exit date", "- 771", "is not a date"),
        ("status", "left left", "no member is active"),
        ("Währung", "EUR CHF", "row 3"),
    ],
)
def test_what_cannot_be_told_is_refused_without_showing_a_cell(heading, cells, message):
    refused = refusal(read, f"age,sex,salary,{heading}", *(f"40,M,50000,{cell}" for cell in cells.split()))
    assert message in refused and "771" not in refused and "50000" not in refused


def test_a_period_in_the_settings_must_fit_the_heading():
    assert 'per month, which contradicts salary_period = "year"' in refusal(
        read, "age,sex,maandsalaris", "40,M,4000", salary_period="year"
    )
    assert read("age,sex,salary", "40,M,4000", salary_period="year").value.salaries.tolist() == [4000]
