"""The paths of a warehouse's files, and the version of their format."""

import importlib.util
import json
import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from filelock import FileLock

from pricing.problems import Code, Message, Problem, Setting
from warehouse.errors import Damaged, WarehouseError
from warehouse.schema.columns import Table
from warehouse.storage.bucket.address import CACHE_VARIABLE, BucketAddress
from warehouse.storage.store import FolderStore, Store

FORMAT_VERSION = 2
DEFAULT_FOLDER = "floorline-data"
# A view cannot read an empty folder, so each holds a file with no rows.
EMPTY_FILE = "empty.parquet"
COMMIT_FOLDER, COPY_FOLDER, INDEX_FOLDER = "commits", "commits-copy", "index"
STAGING_FOLDER, SET_ASIDE_FOLDER = "staging", "set-aside"
FORMAT_FILE, DATABASE_FILE, VIEWS_FILE = "format.json", "warehouse.duckdb", "views.sql"
MIRROR_FILE = "mirror.txt"

# DuckDB takes what follows a question mark for options, and a backslash for a separator. It needs valid UTF-8.
_UNUSABLE = re.compile(r"[?\\\ud800-\udfff]")
_READ_ONLY = "this is a read-only mirror, which only `floorline sync` changes"
_ANOTHER_FOLDER = Message("Choose another folder with ", Setting("warehouse"))


def folder_name(table: Table) -> str:
    return f"tables/{table.name}"


@dataclass(frozen=True)
class Warehouse:
    """The place that holds the results. `root` is the absolute path of its folder, or of the cache of its bucket."""

    root: Path
    address: BucketAddress | None = None

    @classmethod
    def at(cls, location: Path | str) -> "Warehouse":
        """The warehouse in a folder or at a bucket's address. It need not exist yet, and no request is made."""
        address = BucketAddress.parse(str(location))
        folder = address.cache_folder if address else Path(location)
        try:
            root = folder.expanduser().resolve()
        except (RuntimeError, ValueError) as error:
            reason = f"this path cannot be resolved ({error})"
        else:
            if not _UNUSABLE.search(root.as_posix()):
                return cls(root, address)
            reason = "DuckDB cannot use a path with a question mark, a backslash or bytes that are not UTF-8"
        remedy = f"Choose another folder for the cache with {CACHE_VARIABLE}" if address else _ANOTHER_FOLDER
        raise WarehouseError(Problem(Code.INVALID, str(folder), "", reason, remedy, "warehouse"))

    @cached_property
    def store(self) -> Store:
        if not self.address:
            return FolderStore(self.root)
        if not importlib.util.find_spec("obstore"):
            reason = (
                "a warehouse in a bucket needs floorline's optional extra `cloud`, which is not installed"
            )
            remedy = 'Run `pip install -c constraints.txt ".[cloud]"` in the folder of floorline\'s source'
            raise WarehouseError(Problem(Code.UNAVAILABLE, self.location, "", reason, remedy, "warehouse"))
        from warehouse.storage.bucket.store import BucketStore

        return BucketStore(self.address, self.root)

    @property
    def location(self) -> str:
        """The warehouse's absolute path or its address, as a user would give it."""
        return str(self.address or self.root)

    def location_of(self, path: str) -> Path | str:
        """The absolute path or the address of one of the warehouse's files."""
        return f"{self.address}/{path}" if self.address else self.root / path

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
        if self.is_mirror:
            remedy = Message("Name a file elsewhere with ", Setting("out"))
            raise WarehouseError(Problem(Code.CONFLICT, self.location, "", _READ_ONLY, remedy, "out"))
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
        """A lock between processes with one root. The operating system releases it if its holder is killed."""
        return FileLock(self.root / f"{purpose}.lock", mode=0o664)

    @property
    def exists(self) -> bool:
        return self.format_file.is_file()

    @property
    def has_lost_its_format(self) -> bool:
        if self.address:  # A cache keeps its empty folders.
            return not self.exists and any((self.root / COMMIT_FOLDER).glob("*.json"))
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
        if version == 1 and self.address:
            reason = "the warehouse has format 1, which cannot be kept in a bucket"
            remedy = "Run `floorline compact` on a copy in a folder, which migrates it, and upload it to a new prefix"
            raise WarehouseError(Problem(Code.UNSUPPORTED, file, "", reason, remedy, "warehouse"))
        return version == 1 or bool(stored.get("migrating"))

    def write_format(self, *, migrating: bool = False) -> None:
        stored = {"format_version": FORMAT_VERSION} | ({"migrating": True} if migrating else {})
        self.store.put({FORMAT_FILE: f"{json.dumps(stored)}\n".encode()})

    @property
    def _format_remedy(self) -> str:
        version = 1 if any((self.root / COMMIT_FOLDER).glob("*.parquet")) else FORMAT_VERSION
        return f'Restore format.json from a backup, or write it again with the text {{"format_version": {version}}}'

    @property
    def is_mirror(self) -> bool:
        return (self.root / MIRROR_FILE).exists()

    def require_writable(self) -> None:
        """Raise for a mirror, and for a bucket that cannot keep two writers apart."""
        if self.is_mirror:
            remedy = Message("Give the warehouse itself with ", Setting("warehouse"))
            raise WarehouseError(Problem(Code.CONFLICT, self.location, "", _READ_ONLY, remedy, "warehouse"))
        self.store.require_exclusive_creation()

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
            "Give the folder or the address of an existing warehouse with ",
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
