"""The few requests that floorline makes to a bucket."""

import random
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from obstore.exceptions import AlreadyExistsError, BaseError

from pricing.problems import Code, Command, Message, Problem
from warehouse.errors import BucketUnavailable
from warehouse.storage.bucket import failures
from warehouse.storage.bucket.address import BucketAddress
from warehouse.storage.bucket.connection import connect

_ERRORS = (BaseError, FileNotFoundError, NotImplementedError)
_PROBE = "staging/conditional-writes.probe"
_TRIES = 4


class Version(NamedTuple):
    """One state of a file in the bucket: the server's tag for it, and its time in seconds since 1970."""

    tag: str
    modified: float


class Bucket:
    """The files of one warehouse in a bucket. Paths are relative to its prefix. Threads may share it."""

    def __init__(self, address: BucketAddress) -> None:
        self._address, self._client = address, connect(address)

    def listing(self, folder: str, after: str | None = None) -> dict[str, Version]:
        """The files under `folder` whose paths sort `after` that one. Without a folder, those at the top level."""
        with self._trying("list the files"):
            if folder:
                found = self._client.list(folder, offset=after).collect()
            else:
                found = self._client.list_with_delimiter()["objects"]
        return {each["path"]: Version(_tag(each), each["last_modified"].timestamp()) for each in found}

    def download(self, path: str, target: Path) -> str | None:
        """Write the file to `target`, and return its tag. Returns None if there is no such file."""
        if not (found := self._get(path)):
            return None
        tag = _tag(found.meta)
        with target.open("wb") as file, self._trying(f"read {path}"):
            file.writelines(found.stream())
        return tag

    def put(self, path: str, content: bytes | Path) -> str:
        """Write the file, and return its tag."""
        with self._trying(f"write {path}"):
            return _tag(self._client.put(path, content, max_concurrency=2))

    def create(self, path: str, content: bytes) -> str | None:
        """Write the file only if it does not exist. Returns its tag if it now holds `content`, and else None."""
        for _ in range(_TRIES):
            try:
                return _tag(self._client.put(path, content, mode="create"))
            except _ERRORS as error:
                unclear = failures.failure(self._address, f"write {path}", error)
            # The write may have succeeded although its reply was lost, so the file itself decides.
            try:
                if found := self._get(path):
                    with self._trying(f"read {path}"):
                        tag = _tag(found.meta)
                        return tag if bytes(found.bytes()) == content else None
            except BucketUnavailable:
                reason = Message(
                    unclear.problems[0].reason,
                    ". It may have been stored all the same, in which case its dates are published completely",
                )
                remedy = Message("When the connection is back, run ", Command("status"))
                raise BucketUnavailable(
                    Problem(Code.UNAVAILABLE, str(self._address), "", reason, remedy, "warehouse")
                ) from None
            time.sleep(random.uniform(0, 0.2))
        raise unclear

    def require_exclusive_creation(self) -> None:
        """Raise unless the server refuses to create a file a second time. Some servers ignore that condition."""
        created = lost_replies = 0
        while created < 2:
            try:
                self._client.put(_PROBE, b"", mode="create")
                created += 1
            except AlreadyExistsError:
                return
            except _ERRORS as error:
                if failures.lacks_exclusive_creation(error):
                    break
                if (lost_replies := lost_replies + 1) == _TRIES:
                    raise failures.failure(self._address, "write a file", error) from None
        raise failures.no_exclusive_creation(self._address)

    def copy(self, path: str, target: str) -> None:
        with self._trying(f"copy {path}"):
            self._client.copy(path, target)

    def delete(self, path: str) -> None:
        with self._trying(f"delete {path}"), suppress(FileNotFoundError):
            self._client.delete(path)

    def _get(self, path: str) -> Any:
        try:
            return self._client.get(path)
        except _ERRORS as error:
            if failures.is_missing_file(error):
                return None
            raise failures.failure(self._address, f"read {path}", error) from None

    @contextmanager
    def _trying(self, action: str) -> Iterator[None]:
        try:
            yield
        except _ERRORS as error:
            raise failures.failure(self._address, action, error) from None


def _tag(reply: Any) -> str:
    return (reply["e_tag"] or "").strip('"')  # Azure quotes a tag in some replies, and not in others.
