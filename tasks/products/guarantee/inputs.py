"""The benefits behind a guarantee: from its files, into the warehouse, and back."""

from collections.abc import Iterator
from datetime import date
from pathlib import PurePath

import numpy as np

from pricing.alerts import input_alerts
from pricing.guarantee.cash_flows import CashFlows
from pricing.guarantee.terms import GuaranteeTerms
from pricing.life.members import YOUNGEST_AGE, Members
from pricing.life.mortality import MAKEHAM
from pricing.life.pension import accrued_cash_flows, accruing_members
from pricing.problems import Code, Problem
from tasks.config.file_formats import InputFile
from tasks.day import Day
from tasks.errors import refuse
from tasks.products.files import InputFiles
from tasks.products.guarantee.entry import GuaranteeEntry
from tasks.records.alerts import file_input_alerts
from tasks.sources.readers.cash_flows import read_cash_flows
from tasks.sources.readers.mortality import read_mortality
from tasks.sources.readers.participants import inactive_note, read_participants
from tasks.sources.tables.table import row_list
from warehouse.schema.catalogue import CASH_FLOWS
from warehouse.schema.columns import Row, Table

_ROWS_LISTED = 20


def cash_flows_on(entry: GuaranteeEntry, files: InputFiles, day: date) -> CashFlows:
    """The expected benefits in euros that one year's accrual buys: as given, or of the members as they are on `day`."""
    if entry.cash_flows:
        return files.read("cash_flows", entry.cash_flows, read_cash_flows)
    assert entry.participants, "the entry's own rules ask for one of the two"
    members = members_in(entry.participants, entry, files, day)
    mortality = files.read("mortality", entry.mortality, read_mortality) if entry.mortality else MAKEHAM
    refuse(_age_problems(entry.participants.path, members, day))
    # Most days of a backfill see no birthday.
    group = entry.id, day.year, members.rows.tobytes(), members.ages_on(day).tobytes()
    with files.blaming(entry, "participants"):
        return files.once(group, lambda: accrued_cash_flows(members, entry.scheme(), mortality, day))


def members_in(file: InputFile, entry: GuaranteeEntry, files: InputFiles, day: date) -> Members:
    """The members who accrue a pension on `day`."""
    members = files.read("participants", file, read_participants)
    if note := inactive_note(members, day):
        files.warn_on(day, file, note)
    in_service, accruing = members.active_on(day), accruing_members(members, entry.scheme(), day)
    if retired := np.setdiff1d(in_service.rows, accruing.rows).tolist():
        reason = f"past the retirement age of {entry.retirement_age} on {day}"
        files.warn_on(
            day, file, f"left out the members in {row_list(retired)}, who are {reason} and accrue no more"
        )
    return accruing


def input_rows(entry: GuaranteeEntry, files: InputFiles, day: date) -> dict[Table, list[Row]]:
    if not (entry.cash_flows or entry.participants):
        return {}  # The entry reports that as a problem.
    flows = cash_flows_on(entry, files, day)
    return {
        CASH_FLOWS: [
            {"year": year, "amount": amount} for year, amount in zip(flows.years, flows.amounts, strict=True)
        ]
    }


def terms_from_files(
    entry: GuaranteeEntry, files: InputFiles, day: date, given: CashFlows | None = None
) -> GuaranteeTerms:
    """The entry's guarantee with the benefits that its files give on `day`, or with the `given` ones."""
    cash_flows = given or cash_flows_on(entry, files, day)
    return GuaranteeTerms(
        entry.guarantee(cash_flows),
        members=members_in(entry.participants, entry, files, day).headcount if entry.participants else None,
        has_example_mortality=_has_example_mortality(entry),
        input_alerts=tuple(input_alerts(files.doubts_on(day))),
    )


def stored_terms(day: Day, entry: GuaranteeEntry) -> GuaranteeTerms:
    """The entry's guarantee with the benefits that `day` holds for that product."""
    rows = day.rows_of(entry.id, CASH_FLOWS)
    file_names = [
        PurePath(file.path).name for file in (entry.participants, entry.cash_flows, entry.mortality) if file
    ]
    return GuaranteeTerms(
        entry.guarantee(CashFlows(tuple(row["year"] for row in rows), tuple(row["amount"] for row in rows))),
        product_id=entry.id,
        has_example_mortality=_has_example_mortality(entry),
        input_alerts=file_input_alerts(day.rows, file_names),
    )


def _has_example_mortality(entry: GuaranteeEntry) -> bool:
    return bool(entry.participants and not entry.mortality)


def _age_problems(file: str, members: Members, day: date) -> Iterator[Problem]:
    rows = members.rows[members.ages_on(day) < YOUNGEST_AGE]
    places = [f"row {row}" for row in rows[:_ROWS_LISTED].tolist()]
    places += [f"{len(rows) - _ROWS_LISTED} more rows"] * (len(rows) > _ROWS_LISTED)
    reason = f"the member is under {YOUNGEST_AGE} on {day}"
    remedy = "Correct the age or the birth date, or give the member's first day in a column start_date"
    return (Problem(Code.IMPLAUSIBLE, file, place, reason, remedy, "participants") for place in places)
