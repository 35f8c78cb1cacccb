"""Where a warehouse keeps its files, and which format they have."""

import json
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock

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
        """The operating system frees it when its holder dies."""
        return FileLock(self.root / f"{purpose}.lock", mode=0o664)

    @property
    def exists(self) -> bool:
        return self.format_file.is_file()

    def check_format(self) -> None:
        if not self.exists:
            raise WarehouseError(
                f"{self.root}: there is no warehouse here. Name one with --warehouse, or make one with "
                "`floorline demo` or `floorline run`."
            )
        try:
            version = json.loads(self.format_file.read_bytes())["format_version"]
        except (ValueError, KeyError, TypeError):
            raise WarehouseError(
                f"{self.format_file}: the file is damaged. Restore it from a backup."
            ) from None
        if version != FORMAT_VERSION:
            raise WarehouseError(
                f"{self.format_file}: the warehouse has format {version}, and this floorline reads format "
                f"{FORMAT_VERSION}. Upgrade floorline."
            )
