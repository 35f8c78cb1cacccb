"""Making a warehouse, and keeping its catalogue of views in step with its place and with this version."""

import json

import duckdb

from pricing.problems import Code, Message, Problem, Setting
from warehouse.errors import WarehouseError
from warehouse.schema import STORED_TABLES
from warehouse.schema.provenance import COMMIT_FILES, FAILURE_FILES
from warehouse.storage.atomic import atomically, write_text
from warehouse.storage.layout import EMPTY_FILE, FORMAT_VERSION, Warehouse
from warehouse.views.definitions import views_sql

OFFLINE: dict[str, str | bool | int | float | list[str]] = {"autoinstall_known_extensions": False}


def prepare(warehouse: Warehouse) -> None:
    """Make the warehouse if there is none, and repair its views."""
    if not warehouse.exists:
        _create(warehouse)
    warehouse.check_format()
    repair_views(warehouse)


def repair_views(warehouse: Warehouse) -> None:
    sql = views_sql(warehouse.root)
    if _is_current(warehouse, sql):
        return
    with warehouse.writers_lock():
        if not _is_current(warehouse, sql):
            from warehouse.storage.cash_growth import add_missing_cash_growth  # It needs numpy.

            _add_empty_files(warehouse)
            add_missing_cash_growth(warehouse)
            _write_database(warehouse, sql)
            write_text(warehouse.views_file, sql)


def _create(warehouse: Warehouse) -> None:
    try:
        warehouse.root.mkdir(parents=True, exist_ok=True)
    except (FileExistsError, NotADirectoryError, PermissionError) as error:
        raise WarehouseError(
            Problem(
                Code.UNAVAILABLE,
                str(warehouse.root),
                "",
                f"the warehouse's folder cannot be created here ({error.strerror})",
                Message("Choose another folder with ", Setting("warehouse")),
                "warehouse",
            )
        ) from None
    with warehouse.writers_lock():
        if warehouse.exists:
            return
        # Compacting deletes what it does not know, so these names must be ours alone.
        for name in ("tables", "commits", "failures", "staging", "views.sql", "warehouse.duckdb"):
            if (warehouse.root / name).exists():
                reason = f"this folder holds `{name}` but no format.json"
                remedy = Message(
                    "If it is a warehouse, restore format.json. If not, choose another folder with ",
                    Setting("warehouse"),
                )
                raise WarehouseError(
                    Problem(Code.CONFLICT, str(warehouse.root), "", reason, remedy, "warehouse")
                )
        write_text(warehouse.format_file, json.dumps({"format_version": FORMAT_VERSION}) + "\n")


def _is_current(warehouse: Warehouse, sql: str) -> bool:
    files_exist = warehouse.database.exists() and warehouse.views_file.exists()
    return files_exist and warehouse.views_file.read_bytes() == sql.encode()


def _add_empty_files(warehouse: Warehouse) -> None:
    from warehouse.storage.parquet import write_rows  # Readers start faster without pyarrow.

    for table in (*STORED_TABLES, COMMIT_FILES, FAILURE_FILES):
        folder = warehouse.folder(table)
        folder.mkdir(parents=True, exist_ok=True)
        if not (folder / EMPTY_FILE).exists():
            write_rows(folder / EMPTY_FILE, table, [])


def _write_database(warehouse: Warehouse, sql: str) -> None:
    # A read-write connection would lock colleagues out, and the old storage version lets older clients open it.
    with (
        atomically(warehouse.database, read_only=True) as temporary,
        duckdb.connect(temporary, config=OFFLINE | {"storage_compatibility_version": "v1.0.0"}) as connection,
    ):
        connection.execute(f"BEGIN; {sql} COMMIT;")
