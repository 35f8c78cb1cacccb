"""The base classes of a catalogue's entries."""

import json
from abc import abstractmethod
from collections.abc import Iterator
from datetime import date
from functools import lru_cache
from pathlib import PurePath
from typing import ClassVar, NamedTuple, Self, TypeVar, get_args

from pricing.problems import Problem
from tasks.config.fields import Label, Section
from tasks.config.file_formats import InputFile
from tasks.config.model_settings import Calibrations
from tasks.day import Day
from tasks.needs import Needs
from warehouse.schema.catalogue import PRODUCTS


class Entry(Section):
    """A product or a fund in the catalogue. `section` names the TOML table that holds such entries."""

    section: ClassVar[str]
    id: Label
    name: Label | None = None

    def problems(self) -> Iterator[Problem]:
        """The conflicts between keys that are each valid by themselves."""
        return iter(())

    def warnings(self) -> Iterator[Problem]:
        """The keys that have no effect. This needs an entry read from a file, since a stored one has every key."""
        return iter(())

    def definition(self) -> str:
        """The entry as JSON. Files keep only their name, so that moving a catalogue does not change it."""
        entry = json.loads(self.model_dump_json())
        for key, value in self:
            if isinstance(value, InputFile):
                entry[key] = {"path": PurePath(value.path).name}
        return json.dumps(entry, ensure_ascii=False)


class KidDates(NamedTuple):
    """The recommended holding period in years, and the market date of the published KID."""

    term_years: int | None = None
    kid_published: date | None = None


class ProductEntry(Entry):
    """A product in the catalogue. A subclass narrows `kind` to the kinds that it describes."""

    section = "product"
    kind: str

    @classmethod
    def kinds(cls) -> tuple[str, ...]:
        return get_args(cls.model_fields["kind"].annotation)

    @classmethod
    def listed_on(cls, day: Day) -> list[Self]:
        """The products of this type in the catalogue of `day`, in the catalogue's order."""
        rows, kinds = sorted(day.rows(PRODUCTS), key=lambda row: row["position"]), cls.kinds()
        return [_parsed(cls, row["definition"]) for row in rows if row["kind"] in kinds]

    @abstractmethod
    def needs(self, models: Calibrations) -> Needs:
        """The models and quotes that the product's price depends on. A run fetches and checks only those."""

    def kid_dates(self) -> KidDates:
        return KidDates()


Product = TypeVar("Product", bound=ProductEntry)


@lru_cache(maxsize=512)  # Every step of every date lists the same products.
def _parsed(entry_type: type[Product], definition: str) -> Product:
    return entry_type.model_validate(json.loads(definition))
