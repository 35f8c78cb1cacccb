"""The file warehouse.duckdb, whose views must match the warehouse's folder and format, and this floorline."""

import re
import shutil

import duckdb

from warehouse.schema import FILED_TABLES
from warehouse.schema.columns import Table
from warehouse.schema.provenance import EVENTS
from warehouse.storage.atomic import temporary_for
from warehouse.storage.duck import OFFLINE, first_line, writing
from warehouse.storage.layout import (
    DATABASE_FILE,
    EMPTY_FILE,
    INDEX_FOLDER,
    VIEWS_FILE,
    Warehouse,
    folder_name,
)
from warehouse.views.definitions import FILES_VARIABLE, located_views_sql, views_sql, without_location
from warehouse.views.sql_text import file_list, path_literal

# DuckDB's messages for a locked file: on POSIX, on Windows, and when this process itself holds the lock.
LOCKED = re.compile("Could not set lock|used by another process|already open in|different configuration")
# The files with no rows, by their path within the warehouse.
EMPTY_FILES: dict[str, Table] = {
    f"{INDEX_FOLDER}/{EMPTY_FILE}": EVENTS,
    **{f"{folder_name(table)}/{EMPTY_FILE}": table for table in FILED_TABLES},
}


def views_are_current(warehouse: Warehouse) -> bool:
    files_exist = warehouse.database.exists() and warehouse.views_file.exists()
    return files_exist and warehouse.views_file.read_bytes() == _sql(warehouse).encode()


def database_fault(warehouse: Warehouse) -> str | None:
    """Why DuckDB cannot open the file of views, if it exists and is damaged."""
    try:
        if warehouse.database.exists():
            with duckdb.connect(warehouse.database, read_only=True) as connection:
                connection.execute("SELECT count(sql) FROM duckdb_views()").fetchall()
    except (duckdb.Error, UnicodeError) as error:
        if not LOCKED.search(str(error)):
            return f"DuckDB cannot open this file ({first_line(error)})"
    return None


def update_views(warehouse: Warehouse) -> None:
    """Write the views again if they are missing or out of date."""
    if not views_are_current(warehouse):
        with warehouse.writers_lock():
            if not views_are_current(warehouse):
                write_views(warehouse)


def write_views(warehouse: Warehouse, *, renew_empty_files: bool = False) -> None:
    """Write the views, and any empty file that they need. The caller must hold the writers' lock."""
    from warehouse.storage.cash_growth import add_missing_cash_growth  # Readers start faster without numpy.
    from warehouse.storage.parquet import of_rows

    warehouse.store.put(
        {
            path: of_rows(table, [])
            for path, table in EMPTY_FILES.items()
            if renew_empty_files or not (warehouse.root / path).exists()
        }
    )
    if warehouse.is_format_1:
        add_missing_cash_growth(warehouse)
    sql, has_only_moved = _sql(warehouse), not renew_empty_files and _has_only_moved(warehouse)
    # The old storage version lets older clients open the file.
    config = OFFLINE | {"storage_compatibility_version": "v1.0.0"}
    with temporary_for(warehouse.database) as temporary:
        changes = sql
        if has_only_moved:  # Most views hold no path, and creating them takes most of the time.
            shutil.copyfile(warehouse.database, temporary)
            changes = located_views_sql(
                warehouse.address or warehouse.root, is_format_1=warehouse.is_format_1
            )
        with writing(warehouse.database), duckdb.connect(temporary, config=config) as connection:
            # DuckDB reads a table's first file as it creates the view, and a damaged one must not stop that.
            connection.execute(f"SET VARIABLE floorline_root = {path_literal(warehouse.root)}")
            for table in FILED_TABLES:
                empty = file_list([warehouse.folder(table) / EMPTY_FILE])
                connection.execute(f"SET VARIABLE {FILES_VARIABLE}{table.name} = {empty}")
            connection.execute(f"BEGIN; {changes} COMMIT; CHECKPOINT;")
        warehouse.store.put({DATABASE_FILE: temporary})
    warehouse.store.put({VIEWS_FILE: sql.encode()})


def _has_only_moved(warehouse: Warehouse) -> bool:
    """Whether the stored views are sound, and differ from the current ones only in the warehouse's location."""
    if not (warehouse.database.exists() and warehouse.views_file.exists()):
        return False
    stored, current = map(without_location, (warehouse.views_file.read_bytes(), _sql(warehouse).encode()))
    return stored == current and not database_fault(warehouse)


def _sql(warehouse: Warehouse) -> str:
    return views_sql(warehouse.address or warehouse.root, is_format_1=warehouse.is_format_1)
