"""The operations by which a warehouse's files change, and how they work in a folder.

A reader needs none of them but `refresh`: it opens the files under the warehouse's root, which for a bucket is a cache.
"""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from warehouse.storage import atomic


class Store(Protocol):
    """The place that holds a warehouse's files. Paths are relative to it, and have forward slashes.

    Each file changes whole or not at all, and the change shows under the warehouse's root when the call returns.
    """

    def refresh(self, *, reread: bool = False) -> None:
        """Make other writers' commits show under the root. With `reread`, no earlier copy of a file is trusted."""

    def require_exclusive_creation(self) -> None:
        """Raise unless `create` can tell that a file exists. Two writers would otherwise take one commit number."""

    def create(self, path: str, content: bytes) -> bool:
        """Write the file only if it does not exist. Returns whether the file now holds this `content`."""

    def put(self, files: Mapping[str, bytes | Path]) -> None:
        """Write the files, or replace them. A file given as a path lies under the root, and is moved away."""

    def move(self, path: str, target: str) -> None:
        """Give a file another path."""

    def delete(self, paths: Iterable[str]) -> None:
        """Delete those of the files that exist."""


@dataclass(frozen=True)
class FolderStore:
    """A store on a file system."""

    root: Path

    def refresh(self, *, reread: bool = False) -> None:
        """A folder is always up to date."""

    def require_exclusive_creation(self) -> None:
        """A hard link never replaces a file, and a lock stands in where there are no links."""

    def create(self, path: str, content: bytes) -> bool:
        try:
            atomic.create(self._place_for(path), content)
        except OSError as error:
            # The reply may be wrong, as on a network share, so the file itself decides.
            with suppress(OSError):
                return (self.root / path).read_bytes() == content
            if isinstance(error, FileExistsError):
                return False
            error.filename = str(self.root / path)
            raise
        return True

    def put(self, files: Mapping[str, bytes | Path]) -> None:
        for path, content in files.items():
            target = self._place_for(path)
            if isinstance(content, Path):
                # A client that opened the views for writing would lock its colleagues out.
                atomic.move_into_place(content, target, read_only=target.suffix == ".duckdb")
            elif content:
                atomic.write_bytes(target, content)
            else:  # An empty file cannot be half written.
                target.write_bytes(content)
                atomic.flush_folder(target.parent)

    def move(self, path: str, target: str) -> None:
        (self.root / path).replace(self._place_for(target))

    def delete(self, paths: Iterable[str]) -> None:
        for path in paths:
            (self.root / path).unlink(missing_ok=True)

    def _place_for(self, path: str) -> Path:
        (self.root / path).parent.mkdir(parents=True, exist_ok=True)
        return self.root / path
