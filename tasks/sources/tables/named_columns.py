"""Applies a format to a row of headings: names its columns, gives them their units, and leaves out the others."""

import re
from dataclasses import replace

from pricing.problems import Code, Message, Setting
from tasks.sources.tables import limits
from tasks.sources.tables.grid import CellGrid, Cells, column_index, column_letters, is_figure
from tasks.sources.tables.headings import Heading, heading, words_of
from tasks.sources.tables.layout import Layout
from tasks.sources.tables.remedies import candidate, naming_remedy
from tasks.sources.tables.table_format import ACROSS, TableFormat

# The index of the header in a table that has none.
NO_ROW = -1
ADDRESS = re.compile("([A-Z]{1,3})([1-9][0-9]*)?")
_LETTERS = re.compile("[A-Z]{1,2}")


class NotTheHeader(Exception):
    """The format's columns or headings do not fit a row, so that row cannot be the header."""

    def __init__(self, code: Code, reason: str, remedy: str) -> None:
        super().__init__(reason)
        self.code, self.reason, self.remedy = code, reason, remedy


def header_cells(grid: CellGrid, index: int) -> Cells:
    if index == NO_ROW:
        return [""] * max(map(len, grid.rows[: limits.MAX_TITLE_ROWS]), default=0)
    return grid.rows[index]


def headings_of(grid: CellGrid, index: int, table_format: TableFormat, layout: Layout) -> list[Heading]:
    """The headings of row `index`, as `table_format` names them. Raises `NotTheHeader` if it cannot."""
    row, units = header_cells(grid, index), dict(table_format.units)
    _check_headings(grid, index, table_format, layout)
    headings = [Heading("unnamed", "unnamed", (), "") if index == NO_ROW else heading(cell) for cell in row]
    for column, found in enumerate(headings):
        if found.may_be_data and ACROSS in units:
            headings[column] = replace(found, words=(units[ACROSS],))
        elif table_format.is_declared and not (table_format.across and found.may_be_data):
            headings[column] = Heading("ignored" * bool(found.text), "ignored", (), row[column], "unread")
    for unwanted in table_format.ignore:
        for column in columns_called(row, unwanted, table_format):
            headings[column] = Heading("ignored", "ignored", (), row[column], "ignore")
    for name, wanted in table_format.columns:
        column = _only_column(grid, index, name, wanted, table_format, layout)
        if headings[column].is_named:
            reason = (
                f"column {column_letters(column)} is named twice, as {headings[column].text} and as {name}"
            )
            raise NotTheHeader(
                Code.CONFLICT, reason, Message("Keep only one of the two names in ", Setting("columns"))
            )
        is_confirmed = column_letters(column) in dict(table_format.headings)
        if not is_confirmed and (
            (layout.rows_are_named and is_figure(row[column])) or all(map(is_figure, row))
        ):
            remedy = Message(
                "Use ",
                Setting("header_row", 0),
                " if the table has no header. Otherwise set it to the header's row number",
            )
            raise NotTheHeader(
                Code.CONFLICT, f"row {grid.lines[index]} looks like data, not like a header", remedy
            )
        # The file's own words stay, since they may state a unit, unless the format states it.
        ours = heading(name)
        words = (*ours.words, *((units[name],) if name in units else heading(row[column]).words))
        headings[column] = replace(ours, words=words, written=row[column], setting="columns")
    return headings


def is_letter(wanted: str, table_format: TableFormat) -> bool:
    """Whether `wanted` may be a column's letter."""
    return bool(_LETTERS.fullmatch(wanted)) or wanted in dict(table_format.headings)


def columns_called(row: Cells, wanted: str, table_format: TableFormat) -> list[int]:
    """The columns headed `wanted`, or else the one with that letter. A key of `headings` is always a letter."""
    if not (is_letter(wanted, table_format) and wanted.isalpha()):
        return columns_headed(row, wanted)
    headed = [column for column, cell in enumerate(row) if cell == wanted not in dict(table_format.headings)]
    return headed or [column_index(wanted)] * (column_index(wanted) < len(row))


def columns_headed(row: Cells, wanted: str) -> list[int]:
    exact = [column for column, cell in enumerate(row) if cell == wanted]
    words = words_of(wanted)
    return exact or [column for column, cell in enumerate(row) if words and words_of(cell) == words]


def _check_headings(grid: CellGrid, index: int, table_format: TableFormat, layout: Layout) -> None:
    """Raise unless each cell in the format's `headings` has its text. A letter alone means the header's row."""
    for address, expected in table_format.headings:
        letters, line = ADDRESS.findall(address)[0]
        row = header_cells(grid, index)
        if line:
            row = grid.rows[grid.lines.index(int(line))] if int(line) in grid.lines else []
        found = row[column] if (column := column_index(letters)) < len(row) else ""
        if words_of(found) == words_of(expected):
            continue
        if expected and (elsewhere := columns_headed(row, expected)):
            instead = f"that heading is in column {column_letters(elsewhere[0])}"
        else:
            instead = "the file does not" if layout.is_personal else f"the file has {found[:60]!r}"
        place = f"column {letters}" + (
            f" of row {line or grid.lines[index]}" if line or index != NO_ROW else ""
        )
        remedy = Message(
            "If the file's layout has changed, check its columns, and correct ",
            Setting("columns"),
            " and ",
            Setting("headings"),
            " in the format. Otherwise check that this is the right file",
        )
        wanted = f"the heading {expected!r}" if expected else "no heading"
        raise NotTheHeader(Code.CONFLICT, f"the format has {wanted} in {place}, but {instead}", remedy)


def _only_column(
    grid: CellGrid, index: int, name: str, wanted: str, table_format: TableFormat, layout: Layout
) -> int:
    columns = columns_called(header_cells(grid, index), wanted, table_format)
    if not columns:
        remedy = Message(
            "Correct the heading or the letter in ",
            Setting("columns"),
            ". If the header is in another row, give its number in ",
            Setting("header_row"),
        )
        raise NotTheHeader(Code.UNKNOWN, f"there is no column {wanted!r} for {name}", remedy)
    if len(columns) > 1:
        letters = " and ".join(map(column_letters, columns))
        listed = [
            candidate(column, "", [] if layout.is_personal else grid.below(index, column))
            for column in columns
        ]
        remedy = Message("To choose one, ", naming_remedy(table_format, {name: None}, listed))
        raise NotTheHeader(Code.AMBIGUOUS, f"the columns {letters} are headed {wanted!r}", remedy)
    return columns[0]
