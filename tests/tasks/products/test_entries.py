"""Every key of the catalogue reaches the calculation, and files are read as of the valuation date."""

import json
import math
from dataclasses import asdict
from datetime import date

import numpy as np
import pytest

from tasks.products.catalogue_file import read_catalogue
from tasks.products.endowment.inputs import death_rates_on
from tasks.products.files import InputFiles
from tasks.products.guarantee.inputs import cash_flows_on
from tasks.products.savings.funds import fund_on

DAY = date(2021, 6, 30)


def files_of(project, **sections):
    lines = (
        f"[[{section}]]\n" + "".join(f"{key} = {json.dumps(value)}\n" for key, value in keys.items())
        for section, keys in sections.items()
    )
    catalogue = read_catalogue(project.write("catalogue.toml", "".join(lines)))
    assert catalogue.problems == []
    return InputFiles(catalogue)


def generation_table(project):
    """The death rate spells its age and year: 0.06021 at 60 in 2021."""
    years = range(2020, 2030)
    rows = (
        ",".join(map(str, (age, *(age / 1e3 + year % 100 / 1e5 for year in years)))) for age in range(60, 69)
    )
    project.write("table.csv", "\n".join((",".join(map(str, ("age", *years))), *rows, "69" + ",1" * 10, "")))


def test_an_endowments_cohort_starts_in_the_valuation_year(project):
    generation_table(project)
    keys = {
        "id": "e",
        "kind": "endowment",
        "ages": 60,
        "terms": 2,
        "technical_rate": 0.03,
        "mortality": "table.csv",
    }
    files = files_of(project, product=keys)
    assert death_rates_on(files.catalogue.products[0], files, DAY)[60] == pytest.approx([0.06021, 0.06122])


def test_a_members_cohort_starts_in_the_valuation_year(project):
    generation_table(project)
    project.write("members.csv", "age,sex,salary\n65,F,115000\n")
    keys = {"id": "g", "kind": "premium_guarantee", "floors": 0.02, "partner_pension": 0}
    files = files_of(project, product=keys | {"participants": "members.csv", "mortality": "table.csv"})
    for day, survival in (
        (DAY, (1 - 0.06521) * (1 - 0.06622)),
        (date(2022, 1, 3), (1 - 0.06522) * (1 - 0.06623)),
    ):
        flows = cash_flows_on(files.catalogue.products[0], files, day)
        assert (flows.years[0], flows.amounts[0]) == (2, pytest.approx(1750 * survival, rel=1e-12))


def test_a_funds_figures_see_the_valuation_days_price_and_no_later_one(project):
    dates, found = np.datetime64(DAY) + np.arange(-1000, 2), []
    for crash in (None, -1, -2):
        returns = 0.01 * (-1.0) ** np.arange(len(dates))
        if crash:
            returns[crash] = -0.1
        rows = (
            f"{day},{100 * math.exp(level):.6f}\n" for day, level in zip(dates, returns.cumsum(), strict=True)
        )
        project.write("prices.csv", "date,price\n" + "".join(rows))
        files = files_of(project, fund={"id": "f", "prices": "prices.csv"})
        found.append(fund_on(files.catalogue.funds[0], files, DAY))
    assert found[0] == found[1] != found[2]


def test_a_savings_products_keys_reach_its_contract_and_terms(project):
    contract = {
        "kind": "cppi", "term": 12, "payments_per_year": 4, "entry_charge": 0.01, "entry_fee": 2.0,
        "account_charge": 0.003, "exit_charge": 0.004, "guarantee": 0.5, "multiplier": 6.0, "technical_rate": 0.007,
        "rebalancing": "monthly", "max_exposure": 0.8,
    }  # fmt: skip
    kid = {"credit_quality_step": 5, "credit_mitigation": "priority", "var_from_guarantee": True}
    others = {"regular_premium": 90, "debt": 7000, "supervised_guarantor": False, "guise_points": 20}
    others |= {"charge_range": [0.01, 0.02], "stress_volatility_factor": 2, "stress_drift": -0.01}
    keys = {"id": "p", "funds": "f"} | contract | kid | others
    (entry,) = files_of(project, fund={"id": "f", "volatility": 0.1}, product=keys).catalogue.products
    assert asdict(entry.product()).items() >= (contract | {"premium": 90}).items()
    assert asdict(entry.kid_terms()) == kid | {
        "charge_range": (0.01, 0.02),
        "stress": {"volatility_factor": 2, "drift": -0.01, "whole_fund": False},
        "takes_funds_vev": False,
        "minimum_risk_class": None,
    }
    assert asdict(entry.guise_terms()) == {
        "debt": 7000,
        "supervised_guarantor": False,
        "surrender_includes_put": True,
        "points": 20,
    }
