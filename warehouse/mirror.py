"""Keeps a read-only copy of a warehouse in a local folder, for SQL clients.

A mirror follows the commits, and not the listing of files. Damage in the warehouse therefore never reaches it.
"""

import os
import shutil
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from pricing.problems import Code, Command, Message, Problem, Setting
from warehouse.errors import Damaged, WarehouseError
from warehouse.storage import compaction
from warehouse.storage.atomic import temporary_for
from warehouse.storage.commit import Commit
from warehouse.storage.commit_log import commit_path, content_of, numbers_in, read_ledger, require_whole_log
from warehouse.storage.database import update_views, write_views
from warehouse.storage.findings import fault_of, of_data_file
from warehouse.storage.index import rewrite_index, update_index
from warehouse.storage.integrity import verify
from warehouse.storage.layout import COMMIT_FOLDER, COPY_FOLDER, MIRROR_FILE, Warehouse
from warehouse.storage.ledger import Ledger

_TRIES = 3
_NOTICE = "This folder is a read-only mirror of {}. Only `floorline sync` changes it.\n"
_NEW_FOLDER = Message("Give a new or empty folder with ", Setting("to"))


@dataclass(frozen=True)
class Synced:
    """The result of a sync: the mirror's ledger, and the numbers of commits and data files that it gained."""

    ledger: Ledger
    new_commits: int
    new_files: int


def sync(source: Warehouse, mirror: Warehouse) -> Synced:
    """Bring `mirror` up to the newest commit of `source`. Its clients see whole dates throughout."""
    source.store.refresh()
    if source.needs_migration:
        remedy = Message("Migrate it with ", Command("compact"))
        reason = "the warehouse has format 1, which records no hashes to check a copy by"
        raise WarehouseError(Problem(Code.UNSUPPORTED, source.location, "", reason, remedy, "warehouse"))
    _claim(source, mirror)
    with mirror.lock("syncing"):
        new_files, tries = 0, 0
        while True:
            ledger = require_whole_log(source, read_ledger(source))
            commits = _commits_to_copy(source, mirror, ledger)
            try:
                new_files += _copy_data_files(source, mirror, ledger)
                break
            except Damaged:
                # A compaction may just have replaced the file, or only the bucket's cache may be damaged.
                if (tries := tries + 1) == _TRIES:
                    raise
                source.store.refresh(reread=tries == _TRIES - 1)
        known = numbers_in(mirror.root / COMMIT_FOLDER, ".json")
        with mirror.writers_lock():
            mirror.write_format()
            mirror.store.put(commits)
            update_index(mirror)
        _tidy(mirror)
        return Synced(ledger, len(numbers_in(mirror.root / COMMIT_FOLDER, ".json") - known), new_files)


def _claim(source: Warehouse, mirror: Warehouse) -> None:
    """Mark the folder as a mirror. One that holds anything else is refused."""
    if mirror.address:
        reason = "a mirror must be a local folder"
    elif mirror.root.is_relative_to(source.root):
        reason = "this folder is the warehouse itself, or lies in it"
    elif (
        not mirror.is_mirror
        and mirror.root.exists()
        and (mirror.root.is_file() or any(mirror.root.iterdir()))
    ):
        reason = "this is neither an empty folder nor a mirror"
    else:
        if not mirror.is_mirror:
            mirror.store.put({MIRROR_FILE: _NOTICE.format(source.location).encode()})
        return
    raise WarehouseError(Problem(Code.CONFLICT, mirror.location, "", reason, _NEW_FOLDER, "to"))


def _commits_to_copy(source: Warehouse, mirror: Warehouse, ledger: Ledger) -> dict[str, bytes]:
    """The commits and their copies that the mirror lacks, oldest first. Raises if it has a commit of its own."""
    wanted = {
        number: content_of(
            source, commit_path(number, COPY_FOLDER if number in ledger.read_from_copy else COMMIT_FOLDER)
        )
        for number in range(ledger.first, ledger.head + 1)
        if number not in ledger.lost_commits
    }
    for number in sorted(numbers_in(mirror.root / COMMIT_FOLDER, ".json")):
        if (own := content_of(mirror, commit_path(number))) != wanted.get(number) and Commit.from_bytes(own):
            reason = f"this mirror has a commit {number} that {source.location} does not have, so nothing was changed"
            remedy = Message(
                "If it mirrors that warehouse, keep it, since it may hold figures that the warehouse has lost. ",
                _NEW_FOLDER,
            )
            raise WarehouseError(Problem(Code.CONFLICT, mirror.location, "", reason, remedy, "to"))
    return {
        path: content
        for number, content in wanted.items()
        for path in (commit_path(number), commit_path(number, COPY_FOLDER))
        if content_of(mirror, path) != content
    }


def _copy_data_files(source: Warehouse, mirror: Warehouse, ledger: Ledger) -> int:
    """Copy the files that the mirror lacks or has damaged, and return their number. No view shows them yet."""
    copied = 0
    for files in ledger.files.values():
        for path, record in files.items():
            if not fault_of(mirror, path, record, read=True):
                continue
            if not (fault := fault_of(source, path, record, read=True)):
                _copy(source, mirror, path)
                copied += 1
                fault = fault_of(mirror, path, record, read=True)
            if fault and path not in ledger.written_off:
                raise Damaged(of_data_file(ledger, path, fault).as_problem(source))
    return copied


def _copy(source: Warehouse, mirror: Warehouse, path: str) -> None:
    (mirror.root / path).parent.mkdir(parents=True, exist_ok=True)
    with temporary_for(mirror.root / path) as temporary, suppress(FileNotFoundError):
        if not (source.address and _is_linked(source.root / path, temporary)):
            shutil.copyfile(source.root / path, temporary)
        mirror.store.put({path: temporary})


def _is_linked(file: Path, link: Path) -> bool:
    """Try to share a cached file with the mirror, so that the disk holds it only once."""
    try:
        os.link(file, link)
    except OSError:
        return False
    return True


def _tidy(mirror: Warehouse) -> None:
    """Write the views, repair the index if need be, and delete the files that a compaction has replaced."""
    update_views(mirror)
    found = verify(mirror, read=False)
    if found.damage:
        with mirror.writers_lock():
            write_views(mirror, renew_empty_files=True)
    if found.damage or found.replaced:
        redundant = rewrite_index(mirror, found.ledger)
        time.sleep(compaction.GRACE_SECONDS)
        mirror.store.delete([*redundant, *found.replaced])
