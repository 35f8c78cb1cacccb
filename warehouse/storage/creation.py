"""Makes a warehouse ready to be read or written."""

from contextlib import suppress

from pricing.problems import Code, Message, Problem, Setting
from warehouse.errors import Damaged, WarehouseError
from warehouse.storage.commit_log import numbers_in, read_ledger, require_whole_log
from warehouse.storage.database import update_views
from warehouse.storage.format_1 import migrate
from warehouse.storage.index import indexed_up_to, update_index
from warehouse.storage.layout import COMMIT_FOLDER, COPY_FOLDER, INDEX_FOLDER, STAGING_FOLDER, Warehouse

_OUR_NAMES = (
    "tables",
    COMMIT_FOLDER,
    COPY_FOLDER,
    INDEX_FOLDER,
    STAGING_FOLDER,
    "views.sql",
    "warehouse.duckdb",
)


def prepare(warehouse: Warehouse) -> str | None:
    """Create or migrate the warehouse if need be. After a migration, returns the notice that the user should see."""
    warehouse.store.refresh()
    warehouse.require_writable()
    if not (warehouse.exists or warehouse.has_lost_its_format):
        _create(warehouse)
    notice = migrate(warehouse) if warehouse.needs_migration else None
    require_whole_log(warehouse, read_ledger(warehouse))
    update_views(warehouse)
    return notice


def catch_up(warehouse: Warehouse) -> bool:
    """Bring the index and the views up to date, if this user may write to the warehouse. This never migrates.

    Returns whether the index lacked the newest commits.
    """
    warehouse.store.refresh()
    newest = max(numbers_in(warehouse.root / COMMIT_FOLDER, ".json"), default=0)
    is_behind = not warehouse.is_format_1 and indexed_up_to(warehouse) < newest
    with suppress(OSError, Damaged):
        if is_behind:
            update_index(warehouse)
        update_views(warehouse)
    return is_behind


def _create(warehouse: Warehouse) -> None:
    try:
        warehouse.root.mkdir(parents=True, exist_ok=True)
    except (FileExistsError, NotADirectoryError, PermissionError) as error:
        reason = f"the warehouse's folder cannot be created here ({error.strerror})"
        remedy = Message("Choose another folder with ", Setting("warehouse"))
        raise WarehouseError(
            Problem(Code.UNAVAILABLE, str(warehouse.root), "", reason, remedy, "warehouse")
        ) from None
    with warehouse.writers_lock():
        if warehouse.exists:
            return
        for name in _OUR_NAMES:
            if _holds(warehouse, name):
                reason = f"this folder holds `{name}` but no format.json"
                remedy = Message(
                    "If it is a warehouse, restore format.json. If not, choose another folder with ",
                    Setting("warehouse"),
                )
                raise WarehouseError(
                    Problem(Code.CONFLICT, warehouse.location, "", reason, remedy, "warehouse")
                )
        warehouse.write_format()


def _holds(warehouse: Warehouse, name: str) -> bool:
    path = warehouse.root / name
    # A cache keeps its empty folders, and its runs' own staging folders.
    if warehouse.address and path.is_dir():
        return name != STAGING_FOLDER and any(each.is_file() for each in path.rglob("*"))
    return path.exists()
