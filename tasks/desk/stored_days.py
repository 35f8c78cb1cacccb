"""Many stored days at once. A query for each day would take an hour, so each table is read a year at a time."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from datetime import date
from functools import cache, partial
from itertools import groupby

from tasks.config.settings import Settings
from tasks.day import Day
from warehouse.schema.columns import Row, Table
from warehouse.schema.provenance import RUNS
from warehouse.views.reader import Reader
from warehouse.views.sql_text import on_dates


def stored_days(reader: Reader, dates: Sequence[date]) -> Iterator[Day]:
    """The days of these stored `dates`, which are in order. Their rows are read on demand."""
    settings = cache(Settings.from_stored)
    for _, of_year in groupby(dates, lambda day: day.year):
        days = list(of_year)
        tables = cache(partial(_rows_by_date, reader, days))
        for day in days:
            yield Day(day, settings(tables(RUNS)[day][0]["settings"]), partial(_rows, tables, day))


def _rows(tables: Callable[[Table], dict[date, list[Row]]], day: date, table: Table) -> list[Row]:
    return tables(table)[day]


def _rows_by_date(reader: Reader, days: Sequence[date], table: Table) -> dict[date, list[Row]]:
    found = defaultdict(list)
    for row in reader.query(f"FROM {table.name} WHERE {on_dates(days)} ORDER BY ALL", days=days):
        found[row.pop("valuation_date")].append(table.completed(row))
    return found
