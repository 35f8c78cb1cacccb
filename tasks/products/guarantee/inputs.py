"""The benefits behind a guarantee: from its files, into the warehouse, and back."""

from collections.abc import Iterator
from datetime import date

from pricing.guarantee.cash_flows import CashFlows
from pricing.guarantee.contract import PremiumGuarantee
from pricing.life.members import YOUNGEST_AGE, Members
from pricing.life.mortality import MAKEHAM
from pricing.life.pension import accrued_cash_flows, rows_outside_working_age
from pricing.problems import Code, Problem
from tasks.config.fields import InputFile
from tasks.day import Day
from tasks.errors import refuse
from tasks.products.files import InputFiles
from tasks.products.guarantee.entry import GuaranteeEntry
from tasks.sources.readers.cash_flows import read_cash_flows
from tasks.sources.readers.mortality import read_mortality
from tasks.sources.readers.participants import inactive_note, read_participants
from warehouse.schema.catalogue import CASH_FLOWS
from warehouse.schema.columns import Row, Table

_ROWS_LISTED = 20


def cash_flows_on(entry: GuaranteeEntry, files: InputFiles, day: date) -> CashFlows:
    """The expected benefits in euros that one year's accrual buys: as given, or of the members as they are on `day`."""
    if entry.cash_flows:
        return files.read("cash_flows", entry.cash_flows, read_cash_flows)
    assert entry.participants, "the entry's own rules ask for one of the two"
    members = members_in(entry.participants, files, day)
    mortality = files.read("mortality", entry.mortality, read_mortality) if entry.mortality else MAKEHAM
    refuse(_age_problems(entry.participants.path, members, entry, day))
    # Most days of a backfill see no birthday.
    group = entry.id, day.year, members.rows.tobytes(), members.ages_on(day).tobytes()
    with files.blaming(entry, "participants"):
        return files.once(group, lambda: accrued_cash_flows(members, entry.scheme(), mortality, day))


def members_in(file: InputFile, files: InputFiles, day: date) -> Members:
    """Those who count on `day`."""
    members = files.read("participants", file, read_participants)
    if note := inactive_note(members, day):
        files.warn_on(day, file, note)
    return members.active_on(day)


def input_rows(entry: GuaranteeEntry, files: InputFiles, day: date) -> dict[Table, list[Row]]:
    if not (entry.cash_flows or entry.participants):
        return {}  # The entry's own faults say so.
    flows = cash_flows_on(entry, files, day)
    return {
        CASH_FLOWS: [
            {"year": year, "amount": amount} for year, amount in zip(flows.years, flows.amounts, strict=True)
        ]
    }


def stored_guarantee(day: Day, entry: GuaranteeEntry) -> PremiumGuarantee:
    rows = day.rows_of(entry.id, CASH_FLOWS)
    return entry.guarantee(
        CashFlows(tuple(row["year"] for row in rows), tuple(row["amount"] for row in rows))
    )


def _age_problems(file: str, members: Members, entry: GuaranteeEntry, day: date) -> Iterator[Problem]:
    faults = (
        (f"the member is under {YOUNGEST_AGE} on {day}", "Correct the age or the birth date"),
        (
            f"the member is past the retirement age of {entry.retirement_age} on {day}",
            "Remove members who no longer accrue, or raise the retirement age",
        ),
    )
    for rows, (fault, remedy) in zip(
        rows_outside_working_age(members, entry.scheme(), day), faults, strict=True
    ):
        for row in rows[:_ROWS_LISTED].tolist():
            yield Problem(Code.INVALID, file, f"row {row}", fault, remedy)
        if len(rows) > _ROWS_LISTED:
            yield Problem(Code.INVALID, file, f"{len(rows) - _ROWS_LISTED} more rows", fault, remedy)
