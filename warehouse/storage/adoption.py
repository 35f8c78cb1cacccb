"""Recovers from the loss of a compaction's commit. The merged files then hold rows whose own files are gone."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date

from pricing.phrases import period
from warehouse.schema import CLOSED_COPY_NAMES
from warehouse.storage import parquet
from warehouse.storage.commit import CLOSED, Commit, batch_of, is_merged, record_of, table_of
from warehouse.storage.commit_log import append
from warehouse.storage.findings import MISSING
from warehouse.storage.format_1 import is_readable
from warehouse.storage.index import update_index
from warehouse.storage.integrity import verify
from warehouse.storage.layout import Warehouse


def adopt_merged_files(warehouse: Warehouse) -> Iterator[str]:
    """Commit each merged batch again that has the rows of batches whose files are all gone, and say so."""
    found = verify(warehouse)
    ledger = found.ledger
    gone = {
        batch
        for batch, files in ledger.files.items()
        if all(found.damaged.get(path) == MISSING for path in files)
    }
    by_batch = defaultdict(list)
    for path in (*found.unknown, *ledger.paths()):
        if is_merged(batch_of(path)):
            by_batch[batch_of(path)].append(path)
    for batch, paths in by_batch.items():
        if not gone or any(path in found.damaged or not is_readable(warehouse.root / path) for path in paths):
            continue
        held = {key for path in paths for key in _keys_in(warehouse, path)}
        events = [event for event in ledger.events if event.batch in gone]
        lacking = {
            each.batch
            for each in events
            if (each.kind == CLOSED, each.valuation_date, each.run_id) not in held
        }
        if covered := {str(event.batch) for event in events if event.batch not in lacking}:
            files = {path: record_of(warehouse.root / path) for path in paths}
            commit = Commit(files=files, merged=dict.fromkeys(sorted(covered), batch))
            append(warehouse, lambda newest, commit=commit: commit)  # type: ignore[misc]
            update_index(warehouse)
            gone -= covered
            dates = {event.valuation_date for event in events if event.batch in covered}
            yield f"Found the figures of {period(dates)} in the files named {batch}, and committed those again."


def _keys_in(warehouse: Warehouse, path: str) -> set[tuple[bool, date, str]]:
    """Whether the file is a closing's, with each date and run that it has rows of."""
    columns, is_closed_copy = ["valuation_date", "run_id"], table_of(path) in CLOSED_COPY_NAMES
    rows = parquet.read_distinct(warehouse.root / path, columns)
    return {(is_closed_copy, row["valuation_date"], row["run_id"]) for row in rows}
