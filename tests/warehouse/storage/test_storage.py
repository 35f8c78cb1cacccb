import io
import shutil
import stat
from datetime import datetime

import duckdb
import pyarrow.parquet as pq
import pytest

from tests.support.storage import DAYS, plain, plain_connection, row, staged, store, values
from warehouse.errors import SchemaViolation, WarehouseError
from warehouse.schema import VIEWS
from warehouse.schema.guarantees import PREMIUM_SHIFTS
from warehouse.schema.market import U_YIELD, ZERO_CURVE
from warehouse.storage.compaction import compact
from warehouse.storage.creation import prepare
from warehouse.storage.layout import Warehouse
from warehouse.storage.parquet import to_arrow
from warehouse.storage.publishing import Failure, publish, record_failures
from warehouse.storage.staging import staging_area
from warehouse.views.reader import reading


def test_every_view_has_its_declared_columns_types_and_descriptions(_empty):
    with plain_connection(_empty) as connection:
        for view in VIEWS:
            found = connection.execute(
                "SELECT column_name, data_type, comment FROM duckdb_columns() "
                f"WHERE schema_name = 'main' AND table_name = '{view.name}' ORDER BY column_index"
            ).fetchall()
            assert found == [(column.name, column.type, column.description) for column in view.columns]
            assert connection.execute(f"FROM {view.name}").fetchall() == []


def test_the_catalogue_is_read_only_and_in_the_storage_version_of_old_clients(_empty):
    assert stat.S_IMODE(_empty.database.stat().st_mode) == 0o444
    assert plain(_empty, "SELECT tags['storage_version'] FROM duckdb_databases() WHERE NOT internal") == [
        ("v1.0.0+",)
    ]


def test_a_rerun_supersedes_and_the_old_figures_stay_by_run_and_by_sequence(any_warehouse):
    first, second = store(any_warehouse, DAYS[:2], 1.0), store(any_warehouse, DAYS[1:2], 2.0)
    assert values(any_warehouse) == [(DAYS[0], 1.0), (DAYS[1], 2.0)]
    assert values(any_warehouse, pin="SET VARIABLE floorline_sequence = 1;") == [
        (DAYS[0], 1.0),
        (DAYS[1], 1.0),
    ]
    history = f"SELECT run_id, u_yield_estimate FROM history.u_yield WHERE valuation_date = '{DAYS[1]}'"
    assert plain(any_warehouse, f"{history} ORDER BY sequence") == [(first, 1.0), (second, 2.0)]


def test_a_reader_keeps_its_commit_while_others_land(any_warehouse):
    store(any_warehouse, DAYS[:1], 1.0)
    with reading(any_warehouse) as reader:
        store(any_warehouse, DAYS[:1], 2.0)
        assert reader.rows(U_YIELD, DAYS[0]) == [row(1.0)]
        compact(any_warehouse)
        assert reader.rows(U_YIELD, DAYS[0]) == [row(1.0)]


def test_rows_of_a_date_that_failed_later_in_its_batch_never_show(any_warehouse):
    store(any_warehouse, DAYS[1:], 1.0, published=DAYS[2:])
    assert values(any_warehouse) == values(any_warehouse, "history.u_yield") == [(DAYS[2], 1.0)]


def test_publishing_twice_gives_no_duplicates(any_warehouse):
    with staging_area(any_warehouse) as run_id:
        stage = staged(run_id, DAYS[:1], 1.0)
        publish(any_warehouse, stage, DAYS[:1])
        publish(any_warehouse, stage, DAYS[:1])
    assert values(any_warehouse) == values(any_warehouse, "history.u_yield") == [(DAYS[0], 1.0)]


@pytest.mark.parametrize(
    "bad", [row(float("nan")), row(float("inf")), row(None), {"other": 1.0}, row(1.0) | {"other": 1.0}]
)
def test_the_schema_is_enforced_on_writing(bad):
    with pytest.raises(SchemaViolation):
        to_arrow(U_YIELD, [bad])


def test_regression_a_misspelt_key_in_a_later_row_does_not_become_null():
    cell = {"product_id": "p", "payments_per_year": 1, "floor_rate": 0.02, "curve_shift": 0.0, "loading": 0.1}
    cell["volatility_source"] = "market"
    for second in (cell | {"cap_rte": 0.04}, cell):
        with pytest.raises(SchemaViolation, match="cap_rate"):
            to_arrow(PREMIUM_SHIFTS, [cell | {"cap_rate": 0.03}, second])


def test_compacting_cleans_up_interrupted_runs_and_spares_a_live_one(warehouse):
    store(warehouse, DAYS[:1], 1.0)
    (dead := warehouse.staging / "dead").mkdir()
    orphan = shutil.copy(warehouse.files(U_YIELD)[0], warehouse.folder(U_YIELD) / "orphan.step.parquet")
    with staging_area(warehouse) as run_id:
        stage = staged(run_id, DAYS[1:2], 2.0)
        assert compact(warehouse).interrupted_runs == 1
        publish(warehouse, stage, DAYS[1:2])
    assert not dead.exists()
    assert not orphan.exists() and (warehouse.set_aside / orphan.relative_to(warehouse.root)).exists()
    assert values(warehouse) == [(DAYS[0], 1.0), (DAYS[1], 2.0)]


def publish_changed(warehouse, change):
    """Publish a file as another version of floorline would have written it."""
    with staging_area(warehouse) as run_id:
        stage = staged(run_id, DAYS[:1], 1.0)
        ((path, content),) = stage.only([U_YIELD]).files.items()
        pq.write_table(change(pq.read_table(io.BytesIO(content))), changed := io.BytesIO())
        publish(warehouse, stage.with_files({path: changed.getvalue()}), DAYS[:1])


def test_compacting_refuses_to_drop_a_column_of_a_later_version(any_warehouse):
    publish_changed(any_warehouse, lambda table: table.append_column("later", [[1]]))
    with pytest.raises(WarehouseError, match="later version"):
        compact(any_warehouse)
    assert values(any_warehouse) == [(DAYS[0], 1.0)]


def test_a_file_from_before_a_column_was_added_reads_it_as_null(warehouse):
    publish_changed(warehouse, lambda table: table.drop_columns("proxy_error"))
    assert plain(warehouse, "SELECT u_yield_estimate, proxy_error FROM u_yield") == [(1.0, None)]


def test_a_failure_recorded_while_the_clock_was_ahead_is_resolved_by_the_next_commit(warehouse, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("warehouse.storage.publishing.utc_now", lambda: datetime(2199, 1, 1))
        store(warehouse, DAYS[1:2], 1.0)
        record_failures(warehouse, "run", [Failure(DAYS[0], "calibrate", "why")])
    record_failures(warehouse, "run", [Failure(DAYS[1], "calibrate", "why")])
    store(warehouse, DAYS[:1], 1.0)
    assert plain(warehouse, "SELECT resolved FROM failures ORDER BY valuation_date") == [(True,), (False,)]


@pytest.mark.parametrize("path", ["what?", "back\\slash", "not\udc80utf8", "~nobody-at-all/w"])
def test_a_path_that_cannot_hold_a_warehouse_is_refused(path):
    with pytest.raises(WarehouseError, match="Choose another folder"):
        Warehouse.at(path)


def test_a_failure_is_resolved_by_a_later_publication_of_its_date_only(any_warehouse):
    store(any_warehouse, DAYS[:1], 1.0)
    for day in DAYS[:2]:
        record_failures(any_warehouse, "run", [Failure(day, "calibrate", "why")])
    store(any_warehouse, DAYS[1:], 1.0)
    compact(any_warehouse)
    assert plain(any_warehouse, "SELECT valuation_date, resolved FROM failures ORDER BY 1") == [
        (DAYS[0], False),
        (DAYS[1], True),
    ]


@pytest.mark.parametrize("name", ["moved", "it's [2] here*", "year=2012"])
def test_a_moved_warehouse_is_read_by_a_variable_and_repaired_on_first_use(warehouse, name):
    store(warehouse, DAYS[:1], 1.0)
    moved = Warehouse.at(warehouse.root.rename(warehouse.root.with_name(name)))
    if name == "moved":
        assert values(moved, pin=f"SET VARIABLE floorline_root = '{moved.root}';") == [(DAYS[0], 1.0)]
    with reading(moved) as reader:
        assert reader.rows(ZERO_CURVE, DAYS[0]) == []
    compact(moved)
    assert values(moved) == [(DAYS[0], 1.0)]


def test_a_moved_warehouse_gets_the_views_and_comments_that_would_be_created_there(warehouse):
    def catalogue():
        with duckdb.connect(moved.database, read_only=True) as connection:
            return connection.execute(
                "SELECT schema_name, view_name, sql, duckdb_views.comment, column_name, data_type, columns.comment "
                "FROM duckdb_views JOIN duckdb_columns AS columns USING (schema_name) "
                "WHERE view_oid = table_oid ORDER BY ALL"
            ).fetchall()

    store(warehouse, DAYS[:1], 1.0)
    moved = Warehouse.at(warehouse.root.rename(warehouse.root.with_name("moved")))
    prepare(moved)
    after_the_move = catalogue()
    moved.database.unlink()
    prepare(moved)
    assert after_the_move == catalogue()
    assert any(str(moved.root) in sql and comment for _, _, sql, comment, *_ in after_the_move)


def test_the_sql_file_alone_gives_the_views(warehouse):
    store(warehouse, DAYS[:1], 1.0)
    with duckdb.connect() as connection:
        connection.execute(warehouse.views_file.read_text())
        assert connection.execute("SELECT count(*) FROM u_yield").fetchall() == [(1,)]


def test_a_later_format_and_a_strangers_folder_are_refused(warehouse, tmp_path):
    warehouse.format_file.write_text('{"format_version": 3}')
    with pytest.raises(WarehouseError, match="Upgrade floorline"):
        prepare(warehouse)
    (tmp_path / "mine" / "tables").mkdir(parents=True)
    with pytest.raises(WarehouseError, match="choose another folder"):
        prepare(Warehouse.at(tmp_path / "mine"))
