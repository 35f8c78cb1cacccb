"""What all catalogue entries share, and what a product must say about its needs."""

import json
from abc import abstractmethod
from collections.abc import Iterator
from datetime import date
from pathlib import PurePath
from typing import ClassVar, NamedTuple, Self, TypeVar, get_args

from pricing.problems import Problem
from tasks.config.fields import InputFile, Label, Section
from tasks.config.model_settings import Calibrations
from tasks.day import Day
from tasks.needs import Needs
from warehouse.schema.catalogue import PRODUCTS


class Entry(Section):
    """`section` is the catalogue's name for the list that holds such entries."""

    section: ClassVar[str]
    id: Label
    name: Label | None = None

    def problems(self) -> Iterator[Problem]:
        """What is wrong between keys that are each valid."""
        return iter(())

    def warnings(self) -> Iterator[Problem]:
        """What is priced, but not as the entry seems to ask. Only for an entry as its owner wrote it."""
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
    """A subclass narrows `kind` to the kinds that it describes."""

    section = "product"
    kind: str

    @classmethod
    def kinds(cls) -> tuple[str, ...]:
        return get_args(cls.model_fields["kind"].annotation)

    @classmethod
    def listed_on(cls, day: Day) -> list[Self]:
        """The products of this type in the catalogue of `day`, in the catalogue's order."""
        rows, kinds = sorted(day.rows(PRODUCTS), key=lambda row: row["position"]), cls.kinds()
        return [cls.model_validate(json.loads(row["definition"])) for row in rows if row["kind"] in kinds]

    @abstractmethod
    def needs(self, models: Calibrations) -> Needs:
        """What pricing takes from the market. Volatilities are fetched, and models guarded, by this."""

    def kid_dates(self) -> KidDates:
        return KidDates()


Product = TypeVar("Product", bound=ProductEntry)
