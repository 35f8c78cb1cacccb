"""Finds the table that a reader expects, in a text file or a workbook."""

import hashlib
from dataclasses import replace
from itertools import chain

from pricing.phrases import some
from pricing.problems import Code, Message, Problem, Setting
from tasks.errors import InputError
from tasks.sources.tables.body import fill_body
from tasks.sources.tables.decoding import decode
from tasks.sources.tables.delimited import split_text
from tasks.sources.tables.format_checks import check_keys_apply
from tasks.sources.tables.grid import CellGrid
from tasks.sources.tables.header import Header, find_header
from tasks.sources.tables.header_errors import no_header
from tasks.sources.tables.headings import words_of
from tasks.sources.tables.labels import complete_labels
from tasks.sources.tables.layout import Layout
from tasks.sources.tables.named_columns import NO_ROW, columns_called
from tasks.sources.tables.remedies import sheet_remedy
from tasks.sources.tables.row_filter import keep_rows
from tasks.sources.tables.source import Download, Source, load
from tasks.sources.tables.spreadsheet_xml import XmlWorkbook, is_spreadsheet_xml
from tasks.sources.tables.table import InputTable
from tasks.sources.tables.table_format import ACROSS, TableFormat
from tasks.sources.tables.workbook import Workbook, is_workbook


def open_table(source: Source, table_format: TableFormat, layout: Layout) -> InputTable:
    """The one table in `source` that fits `layout`."""
    return only_table(open_tables(source, table_format, layout))


def only_table(tables: list[InputTable], *, otherwise: str = "") -> InputTable:
    """The single one of `tables`. If there are several, `otherwise` is appended to the remedy."""
    if len(tables) > 1:
        sheets = [table.grid.sheet or "" for table in tables]
        reason = f"the sheets {some(list(map(repr, sheets)), most=12)} each hold a table of the expected kind"
        raise InputError(
            Problem(Code.AMBIGUOUS, tables[0].file, "", reason, Message(sheet_remedy(sheets), otherwise))
        )
    return tables[0]


def open_tables(source: Source, table_format: TableFormat, layout: Layout) -> list[InputTable]:
    """One table for each sheet that fits `layout`, and at least one."""
    file, errors = load(source), []
    check_keys_apply(file.name, table_format, layout.kind)
    for variant in (table_format, *table_format.alternatives):
        try:
            grids = grids_of(file, variant, layout)
        except InputError as error:
            errors.append(error)
            continue
        if errors and variant.sheet and not grids[0].sheet:
            continue  # A further layout may name no heading, and would then fit any text file.
        headers = [(grid, header) for grid in grids if (header := find_header(grid, variant, layout))]
        if headers:
            return [table_of(file, grid, header, variant, layout) for grid, header in headers]
        errors.append(no_header(file.name, grids, variant, layout))
    raise errors[0]


def grids_of(file: Download, table_format: TableFormat, layout: Layout) -> list[CellGrid]:
    """The cells of the file, or of each of its sheets that may hold the table."""
    if file.grid:
        # A data frame's rows get the numbers that they have in the file that the format describes.
        first = table_format.header_row or 0
        return [replace(file.grid, lines=range(first, first + len(file.grid.rows))) if first else file.grid]
    if is_workbook(file.content):
        return _sheets(file.name, Workbook(file.name, file.content), table_format, layout)
    text, encoding = decode(file.name, file.content, table_format.encoding)
    if is_spreadsheet_xml(text):
        return _sheets(file.name, XmlWorkbook(file.name, text), table_format, layout)
    return [split_text(file.name, text, encoding, lambda grid: find_header(grid, table_format, layout))]


def table_of(
    file: Download, grid: CellGrid, header: Header, table_format: TableFormat, layout: Layout
) -> InputTable:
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
    table.proposal.found("sheet", grid.sheet)
    table.proposal.found("header_row", table.header_line)
    if table_format.is_declared:
        table.note(f"applied the format {table_format.declared_by}")
    if table_format.sheet and not grid.sheet:
        table.warn(Message(Setting("sheet"), " has no effect, because the file is not a workbook"))
    if ACROSS in dict(table_format.units) and not any(
        each.may_be_data and not each.is_named for each in table.headings
    ):
        reason = Message(
            Setting("units"), f" gives a unit for {ACROSS}, but no heading is a term, a date or a year"
        )
        table.refuse(
            Code.CONFLICT, reason, Message("Give the unit of a column that is named in ", Setting("columns"))
        )
    if table_format.caution:
        table.warn(table_format.caution.removesuffix("."))
    fill_body(table, header.index)
    complete_labels(table)
    keep_rows(table)
    _sort_out_ignored(table)
    return table


def _sort_out_ignored(table: InputTable) -> None:
    """Sort the entries of `ignore` into columns and words, and warn of an entry that matches neither."""
    headings = [heading.written for heading in table.headings]
    for unwanted in table.format.ignore:
        if columns := columns_called(headings, unwanted, table.format):
            table.note(f"left out {some([table.column_name(column) for column in columns])}, as requested")
            continue
        phrase = " ".join(words_of(unwanted))
        texts = chain([table.grid.sheet or ""], map(" ".join, table.grid.rows))
        if phrase and any(f" {phrase} " in f" {' '.join(words_of(text))} " for text in texts):
            table.ignored_words.append(phrase)
        else:
            table.warn(f"found no column or text {unwanted!r} to ignore")


def _sheets(
    file: str, workbook: Workbook | XmlWorkbook, table_format: TableFormat, layout: Layout
) -> list[CellGrid]:
    wanted = (table_format.sheet or layout.usual_sheet or "").strip().lower()
    if sheet := next((name for name in workbook.sheets if name.strip().lower() == wanted), None):
        return [workbook.grid(sheet)]
    if table_format.sheet:
        reason = f"there is no sheet {table_format.sheet!r}. The workbook has {', '.join(map(repr, workbook.sheets))}"
        raise InputError(Problem(Code.UNKNOWN, file, "", reason, sheet_remedy(workbook.sheets)))
    return [workbook.grid(sheet) for sheet in workbook.visible_sheets]
