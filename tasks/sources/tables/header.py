"""Finds a table's header, and gives its columns the names in the settings."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NoReturn

from pricing.phrases import some
from pricing.problems import Code, Message, Problem, Setting
from tasks.errors import InputError
from tasks.sources.tables import limits
from tasks.sources.tables.grid import CellGrid, Cells, column_index, column_letters, filled, is_figure
from tasks.sources.tables.headings import DATE_NAMES, Heading, heading, words_of
from tasks.sources.tables.layout import Layout
from tasks.sources.tables.notation import is_missing
from tasks.sources.tables.remedies import columns_setting
from tasks.sources.tables.source import TableFormat
from tasks.sources.tables.table import InputTable

# The index of the header in a table that has none.
NO_ROW = -1
_LETTERS = re.compile("[A-Z]{1,2}")
_TEXT_ROLES = ("sex", "id")
_MOST_SHOWN = 30


@dataclass(frozen=True)
class Header:
    """A table's header: the index of its row in the grid, and its headings."""

    index: int
    headings: list[Heading]


class _Unmatched(Exception):
    """The columns that the user has named do not fit a row, so that row cannot be the header."""

    def __init__(self, code: Code, reason: str, remedy: str) -> None:
        super().__init__(reason)
        self.code, self.reason, self.remedy = code, reason, remedy


def find_header(grid: CellGrid, table_format: TableFormat, layout: Layout) -> Header | None:
    """The first row that `layout` takes for its header, once the settings have named their columns."""
    for fits in filter(None, (layout.is_header, layout.may_be_header)):
        for index in _candidates(grid, table_format, layout):
            try:
                headings = _headings(grid, index, table_format, layout)
            except _Unmatched:
                continue
            if fits(headings):
                return Header(index, headings)
    return None


def no_header(file: str, grids: list[CellGrid], table_format: TableFormat, layout: Layout) -> InputError:
    """The error for a file with no known header. It shows the likeliest row, and a setting that would read it."""
    grid = max(grids, key=lambda each: len(each.rows), default=CellGrid([], [], ""))
    sheet = f"sheet {grid.sheet!r}" if grid.sheet else ""
    index = _likely_header(grid)
    if table_format.header_row is not None or table_format.columns:
        try:
            index = next(_candidates(grid, table_format, layout), index)
            _headings(grid, index, table_format, layout)
        except _Unmatched as error:
            reason = Message(error.reason, _row_description(grid, index, layout))
            return InputError(Problem(error.code, file, sheet, reason, error.remedy))
    found = _row_description(grid, index, layout)
    reason = Message(
        f"no row is a header that floorline recognises. The table needs {layout.expected}{found}"
    )
    remedy = _naming_remedy(grid, index, table_format, layout)
    return InputError(Problem(Code.MISSING, file, sheet, reason, remedy))


def refuse_missing_column(table: InputTable, role: str) -> NoReturn:
    index = table.grid.lines.index(table.header_line) if table.header_line in table.grid.lines else NO_ROW
    found = _row_description(table.grid, index, table.layout)
    reason = f"there is no {role} column. The table needs {table.layout.expected}{found}"
    table.refuse(Code.MISSING, reason, _naming_remedy(table.grid, index, table.format, table.layout))


def _naming_remedy(grid: CellGrid, index: int, table_format: TableFormat, layout: Layout) -> str:
    """A remedy that guesses which column is which, with row `index` as the header."""
    data = next(filter(any, grid.rows[index + 1 :]), [])
    keys = [heading(cell).key for cell in _row(grid, index)]
    chosen = {
        role: next((column for column, key in enumerate(keys) if key in aliases), None)
        for role, aliases in layout.simplest.items()
    }
    known = [role for role, column in chosen.items() if column is not None]
    dates = [column for column, key in enumerate(keys) if key in DATE_NAMES]
    for role in (role for role in chosen if role not in known):
        taken = {*chosen.values(), *dates}
        free = [column for column, cell in enumerate(data) if cell and column not in taken]
        fitting = [column for column in free if is_figure(data[column]) != (role in _TEXT_ROLES)]
        chosen[role] = next(iter(fitting or free), None)
    guessed = {role: column for role, column in chosen.items() if column is not None and role not in known}
    if not guessed or None in chosen.values():
        return "Check that this is the right file, and add or rename its columns to match"
    line = 0 if index == NO_ROW else grid.lines[index]
    other_row = () if table_format.header_row in (None, line) else (Setting("header_row", line), " and ")
    return Message(
        "If this is the right file, use ",
        *other_row,
        columns_setting(table_format, guessed),
        " to name its columns. The letters are a guess, so check them first",
    )


def _candidates(grid: CellGrid, table_format: TableFormat, layout: Layout) -> Iterator[int]:
    top = grid.rows[: limits.MAX_TITLE_ROWS + 1]
    rows = [index for index, row in enumerate(top) if 1 < len(row) <= limits.MAX_COLUMNS and any(row)]
    spelt_out = [wanted for _, wanted in table_format.columns if not _LETTERS.fullmatch(wanted)]
    if (line := table_format.header_row) is not None:
        if line in grid.lines and any(grid.rows[grid.lines.index(line)]):
            yield grid.lines.index(line)
        elif line == 0 and rows:
            yield NO_ROW
    elif spelt_out or not table_format.columns:
        yield from (index for index in rows if all(_headed(top[index], wanted) for wanted in spelt_out))
    elif rows:
        # Letters fit any row, so they cannot tell which is the header.
        known = (index for index in rows if layout.is_header(list(map(heading, top[index]))))
        yield next(known, _likely_header(grid))


def _likely_header(grid: CellGrid) -> int:
    """The last row above the first two that look like data."""
    rows = {index: filled(row) for index, row in enumerate(grid.rows[: limits.MAX_TITLE_ROWS]) if any(row)}
    width, above = max(map(len, rows.values()), default=0), NO_ROW
    is_data = [
        2 * len(cells) > width and sum(map(is_figure, cells)) >= min(2, width - 1) for cells in rows.values()
    ]
    for position, (index, cells) in enumerate(rows.items()):
        if all(is_data[position : position + 2]):
            break
        above = index if len(cells) > 1 else above
    return above


def _row(grid: CellGrid, index: int) -> Cells:
    if index == NO_ROW:
        return [""] * max(map(len, grid.rows[: limits.MAX_TITLE_ROWS]), default=0)
    return grid.rows[index]


def _headings(grid: CellGrid, index: int, table_format: TableFormat, layout: Layout) -> list[Heading]:
    row = _row(grid, index)
    headings = [Heading("unnamed", "unnamed", (), "") if index == NO_ROW else heading(cell) for cell in row]
    for unwanted in table_format.ignore:
        for column in columns_called(row, unwanted):
            headings[column] = Heading("ignored", "ignored", (), row[column], "ignore")
    for name, wanted in table_format.columns:
        column = _only_column(row, name, wanted, table_format)
        if headings[column].is_named:
            reason = (
                f"column {column_letters(column)} is named twice, as {headings[column].text} and as {name}"
            )
            raise _Unmatched(
                Code.CONFLICT, reason, Message("Keep only one of the two names in ", Setting("columns"))
            )
        if (layout.rows_are_named and is_figure(row[column])) or all(map(is_figure, row)):
            raise _Unmatched(
                Code.CONFLICT,
                f"row {grid.lines[index]} looks like data, not like a header",
                Message(
                    "Use ",
                    Setting("header_row", 0),
                    " if the table has no header. Otherwise set it to the header's row number",
                ),
            )
        # The file's own words stay, since they may state a unit.
        ours = heading(name)
        words = (*ours.words, *heading(row[column]).words)
        headings[column] = replace(ours, words=words, written=row[column], setting="columns")
    return headings


def columns_called(row: Cells, wanted: str) -> list[int]:
    """The columns headed `wanted`, or else the one with that letter."""
    if not _LETTERS.fullmatch(wanted):
        return _headed(row, wanted)
    headed = [column for column, cell in enumerate(row) if cell == wanted]
    return headed or [column_index(wanted)] * (column_index(wanted) < len(row))


def _headed(row: Cells, wanted: str) -> list[int]:
    exact = [column for column, cell in enumerate(row) if cell == wanted]
    words = words_of(wanted)
    return exact or [column for column, cell in enumerate(row) if words and words_of(cell) == words]


def _only_column(row: Cells, name: str, wanted: str, table_format: TableFormat) -> int:
    columns = columns_called(row, wanted)
    if not columns:
        remedy = Message(
            "Correct the heading or the letter in ",
            Setting("columns"),
            ". If the header is in another row, give its number in ",
            Setting("header_row"),
        )
        raise _Unmatched(Code.UNKNOWN, f"there is no column {wanted!r} for {name}", remedy)
    if len(columns) > 1:
        letters = " and ".join(map(column_letters, columns))
        setting = columns_setting(table_format, {name: columns[0]})
        remedy = Message("Choose one by its letter. For example, use ", setting, " to read the first")
        raise _Unmatched(Code.AMBIGUOUS, f"the columns {letters} are headed {wanted!r}", remedy)
    return columns[0]


def _row_description(grid: CellGrid, index: int, layout: Layout) -> str:
    """A sentence to append to a reason, which shows the headings of row `index`. It may be empty."""
    if index == NO_ROW:
        if max((len(filled(row)) for row in grid.rows), default=0) == 1:
            return ". Only one column was found"
        return ". The table seems to start without a header" if grid.rows else ""
    row = grid.rows[index]
    data = next(filter(any, grid.rows[index + 1 :]), [])
    # Only a row that cannot be a member's is shown.
    is_words = not re.search(r"\d{2}", " ".join(row)) and not any(map(is_missing, filled(row)))
    if layout.is_personal and not (is_words and 1 < len(filled(data)) <= len(filled(row))):
        return ""
    cells = [f"{column_letters(column)} {cell[:30]!r}" for column, cell in enumerate(row) if cell]
    return f". Row {grid.lines[index]} has {some(cells, most=_MOST_SHOWN)}"
