"""What the commits add up to: the warehouse's events and data files."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property

from warehouse.storage.commit import CLOSED, PUBLISHED, Event, FileRecord, batch_of


@dataclass(frozen=True, kw_only=True)
class Ledger:
    """The state of a warehouse after the commit with the number `head`, whose hash is `head_hash`.

    Attributes:
        events: All events, oldest first. Each names the batch that holds its rows now.
        files: The data files by batch and path. A file of format 1 has an empty hash.
        replaced: The paths of the files that compactions have replaced.
        written_off: The damaged files whose loss has been accepted, with who did so and why.
        last_compaction: The number of the newest commit that merged files, or else of the first commit.
        lost_commits: The numbers of the commits that can be read neither from their file nor from their copy.
        read_from_copy: The numbers of the commits whose own file is damaged or missing.
    """

    head: int = 0
    head_hash: str | None = None
    first: int = 1
    events: tuple[Event, ...] = ()
    files: dict[str, dict[str, FileRecord]] = field(default_factory=dict)
    replaced: frozenset[str] = frozenset()
    written_off: dict[str, str] = field(default_factory=dict)
    last_compaction: int = 0
    lost_commits: tuple[int, ...] = ()
    read_from_copy: tuple[int, ...] = ()

    def newest(self, kind: str, up_to: int | None = None) -> dict[date, Event]:
        """Each date's newest event of that kind, among the commits `up_to` that number."""
        return {
            event.valuation_date: event
            for event in self.events
            if event.kind == kind and (up_to is None or event.sequence <= up_to)
        }

    def of_date(self, day: date) -> list[Event]:
        return [event for event in self.events if event.valuation_date == day]

    @cached_property
    def closings(self) -> dict[date, Event]:
        """The newest closing of each closed date."""
        return self.newest(CLOSED)

    @cached_property
    def current(self) -> dict[date, Event]:
        """The publication of each date that the views show."""
        return self.newest(PUBLISHED)

    @cached_property
    def reported(self) -> list[Event]:
        """The events whose rows the `closed` views show: each date's newest closing, and the run that it closed."""
        closed_runs = {(day, closing.run_id) for day, closing in self.closings.items()}
        runs = (each for each in self.events if each.kind == PUBLISHED)
        return [
            *self.closings.values(),
            *(run for run in runs if (run.valuation_date, run.run_id) in closed_runs),
        ]

    @cached_property
    def batches_in_use(self) -> set[str | None]:
        """The batches that the views show now, or as closed. The others hold only superseded runs."""
        return {event.batch for event in (*self.current.values(), *self.reported)}

    def record(self, path: str) -> FileRecord | None:
        return self.files.get(batch_of(path), {}).get(path)

    def paths(self, batches: Collection[str | None] | None = None) -> list[str]:
        """The paths of the data files of these `batches`, or of all."""
        chosen = self.files if batches is None else self.files.keys() & set(batches)
        return sorted(path for batch in chosen for path in self.files[batch])


def dates_in(batch: str, events: Iterable[Event]) -> list[date]:
    """The dates of those `events` whose rows lie in `batch`."""
    return sorted({event.valuation_date for event in events if event.batch == batch})
