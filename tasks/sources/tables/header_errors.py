"""The errors for a table whose header or columns are not found. They list the candidates, and never guess."""

import re
from typing import NoReturn

from pricing.phrases import some
from pricing.problems import Code, Message, Problem, Setting
from tasks.errors import InputError
from tasks.sources.publishers import publishers_of
from tasks.sources.tables.dates import is_date
from tasks.sources.tables.grid import CellGrid, Cells, column_letters, filled, is_figure
from tasks.sources.tables.header import candidate_rows, likely_header
from tasks.sources.tables.headings import DATE_NAMES, heading
from tasks.sources.tables.layout import Layout
from tasks.sources.tables.named_columns import NO_ROW, NotTheHeader, columns_called, header_cells, headings_of
from tasks.sources.tables.notation import is_missing
from tasks.sources.tables.remedies import candidate, naming_remedy
from tasks.sources.tables.table import InputTable
from tasks.sources.tables.table_format import TableFormat

_TEXT_ROLES = ("sex", "id")
# The name that a column takes if it holds dates in place of numbers.
_AS_DATES = {("participants", "age"): "birth_date", ("curve", "maturity"): "maturity_date"}
_MOST_SHOWN = 30


def no_header(file: str, grids: list[CellGrid], table_format: TableFormat, layout: Layout) -> InputError:
    """The error for a file with no known header. It shows the likeliest row, and how to name its columns."""
    grid = max(grids, key=lambda each: len(each.rows), default=CellGrid([], [], ""))
    sheet = f"sheet {grid.sheet!r}" if grid.sheet else ""
    index = likely_header(grid)
    if table_format.header_row is not None or table_format.columns or table_format.headings:
        try:
            index = next(candidate_rows(grid, table_format, layout), index)
            headings_of(grid, index, table_format, layout)
        except NotTheHeader as error:
            reason = Message(error.reason, _row_description(grid, index, layout))
            return InputError(Problem(error.code, file, sheet, reason, error.remedy))
    reason = Message("no row is a header that floorline recognises")
    if table_format.is_declared:
        reason = Message(f"the file does not fit the format {table_format.declared_by}")
        if (line := table_format.header_row) and index != NO_ROW and grid.lines[index] != line:
            reason = Message(reason, f", which has the header in row {line}")
            remedy = Message(
                "If the file's layout has changed, correct ", Setting("header_row"), " in the format"
            )
            return InputError(
                Problem(Code.CONFLICT, file, sheet, reason + _row_description(grid, index, layout), remedy)
            )
    reason = Message(reason, f". The table needs {layout.expected}{_row_description(grid, index, layout)}")
    remedy = Message(_columns_remedy(grid, index, table_format, layout))
    if not table_format.is_declared and (known := publishers_of(layout.kind)):
        remedy = Message(
            remedy,
            ". For a publisher's download, set ",
            Setting("format"),
            f" to its name: {', '.join(known)}",
        )
    return InputError(Problem(Code.MISSING, file, sheet, reason, remedy))


def refuse_missing_column(table: InputTable, role: str) -> NoReturn:
    index = table.grid.lines.index(table.header_line) if table.header_line in table.grid.lines else NO_ROW
    found = _row_description(table.grid, index, table.layout)
    reason = f"there is no {role} column. The table needs {table.layout.expected}{found}"
    table.refuse(Code.MISSING, reason, _columns_remedy(table.grid, index, table.format, table.layout))


def _columns_remedy(grid: CellGrid, index: int, table_format: TableFormat, layout: Layout) -> str:
    """The remedy that lists the columns which could hold each missing field, with row `index` as the header."""
    row = header_cells(grid, index)
    cells = {column: found for column in range(len(row)) if (found := filled(grid.below(index, column)))}
    keys = {column: heading(row[column]).key for column in cells}
    named = {
        c: name for name, wanted in table_format.columns for c in columns_called(row, wanted, table_format)
    }
    keys |= {column: heading(name).key for column, name in named.items()}
    known = {
        role: columns
        for role, aliases in layout.simplest.items()
        if (columns := [column for column, key in keys.items() if key in aliases])
    }
    taken = {*named, *(column for columns in known.values() for column in columns)}
    contents = {column: _content(cells[column]) for column in cells if column not in taken}
    options = {
        role: columns
        for role, columns in known.items()
        if table_format.is_declared and columns[0] not in named
    }
    for role in (role for role in layout.simplest if role not in known):
        wanted = "text" if role in _TEXT_ROLES else "date" if role == "date" else "figure"
        options[role] = [column for column, content in contents.items() if content == wanted]
        dates = [c for c, content in contents.items() if content == "date" and keys[c] not in DATE_NAMES]
        if dates and (name := _AS_DATES.get((layout.kind, role))) and len(options[role]) < 2:
            del options[role]
            options[name] = dates
        elif not options[role]:
            options[role] = [column for column in contents if keys[column] not in DATE_NAMES]
    every = sorted({column for columns in options.values() for column in columns})
    if not options or len(every) < len(options):
        return "Check that this is the right file, and add or rename its columns to match"
    chosen = {role: columns[0] if len(columns) == 1 else None for role, columns in options.items()}
    for role, columns in options.items():
        if chosen[role] is None and len(left := set(columns) - set(chosen.values())) == 1:
            chosen[role] = left.pop()
    listed = [
        candidate(column, "", []) if layout.is_personal else candidate(column, row[column], cells[column])
        for column in every
    ]
    line = 0 if index == NO_ROW else grid.lines[index]
    other_row = (
        () if table_format.header_row in (None, line) else ("set ", Setting("header_row", line), " and ")
    )
    return Message("If this is the right file, ", *other_row, naming_remedy(table_format, chosen, listed))


def _content(cells: Cells) -> str:
    """Whether most of a column's first cells are a "date", a "figure" or "text". Digits alone count as a figure."""
    kinds = [
        "date"
        if is_date(cell) and not re.fullmatch(r"\d+([.,]\d+)?", cell)
        else "figure"
        if is_figure(cell)
        else "text"
        for cell in cells[:9]
    ]
    return max(kinds, key=kinds.count)


def _row_description(grid: CellGrid, index: int, layout: Layout) -> str:
    """A sentence to append to a reason, which shows the headings of row `index`. It may be empty."""
    if index == NO_ROW:
        if max((len(filled(row)) for row in grid.rows), default=0) == 1:
            return ". Only one column was found"
        return ". The table seems to start without a header" if grid.rows else ""
    if not may_be_shown(grid, index, layout):
        return ""
    row = grid.rows[index]
    cells = [f"{column_letters(column)} {cell[:30]!r}" for column, cell in enumerate(row) if cell]
    return f". Row {grid.lines[index]} has {some(cells, most=_MOST_SHOWN)}"


def may_be_shown(grid: CellGrid, index: int, layout: Layout) -> bool:
    """Whether the row `index` holds no personal data. In a member file, it must be a row that cannot be a member's."""
    row, data = grid.rows[index], next(filter(any, grid.rows[index + 1 :]), [])
    is_words = not re.search(r"\d{2}", " ".join(row)) and not any(map(is_missing, filled(row)))
    return not layout.is_personal or (is_words and 1 < len(filled(data)) <= len(filled(row)))
