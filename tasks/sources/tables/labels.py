"""Completes the labels of rows that a file spreads over several cells: merged cells, and a count beside its unit."""

from bisect import bisect_left, bisect_right
from dataclasses import replace
from typing import NoReturn

from pricing.problems import Code, Message, Setting
from tasks.sources.tables.remedies import columns_setting
from tasks.sources.tables.table import InputTable
from tasks.sources.tables.terms import PER_YEAR


def complete_labels(table: InputTable) -> None:
    """Give each row of `table` its own whole labels."""
    layout = table.layout
    for first, last, column in table.grid.merged_down:
        rows = table.rows[bisect_left(table.lines, first) : bisect_right(table.lines, last)]
        if first > table.header_line and table.headings[column].key in layout.terms | layout.labels:
            label = table.grid.rows[table.grid.lines.index(first)][column]
            for row in rows:
                row[column] = label
            table.note(f"the merged cells in {table.column_name(column)} apply to each of their rows")
    for column, heading in enumerate(table.headings):
        if heading.key in layout.terms and (unit := _unit_column(table, column)) is not None:
            for row in table.rows:
                row[column] = f"{row[column]} {row[unit]}"
            table.headings[unit] = replace(table.headings[unit], key="ignored", words=(), setting="unread")
            table.note(
                f"the terms in {table.column_name(column)} are in the units of {table.column_name(unit)}"
            )


def _unit_column(table: InputTable, counts: int) -> int | None:
    """The column that holds only units of time, unless the heading or the format gives the unit of the `counts`."""
    if not (table.rows and all(row[counts][-1:].isdigit() for row in table.rows)):
        return None
    if table.headings[counts].mentions(frozenset(PER_YEAR)):
        return None
    for column in sorted(table.spare_columns([counts]), key=lambda column: column != counts + 1):
        if all(row[column].lower() in PER_YEAR for row in table.rows):
            units = {PER_YEAR[cell.lower()] for cell in table.cells(column)}
            if len(units) > 1 or (column == counts + 1 and units == {1}):
                return column
            if column == counts + 1:  # One unit in every row may as well be a frequency of payments.
                _refuse_lone_unit(table, counts, column)
    return None


def _refuse_lone_unit(table: InputTable, counts: int, unit: int) -> NoReturn:
    name = table.headings[counts].text if table.headings[counts].is_named else table.headings[counts].key
    reason = f"it is unclear whether these terms are in years, or in the unit in {table.column_name(unit)}"
    remedy = Message(
        "Name this column with ",
        columns_setting(table.format, {name: counts}),
        ", and give its unit, such as ",
        Setting("units", {name: "years"}),
        " or ",
        Setting("units", {name: "months"}),
    )
    table.refuse(Code.AMBIGUOUS, reason, remedy, column=counts)
