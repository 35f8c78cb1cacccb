"""The paths of a warehouse's files, and the version of their format."""

import json
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock

from pricing.problems import Code, Message, Problem, Setting
from warehouse.errors import WarehouseError
from warehouse.schema.columns import Table
from warehouse.schema.provenance import COMMIT_FILES, FAILURE_FILES

FORMAT_VERSION = 1
DEFAULT_FOLDER = "floorline-data"
# A view cannot read an empty folder, so each holds a file with no rows.
EMPTY_FILE = "empty.parquet"


def folder_name(table: Table) -> str:
    return table.name if table in (COMMIT_FILES, FAILURE_FILES) else f"tables/{table.name}"


@dataclass(frozen=True)
class Warehouse:
    """The folder that holds the results. `root` is its absolute path."""

    root: Path

    @classmethod
    def at(cls, folder: Path | str) -> "Warehouse":
        return cls(Path(folder).expanduser().resolve())

    @property
    def database(self) -> Path:
        return self.root / "warehouse.duckdb"

    @property
    def views_file(self) -> Path:
        return self.root / "views.sql"

    @property
    def format_file(self) -> Path:
        return self.root / "format.json"

    @property
    def staging(self) -> Path:
        return self.root / "staging"

    @property
    def reports(self) -> Path:
        return self.root / "reports"

    def folder(self, table: Table) -> Path:
        return self.root / folder_name(table)

    def files(self, table: Table) -> list[Path]:
        return sorted(path for path in self.folder(table).glob("*.parquet") if path.name != EMPTY_FILE)

    def writers_lock(self) -> FileLock:
        return self.lock("writers")

    def lock(self, purpose: str) -> FileLock:
        """A lock between processes. The operating system releases it if its holder is killed."""
        return FileLock(self.root / f"{purpose}.lock", mode=0o664)

    @property
    def exists(self) -> bool:
        return self.format_file.is_file()

    def check_format(self) -> None:
        """Raise unless the folder holds a warehouse in the format that this version reads."""
        if not self.exists:
            reason = "there is no warehouse here"
            remedy: str = Message(
                "Give the folder of an existing warehouse with ",
                Setting("warehouse"),
                ", or create one with `floorline demo` or `floorline run`",
            )
            raise WarehouseError(Problem(Code.MISSING, str(self.root), "", reason, remedy, "warehouse"))
        file = str(self.format_file)
        try:
            version = json.loads(self.format_file.read_bytes())["format_version"]
        except (ValueError, KeyError, TypeError):
            reason = "the file is damaged, so the warehouse's format is unknown"
            remedy = "Restore the file from a backup"
            raise WarehouseError(Problem(Code.UNREADABLE, file, "", reason, remedy, "warehouse")) from None
        if version != FORMAT_VERSION:
            reason = f"the warehouse has format {version}, but this version of floorline reads format {FORMAT_VERSION}"
            raise WarehouseError(
                Problem(Code.UNSUPPORTED, file, "", reason, "Upgrade floorline", "warehouse")
            )
