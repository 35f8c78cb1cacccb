"""The store of a warehouse in a bucket. Each change goes to the bucket first, and then to the cache."""

import os
import shutil
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

from warehouse.storage.bucket.address import BucketAddress
from warehouse.storage.bucket.cache import Cache, is_cached, locked_cache
from warehouse.storage.bucket.client import Bucket, Version
from warehouse.storage.commit_log import commit_path, numbers_in
from warehouse.storage.layout import (
    COMMIT_FOLDER,
    COPY_FOLDER,
    INDEX_FOLDER,
    SET_ASIDE_FOLDER,
    STAGING_FOLDER,
)

Result = TypeVar("Result")
_REQUESTS_AT_ONCE = 8
_TRIES = 5
# A writer adds a marker, data files, a commit, and then its copy and index. Listed in this order, each data file
# comes with its marker or its commit, and no copy or index file comes without its commit.
_LISTING_ORDER = ("tables", SET_ASIDE_FOLDER, STAGING_FOLDER, INDEX_FOLDER, COPY_FOLDER, COMMIT_FOLDER, "")
# Other processes read the cache meanwhile, so it fills in the writer's own order.
_STORING_ORDER = (STAGING_FOLDER, "tables", COMMIT_FOLDER, COPY_FOLDER, INDEX_FOLDER)


class BucketStore:
    """A store in S3 or Azure, with its cache at `root`."""

    def __init__(self, address: BucketAddress, root: Path) -> None:
        self._bucket, self._root = Bucket(address), root
        self._has_listed_all = self._has_probed = False

    def refresh(self, *, reread: bool = False) -> None:
        with locked_cache(self._root) as cache:
            if self._has_listed_all and not reread and self._has_newest_commit(cache):
                return
            for _ in range(_TRIES):
                if self._download(cache, reread):
                    break
                reread = False
            self._has_listed_all = True

    def require_exclusive_creation(self) -> None:
        if not self._has_probed:
            self._bucket.require_exclusive_creation()
            self._has_probed = True

    def create(self, path: str, content: bytes) -> bool:
        self.require_exclusive_creation()
        if (tag := self._bucket.create(path, content)) is not None:
            self._keep({path: content}, {path: tag})
        return tag is not None

    def put(self, files: Mapping[str, bytes | Path]) -> None:
        self._keep(files, _for_each(files, lambda path: self._bucket.put(path, files[path])))

    def move(self, path: str, target: str) -> None:
        self._bucket.copy(path, target)
        self._bucket.delete(path)
        self._keep({target: self._root / path}, {target: ""})  # The next refresh learns the tag.

    def delete(self, paths: Iterable[str]) -> None:
        deleted = _for_each(paths, self._bucket.delete)
        with locked_cache(self._root) as cache:
            for path in deleted:
                cache.remove(path)

    def _keep(self, files: Mapping[str, bytes | Path], tags: Mapping[str, str]) -> None:
        with locked_cache(self._root) as cache, self._incoming() as folder:
            for path in filter(is_cached, files):
                if isinstance(file := files[path], bytes):
                    (folder / "file").write_bytes(file)
                    file = folder / "file"
                cache.add(path, file, tags[path])

    def _has_newest_commit(self, cache: Cache) -> bool:
        if not (head := max(numbers_in(self._root / COMMIT_FOLDER, ".json"), default=0)):
            return False
        listed = self._bucket.listing(COMMIT_FOLDER, after=commit_path(head - 1))
        return list(listed) == [commit_path(head)] and cache.has(
            commit_path(head), listed[commit_path(head)].tag
        )

    def _download(self, cache: Cache, reread: bool) -> bool:
        """Make the cache match the bucket. Returns False if a compaction deleted files meanwhile."""
        listed = {
            path: version for folder in _LISTING_ORDER for path, version in self._listing(folder).items()
        }
        with self._incoming() as folder:

            def fetch(versions: Mapping[str, Version]) -> dict[str, tuple[Path, str | None]]:
                wanted = (
                    path for path, version in versions.items() if reread or not cache.has(path, version.tag)
                )
                return _for_each(wanted, lambda path: self._fetched(path, versions[path], folder))

            fetched, is_whole = fetch(listed), True
            if commits := [
                file
                for path, (file, tag) in fetched.items()
                if _folder_of(path) == COMMIT_FOLDER and tag is not None
            ]:
                # A commit that came after the listing of the tables has files that are not in that listing.
                tables = self._listing("tables")
                is_whole = all(path in tables for path in listed if _folder_of(path) == "tables")
                late = _named_in(commits, {path: tables[path] for path in tables.keys() - listed.keys()})
                listed, fetched = listed | late, fetched | fetch(late)
            for path in sorted(fetched, key=_place_in_storing_order):
                file, tag = fetched[path]
                if tag is None:
                    is_whole = False
                else:
                    cache.add(path, file, tag)
        for path in sorted(cache.paths() - listed.keys(), key=_place_in_storing_order, reverse=True):
            cache.remove(path)
        return is_whole

    def _listing(self, folder: str) -> dict[str, Version]:
        return {path: version for path, version in self._bucket.listing(folder).items() if is_cached(path)}

    def _fetched(self, path: str, version: Version, folder: Path) -> tuple[Path, str | None]:
        """The downloaded file and its tag, which is None if the file has been deleted since it was listed."""
        tag = self._bucket.download(path, file := folder / path.replace("/", "+"))
        if tag is None and _folder_of(path) == STAGING_FOLDER:
            # The marker's writer has committed since, but the cache lacks that commit and needs the marker.
            file.touch()
            tag = ""
        if tag is not None:
            os.utime(
                file, (version.modified, version.modified)
            )  # A marker's age tells whether its writer lives.
        return file, tag

    @contextmanager
    def _incoming(self) -> Iterator[Path]:
        """Yield an empty folder. Only the holder of the cache's lock uses it, so any files in it are leftovers."""
        shutil.rmtree(folder := self._root / "incoming", ignore_errors=True)
        folder.mkdir()
        try:
            yield folder
        finally:
            shutil.rmtree(folder, ignore_errors=True)


def _named_in(commits: list[Path], files: dict[str, Version]) -> dict[str, Version]:
    """Those `files` that one of the `commits` lists."""
    text = b"".join(commit.read_bytes() for commit in commits) if files else b""
    return {path: version for path, version in files.items() if path.encode() in text}


def _folder_of(path: str) -> str:
    return path.partition("/")[0]


def _place_in_storing_order(path: str) -> tuple[int, str]:
    folder = _folder_of(path)
    return _STORING_ORDER.index(folder) if folder in _STORING_ORDER else len(_STORING_ORDER), path


def _for_each(paths: Iterable[str], request: Callable[[str], Result]) -> dict[str, Result]:
    """The result of the request for each path. After the first error, no more requests start."""
    with ThreadPoolExecutor(_REQUESTS_AT_ONCE) as pool:
        return dict(zip(listed := list(paths), pool.map(request, listed), strict=True))
