"""Finds the table that a reader expects, in a text file or a workbook."""

import hashlib
from itertools import chain

from pricing.phrases import some
from pricing.problems import Code, Message, Problem, Setting
from tasks.errors import InputError
from tasks.sources.tables.body import fill_body
from tasks.sources.tables.decoding import decode
from tasks.sources.tables.delimited import split_text
from tasks.sources.tables.grid import CellGrid
from tasks.sources.tables.header import NO_ROW, Header, columns_called, find_header, no_header
from tasks.sources.tables.headings import words_of
from tasks.sources.tables.layout import Layout
from tasks.sources.tables.source import Download, Source, TableFormat, load
from tasks.sources.tables.table import InputTable
from tasks.sources.tables.workbook import Workbook, is_workbook

_READER_SPECIFIC_KEYS = {
    "salary_period": "member files",
    "active_statuses": "member files",
    "accept_moves": "price histories",
}


def open_table(source: Source, table_format: TableFormat, layout: Layout) -> InputTable:
    """The one table in `source` that fits `layout`."""
    return only_table(open_tables(source, table_format, layout))


def only_table(tables: list[InputTable]) -> InputTable:
    if len(tables) > 1:
        reason = (
            f"the sheets {some([repr(table.grid.sheet) for table in tables])} each hold a table of the "
            "expected kind"
        )
        remedy = Message(
            "Choose one of them. For example, use ",
            Setting("sheet", tables[0].grid.sheet),
            " to read the first",
        )
        raise InputError(Problem(Code.AMBIGUOUS, tables[0].file, "", reason, remedy))
    return tables[0]


def open_tables(source: Source, table_format: TableFormat, layout: Layout) -> list[InputTable]:
    """One table for each sheet that fits `layout`, and at least one."""
    file = load(source)

    def header_of(grid: CellGrid) -> Header | None:
        return find_header(grid, table_format, layout)

    if file.grid:
        grids = [file.grid]
    elif is_workbook(file.content):
        grids = _sheets(file, table_format, layout)
    else:
        text, encoding = decode(file.name, file.content, table_format.encoding)
        grids = [split_text(file.name, text, encoding, header_of)]
    tables = [
        table_of(file, grid, header, table_format, layout) for grid in grids if (header := header_of(grid))
    ]
    if not tables:
        raise no_header(file.name, grids, table_format, layout)
    return tables


def table_of(
    file: Download, grid: CellGrid, header: Header, table_format: TableFormat, layout: Layout
) -> InputTable:
    for key, kind in _READER_SPECIFIC_KEYS.items():
        if getattr(table_format, key) and key not in layout.own_keys:
            reason = Message(Setting(key), f" applies to {kind} only")
            raise InputError(Problem(Code.CONFLICT, file.name, "", reason, "Remove that setting"))
    table = InputTable(
        file=file.name,
        sha256=hashlib.sha256(file.content).hexdigest(),
        format=table_format,
        layout=layout,
        grid=grid,
        header_line=0 if header.index == NO_ROW else grid.lines[header.index],
        headings=header.headings,
        rows=[],
        lines=[],
        notes=[grid.description],
    )
    fill_body(table, header.index)
    _sort_out_ignored(table)
    return table


def _sort_out_ignored(table: InputTable) -> None:
    """Sort the entries of `ignore` into columns and words, and warn of an entry that matches neither."""
    headings = [heading.written for heading in table.headings]
    for unwanted in table.format.ignore:
        if columns := columns_called(headings, unwanted):
            table.note(f"left out {some([table.column_name(column) for column in columns])}, as requested")
            continue
        phrase = " ".join(words_of(unwanted))
        texts = chain([table.grid.sheet or ""], map(" ".join, table.grid.rows))
        if phrase and any(f" {phrase} " in f" {' '.join(words_of(text))} " for text in texts):
            table.ignored_words.append(phrase)
        else:
            table.warn(f"found no column or text {unwanted!r} to ignore")


def _sheets(file: Download, table_format: TableFormat, layout: Layout) -> list[CellGrid]:
    workbook = Workbook(file.name, file.content)
    wanted = table_format.sheet or layout.usual_sheet
    if wanted and (sheet := workbook.find_sheet(wanted)):
        return [workbook.grid(sheet)]
    if table_format.sheet:
        reason = (
            f"there is no sheet {table_format.sheet!r}. "
            f"The workbook has {', '.join(map(repr, workbook.sheets))}"
        )
        example = Setting("sheet", next(iter(workbook.sheets), None))
        remedy = Message("Choose one of them. For example, use ", example, " to read the first")
        raise InputError(Problem(Code.UNKNOWN, file.name, "", reason, remedy))
    return [workbook.grid(sheet) for sheet in workbook.visible_sheets]
