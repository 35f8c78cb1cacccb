"""What is wrong with one file of a warehouse, which dates that affects, and the remedy."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from pricing.phrases import period
from pricing.problems import Code, Command, Message, Problem
from warehouse.schema import CLOSED_COPY_NAMES
from warehouse.storage.commit import Event, FileRecord, batch_of, is_merged, record_of, table_of
from warehouse.storage.layout import Warehouse
from warehouse.storage.ledger import Ledger, dates_in

MISSING = "the file is missing"
RESTORE = "Restore the file from a backup"
REPAIR = Message("Run ", Command("repair"))
WRITE_OFF = Command("repair", (("write-off", "REASON"),))


@dataclass(frozen=True)
class Finding:
    """A fault of one `file`, given by its path within the warehouse. Unless it `is_damage`, it is only a note."""

    file: str
    problem: str
    dates: Sequence[date]
    remedy: str
    is_damage: bool = True

    def as_problem(self, warehouse: Warehouse | None = None) -> Problem:
        """The finding as one line of an error. With `warehouse`, the line has the file's whole path."""
        reason = f"{self.problem}. This affects {period(self.dates) or 'no known date'}"
        file = str(warehouse.location_of(self.file)) if warehouse else self.file
        return Problem(Code.DAMAGED, file, "", reason, self.remedy, "warehouse")


def fault_of(warehouse: Warehouse, path: str, record: FileRecord, *, read: bool) -> str | None:
    """How the data file differs from its commit's `record`, if it does. Without `read`, only its size is checked."""
    size, sha256 = record
    try:
        if (found := os.stat(f"{warehouse.root}/{path}").st_size) != size:  # noqa: PTH116  Path is slow for thousands.
            return f"the file has {found:,} bytes, but was published with {size:,}"
        if read and sha256 and record_of(warehouse.root / path)[1] != sha256:
            return "the file's contents have changed since it was published"
    except (FileNotFoundError, NotADirectoryError):
        return MISSING
    except OSError as error:
        return f"the file cannot be read ({error.strerror})"
    return None


def of_data_file(ledger: Ledger, path: str, fault: str) -> Finding:
    """The finding for a data file with this `fault`. Its remedy depends on which views still show the file's rows."""
    batch = batch_of(path)
    dates, current = dates_in(batch, ledger.events), dates_in(batch, current_events(ledger, path))
    reported, restore = dates_in(batch, ledger.reported), RESTORE
    if is_merged(batch):
        restore += ", or the whole of a backup that is older than the file"
    closed_figures = f"the closed figures of {period(reported)}"
    if current:
        restate = [("restate", "REASON")] * any(day in ledger.closings for day in current)
        backfill = Command("backfill", (("from", current[0]), ("to", current[-1]), *restate))
        remedy = Message(f"{restore}. Without a backup, price the dates again with ", backfill)
    elif path not in ledger.written_off:
        remedy = Message(
            f"{restore}. It holds {closed_figures if reported else 'only superseded runs'}. Without a backup, accept "
            "the loss with ",
            WRITE_OFF,
            ", and then close those dates again" if reported else "",
        )
    elif fault != MISSING:
        remedy = Message(REPAIR, ", which sets the file aside, since it has been written off")
    else:
        lost = closed_figures if reported else "only superseded runs"
        problem = f"the file held {lost}, and was written off {ledger.written_off[path]}"
        advice = "Close those dates again" if reported else "Restore it from a backup if you need those runs"
        return Finding(path, problem, dates, advice, is_damage=False)
    return Finding(path, fault, dates, remedy)


def current_events(ledger: Ledger, path: str) -> list[Event]:
    """The publications that the views show, and whose rows may lie in that data file."""
    if table_of(path) in CLOSED_COPY_NAMES:
        return []
    return [event for event in ledger.current.values() if event.batch == batch_of(path)]
