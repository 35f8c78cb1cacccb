"""A commit: one immutable JSON file that records a change of the warehouse."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Any, NamedTuple, Self

PUBLISHED, FAILED, CLOSED, RESTATED = "published", "failed", "closed", "restated"
OFFERED, ACCEPTED = "offered", "accepted"
MERGED = "merged"

# The file starts with the hash of the rest, so that damage shows even in the newest commit.
_START, _MIDDLE, _END = b'{"sha256": "', b'", "commit":\n', b"}\n"
_HASH = slice(len(_START), len(_START) + 64)


def utc_now() -> datetime:
    return datetime.now(UTC).replace(tzinfo=None)


class Event(NamedTuple):
    """Something that happened to one valuation date: it was published, closed or restated, or it failed.

    An offer and its acceptance are events of the offer's market date and run.

    Attributes:
        batch: The set of files that holds the rows of a publication or a closing.
        reason: The cause of a failure, the note on a closing, or the reason for a restatement or an override.
        sequence: The number of the commit. It is 0 until the event is committed.
        details: An offer or an acceptance as JSON. No run can calculate those again, so they lie in the commit, which
            has a copy, and not in a data file.
    """

    kind: str
    valuation_date: date
    run_id: str
    recorded_at: datetime
    batch: str | None = None
    user_name: str | None = None
    step: str | None = None
    reason: str | None = None
    sequence: int = 0
    details: str | None = None

    def stored(self) -> dict[str, Any]:
        """The event's values as JSON holds them, without those that are None."""
        # Text from a command line may hold bytes that are not UTF-8, which DuckDB would refuse to read.
        return {
            name: value if isinstance(value, int) else str(value).encode(errors="replace").decode()
            for name, value in self._asdict().items()
            if value is not None
        }

    @classmethod
    def of_stored(cls, stored: dict[str, Any]) -> Self:
        day, time = (
            date.fromisoformat(stored["valuation_date"]),
            datetime.fromisoformat(stored["recorded_at"]),
        )
        stored.update(valuation_date=day, recorded_at=time)
        return cls(**stored)


# A data file's size in bytes, and its SHA-256 hash.
FileRecord = tuple[int, str]


def record_of(content: bytes | Path) -> FileRecord:
    if isinstance(content, bytes):
        return len(content), hashlib.sha256(content).hexdigest()
    with content.open("rb") as file:
        return content.stat().st_size, hashlib.file_digest(file, "sha256").hexdigest()


def table_of(path: str) -> str:
    """The name of the table that the data file at `path`, within the warehouse, belongs to."""
    return path.split("/")[1]


def is_merged(batch: str) -> bool:
    """Whether a compaction wrote the batch."""
    return f"-{MERGED}-" in batch


def batch_of(path: str) -> str:
    return path.rpartition("/")[2].partition(".")[0]


@dataclass(frozen=True, kw_only=True)
class Commit:
    """One change of the warehouse. Paths are relative to the warehouse's folder.

    Attributes:
        previous: The hash of the commit before this one, or None for the first.
        files: The data files that this commit adds.
        merged: For each batch that a compaction replaces, the batch that holds its rows from now on.
        written_off: For each damaged file whose loss is accepted, who accepted it, when and why.
    """

    number: int = 0
    previous: str | None = None
    events: tuple[Event, ...] = ()
    files: Mapping[str, FileRecord] = field(default_factory=dict)
    merged: Mapping[str, str] = field(default_factory=dict)
    written_off: Mapping[str, str] = field(default_factory=dict)

    def files_by_batch(self) -> dict[str, dict[str, FileRecord]]:
        # Only a migration adds several batches, and a long log is read much faster with this shortcut.
        first = batch_of(next(iter(self.files), ""))
        if "".join(self.files).count(f"/{first}.") == len(self.files):
            return {first: dict(self.files)} if self.files else {}
        batches: dict[str, dict[str, FileRecord]] = {}
        for path, record in self.files.items():
            batches.setdefault(batch_of(path), {})[path] = record
        return batches

    def to_bytes(self) -> bytes:
        body = json.dumps(vars(self) | {"events": [event.stored() for event in self.events]}).encode()
        return b"".join((_START, hashlib.sha256(body).hexdigest().encode(), _MIDDLE, body, _END))

    @classmethod
    def from_bytes(cls, content: bytes) -> Self | None:
        """The commit in a file's `content`, or None if that is damaged. Raises `TypeError` for an unknown field."""
        body = content[_HASH.stop + len(_MIDDLE) : -len(_END)]
        if content != b"".join((_START, hashlib.sha256(body).hexdigest().encode(), _MIDDLE, body, _END)):
            return None
        stored = json.loads(body)
        return cls(**stored | {"events": tuple(map(Event.of_stored, stored["events"]))})


def hash_in(content: bytes) -> str:
    """The hash of the commit whose file has this `content`."""
    return content[_HASH].decode()


def commit_name(number: int) -> str:
    return f"{number:09}.json"
