"""The log of commits, which is the only record of what a warehouse holds. No commit is ever changed or deleted."""

import os
import random
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

from pricing.problems import Code, Command, Message, Problem
from warehouse.errors import Damaged, WarehouseError
from warehouse.storage.commit import Commit, Event, FileRecord, commit_name, hash_in
from warehouse.storage.layout import COMMIT_FOLDER, COPY_FOLDER, INDEX_FOLDER, Warehouse
from warehouse.storage.ledger import Ledger

_LONGEST_PAUSE_SECONDS = 0.5


def commit_path(number: int, folder: str = COMMIT_FOLDER) -> str:
    return f"{folder}/{commit_name(number)}"


def numbers_in(folder: Path, suffix: str) -> set[int]:
    """The commit numbers with which the names of the folder's files start."""
    try:
        names = os.listdir(folder)  # noqa: PTH208  Path objects would take ten times as long.
    except (FileNotFoundError, NotADirectoryError):
        return set()
    return {
        int(name[:9]) for name in names if name.endswith(suffix) and name[:9].isdecimal() and name[9] == "."
    }


def content_of(warehouse: Warehouse, path: str) -> bytes:
    """The file's bytes, or none if it is missing."""
    try:
        with open(f"{warehouse.root}/{path}", "rb") as file:  # noqa: PTH123  As above.
            return file.read()
    except (FileNotFoundError, IsADirectoryError):
        return b""


def read_ledger(warehouse: Warehouse) -> Ledger:
    """The ledger of a warehouse in format 2, as far as its commits can be read."""
    events: list[Event] = []
    files: dict[str, dict[str, FileRecord]] = {}
    successor: dict[str, str] = {}
    written_off: dict[str, str] = {}
    replaced: set[str] = set()
    numbers, lost, from_copy, head_hash, last_compaction = [], [], [], None, 0
    for number, commit, commit_hash, is_copy in _commits(warehouse):
        numbers.append(number)
        head_hash = commit_hash
        if commit is None:
            lost.append(number)
            continue
        from_copy += [number] * is_copy
        events += commit.events
        for batch, added in commit.files_by_batch().items():
            files[batch] = files.get(batch, {}) | added
        if commit.merged:
            replaced.update(path for batch in commit.merged for path in files.pop(batch, ()))
            successor = {old: commit.merged.get(new, new) for old, new in successor.items()} | dict(
                commit.merged
            )
            last_compaction = number
        written_off |= commit.written_off
    return Ledger(
        head=max(numbers, default=0),
        head_hash=head_hash,
        first=min(numbers, default=1),
        events=tuple(
            each._replace(batch=successor[each.batch]) if each.batch in successor else each for each in events
        ),
        files=files,
        replaced=frozenset(replaced),
        written_off=written_off,
        last_compaction=last_compaction or min(numbers, default=0),
        lost_commits=tuple(lost),
        read_from_copy=tuple(from_copy),
    )


def _commits(warehouse: Warehouse) -> Iterator[tuple[int, Commit | None, str | None, bool]]:
    """Each number, with its commit and that commit's hash unless it is lost, and whether its copy had to serve."""
    # The copies and the index are written after the commit, so they bear witness to a lost one.
    witnessed = numbers_in(warehouse.root / INDEX_FOLDER, ".parquet") | numbers_in(
        warehouse.root / COPY_FOLDER, ".json"
    )
    if not (numbers := witnessed | numbers_in(warehouse.root / COMMIT_FOLDER, ".json")):
        return
    first, previous = min(numbers), None
    for number in range(first, max(numbers) + 1):
        for folder in (COMMIT_FOLDER, COPY_FOLDER):
            path = commit_path(number, folder)
            commit = _parsed(warehouse, path, content := content_of(warehouse, path))
            if commit and commit.number == number and (previous is None or commit.previous in (previous, "")):
                if number == first and commit.previous is not None:
                    yield number - 1, None, None, False
                yield number, commit, (previous := hash_in(content)), folder == COPY_FOLDER
                break
        else:
            yield number, None, (previous := None), False


def _parsed(warehouse: Warehouse, path: str, content: bytes) -> Commit | None:
    try:
        return Commit.from_bytes(content)
    except TypeError:
        reason = "a later version of floorline wrote this commit"
        raise WarehouseError(
            Problem(
                Code.UNSUPPORTED,
                str(warehouse.location_of(path)),
                "",
                reason,
                "Upgrade floorline",
                "warehouse",
            )
        ) from None


def require_whole_log(warehouse: Warehouse, ledger: Ledger) -> Ledger:
    """`ledger`, unless a commit is lost. That commit may have replaced or closed any date."""
    for path in map(commit_path, ledger.lost_commits):
        if path not in ledger.written_off:
            reason = "this commit and its copy are both missing or damaged, so the warehouse's contents are uncertain"
            remedy = Message("Restore the file from a backup. ", Command("verify"), " gives the details")
            raise Damaged(
                Problem(Code.DAMAGED, str(warehouse.location_of(path)), "", reason, remedy, "warehouse")
            )
    return ledger


def append(warehouse: Warehouse, draft: Callable[[Ledger], Commit | None]) -> int | None:
    """Commit what `draft` makes of the newest ledger, and return the commit's number. A draft of None commits nothing.

    If another writer takes the number first, `draft` is called again, so it always sees every earlier commit.
    """
    pause = 0.01
    while True:
        warehouse.store.refresh()
        ledger = read_ledger(warehouse)
        if (commit := draft(ledger)) is None:
            return None
        require_whole_log(
            warehouse, replace(ledger, written_off=ledger.written_off | dict(commit.written_off))
        )
        number = ledger.head + 1
        # An empty hash says that the commit before was already lost.
        previous = ledger.head_hash or ("" if ledger.head else None)
        events = tuple(event._replace(sequence=number) for event in commit.events)
        if create_commit(warehouse, replace(commit, number=number, previous=previous, events=events)):
            return number
        time.sleep(random.uniform(0, pause))
        pause = min(2 * pause, _LONGEST_PAUSE_SECONDS)


def create_commit(warehouse: Warehouse, commit: Commit) -> bool:
    """Write the commit if its number is free. Returns whether the file of that number now holds this commit."""
    return warehouse.store.create(commit_path(commit.number), commit.to_bytes())
