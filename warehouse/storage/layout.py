"""The paths of a warehouse's files, and the version of their format."""

import json
import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from filelock import FileLock

from pricing.problems import Code, Message, Problem, Setting
from warehouse.errors import Damaged, WarehouseError
from warehouse.schema.columns import Table
from warehouse.storage.store import FolderStore, Store

FORMAT_VERSION = 2
DEFAULT_FOLDER = "floorline-data"
# A view cannot read an empty folder, so each holds a file with no rows.
EMPTY_FILE = "empty.parquet"
COMMIT_FOLDER, COPY_FOLDER, INDEX_FOLDER = "commits", "commits-copy", "index"
STAGING_FOLDER, SET_ASIDE_FOLDER = "staging", "set-aside"
FORMAT_FILE, DATABASE_FILE, VIEWS_FILE = "format.json", "warehouse.duckdb", "views.sql"

_ADDRESS = re.compile(r"[a-zA-Z][a-zA-Z0-9+.-]+:/")
# DuckDB takes what follows a question mark for options, and a backslash for a separator. It needs valid UTF-8.
_UNUSABLE = re.compile(r"[?\\\ud800-\udfff]")
_ANOTHER_FOLDER = Message("Choose another folder with ", Setting("warehouse"))


def folder_name(table: Table) -> str:
    return f"tables/{table.name}"


@dataclass(frozen=True)
class Warehouse:
    """The folder that holds the results. `root` is its absolute path."""

    root: Path

    @classmethod
    def at(cls, folder: Path | str) -> "Warehouse":
        """The warehouse in `folder`, which need not exist yet. Raises for a path that cannot hold one."""
        try:
            root = Path(folder).expanduser().resolve()
        except (RuntimeError, ValueError) as error:
            reason = f"this path cannot be resolved ({error})"
        else:
            if _ADDRESS.match(str(folder)):
                reason = "this is an address, but a warehouse must be a folder"
            elif _UNUSABLE.search(root.as_posix()):
                reason = (
                    "DuckDB cannot use a path with a question mark, a backslash or bytes that are not UTF-8"
                )
            else:
                return cls(root)
        raise WarehouseError(Problem(Code.INVALID, str(folder), "", reason, _ANOTHER_FOLDER, "warehouse"))

    @cached_property
    def store(self) -> Store:
        return FolderStore(self.root)

    @property
    def location(self) -> str:
        """The warehouse's absolute path or its address, as a user would give it."""
        return str(self.root)

    def location_of(self, path: str) -> Path | str:
        """The absolute path or the address of one of the warehouse's files."""
        return self.root / path

    @property
    def database(self) -> Path:
        return self.root / DATABASE_FILE

    @property
    def views_file(self) -> Path:
        return self.root / VIEWS_FILE

    @property
    def format_file(self) -> Path:
        return self.root / FORMAT_FILE

    @property
    def index(self) -> Path:
        return self.root / INDEX_FOLDER

    @property
    def staging(self) -> Path:
        return self.root / STAGING_FOLDER

    @property
    def set_aside(self) -> Path:
        return self.root / SET_ASIDE_FOLDER

    def store_report(self, name: str, page: str) -> Path | str:
        """Write an HTML page to the warehouse's folder of reports, and return its path or address."""
        self.store.put({(path := f"reports/{name}"): page.encode()})
        return self.location_of(path)

    def folder(self, table: Table) -> Path:
        return self.root / folder_name(table)

    def files(self, table: Table) -> list[Path]:
        return parquet_files(self.folder(table))

    def writers_lock(self) -> FileLock:
        """The lock for the files that can be rewritten: the views, the index and format.json."""
        return FileLock(
            self.root / "writers.lock", mode=0o664, is_singleton=True
        )  # So its holder can take it again.

    def lock(self, purpose: str) -> FileLock:
        """A lock between processes. The operating system releases it if its holder is killed."""
        return FileLock(self.root / f"{purpose}.lock", mode=0o664)

    @property
    def exists(self) -> bool:
        return self.format_file.is_file()

    @property
    def has_lost_its_format(self) -> bool:
        return not self.exists and (self.root / COMMIT_FOLDER).is_dir() and (self.root / "tables").is_dir()

    @property
    def is_format_1(self) -> bool:
        """Whether format 1's files still say what is published. That ends with the migration's commit."""
        if not self.needs_migration:
            return False
        return not any((self.root / COMMIT_FOLDER).glob("*.json"))

    @property
    def needs_migration(self) -> bool:
        """Whether the migration from format 1 has yet to start or to finish. Raises unless the format is known."""
        self.require_existing()
        file = str(self.location_of(FORMAT_FILE))
        try:
            stored = json.loads(self.format_file.read_bytes())
            version = stored["format_version"]
        except (ValueError, KeyError, TypeError):
            reason = "the file is damaged, so the warehouse's format is unknown"
            raise Damaged(Problem(Code.DAMAGED, file, "", reason, self._format_remedy, "warehouse")) from None
        if version not in (1, FORMAT_VERSION):
            reason = (
                f"the warehouse has format {version}, but this version of floorline reads formats 1 and 2"
            )
            raise WarehouseError(
                Problem(Code.UNSUPPORTED, file, "", reason, "Upgrade floorline", "warehouse")
            )
        return version == 1 or bool(stored.get("migrating"))

    def write_format(self, *, migrating: bool = False) -> None:
        stored = {"format_version": FORMAT_VERSION} | ({"migrating": True} if migrating else {})
        self.store.put({FORMAT_FILE: f"{json.dumps(stored)}\n".encode()})

    @property
    def _format_remedy(self) -> str:
        version = 1 if any((self.root / COMMIT_FOLDER).glob("*.parquet")) else FORMAT_VERSION
        return f'Restore format.json from a backup, or write it again with the text {{"format_version": {version}}}'

    def require_existing(self) -> None:
        if self.exists:
            return
        if self.has_lost_its_format:
            reason = "the file is missing, so the warehouse's format is unknown"
            raise Damaged(
                Problem(
                    Code.DAMAGED,
                    str(self.location_of(FORMAT_FILE)),
                    "",
                    reason,
                    self._format_remedy,
                    "warehouse",
                )
            )
        reason = (
            "this is a file, and not a warehouse's folder"
            if self.root.is_file()
            else "there is no warehouse here"
        )
        remedy = Message(
            "Give the folder of an existing warehouse with ",
            Setting("warehouse"),
            ", or create one with `floorline demo` or `floorline run`",
        )
        raise WarehouseError(Problem(Code.MISSING, self.location, "", reason, remedy, "warehouse"))


def is_among_warehouse_files(path: Path) -> bool:
    """Whether `path` lies in a folder where a warehouse keeps its data, its commits or its index."""
    names = ("tables", COMMIT_FOLDER, INDEX_FOLDER)
    return any(folder.name in names and Warehouse(folder.parent).exists for folder in path.resolve().parents)


def parquet_files(folder: Path) -> list[Path]:
    """The folder's Parquet files, but for the one with no rows."""
    return sorted(path for path in folder.glob("*.parquet") if path.name != EMPTY_FILE)
