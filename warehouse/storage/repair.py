"""Repairs what can be rebuilt from the warehouse itself, and writes off what cannot. It deletes no data file."""

import secrets
from collections.abc import Collection, Iterator
from datetime import date
from pathlib import PurePosixPath

from pricing.phrases import count, period
from warehouse.storage.adoption import adopt_merged_files
from warehouse.storage.commit import PUBLISHED, Commit, record_of, utc_now
from warehouse.storage.commit_log import append, commit_path, content_of, numbers_in, read_ledger
from warehouse.storage.database import write_views
from warehouse.storage.findings import current_events, fault_of
from warehouse.storage.index import rewrite_index, update_index
from warehouse.storage.integrity import verify
from warehouse.storage.layout import COPY_FOLDER, SET_ASIDE_FOLDER, Warehouse


def set_aside(warehouse: Warehouse, path: str, folder: str = "") -> None:
    """Move a file, if it exists, to the same path under `set-aside`. It never replaces a file there."""
    target = PurePosixPath(SET_ASIDE_FOLDER, folder, path)
    if (warehouse.root / target).exists():
        target = target.with_stem(f"{target.stem}.{secrets.token_hex(4)}")
    if (warehouse.root / path).exists():
        warehouse.store.move(path, str(target))


def repair(warehouse: Warehouse, *, user_name: str, write_off_reason: str | None = None) -> list[str]:
    """Repair the warehouse, and return a sentence for each action. With a reason, write off whatever stays damaged."""
    warehouse.require_writable()
    with warehouse.lock("compacting"), warehouse.writers_lock():
        warehouse.store.refresh(reread=True)
        actions = [] if warehouse.is_format_1 else [*_restore_commits(warehouse), *_bring_back(warehouse)]
        if write_off_reason:
            actions += _accept_losses(warehouse, user_name, write_off_reason)
        found = verify(warehouse)
        for path in found.damaged.keys() & found.ledger.written_off.keys():
            set_aside(warehouse, path)
        # While a commit is lost, the index is the last record of what it said.
        is_whole = all(
            commit_path(number) in found.ledger.written_off for number in found.ledger.lost_commits
        )
        if is_whole and not warehouse.is_format_1:
            warehouse.store.delete(rewrite_index(warehouse, found.ledger))
            actions.append("Wrote the index again.")
        write_views(warehouse, renew_empty_files=True)
        return [*actions, "Wrote the views again."]


def _accept_losses(warehouse: Warehouse, user_name: str, reason: str) -> Iterator[str]:
    found = verify(warehouse)
    lost = set(map(commit_path, found.ledger.lost_commits)) - found.ledger.written_off.keys()
    dates = {day for finding in found.findings if finding.file in lost for day in finding.dates}
    _write_off(warehouse, lost, user_name, reason + (f"; it concerned {period(dates)}" if dates else ""))
    yield from (f"Wrote off {path}." for path in sorted(lost))
    yield from adopt_merged_files(warehouse)
    found = verify(warehouse)
    damaged = found.damaged.keys() - found.ledger.written_off.keys()
    in_use = {path for path in damaged if current_events(found.ledger, path)}
    _write_off(warehouse, damaged - in_use, user_name, reason)
    yield from (f"Wrote off {path}." for path in sorted(damaged - in_use))
    if in_use:
        yield f"Not written off: {count(len(in_use), 'file')} with current figures. Price those dates again first."


def _restore_commits(warehouse: Warehouse) -> Iterator[str]:
    yield from _undo_overwriting(warehouse)
    ledger = read_ledger(warehouse)
    for number in sorted(set(range(ledger.first, ledger.head + 1)) - set(ledger.lost_commits)):
        paths = commit_path(number), commit_path(number, COPY_FOLDER)
        sound, other = reversed(paths) if number in ledger.read_from_copy else paths
        if content_of(warehouse, sound) != content_of(warehouse, other):
            yield _replace_commit(warehouse, other, sound)


def _undo_overwriting(warehouse: Warehouse) -> Iterator[str]:
    """If a commit from a backup has been copied over a later one with the same number, put the later one back."""
    for number in sorted(numbers_in(warehouse.root / COPY_FOLDER, ".json")):
        path, copy_path = commit_path(number), commit_path(number, COPY_FOLDER)
        if (content := content_of(warehouse, path)) != (copied := content_of(warehouse, copy_path)):
            commit, copy = Commit.from_bytes(content), Commit.from_bytes(copied)
            if commit and copy and (commit.number, commit.previous) == (copy.number, copy.previous):
                yield _replace_commit(warehouse, path, copy_path)


def _replace_commit(warehouse: Warehouse, path: str, source: str) -> str:
    # The old file is copied aside, since moving it would free its number for a moment.
    if old := content_of(warehouse, path):
        warehouse.store.put({f"{SET_ASIDE_FOLDER}/{path}.{secrets.token_hex(4)}": old})
    warehouse.store.put({path: content_of(warehouse, source)})
    return f"Restored {path} from {source}."


def _bring_back(warehouse: Warehouse) -> Iterator[str]:
    """Put back the files that were set aside while their commit was lost."""
    found = verify(warehouse)
    for path in found.damaged:
        for candidate in (f"{SET_ASIDE_FOLDER}/{path}", f"{SET_ASIDE_FOLDER}/interrupted/{path}"):
            file = warehouse.root / candidate
            if file.is_file() and record_of(file) == tuple(found.ledger.record(path) or ()):
                set_aside(warehouse, path, "damaged")
                warehouse.store.move(candidate, path)
                yield f"Brought {path} back from the folder {SET_ASIDE_FOLDER}."
                break


def write_off_repriced(warehouse: Warehouse, dates: Collection[date], user_name: str) -> list[str]:
    """Write off the damaged files of `dates` that no view needs, now that those dates have been priced again.

    A file that is cut short would otherwise keep SQL clients from reading its whole table. Returns the files' paths.
    """
    ledger = read_ledger(warehouse)
    earlier = {
        event.batch for event in ledger.events if event.kind == PUBLISHED and event.valuation_date in dates
    }
    damaged = [
        path
        for batch, files in ledger.files.items()
        if batch in earlier and batch not in ledger.batches_in_use
        for path, record in files.items()
        if path not in ledger.written_off and fault_of(warehouse, path, record, read=True)
    ]
    if not damaged:
        return []
    with warehouse.lock("compacting"):
        ledger = read_ledger(warehouse)
        damaged = sorted(filter(ledger.record, damaged))  # A compaction may just have replaced them.
        _write_off(warehouse, damaged, user_name, "its dates were priced again")
        for path in damaged:
            set_aside(warehouse, path)
    return damaged


def _write_off(warehouse: Warehouse, paths: Collection[str], user_name: str, reason: str) -> None:
    if paths:
        note = f"by {user_name} on {utc_now():%Y-%m-%d} ({reason})"
        append(warehouse, lambda ledger: Commit(written_off=dict.fromkeys(paths, note)))
        update_index(warehouse)
