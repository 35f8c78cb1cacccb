from datetime import date

import grimp
import pytest

from tasks import fingerprint
from tasks.config.settings import Settings
from tasks.day import Day
from warehouse.schema import INPUT_TABLES


def of(rows=lambda table: [], **sections):
    return fingerprint.hashes(Day(date(2012, 6, 5), Settings.model_validate(sections), rows))["fingerprint"]


@pytest.mark.parametrize("changed", INPUT_TABLES, ids=lambda table: table.name)
def test_every_input_table_counts(changed):
    assert of(lambda table: [{"value": 1}] * (table is changed)) != of()


@pytest.mark.parametrize(
    "sections",
    [
        {"scenarios": {"seed": 2}},
        {"calibration": {"surface": {"method": "steady"}}},
        {"calibration": {"savings": {}}},
        {"real_world": {"d_x": 0.0}},
        {"calibration": {"guarantee": {"other_weight": 0.0}}},
    ],
)
def test_settings_that_shape_figures_count(sections):
    assert of(**sections) != of()


def test_the_schedule_and_the_kept_paths_do_not_count():
    assert of(schedule={"cron": "0 13 * * *"}, scenarios={"keep_paths": 0}) == of()


@pytest.mark.parametrize("key", ["package_version", "code_hash"])
def test_another_version_counts(monkeypatch, key):
    before, other = of(), fingerprint.software() | {key: "other"}
    monkeypatch.setattr(fingerprint, "software", lambda: other)
    assert of() != before


def test_every_module_that_computing_imports_is_hashed():
    graph = grimp.build_graph("flows", "tasks", "pricing", "warehouse", cache_dir=None)
    needed = {"flows.pipeline", *graph.find_upstream_modules("flows.pipeline")}
    hashed = {
        name.removesuffix(".py").removesuffix("/__init__").replace("/", ".")
        for name in fingerprint.hashed_sources()
    }
    assert {"tasks.day", "warehouse.storage.parquet"} < needed <= hashed


def test_the_code_hash_follows_the_text_of_those_modules(monkeypatch, tmp_path):
    (mended := tmp_path / "day.py").write_text("# mended")
    before, sources = fingerprint.software()["code_hash"], fingerprint.hashed_sources()
    monkeypatch.setattr(fingerprint, "hashed_sources", lambda: sources | {"tasks/day.py": mended})
    assert fingerprint.software.__wrapped__()["code_hash"] != before
