"""A mirror follows its warehouse, and keeps what the warehouse loses."""

import duckdb
import pytest

from tests.support.storage import DAYS, cut, flip, lose, store, tamper, values
from warehouse.closing import close
from warehouse.errors import Damaged, WarehouseError
from warehouse.mirror import sync
from warehouse.schema.market import U_YIELD
from warehouse.storage.compaction import compact
from warehouse.storage.creation import prepare
from warehouse.storage.integrity import verify
from warehouse.storage.layout import Warehouse
from warehouse.storage.repair import repair


@pytest.fixture
def mirror(tmp_path):
    return Warehouse.at(tmp_path / "mirror")


def sync_anew(source, mirror):
    return sync(Warehouse.at(source.location), mirror)


def test_a_client_that_stays_connected_follows_new_days_closings_and_compactions(any_warehouse, mirror):
    store(any_warehouse, DAYS[:2], 1.0)
    sync_anew(any_warehouse, mirror)
    with duckdb.connect(mirror.database, read_only=True) as client:
        close(any_warehouse, DAYS[:1], user_name="finance")
        store(any_warehouse, DAYS, 2.0, restatement="why")
        compact(any_warehouse)
        assert sync_anew(any_warehouse, mirror).new_commits == 3
        assert client.execute("SELECT u_yield_estimate FROM u_yield").fetchall() == [(2.0,)] * 3
    assert values(mirror, "closed.u_yield") == [(DAYS[0], 1.0)]
    assert (len(mirror.files(U_YIELD)), verify(mirror).findings) == (1, [])
    again = sync_anew(any_warehouse, mirror)
    assert (again.new_commits, again.new_files) == (0, 0)


def test_damage_in_the_warehouse_does_not_reach_the_mirror(any_warehouse, mirror):
    store(any_warehouse, DAYS[:1], 1.0)
    sync_anew(any_warehouse, mirror)
    store(any_warehouse, DAYS[1:2], 2.0)
    for path, damage in zip(any_warehouse.files(U_YIELD), (lose, flip), strict=True):
        tamper(any_warehouse, f"tables/u_yield/{path.name}", damage)
    with pytest.raises(Damaged, match=f"{any_warehouse.location}/tables/u_yield/{DAYS[1]}"):
        sync_anew(any_warehouse, mirror)
    assert values(mirror) == [(DAYS[0], 1.0)]


def test_a_warehouse_that_has_gone_back_in_time_does_not_take_its_mirror_along(any_warehouse, mirror):
    store(any_warehouse, DAYS[:1], 1.0)
    store(any_warehouse, DAYS[1:2], 2.0)
    sync_anew(any_warehouse, mirror)
    for name in ("commits/000000002.json", "commits-copy/000000002.json", "index/000000002.parquet"):
        tamper(any_warehouse, name, lose)
    with pytest.raises(WarehouseError, match="has a commit 2"):
        sync_anew(any_warehouse, mirror)
    assert len(values(mirror)) == 2


def test_the_next_sync_repairs_a_damaged_mirror(warehouse, mirror):
    store(warehouse, DAYS, 1.0)
    sync(warehouse, mirror)
    flip(mirror.files(U_YIELD)[0])
    mirror.database.chmod(0o644)
    for name in ("commits/000000001.json", "index/000000001.all.parquet", "warehouse.duckdb"):
        cut(mirror.root / name)
    assert sync(warehouse, mirror).new_files == 1
    assert (values(mirror), verify(mirror).findings) == (values(warehouse), [])


def test_only_sync_writes_to_a_mirror_and_it_writes_to_nothing_else(warehouse, mirror, tmp_path):
    sync(warehouse, mirror)
    for write in (
        prepare,
        lambda target: repair(target, user_name="me"),
        lambda target: target.store_report("x.html", ""),
    ):
        with pytest.raises(WarehouseError, match="read-only mirror"):
            write(mirror)
    for target in (
        warehouse.root,
        warehouse.root / "inside",
        tmp_path,
        warehouse.format_file,
        "s3://bucket/x",
    ):
        with pytest.raises(WarehouseError, match="new or empty folder"):
            sync(warehouse, Warehouse.at(target))
