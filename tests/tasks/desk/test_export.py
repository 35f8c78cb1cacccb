from datetime import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest

from tests.support.project import DAYS
from warehouse.presentation.workbook import SHEETS


def test_the_workbook_has_a_sheet_a_view_with_real_numbers_and_dates(demo, tmp_path):
    demo.ok("export", "--out", tmp_path / "day.xlsx")
    book = openpyxl.load_workbook(tmp_path / "day.xlsx")
    assert book.sheetnames == [*(view.name for view in SHEETS), "data_dictionary"]
    for view in SHEETS:
        assert book[view.name].max_row - 1 == demo.column(f"SELECT count(*) FROM {view.name}")[0]
    heading, *rows = book["premium_grid"].rows
    cells = [{name.value: cell for name, cell in zip(heading, row, strict=True)} for row in rows]
    assert sorted(row["loading"].value for row in cells) == pytest.approx(
        demo.column("SELECT loading FROM premium_grid ORDER BY 1"), rel=1e-14
    )
    assert (cells[0]["valuation_date"].value, cells[0]["loading"].number_format) == (
        datetime(2012, 6, 5),
        "0.000%",
    )
    assert ("premium_grid", "loading") in {row[:2] for row in book["data_dictionary"].values}


def test_the_full_scenario_set_holds_the_stored_paths_and_gives_the_stored_summary(priced):
    priced.ok("export", "--date", DAYS[0], "--out", "set.parquet")
    paths = (
        pd.read_parquet(priced.folder / "set.parquet").set_index(["measure", "path", "month"]).sort_index()
    )
    assert len(paths) == 2 * 1000 * 121
    kept = priced.sql(
        f"SELECT measure, path, 12 * year, short_rate, equity FROM scenario_paths WHERE valuation_date = '{DAYS[0]}'"
    )
    np.testing.assert_allclose(
        paths.loc[[row[:3] for row in kept], ["short_rate", "equity"]], [row[3:] for row in kept], rtol=1e-13
    )
    deflators = paths.loc["risk_neutral", :, 120].deflator
    summary = priced.sql(
        f"SELECT mean, p95 FROM scenario_summary WHERE valuation_date = '{DAYS[0]}' "
        "AND variable = 'deflator' AND year = 10"
    )
    assert summary == [
        pytest.approx((deflators.mean(), np.quantile(deflators, 0.95, method="hazen")), rel=1e-12)
    ]
    assert paths.loc["real_world"].deflator.isna().all()


def test_scenarios_as_yearly_csv_of_one_measure(priced):
    priced.ok("export", "--out", "set.csv", "--measure", "risk_neutral", "--step", "year")
    paths = pd.read_csv(priced.folder / "set.csv")
    assert (len(paths), set(paths.valuation_date), set(paths.measure)) == (
        1000 * 11,
        {DAYS[-1]},
        {"risk_neutral"},
    )


@pytest.mark.parametrize(
    ("arguments", "code"),
    [
        (("export", "--out", "day.txt"), 2),
        (("report", "--out", "no/day.html"), 2),
        (("export", "--out", "a.xlsx", "--date", "2001-01-02"), 3),
    ],
)
def test_a_wrong_file_or_date_writes_nothing(_three_days, arguments, code):
    before = set(_three_days.folder.iterdir())
    _three_days.refused(*arguments, code=code)
    assert set(_three_days.folder.iterdir()) == before
