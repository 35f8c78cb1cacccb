"""Whatever was published is either intact or named by `verify`, and no command makes damage worse."""

import shutil
from contextlib import suppress
from datetime import date
from functools import partial
from pathlib import Path

import duckdb
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from tests.support import storage
from tests.support.faults import killed_after
from tests.support.storage import plain_connection, store, tamper
from warehouse.closing import close
from warehouse.errors import Damaged, WarehouseError
from warehouse.schema.market import U_YIELD
from warehouse.storage import compaction
from warehouse.storage.commit_log import read_ledger
from warehouse.storage.creation import catch_up, prepare
from warehouse.storage.integrity import verify
from warehouse.storage.layout import Warehouse
from warehouse.storage.repair import repair
from warehouse.views.reader import reading

DAYS = [date(2011, 12, 29), *storage.DAYS]
DAY = st.sampled_from(DAYS)
COMMAND = st.one_of(
    st.tuples(st.sampled_from(["publish", "restate"]), st.lists(DAY, min_size=1, max_size=2, unique=True)),
    st.tuples(
        st.sampled_from(["close", "compact", "compact", "repair"]), st.lists(DAY, min_size=1, max_size=1)
    ),
)
# A command may be killed before that many of its changes to the file system.
STEP = st.one_of(
    st.tuples(st.just("run"), COMMAND, st.none()),
    st.tuples(st.just("run"), COMMAND, st.integers(1, 24)),
    st.tuples(
        st.sampled_from(["lose", "cut", "empty", "flip"]),
        st.sampled_from(["tables/*/2*.parquet", "commits/*.json", "commits*/*.json", "index/0*.parquet"]),
        st.floats(0, 1),
    ),
)


def run(location, name, days, value):
    warehouse, compaction.GRACE_SECONDS = Warehouse.at(location), 0
    with suppress(WarehouseError):  # A refusal is always allowed. What follows checks that it lost nothing.
        if name == "repair":
            repair(warehouse, user_name="test")
            return
        prepare(warehouse)
        if name == "close":
            close(warehouse, days, user_name="test")
        elif name == "compact":
            compaction.compact(warehouse)
        else:
            store(warehouse, sorted(days), value, restatement="why" if name == "restate" else None)


class Expected:
    """What the commands have published, worked out apart from the warehouse."""

    def __init__(self):
        self.history, self.current, self.closed, self.closed_classes = [], {}, {}, {}

    def apply(self, name, days, value):
        for day in days:
            if name == "restate" or (name == "publish" and day not in self.closed):
                self.history.append((day, value))
                self.current[day] = value
            elif name == "close" and day in self.current and self.closed.get(day) != self.current[day]:
                self.closed[day] = self.current[day]
                classes = [1 + int(each) % 7 for other, each in self.current.items() if other <= day]
                self.closed_classes[day] = max(classes, key=lambda each: (classes.count(each), each))

    def is_shown_by(self, warehouse):
        expected = {
            "u_yield_estimate FROM u_yield": self.current.items(),
            "u_yield_estimate FROM history.u_yield": self.history,
            "u_yield_estimate FROM closed.u_yield": self.closed.items(),
            "market_risk_class_to_show FROM closed.risk_classes_to_show": self.closed_classes.items(),
        }
        try:
            with plain_connection(warehouse) as connection:
                return all(
                    connection.execute(f"SELECT valuation_date, {source} ORDER BY ALL").fetchall()
                    == sorted(rows)
                    for source, rows in expected.items()
                )
        except (duckdb.Error, UnicodeError):
            return False


def check(warehouse, expected, damaged):
    catch_up(warehouse := Warehouse.at(warehouse.location))
    found = verify(warehouse)
    assert {finding.file for finding in found.damage} <= {*damaged, "index", *found.unknown}, "new damage"
    assert found.damage or expected.is_shown_by(warehouse)
    named = {day for finding in found.damage for day in finding.dates}
    read = set()
    with suppress(Damaged), reading(warehouse) as reader:
        for day, value in expected.current.items():
            with suppress(Damaged):
                assert reader.rows(U_YIELD, day) == [storage.row(value)]
                read.add(day)
    assert expected.current.keys() - read <= named or found.ledger.lost_commits


def play(location, steps):
    prepare(warehouse := Warehouse.at(location))
    expected, backup = Expected(), {}
    start = [("run", ("publish", DAYS[:2]), None), ("run", ("publish", DAYS[2:]), None)]
    for value, (kind, what, when) in enumerate([*start, *steps]):
        if kind == "run":
            events = len(read_ledger(warehouse).events)
            if when is None:
                run(warehouse.location, *what, float(value))
            else:
                killed_after(when, run, warehouse.location, *what, float(value))
            warehouse.store.refresh()
            if len(read_ledger(warehouse).events) > events:
                expected.apply(*what, float(value))
        elif files := [path for path in sorted(warehouse.root.glob(what)) if path.stat().st_size]:
            path = files[int(when * (len(files) - 1))]
            backup.setdefault(name := path.relative_to(warehouse.root).as_posix(), path.read_bytes())
            tamper(warehouse, name, getattr(storage, kind))
        check(warehouse, expected, backup)
    # Restoring only the files that were damaged must bring everything back, whatever ran in between.
    for name, content in backup.items():
        if not name.startswith("index"):
            tamper(warehouse, name, partial(Path.write_bytes, data=content))
    repair(warehouse, user_name="test")
    assert compaction.compact(warehouse).damage == []
    assert expected.is_shown_by(warehouse)


@settings(max_examples=2)
@given(st.lists(STEP.filter(lambda step: not isinstance(step[2], int)), min_size=3, max_size=4))
def test_a_few_random_histories_without_kills(_empty, tmp_path_factory, steps):
    play(shutil.copytree(_empty.root, tmp_path_factory.mktemp("random") / "w"), steps)


@pytest.mark.slow
@settings(max_examples=20)
@given(st.lists(STEP, min_size=8, max_size=14))
def test_many_random_histories(_empty, tmp_path_factory, steps):
    play(shutil.copytree(_empty.root, tmp_path_factory.mktemp("random") / "w"), steps)


@pytest.mark.slow
@settings(max_examples=4, suppress_health_check=list(HealthCheck))
@given(st.lists(STEP, min_size=8, max_size=14))
def test_random_histories_in_a_bucket(use_bucket, steps):
    play(use_bucket("s3"), steps)


@pytest.mark.slow
@pytest.mark.parametrize("command", ["restate", "close", "compact"])
def test_a_kill_at_every_point_loses_nothing(_empty, tmp_path, command):
    prepare(start := Warehouse.at(shutil.copytree(_empty.root, tmp_path / "start")))
    before, after = Expected(), Expected()
    for value, step in enumerate((("publish", DAYS[1:2]), ("publish", DAYS[:1]), ("close", DAYS[:1]))):
        run(start.root, *step, float(value))
        before.apply(*step, float(value))
        after.apply(*step, float(value))
    after.apply(command, DAYS[1:2], 9.0)
    kept = shutil.copytree(start.root, tmp_path / "kept")
    for changes in range(1, 200):
        was_killed = killed_after(changes, run, start.root, command, DAYS[1:2], 9.0)
        catch_up(start)
        assert verify(start).damage == [] and (after.is_shown_by(start) or before.is_shown_by(start)), changes
        if not was_killed:
            break
        assert compaction.compact(start).damage == []
        shutil.rmtree(start.root)
        shutil.copytree(kept, start.root)
    assert changes > 5 and after.is_shown_by(start)
