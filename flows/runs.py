"""Starting a run, and keeping count of how its dates fared."""

import itertools
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

from flows.cores import usable_cores
from flows.identity import stated, user_name
from flows.working_folder import settings_file
from pricing.errors import FloorlineError
from pricing.phrases import count, some
from pricing.problems import Code, Message, Problem, Setting
from tasks.config.settings import Settings, load_settings
from tasks.step_work import failure_of
from tasks.steps.batch import Batch, Run
from tasks.steps.run_log import log
from warehouse.errors import Damaged, DateClosed
from warehouse.storage.commit import RESTATED, utc_now
from warehouse.storage.commit_log import read_ledger
from warehouse.storage.creation import prepare
from warehouse.storage.layout import Warehouse
from warehouse.storage.publishing import Failure, record_failures
from warehouse.storage.repair import write_off_repriced
from warehouse.storage.staging import staging_area
from warehouse.views.editions import described


def settings_in(config: str | None) -> Settings:
    """As on the command line: those in `config`, or in floorline.toml, or else the starter's."""
    return load_settings(settings_file(Path(config) if config else None))


@contextmanager
def new_run(
    command: str,
    settings: Settings,
    folder: str,
    *,
    threads: int | None = None,
    by: str | None = None,
    restate: str | None = None,
) -> Iterator[Run]:
    """A run with its staging area. `by` names who starts it, and `restate` is its reason to replace closed dates."""
    warehouse, started_by, restatement = Warehouse.at(folder), user_name(by), stated("restate", restate)
    if command != "repeat" and (
        notice := prepare(warehouse)
    ):  # A repeat publishes nothing, so it never migrates.
        log.warning("%s", notice)
    with staging_area(warehouse) as run_id:
        yield Run(
            warehouse,
            run_id,
            command,
            utc_now(),
            settings,
            started_by,
            threads or usable_cores(),
            restatement,
        )


def refuse_closed(run: Run, day: date) -> None:
    """Raise if `day` is closed and `run` has no reason to restate it."""
    if not run.restatement and (closing := read_ledger(run.warehouse).closings.get(day)):
        remedy = Message(
            "To replace its figures all the same, give a reason with ", Setting("restate", "REASON")
        )
        raise DateClosed(
            Problem(Code.CLOSED, "", "", f"{day} was closed {described(closing)}", remedy, "day")
        )


def by_month(dates: Sequence[date]) -> list[tuple[date, ...]]:
    return [tuple(month) for _, month in itertools.groupby(dates, key=lambda day: (day.year, day.month))]


@dataclass
class Outcome:
    """What became of a run's dates. For each date that it left `closed`, that says what has changed since."""

    run: Run
    published: list[date] = field(default_factory=list)
    skipped: list[date] = field(default_factory=list)
    failures: list[Failure] = field(default_factory=list)
    pricing_seconds: float = 0.0
    report: Path | str | None = None
    closed: dict[date, tuple[str, ...]] = field(default_factory=dict)

    def add(self, batch: Batch) -> None:
        self.pricing_seconds += batch.pricing_seconds
        self.published += batch.dates
        self.skipped += batch.skipped
        self.closed |= batch.closed
        self._record(batch.failures)

    def add_error(self, dates: Sequence[date], error: BaseException) -> None:
        self._record([failure_of(day, error) for day in dates])

    def finish(self) -> None:
        """Write off the damaged files that this run has made redundant, and warn of what it did about closed dates."""
        run = self.run
        with suppress(OSError, Damaged):  # The damage then stays on record, and `verify` names it.
            if files := write_off_repriced(run.warehouse, {*self.published, *self.skipped}, run.started_by):
                log.warning(
                    "These damaged files held only runs that have now been replaced, and are written off: %s.",
                    some(files),
                )
        if run.restatement and not self.restated:
            log.warning("Warning: No closed date was priced, so the reason for restating is not stored.")
        for day, changes in sorted(self.closed.items()):
            if changes:
                log.warning(
                    "Warning: %s is closed, and was not priced again. Changed since it was priced: %s.",
                    day,
                    ", ".join(changes),
                )

    @property
    def restated(self) -> list[date]:
        events = read_ledger(self.run.warehouse).events
        return [
            each.valuation_date for each in events if (each.kind, each.run_id) == (RESTATED, self.run.run_id)
        ]

    def or_raise(self) -> "Outcome":
        """Prefect counts a run as failed only if it raises."""
        if self.failures:
            raise DatesRefused(self)
        return self

    def _record(self, failures: Sequence[Failure]) -> None:
        if not failures:
            return
        # A closed date that is left alone cannot fail: only a restatement could ever resolve that.
        closed = () if self.run.restatement else read_ledger(self.run.warehouse).closings
        self.closed |= {
            each.valuation_date: (f"its inputs can no longer be used ({each.cause.rstrip('.')})",)
            for each in failures
            if each.valuation_date in closed
        }
        self.failures += (failures := [each for each in failures if each.valuation_date not in closed])
        with suppress(OSError, Damaged):  # On a full disk, the message must still reach the user.
            record_failures(self.run.warehouse, self.run.run_id, failures)

    def __str__(self) -> str:
        closed = f", {len(self.closed):,} closed" if self.closed else ""
        priced, unchanged = len(self.published), len(self.skipped)
        withheld = sum(each.is_of_portfolio for each in self.failures)
        portfolio = f" The portfolio is withheld on {count(withheld, 'date')}." if withheld else ""
        failed = len(self.failures) - withheld
        return f"{priced:,} priced, {unchanged:,} unchanged, {failed:,} failed{closed}.{portfolio}"


class DatesRefused(FloorlineError):
    """Some of a run's dates are not published. `outcome` says which, and what became of the others."""

    def __init__(self, outcome: Outcome) -> None:
        super().__init__(*map(str, sorted(outcome.failures)))
        self.args, self.outcome = (outcome,), outcome  # Unpickling calls the class with `args`.
        if outcome.run.command in ("run", "demo"):
            self.exit_code = outcome.failures[0].exit_code
