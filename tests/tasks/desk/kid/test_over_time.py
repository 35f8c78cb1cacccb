"""What a KID takes from earlier dates: its risk class, the need for a review, and the list of earlier scenarios."""

from datetime import date

import pandas as pd
import pypdf
import pytest

from tests.support.data import ROOT
from tests.support.project import CURVE_FILE, Project
from tests.support.wording import as_toml, confirmed, wording

pytestmark = pytest.mark.usefixtures("prefect_api")
CATALOGUE = """
[[fund]]
id = "wild"
volatility = 0.25

[[product]]
id = "plan"
kind = "obpi"
guarantee = 0.9
funds = ["wild"]
term = 10
credit_quality_step = 1
"""
FIXED = "".join(
    f"[calibration.{name}]\nfixed = {{ a = 0.389, b = 0.097, sigma = 0.0182, eta = 0.019, rho = -0.924 }}\n"
    for name in ("surface", "guarantee")
)


@pytest.fixture
def insurer(tmp_path):
    (project := Project.small(tmp_path)).write("catalogue.toml", CATALOGUE)
    project.configure(CURVE_FILE + FIXED)
    return project


@pytest.mark.slow
def test_a_product_that_loses_its_guarantee_shows_its_new_class_at_once(insurer):
    insurer.ok("backfill", "--from", "2012-05-07", "--to", "2012-06-01", "--workers", 1)
    insurer.edit("catalogue.toml", 'kind = "obpi"\nguarantee = 0.9', 'kind = "unit_linked"')
    insurer.ok("run", "--date", "2012-06-04")
    shown = "SELECT summary_risk_indicator_to_show, days_observed FROM risk_classes_to_show ORDER BY valuation_date"
    assert insurer.sql(shown)[-2:] == [(3, 20), (5, 1)]
    assert insurer.column("SELECT valuation_date FROM alerts WHERE alert = 'kid_review'") == [
        date(2012, 6, 4)
    ]
    insurer.ok("kid", "--product", "plan", "--out", "kid.pdf")
    assert "class 5 of 7" in " ".join(
        pypdf.PdfReader(insurer.folder / "kid.pdf").pages[0].extract_text().split()
    )


@pytest.mark.slow
def test_old_prices_keep_a_kid_a_draft(insurer):
    prices = pd.read_csv(ROOT / "tests" / "cases" / "p_monthly.csv")
    prices.iloc[:, 0] = pd.date_range(end="2012-02-29", periods=len(prices), freq="ME").strftime("%Y-%m-%d")
    prices.to_csv(insurer.folder / "prices.csv", index=False)
    product = '[[product]]\nid = "plan"\nkind = "unit_linked"\ncategory = 2\nfunds = "*"\nterm = 5'
    insurer.write("catalogue.toml", f'[[fund]]\nid = "old"\nprices = "prices.csv"\n{product}')
    words = insurer.write(
        "words.toml", as_toml(wording(fund={"past_performance": confirmed("See {years} bars.")}))
    )
    for day, is_draft in (("2012-04-30", False), ("2012-05-02", True)):
        insurer.ok("run", "--date", day)
        said = insurer.ok("kid", "--product", "plan", "--wording", words, "--out", "kid.pdf")
        text = " ".join(page.extract_text() for page in pypdf.PdfReader(insurer.folder / "kid.pdf").pages)
        assert ("end on 2012-02-29" in said, "DRAFT" in text, "See 10 bars." in " ".join(text.split())) == (
            is_draft,
            is_draft,
            True,
        )


@pytest.mark.slow
def test_the_list_has_the_last_date_of_each_month_up_to_the_kids_and_names_a_gap(insurer):
    for day in ("2012-01-30", "2012-01-31", "2012-03-05", "2012-03-06"):
        insurer.ok("run", "--date", day)
    ran = insurer.run("kid", "--product", "plan", "--date", "2012-03-05", "--out", "kid.pdf")
    assert "lacks 1 month, of which the latest is 2012-02" in ran.err
    listed = pd.read_csv(insurer.folder / "kid.earlier-scenarios.csv")
    assert listed.groupby("month").valuation_date.unique().map(list).tolist() == [
        ["2012-01-31"],
        ["2012-03-05"],
    ]
    stored = insurer.sql(
        "SELECT valuation_date::VARCHAR, holding_years, scenario, round(value, -1) FROM performance_scenarios "
        "WHERE valuation_date IN ('2012-01-31', '2012-03-05')"
    )
    columns = listed[["valuation_date", "holding_years", "scenario", "payout_after_costs"]]
    assert sorted(columns.itertuples(index=False, name=None)) == sorted(stored)
