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
    def with_value(value):
        return of(lambda table: [{"value": value if table is changed else 0}])

    assert with_value(1) != with_value(0)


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


CODE = '''"""Rates."""
class Rate:
    """A rate."""
    def doubled(self, rate):
        """Twice the rate."""
        return 2 * rate, "text"  # Why.
'''


@pytest.mark.parametrize(
    ("old", "new", "counts"),
    [
        ("# Why.", "# Because.\n\n", False),
        ('"""Rates."""', "", False),
        ("A rate.", "A yearly\n    rate.", False),
        ("Twice", "Two times", False),
        ("2 * rate", "(2*rate)", False),
        ("2 * rate", "3 * rate", True),
        ("2 * rate", "2.0 * rate", True),
        ("text", "other text", True),
    ],
)
def test_the_code_hash_follows_the_code_and_not_its_comments(monkeypatch, tmp_path, old, new, counts):
    monkeypatch.setattr(fingerprint, "hashed_sources", lambda: {"rates.py": tmp_path / "rates.py"})
    hashes = set()
    for text in (CODE, CODE.replace(old, new)):
        (tmp_path / "rates.py").write_text(text)
        hashes.add(fingerprint._software.__wrapped__()["code_hash"])
    assert len(hashes) == 1 + counts
