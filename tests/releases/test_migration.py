"""A warehouse of either earlier release stays readable as it is, and migrates whole on the first write."""

import json
import shutil
from pathlib import Path

import pytest

from tests.support.faults import killed_after
from tests.support.project import Project
from tests.support.storage import cut
from warehouse.schema import VIEWS
from warehouse.storage.creation import prepare
from warehouse.storage.layout import Warehouse

pytestmark = pytest.mark.usefixtures("prefect_api")


@pytest.fixture(params=["format-1", "format-1-8458faa"])
def released(request, tmp_path):
    shutil.unpack_archive(Path(__file__).with_name(f"{request.param}.zip"), tmp_path / "project")
    return Project(tmp_path / "project")


def format_of(project):
    return json.loads((project.warehouse / "format.json").read_text())


def stored_bytes(project):
    return {path: path.read_bytes() for path in project.warehouse.rglob("*.parquet")}


def views(project, names=tuple(view.name for view in VIEWS)):
    return project.sql_by_name(
        {name: f"FROM {name} ORDER BY ALL" for name in (*names, "history.premium_grid")}
    )


@pytest.mark.slow
def test_reading_leaves_it_as_it_is_and_the_first_write_migrates_it(released):
    written = stored_bytes(released)
    assert "records no hashes" in released.ok("verify")
    for line in (
        "quote --product pension",
        "diff --date 2012-06-05",
        "export --month-ends --to 2012-05-31 --out a.xlsx",
    ):
        assert released.run(*line.split()).code == (3 if "export" in line else 0)
    assert released.json("status")["damage"] == []
    assert format_of(released) == {"format_version": 1} and written.items() <= stored_bytes(released).items()
    before = views(released)
    assert released.sql("SELECT step, resolved FROM failures") == [("calibrate", False)]
    assert "migrated to format 2" in released.run("compact").err
    assert format_of(released) == {"format_version": 2} and views(released) == before
    assert "migrated" not in released.run("close", "--date", "2012-06-05").err
    released.ok("run", "--date", "2012-06-06")
    assert released.column("SELECT resolved FROM failures") == [True]
    assert "found no damage" in released.ok("verify")


@pytest.mark.slow
def test_an_upgrade_is_no_change_of_a_products_terms_and_its_runs_repeat(released):
    released.ok("sql", "SELECT 1")
    (run_id,) = released.column("SELECT run_id FROM runs WHERE valuation_date = '2012-06-05'")
    released.ok("run", "--repeat", run_id)
    released.ok("run", "--date", "2012-06-06")
    assert released.column("SELECT DISTINCT redefined_on FROM risk_classes_to_show") == [None]


def test_a_cut_file_is_named_and_is_not_given_a_hash(released):
    cut(path := next(released.warehouse.glob("tables/premium_grid/2012-06-05*")))
    for command in (("compact",), ("sql", "FROM premium_grid")):
        assert path.name in released.refused(*command, code=1)
    assert path.name in released.run("verify").out and format_of(released) == {"format_version": 1}


@pytest.mark.slow
def test_the_files_of_a_lost_commit_are_set_aside_and_not_deleted(released):
    max(released.warehouse.glob("commits/0*.parquet")).unlink()
    orphans = {path.name for path in released.warehouse.glob("tables/*/2012-06-05*")}
    assert "no commit lists this file. This affects 2012-06-05" in released.run("verify").out
    released.ok("compact")
    assert orphans and orphans <= {path.name for path in released.warehouse.glob("set-aside/tables/*/*")}


@pytest.mark.slow
def test_the_migration_survives_a_kill_at_every_point(released, tmp_path):
    released.ok("sql", "SELECT 1")
    before = views(released, names := ("runs", "commits", "failures", "cash_growth"))
    kept = shutil.copytree(released.warehouse, tmp_path / "kept")
    for changes in range(1, 100):
        if not killed_after(changes, prepare, Warehouse(released.warehouse)):
            break
        assert views(released, names) == before, changes
        released.ok("verify")
        prepare(Warehouse(released.warehouse))
        assert views(released, names) == before and format_of(released) == {"format_version": 2}, changes
        shutil.rmtree(released.warehouse)
        shutil.copytree(kept, released.warehouse)
    assert changes > 8
