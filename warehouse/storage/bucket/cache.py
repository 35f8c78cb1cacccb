"""The folder that holds a copy of a bucket's files, and remembers which version of each it has."""

import json
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock

from pricing.problems import Code, Problem
from warehouse.errors import WarehouseError
from warehouse.storage import layout
from warehouse.storage.bucket.address import CACHE_VARIABLE

_NAME = r"[\w=-][\w.=-]*"
# The files that a reader needs. Reports and strangers' files stay in the bucket.
_CACHED = re.compile(
    rf"{layout.FORMAT_FILE}|{layout.VIEWS_FILE}|{layout.DATABASE_FILE}"
    rf"|({layout.COMMIT_FOLDER}|{layout.COPY_FOLDER})/\d{{9}}\.json"
    rf"|({layout.INDEX_FOLDER}|tables/{_NAME})/{_NAME}\.parquet"
    rf"|{layout.STAGING_FOLDER}/{_NAME}\.publishing"
    rf"|{layout.SET_ASIDE_FOLDER}(/{_NAME})+(?<!\.tmp)",
    re.ASCII,
)
_RECORD = "cached-versions.json"


def is_cached(path: str) -> bool:
    return bool(_CACHED.fullmatch(path))


class Cache:
    """The copies under `root`, while this process has the right to change them. Get one from `locked_cache`."""

    def __init__(self, root: Path) -> None:
        self._root = root
        # For each path: the bucket's tag, and the copy's size and time. A copy that has changed is thus not trusted.
        self._versions: dict[str, list[str | int]] = {}
        self._has_changed = False
        with suppress(OSError, ValueError, TypeError):  # Without the record, every file is downloaded again.
            self._versions = dict(json.loads((root / _RECORD).read_bytes()))

    def paths(self) -> set[str]:
        start = len(str(self._root)) + 1
        files = (f"{folder}/{name}"[start:] for folder, _, names in os.walk(self._root) for name in names)
        return set(filter(is_cached, (path.replace(os.sep, "/") for path in files)))

    def has(self, path: str, tag: str) -> bool:
        try:
            return bool(tag) and self._versions.get(path) == self._version(path, tag)
        except FileNotFoundError:
            return False

    def add(self, path: str, file: Path, tag: str) -> None:
        """Move `file` into the cache. Nothing is flushed, since the bucket holds the original."""
        (target := self._root / path).parent.mkdir(parents=True, exist_ok=True)
        file.replace(target)
        self._versions[path], self._has_changed = self._version(path, tag), True

    def remove(self, path: str) -> None:
        (self._root / path).unlink(missing_ok=True)
        self._versions.pop(path, None)
        self._has_changed = True

    def save(self) -> None:
        if self._has_changed:
            (self._root / _RECORD).write_text(json.dumps(self._versions), encoding="utf-8")

    def _version(self, path: str, tag: str) -> list[str | int]:
        found = os.stat(f"{self._root}/{path}")  # noqa: PTH116  Path is slow for thousands.
        return [tag, found.st_size, found.st_mtime_ns]


@contextmanager
def locked_cache(root: Path) -> Iterator[Cache]:
    """Yield the cache at `root`, which all of this user's floorline processes share."""
    try:
        root.mkdir(mode=0o700, parents=True, exist_ok=True)
        held = FileLock(root / "cache.lock").acquire()
    except OSError as error:
        reason = f"the cache for a warehouse in a bucket cannot be kept here ({error.strerror})"
        remedy = f"Set the environment variable {CACHE_VARIABLE} to a folder that you can write to"
        raise WarehouseError(Problem(Code.UNAVAILABLE, str(root), "", reason, remedy, "warehouse")) from None
    with held:
        cache = Cache(root)
        try:
            yield cache
        finally:
            cache.save()
