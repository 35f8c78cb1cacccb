from datetime import date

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
