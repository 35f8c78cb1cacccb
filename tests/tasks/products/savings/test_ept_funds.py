"""Funds that are known only from a European PRIIPs Template."""

import warnings

import pandas as pd
import pypdf
import pytest

import floorline
from tests.support.data import real_file
from tests.support.project import CURVE_FILE, DAYS

MODEL = floorline.G2(a=0.389, b=0.097, sigma=0.0182, eta=0.019, rho=-0.924)
CAPTOR = "funds/findatex-ept-captor-2023-12-29.xlsx"
ROW = {
    "00030_Portfolio_Identifying_Data": "XS1",
    "00060_Portfolio_Or_Share_Class_Currency": "SEK",
    "00070_PRIIPs_KID_Publication_Date": "2011-05-02",
    "01020_Portfolio_VEV_Reference": "0.046",
    "01090_SRI": "5",
    "01100_MRM": "2",
    "01110_CRM": "4",
    "01120_Recommended_Holding_Period": "3",
    "01140_Liquidity_Risk": "M",
    "02010_Unfavourable_1_Year": "-0.1",
    "02030_Unfavourable_RHP": "-0.05",
    "02040_Moderate_1_Year": "0.03",
    "02060_Moderate_RHP": "0.02",
    "02070_Favourable_1_Year": "0.11",
    "02090_Favourable_RHP": "0.05",
    "02100_Stress_1_Year": "-0.15",
    "02120_Stress_RHP": "-0.06",
    "03060_Ongoing_Costs": "0.006",
    "03080_Transaction_Costs": "0.001",
    "03090_Existing_Incidental_Costs": "N",
    "03095_Incidental_Costs": "",
    "06040_Existing_Capital_Preservation": "",
}


def template(**changes):
    return pd.DataFrame([{name: changes.get(f"f{name[:5]}", value) for name, value in ROW.items()}])


def priced(funds, **keys):
    keys = {
        "kind": "unit_linked",
        "term": 10,
        "credit_quality_step": 1,
        "paths": 1000,
        "day": "2012-05-02",
    } | keys
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = floorline.savings_figures(floorline.example_market()[0], MODEL, funds=funds, **keys)
    return found, " ".join(str(each.message) for each in caught)


def test_in_category_2_the_class_is_the_managers_and_the_costs_include_the_policys():
    found, said = priced(template(f01090="6"), category=2, account_charge=0.004)
    assert found.risk[
        ["vev", "market_risk_class", "credit_risk_class", "summary_risk_indicator"]
    ].values.tolist() == [[0.046, 2, 4, 6]]
    assert found.scenarios.empty and "twelve months" not in said
    assert found.costs.reduction_in_yield.tolist() == pytest.approx([0.011] * 3)
    assert "twelve months old" in priced(template(), category=2, day="2012-05-03")[1]


@pytest.mark.parametrize(
    ("published", "is_old", "is_unclear"),
    [
        ("16.02.2011", True, False),
        ("16 Feb 2011", True, False),
        ("", False, False),
        ("03/02/2011", False, True),
    ],
)
def test_the_files_date_stands_in_only_for_an_empty_date_of_the_kid(published, is_old, is_unclear):
    said = priced(template(f00070=published).assign(**{"00005_File_Generation_Date": "2012-04-02 10:30:00"}))[
        1
    ]
    assert ("twelve months old" in said, "no clear date" in said) == (is_old, is_unclear)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"f03090": "Y"}, "field 03095 does not give its size"),
        ({"f06040": "Y"}, "field 06050 does not give its size"),
        ({"f01110": "7"}, "is not a risk class"),
        ({"f01100": ""}, "field 01100 is empty"),
        ({"f01120": "0.25"}, "not a whole number of years"),
        ({"f01120": "10"}, "lack a scenario"),
        ({"f02060": "-0.2"}, "do not rise"),
        ({"f02010": "-10"}, "is not between -1 and 3"),
    ],
)
def test_an_incomplete_row_is_an_error_for_that_fund(changes, message):
    with pytest.raises(floorline.FloorlineError, match=message):
        priced(template(**changes), category=2)


@pytest.mark.slow
def test_the_option_document_has_the_managers_figures_and_says_that_they_are_before_the_policy(
    prefect_api, project
):
    template().to_csv(project.folder / "ept.csv", index=False)
    product = 'id = "plan"\nkind = "unit_linked"\ncategory = 2\nfunds = "*"\nterm = 20\nentry_charge = 0.05'
    project.write("catalogue.toml", f'[[fund_list]]\npath = "ept.csv"\n[[product]]\n{product}')
    project.configure(CURVE_FILE)
    project.ok("run", "--date", DAYS[0])
    project.ok("kid", "--product", "plan", "--all-options", "--out", "set")
    generic, option = (
        " ".join(
            " ".join(
                page.extract_text() for page in pypdf.PdfReader(project.folder / "set" / name).pages
            ).split()
        )
        for name in ("plan.pdf", "plan-XS1.pdf")
    )
    assert "5% of each premium" in generic and "Average return" not in generic and "5% of each" not in option
    expected = (
        "period: 3 years Example investment: €10,000, before the policy's charges",
        "Moderate What you might get back after costs €10,300 €10,610",
        "Total costs €70 €216",  # 0.7 % a year of €10,000, which stays level in the first column and else grows by 2 %.
        "class 5 of 7",
        "priced in SEK",
        "hard or costly to end",
    )
    assert [line for line in expected if line not in option] == []
    assert "other currencies" in generic
    listed = pd.read_csv(project.folder / "set" / "plan.earlier-scenarios.csv").query(
        "scenario == 'moderate'"
    )
    assert listed.payout_after_costs.tolist() == [10_300, 10_610] and not listed.includes_policy_charges.any()
    assert "its option document" in project.ok(
        "kid", "--product", "plan", "--fund", "XS1", "--out", "one.pdf"
    )
    assert "manager's EPT" in (project.folder / project.ok("report").split()[1]).read_text(encoding="utf-8")
    project.ok("run", "--repeat", project.column("SELECT run_id FROM runs")[0])


def test_a_product_that_shows_a_lower_class_than_its_funds_ept_is_warned_of():
    found, said = priced(template(f01020="0.25", f01100="5", f01110="1"), kind="obpi", guarantee=1.0)
    assert found.risk.summary_risk_indicator[0] < 5 and "own EPT states 5" in said


@pytest.mark.parametrize(
    "keys", [{"category": 2}, {}, {"market_risk": "fund"}, {"kind": "obpi", "guarantee": 1.0}]
)
def test_no_share_class_of_a_real_ept_gets_a_lower_class_in_silence(keys):
    stated = pd.read_excel(real_file(CAPTOR), engine="calamine").set_index(
        "00030_Portfolio_Identifying_Data"
    )["01090_SRI"]
    found, said = priced(real_file(CAPTOR), **keys)
    ours = found.risk.set_index("fund_id").summary_risk_indicator
    assert ours["SE0020999670"] == 5 and len(ours) == 22
    assert all(
        f'"{fund}": The summary risk indicator is' in said for fund in ours.index if ours[fund] < stated[fund]
    )
    if keys and "kind" not in keys:
        assert ours.to_dict() == stated.to_dict()
