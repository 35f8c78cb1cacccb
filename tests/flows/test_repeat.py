import pytest

from pricing.guarantee import calculation
from tests.support.project import (
    DAYS,
)

pytestmark = pytest.mark.usefixtures("prefect_api")
DAY = DAYS[-1]


def test_a_superseded_run_repeats_from_the_warehouse_alone(priced):
    (run_id,) = priced.column(f"SELECT run_id FROM runs WHERE valuation_date = '{DAY}'")
    priced.edit("catalogue.toml", "spread = 0.001", "spread = 0.002")
    priced.ok("run", "--date", DAY)
    priced.ok("compact")
    for name in ("floorline.toml", "catalogue.toml", "curves.csv", "members.csv"):
        (priced.folder / name).unlink()
    table = priced.ok("run", "--repeat", run_id).splitlines()[2:-1]
    assert {line.split()[-1] for line in table} == {"0"}
    assert len(priced.sql("FROM commits")) == 4


def test_a_run_does_not_repeat_if_the_code_gives_other_figures(priced, monkeypatch):
    (run_id,) = priced.column(f"SELECT run_id FROM runs WHERE valuation_date = '{DAY}'")
    premium = calculation.first_year_premium
    monkeypatch.setattr(calculation, "first_year_premium", lambda *arguments: 1.0001 * premium(*arguments))
    assert "The figures differ" in priced.refused("run", "--repeat", run_id, code=1)
