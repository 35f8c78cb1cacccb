"""The promises to users of the first release, on a folder that it wrote (see make_warehouse.py).

Its days: 2012-06-01 on the old estimate, 06-04 on an absurd model, 06-05 twice on quotes, and 06-06 refused.
"""

import shutil
from collections import Counter
from pathlib import Path

import pandas as pd
import pytest

from tests.support.project import Project
from warehouse.schema import RESULT_TABLES

pytestmark = pytest.mark.usefixtures("prefect_api")


@pytest.fixture
def released(tmp_path):
    shutil.unpack_archive(Path(__file__).with_name("format-1.zip"), tmp_path)
    return Project(tmp_path)


def files_of(project):
    """Each table's rows as the release wrote them, read without floorline's views."""
    return {
        folder.name: pd.concat(map(pd.read_parquet, folder.glob("*.parquet"))).drop(columns="batch")
        for folder in (project.warehouse / "tables").iterdir()
    }


def rows_of(frame):
    cells = frame.astype(object).where(frame.notna(), None)
    return Counter(cells.itertuples(index=False, name=None))


def test_every_stored_value_shows_in_the_views_also_after_compacting(released):
    written = files_of(released)
    assert (len(written), len(written["runs"])) == (29, 4)
    columns = {name: ", ".join(f'"{column}"' for column in frame.columns) for name, frame in written.items()}
    queries = {name: f"SELECT {columns[name]} FROM history.{name}" for name in written}
    for command in (("sql", "SELECT 1"), ("compact",)):
        released.ok(*command)
        for name, rows in released.sql_by_name(queries).items():
            assert rows_of(pd.DataFrame(rows, dtype=object)) == rows_of(written[name]), name
        assert released.dates() == ["2012-06-01", "2012-06-04", "2012-06-05"]
        assert released.sql("SELECT step, resolved FROM failures") == [("calibrate", False)]


@pytest.mark.slow
def test_the_commands_that_read_work_on_its_days(released):
    for line in (
        "check",
        "explain",
        "report --date 2012-06-01",
        "kid --product invest --all-options --out kids",
        "export --out a.xlsx",
        "export --out a.parquet",
    ):
        released.ok(*line.split())
    quoted = [row["loading"] for row in released.json("quote", "--product", "pension")["quotes"]]
    stored = released.column("SELECT loading FROM premium_grid WHERE valuation_date = '2012-06-05'")
    assert sorted(quoted) == pytest.approx(sorted(stored), abs=1e-12)
    assert set(pd.read_parquet(released.folder / "a.parquet").calibration) == {"surface"}
    assert "model_jump" in released.column("SELECT alert FROM alerts WHERE valuation_date = '2012-06-04'")


@pytest.mark.parametrize(("day", "warns"), [("2012-06-01", False), ("2012-06-04", True)])
@pytest.mark.slow
def test_its_runs_repeat_and_a_guard_then_only_warns(released, day, warns):
    released.ok("sql", "SELECT 1")
    (run_id,) = released.column(f"SELECT run_id FROM runs WHERE valuation_date = '{day}'")
    ran = released.run("run", "--repeat", run_id)
    assert (ran.code, "absurd rates" in ran.err) == (0, warns), ran


def test_its_settings_and_catalogue_still_give_its_figures(released):
    written = files_of(released)
    released.ok("run", "--date", "2012-06-05")
    newest = written["runs"].sort_values("started_at").run_id.iloc[-1]
    for table in (table for table in RESULT_TABLES if table.name in written):
        old = written[table.name].query("run_id == @newest").drop(columns=["run_id", "valuation_date"])
        columns = ", ".join(f'"{column}"' for column in old.columns)
        rows = released.sql(f"SELECT {columns} FROM {table.name} WHERE valuation_date = '2012-06-05'")
        old, new = (
            # A correction has since given every product a death scenario.
            frame[frame.get("scenario", pd.Series("", frame.index)) != "death"].sort_values(
                [column.name for column in table.key], ignore_index=True
            )
            for frame in (old, pd.DataFrame(rows, columns=old.columns).astype(old.dtypes))
        )
        pd.testing.assert_frame_equal(
            new, old, rtol=1e-4 if table.name == "calibrations" else 1e-6, atol=1e-9
        )
    assert newest not in released.column("SELECT run_id FROM runs")
