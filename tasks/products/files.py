"""The files that a catalogue's entries name, each read once."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import Any, TypeVar

from pricing.errors import PricingError
from pricing.problems import Code, Problem
from tasks.config.fields import InputFile
from tasks.errors import InputError, in_field
from tasks.products.catalogue import Catalogue
from tasks.products.entry import Entry
from tasks.sources.tables.source import Reading, Source, TableFormat

Value = TypeVar("Value")


class InputFiles:
    """Reads for one catalogue, which keeps the record of it."""

    def __init__(self, catalogue: Catalogue) -> None:
        self.catalogue = catalogue
        self._known: dict[Hashable, Any] = {}
        self._doubts_by_day: dict[date, list[str]] = {}

    def warn_on(self, day: date, file: InputFile, doubt: str) -> None:
        """Keep a doubt that holds for that valuation date alone."""
        self._doubts_by_day.setdefault(day, []).append(f"{file.path}: {doubt}.")

    def doubts_on(self, day: date) -> list[str]:
        """What the readers left out or had to assume, for that valuation date."""
        return list(dict.fromkeys((*self.catalogue.warnings, *self._doubts_by_day.get(day, ()))))

    def read(
        self, kind: str, file: InputFile, reader: Callable[[Source, TableFormat], Reading[Value]]
    ) -> Value:
        def first_reading() -> Value:
            with in_field(kind):
                reading = reader(file.source, file.table_format)
            self.catalogue.record(kind, file, reading)
            return reading.value

        # Two data frames may go by one name.
        identity = file.path if isinstance(file.source, Path) else id(file.source)
        return self.once((reader, identity, file.table_format), first_reading)

    def once(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        """What `compute` gave the first time that `key` was asked for."""
        if key not in self._known:
            self._known[key] = compute()
        return self._known[key]

    @contextmanager
    def blaming(
        self, entry: Entry, key: str, remedy: str = "Correct the entry or its files"
    ) -> Iterator[None]:
        """Turn a pricing error into a problem with that key of the catalogue."""
        try:
            yield
        except PricingError as error:
            raise InputError(
                self.catalogue.placed(entry, Problem.of_field(Code.INVALID, key, str(error), remedy))
            ) from None
