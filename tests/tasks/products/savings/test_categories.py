"""The three categories from a catalogue file to the warehouse and the report."""

import json

import pytest

from tests.support.data import real_file, reference
from tests.support.project import CURVE_FILE, DAYS, Project

pytestmark = pytest.mark.usefixtures("prefect_api")
TEMPLATE = """\
00030_Portfolio_Identifying_Data|00060_Share_Class_Currency|03060_Costs|03080_Transaction_Costs|03095_Incidental_Costs|\
06010_Bonds_Weight|06020_Volatility|06030_Duration_Bonds|06050_Capital_Preservation_Level|06060_Time_Interval
mixed|EUR|0.01|0.001|0.002|0.5|0.1|5||
guarded|EUR|0.014|0.001||0|0.2||0.8|12
yearly|EUR|0.014|0.001||0|0.2||0.8|1
"""
THREE_POTS = """
[[cover_fund]]
id = "account"
duration = 2
past_par_rate = "par.csv"
past_returns = [0.03, 0.02]

[[fund]]
id = "both"
mix = { mixed = 0.5, guarded = 0.5 }

[[product]]
id = "plan"
kind = "three_pot"
funds = ["mixed", "both"]
cover_fund = "account"
protected_fund = "guarded"
term = 5
guarantee = 0.9
death_benefit = 1.0
age = 50
"""


@pytest.mark.slow
def test_the_bundled_example_names_its_categories_and_repeats_without_its_files(tmp_path):
    (project := Project(tmp_path)).ok("init", "--example", "category-2")
    assert "share no profit" not in project.run("check").err
    project.ok("run")
    for view in ("risk_indicators", "performance_scenarios", "costs", "option_ranges"):
        assert project.sql(
            f"SELECT DISTINCT product_id, category, volatility_source FROM {view} ORDER BY 2"
        ) == [
            ("unit-linked", 2, "prices"),
            ("guaranteed", 3, "prices"),
        ]
    for name in ("made-up-fund.csv", "made-up-index.csv"):
        (tmp_path / name).unlink()
    assert "repeats" in project.ok("run", "--repeat", project.column("SELECT run_id FROM runs")[0])
    project.ok("report", "--out", "report.html")
    report = (tmp_path / "report.html").read_text()
    (start,) = project.column("SELECT min(period_start) FROM performance_scenarios")
    assert all(
        text in report
        for text in ("category 2", f"{start:%Y-%m} to", "On death", "no worst case", "not taken from it")
    )


@pytest.mark.slow
def test_a_templates_bonds_and_protection_count_only_with_their_key(project):
    project.write("ept.csv", TEMPLATE)
    months = (f"{year}-{month:02},{year - 2007}%\n" for year in range(2009, 2013) for month in range(1, 13))
    project.write("par.csv", "month,rate\n" + "".join(months))
    project.write(
        "catalogue.toml",
        'fund_list = "ept.csv"\n[[product]]\nid = "p"\nkind = "unit_linked"\nfunds = "*"\nterm = 5',
    )
    notes = project.run("check").err
    assert "category_4_fields = true" in notes and "share no profit" in notes
    project.write(
        "catalogue.toml", 'fund_list = { path = "ept.csv", category_4_fields = true }\n' + THREE_POTS
    )
    project.configure(CURVE_FILE + "[real_world]\nlater = { after_months = 24, d_x = 0.005, d_y = 0.005 }\n")
    assert "share no profit" not in project.run("check").err
    project.ok("run", "--date", DAYS[0])
    assert project.sql("SELECT bond_share, duration, performance_fee FROM funds WHERE fund_id = 'mixed'") == [
        (0.5, 5, 0.002)
    ]
    (definition,) = project.column("SELECT definition FROM products")
    assert json.loads(definition)["protected_fund"] == pytest.approx(
        {"level": 0.8, "volatility": 0.2, "charge": 0.015}
    )
    assert project.sql(
        "SELECT min(month), max(month), first(par_rate ORDER BY month) FROM cover_fund_par_rates"
    ) == [(-35, -1, 0.02)]
    assert project.sql("SELECT later_after_months, later_d_x FROM risk_premiums") == [(24, 0.005)]
    assert "repeats" in project.ok("run", "--repeat", project.column("SELECT run_id FROM runs")[0])
    project.edit("catalogue.toml", 'protected_fund = "guarded"', 'protected_fund = "yearly"')
    assert "Set field 06060 to 12" in project.refused("check")
    project.edit("catalogue.toml", 'cover_fund = "account"', 'cover_fund = "acount"')
    assert "Use `account`" in project.refused("check")


def test_two_real_funds_published_scenarios_from_a_catalogue(project):
    rows = reference("policies/category2_published.csv").query("scenario != 'stress'")
    ishares, seb = (real_file(name) for name in rows.prices.unique())
    project.write("curves.csv", "date,beta0,beta1,beta2,beta3,tau1,tau2\n2026-02-02,3,-1,0,0,2,5\n")
    project.configure(
        CURVE_FILE
        + "[calibration.surface]\nfixed = { a = 0.4, b = 0.1, sigma = 0.01, eta = 0.01, rho = -0.9 }"
    )
    product = '[[product]]\nkind = "unit_linked"\ncategory = 2\n'
    project.write(
        "catalogue.toml",
        f'[[fund]]\nid = "iShares"\nprices = "{ishares}"\n[[fund]]\nid = "SEB"\nbenchmark = "{seb}"\ncharge = 0.0118\n'
        f'{product}id = "a"\nfunds = "iShares"\nterm = 5\n'
        f'{product}id = "b"\nfunds = "SEB"\nterm = 15\npayments_per_year = 1',
    )
    project.ok("run", "--date", "2026-02-02")
    found = dict(project.sql("SELECT (fund_id, holding_years, scenario), value FROM performance_scenarios"))
    for row in rows.itertuples():
        assert found[row.fund.split()[0], row.years, row.scenario] == pytest.approx(
            row.published, abs=row.tolerance
        )
