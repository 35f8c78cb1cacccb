"""What the pipeline must know of a family of products."""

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
    """`input_rows` gives what an entry's files come to on a date, which is stored so that a run can repeat."""

    entry: type[Product]
    steps: tuple[DayStep, ...]
    input_rows: Callable[[Product, InputFiles, date], dict[Table, list[Row]]] = lambda entry, files, day: {}
