"""What is wrong with one file of a warehouse, which dates that affects, and the remedy."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from pricing.phrases import period
from pricing.problems import Code, Command, Message, Problem
from warehouse.storage.commit import FileRecord, batch_of, record_of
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
        file = str(warehouse.root / self.file) if warehouse else self.file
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
    dates, reported = dates_in(batch, ledger.events), dates_in(batch, ledger.reported)
    current = dates_in(batch, ledger.current.values())
    is_written_off = fault == MISSING and path in ledger.written_off
    if reported:
        remedy = Message(
            f"{RESTORE}, because it holds the closed figures of {period(reported)}. Without a backup, restate those "
            "dates and close them again"
        )
    elif current:
        backfill = Command("backfill", (("from", current[0]), ("to", current[-1])))
        remedy = Message(f"{RESTORE}. Without a backup, price the dates again with ", backfill)
    elif is_written_off:
        problem = f"the file held only superseded runs, and was written off {ledger.written_off[path]}"
        return Finding(
            path, problem, dates, "Restore it from a backup if you need those runs", is_damage=False
        )
    elif path in ledger.written_off:
        remedy = Message(REPAIR, ", which sets the file aside, since it has been written off")
    else:
        remedy = Message(
            f"{RESTORE}. It holds only superseded runs, so you may also accept its loss with ", WRITE_OFF
        )
    return Finding(path, fault, dates, remedy)
