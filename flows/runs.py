"""Starting a run, and keeping count of how its dates fared."""

import itertools
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

from flows.cores import usable_cores
from flows.working_folder import settings_file
from pricing.errors import FloorlineError
from tasks.config.settings import Settings, load_settings
from tasks.steps.batch import Batch, Run, failure_of
from warehouse.storage.layout import Warehouse
from warehouse.storage.publishing import Failure, record_failures
from warehouse.storage.staging import staging_area, utc_now


def settings_in(config: str | None) -> Settings:
    """As on the command line: those in `config`, or in floorline.toml, or else the starter's."""
    return load_settings(settings_file(Path(config) if config else None))


@contextmanager
def new_run(command: str, settings: Settings, folder: str, threads: int | None = None) -> Iterator[Run]:
    warehouse = Warehouse.at(folder)
    with staging_area(warehouse) as run_id:
        yield Run(warehouse, run_id, command, utc_now(), settings, threads or usable_cores())


def by_month(dates: Sequence[date]) -> list[tuple[date, ...]]:
    return [tuple(month) for _, month in itertools.groupby(dates, key=lambda day: (day.year, day.month))]


@dataclass
class Outcome:
    run: Run
    published: list[date] = field(default_factory=list)
    skipped: list[date] = field(default_factory=list)
    failures: list[Failure] = field(default_factory=list)
    pricing_seconds: float = 0.0
    report: Path | None = None

    def add(self, batch: Batch) -> None:
        self.pricing_seconds += batch.pricing_seconds
        self.published += batch.dates
        self.skipped += batch.skipped
        self._record(batch.failures)

    def add_error(self, dates: Sequence[date], error: BaseException) -> None:
        self._record([failure_of(day, error) for day in dates])

    def or_raise(self) -> "Outcome":
        """Prefect counts a run as failed only if it raises."""
        if self.failures:
            raise DatesRefused(self)
        return self

    def _record(self, failures: Sequence[Failure]) -> None:
        self.failures += failures
        with suppress(OSError):  # On a full disk, the message must still reach the user.
            record_failures(self.run.warehouse, self.run.run_id, failures)

    def __str__(self) -> str:
        return (
            f"{len(self.published):,} priced, {len(self.skipped):,} unchanged, {len(self.failures):,} failed."
        )


class DatesRefused(FloorlineError):
    """Some of a run's dates are not published. `outcome` says which, and what became of the others."""

    def __init__(self, outcome: Outcome) -> None:
        super().__init__(*map(str, sorted(outcome.failures)))
        self.args, self.outcome = (outcome,), outcome  # Unpickling calls the class with `args`.
        if outcome.run.command in ("run", "demo"):
            self.exit_code = outcome.failures[0].exit_code
