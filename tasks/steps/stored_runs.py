"""What the warehouse holds for the dates that a run is about to price."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import date

from warehouse.storage.layout import Warehouse
from warehouse.views.reader import reading

DAMAGED = "its stored files, which are damaged"
_INPUT_OF_HASH = {
    "curve_hash": "the yield curve",
    "volatility_hash": "the volatilities as converted on the curve",
    "catalogue_hash": "the products or their files",
    "settings_hash": "the settings",
}


@dataclass(frozen=True)
class StoredRun:
    """The newest run of a stored date.

    Attributes:
        hashes: Those of its inputs, and its fingerprint. There are none if the date's files are damaged.
        may_be_kept: Whether the date need not be priced again if its fingerprint is unchanged.
    """

    hashes: Mapping[str, str]
    is_closed: bool
    may_be_kept: bool

    def changes(self, hashes: Mapping[str, str]) -> tuple[str, ...]:
        """The inputs whose `hashes` differ from this run's, in words. Another version of floorline is no input."""
        if not self.hashes:
            return (DAMAGED,)
        return tuple(name for key, name in _INPUT_OF_HASH.items() if hashes[key] != self.hashes[key])


def stored_runs(
    warehouse: Warehouse, dates: Collection[date], *, force: bool = False
) -> dict[date, StoredRun]:
    """The stored ones among `dates`. None may be kept with `force`, and neither may a damaged date or a failed one."""
    with reading(warehouse, check_hashes=False) as reader:
        if not (stored := set(dates) & set(reader.dates())):
            return {}
        damaged = reader.damaged_dates(stored)
        failed = {
            row["valuation_date"]
            for row in reader.query("SELECT valuation_date FROM failures WHERE NOT resolved")
        }
        rows = reader.query(f"SELECT valuation_date, fingerprint, {', '.join(_INPUT_OF_HASH)} FROM runs")
        hashes = {row.pop("valuation_date"): row for row in rows if row["valuation_date"] not in damaged}
        return {
            day: StoredRun(
                hashes.get(day, {}),
                day in reader.ledger.closings,
                day in hashes and not (force or day in failed),
            )
            for day in stored
        }
