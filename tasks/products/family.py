"""The description by which the pipeline knows a family of products."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from typing import Generic

from tasks.day_step import DayStep
from tasks.products.entry import Product
from tasks.products.files import InputFiles
from warehouse.schema.columns import Row, Table


@dataclass(frozen=True, kw_only=True)
class Family(Generic[Product]):
    """A family of products: the class of its catalogue entries, and the steps that price them.

    `input_rows` turns the files that an entry names into rows for one date. They are stored, so that a run can be
    repeated without the files.
    """

    entry: type[Product]
    steps: tuple[DayStep, ...]
    input_rows: Callable[[Product, InputFiles, date], dict[Table, list[Row]]] = lambda entry, files, day: {}
