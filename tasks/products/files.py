"""The files that a catalogue's entries name, each read once."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import Any, TypeVar

from pricing.errors import PricingError
from pricing.problems import Code, Problem
from tasks.config.file_formats import InputFile
from tasks.errors import InputError, in_field
from tasks.products.catalogue import Catalogue
from tasks.products.entry import Entry
from tasks.sources.tables.source import Reading, Source
from tasks.sources.tables.table_format import TableFormat

Value = TypeVar("Value")

_REMEDIES = {
    "mortality": "Give a mortality table that covers every sex, age and year that is insured",
    "offset": "Lower the offset, or check that the salaries are in euros a year",
}


class InputFiles:
    """Reads and caches the files of one catalogue, and records their hashes and warnings in that catalogue.

    `last_read` has the reading of the newest file of each kind.
    """

    def __init__(self, catalogue: Catalogue) -> None:
        self.catalogue = catalogue
        self.last_read: dict[str, Reading[Any]] = {}
        self._readings: dict[Hashable, Any] = {}
        self._known: dict[Hashable, Any] = {}
        self._doubts_by_day: dict[date, list[str]] = {}

    def warn_on(self, day: date, file: InputFile, doubt: str) -> None:
        """Record a data-quality warning that applies to one valuation date only."""
        self._doubts_by_day.setdefault(day, []).append(f"{file.path}: {doubt}.")

    def doubts_on(self, day: date) -> list[str]:
        """The data-quality warnings that apply to a valuation date."""
        return list(dict.fromkeys((*self.catalogue.warnings, *self._doubts_by_day.get(day, ()))))

    def read(
        self, kind: str, file: InputFile, reader: Callable[[Source, TableFormat], Reading[Value]]
    ) -> Value:
        """The contents of `file`, as `reader` found them the first time. An error is also repeated from then."""
        # Two data frames may have the same name.
        key = reader, file.path if isinstance(file.source, Path) else id(file.source), file.table_format
        if key not in self._readings:
            try:
                with in_field(kind):
                    reading = reader(file.source, file.table_format)
            except InputError as error:
                self._readings[key] = error
            else:
                self._readings[key], self.last_read[kind] = reading.value, reading
                self.catalogue.record(kind, file, reading)
        if isinstance(found := self._readings[key], InputError):
            raise InputError(*found.problems)
        return found

    def forget_results(self) -> None:
        """Keep only what the files hold, so that a long backfill's memory does not grow with its dates."""
        self._known.clear()
        self._doubts_by_day.clear()

    def once(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        """The result of `compute`, cached under `key`."""
        if key not in self._known:
            self._known[key] = compute()
        return self._known[key]

    @contextmanager
    def blaming(self, entry: Entry, key: str) -> Iterator[None]:
        """Turn a pricing error in the body into a problem with the entry's field that it names, or else with `key`."""
        try:
            yield
        except PricingError as error:
            field = error.problems[0].field or key
            remedy = _REMEDIES.get(field, "Correct this key, or the file that it names")
            problem = Problem.of_field(Code.INVALID, field, error.reason, remedy)
            raise InputError(self.catalogue.placed(entry, problem)) from None
