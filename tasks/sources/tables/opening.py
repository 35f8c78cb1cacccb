"""Finds the table that a reader expects, in a text file or a workbook."""

import hashlib

from tasks.errors import InputError, Problem
from tasks.sources.tables import limits
from tasks.sources.tables.body import fill_body
from tasks.sources.tables.decoding import decode
from tasks.sources.tables.delimited import split_text
from tasks.sources.tables.grid import Grid, filled
from tasks.sources.tables.headings import heading
from tasks.sources.tables.layout import Layout
from tasks.sources.tables.source import Download, Source, TableFormat, load
from tasks.sources.tables.table import Table, some
from tasks.sources.tables.workbook import Workbook


def open_table(source: Source, table_format: TableFormat, layout: Layout) -> Table:
    return only_table(open_tables(source, table_format, layout))


def only_table(tables: list[Table]) -> Table:
    if len(tables) > 1:
        fault = f"the sheets {some([repr(table.grid.sheet) for table in tables])} could each be meant"
        raise InputError(Problem(tables[0].file, "", fault, "Set sheet (--sheet) to one of them"))
    return tables[0]


def open_tables(source: Source, table_format: TableFormat, layout: Layout) -> list[Table]:
    """One table for each sheet that fits `layout`, and at least one."""
    file = load(source)
    if file.grid:
        grids = [file.grid]
    elif file.content.startswith(b"PK\x03\x04"):
        grids = _sheets(file, table_format, layout)
    else:
        text, encoding = decode(file.name, file.content, table_format.encoding)
        grids = [split_text(file.name, text, encoding, layout.find_header)]
    tables = [
        table_of(file, grid, header, table_format, layout)
        for grid in grids
        if (header := layout.find_header(grid.rows)) is not None
    ]
    if not tables:
        raise InputError(_no_header(file.name, grids, layout))
    return tables


def table_of(file: Download, grid: Grid, header: int, table_format: TableFormat, layout: Layout) -> Table:
    table = Table(
        file=file.name,
        sha256=hashlib.sha256(file.content).hexdigest(),
        format=table_format,
        grid=grid,
        header_line=grid.lines[header],
        headings=list(map(heading, grid.rows[header])),
        rows=[],
        lines=[],
        is_personal=layout.is_personal,
        notes=[grid.description],
    )
    fill_body(table, header, layout)
    return table


def _sheets(file: Download, table_format: TableFormat, layout: Layout) -> list[Grid]:
    workbook = Workbook(file.name, file.content)
    wanted = table_format.sheet or layout.usual_sheet
    if wanted and (sheet := workbook.find_sheet(wanted)):
        return [workbook.grid(sheet)]
    if table_format.sheet:
        mend = f"Set sheet (--sheet) to one of {', '.join(map(repr, workbook.sheets))}"
        raise InputError(Problem(file.name, "", f"there is no sheet {table_format.sheet!r}", mend))
    return [workbook.grid(sheet) for sheet in workbook.visible_sheets]


def _no_header(name: str, grids: list[Grid], layout: Layout) -> Problem:
    fault = f"no row is a header with {layout.expected}"
    rows = [filled(row) for grid in grids for row in grid.rows[: limits.MAX_TITLE_ROWS]]
    if (widest := max(rows, key=len, default=[])) and not layout.is_personal:
        fault += f"; the widest row has {some([repr(cell[:30]) for cell in widest])}"
    return Problem(name, "", fault, "Check that it is the right file, and name its columns so")
