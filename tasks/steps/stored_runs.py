"""What the warehouse holds for the dates that a run is about to price."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import date

from tasks.fingerprint import with_fingerprint
from warehouse.schema.portfolio import READ_STEP, VALUE_STEP
from warehouse.storage.layout import Warehouse
from warehouse.views.reader import reading

DAMAGED = "its stored files, which are damaged"
_INPUT_OF_HASH = {
    "curve_hash": "the yield curve",
    "volatility_hash": "the volatilities as converted on the curve",
    "catalogue_hash": "the products or their files",
    "settings_hash": "the settings",
    "portfolio_hash": "the portfolio",
}


@dataclass(frozen=True)
class StoredRun:
    """The newest run of a stored date.

    Attributes:
        hashes: Those of its inputs, and its fingerprint. There are none if the date's files are damaged.
        may_be_kept: Whether the date need not be priced again if its fingerprint is unchanged.
        portfolio_failed: Whether a later or the same run has withheld the date's portfolio.
    """

    hashes: Mapping[str, str | None]
    is_closed: bool
    may_be_kept: bool
    portfolio_failed: bool = False

    def stands(self, hashes: Mapping[str, str | None], *, is_withheld: bool) -> bool:
        """Whether the date need not be priced again. A portfolio that `is_withheld` now never replaces a stored one."""
        if is_withheld:
            hashes = with_fingerprint({**hashes, "portfolio_hash": self.hashes.get("portfolio_hash")})
        is_same = hashes["fingerprint"] == self.hashes.get("fingerprint")
        return self.may_be_kept and is_same and (is_withheld or not self.portfolio_failed)

    def changes(self, hashes: Mapping[str, str | None]) -> tuple[str, ...]:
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
        failures = reader.query("SELECT valuation_date, step FROM failures WHERE NOT resolved")
        failed, withheld = (
            {
                row["valuation_date"]
                for row in failures
                if (row["step"] in (READ_STEP, VALUE_STEP)) == of_portfolio
            }
            for of_portfolio in (False, True)
        )
        rows = reader.query(f"SELECT valuation_date, fingerprint, {', '.join(_INPUT_OF_HASH)} FROM runs")
        hashes = {row.pop("valuation_date"): row for row in rows if row["valuation_date"] not in damaged}
        return {
            day: StoredRun(
                hashes.get(day, {}),
                day in reader.ledger.closings,
                day in hashes and not (force or day in failed),
                day in withheld,
            )
            for day in stored
        }
