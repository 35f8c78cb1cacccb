"""Separates a table's data rows from the titles, blank rows and footers around them, and checks their shape."""

import re

from pricing.phrases import count
from pricing.problems import Code, Message, Setting
from tasks.sources.tables import limits
from tasks.sources.tables.footers import footer_start, shape_of
from tasks.sources.tables.grid import Cells, filled, is_figure
from tasks.sources.tables.layout import Layout
from tasks.sources.tables.table import InputTable, row_list

_HIDDEN_ROWS_REMEDY = Message(
    "Use ",
    Setting("hidden_rows", "skip"),
    " to leave hidden rows out, or ",
    Setting("hidden_rows", "include"),
    " to count them",
)


def fill_body(table: InputTable, header: int) -> None:
    """Fill `table` with the data rows below row `header` of its grid, and record the rows that are skipped."""
    rows, lines, layout = table.grid.rows, table.grid.lines, table.layout
    heading_row = rows[header] if header >= 0 else []
    titles = _titles(table, header)
    body = [index for index in range(header + 1, len(rows)) if any(rows[index])]
    if titles:
        table.note(f"skipped {row_list([lines[index] for index in titles])} above the header")
    if body and (blank := body[-1] - header - len(body)):
        table.note(f"skipped {count(blank, 'blank row')}")
    body, start = _in_row_range(table, body), 0
    while start < len(body) and _is_preamble(heading_row, rows[body[start]], layout):
        start += 1
    end = footer_start(table, body, start)
    comments = [index for index in body[start:end] if _is_comment(rows[index])]
    repeats = {*comments, *(index for index in body[start:end] if rows[index] == heading_row)}
    for skipped, what in (
        (body[:start], "as a description below the header"),
        (sorted(repeats), "as a comment or a repeated header"),
        (body[end:], "as a footer"),
    ):
        if skipped:
            # In a list of members or funds, a skipped row may be one that should count.
            is_expected = table.format.footer and what == "as a footer"
            tell = table.warn if layout.rows_are_named and not is_expected else table.note
            tell(f"skipped {row_list([lines[index] for index in skipped])} {what}")
    table.skipped = [*titles, *body[:start], *comments, *body[end:]]
    body = _without_hidden(table, [index for index in body[start:end] if index not in repeats])
    table.rows, table.lines = [rows[index] for index in body], [lines[index] for index in body]
    limits.check_extent(table.file, rows=len(body))
    if body:
        _even_out_rows(table)
    elif not layout.may_be_empty:
        table.refuse(Code.MISSING, "there are no rows below the header", "Check that the export is complete")


def ends_mid_line(table: InputTable) -> bool:
    """Whether the file stops in the table's last row, with no line end."""
    return table.grid.ends_mid_line and table.lines[-1:] == [table.grid.lines[-1]]


def _titles(table: InputTable, header: int) -> list[int]:
    rows, lines = table.grid.rows, table.grid.lines
    titles = [index for index in range(header) if any(rows[index])]
    for index in titles if table.format.header_row is None else ():
        cells = filled(rows[index])
        if len(cells) >= len(filled(rows[header])) and sum(map(is_figure, cells)) >= 2:
            remedy = Message(
                "Move the header above the data, or use ",
                Setting("header_row", lines[header]),
                " to skip all rows above the header",
            )
            table.refuse(Code.AMBIGUOUS, f"row {lines[index]}, above this header, looks like data", remedy)
    return titles


def _in_row_range(table: InputTable, body: list[int]) -> list[int]:
    """The rows of `body` from the format's `first_row` to its `last_row`."""
    rows, lines, first, last = (
        table.grid.rows,
        table.grid.lines,
        table.format.first_row,
        table.format.last_row,
    )
    if not (first or last):
        return body
    if first and first <= table.header_line:
        reason = Message(Setting("first_row", first), " is not below the header")
        table.refuse(Code.CONFLICT, reason, "Give the number of the first row of figures")
    if last and body and last > lines[body[-1]]:
        reason = Message(f"the file ends in row {lines[body[-1]]}, before ", Setting("last_row", last))
        table.refuse(Code.MISSING, reason, "Check that the export is complete, or correct that setting")
    kept = [index for index in body if (first or 0) <= lines[index] <= (last or lines[-1])]
    if kept and kept[-1] + 1 in body and shape_of(rows[kept[-1] + 1]) == shape_of(rows[kept[-1]]):
        table.warn(
            Message("stopped at ", Setting("last_row"), f", but the table seems to go on after row {last}")
        )
    table.note(f"skipped {count(len(body) - len(kept), 'row')} outside the range of rows")
    return kept


def _without_hidden(table: InputTable, body: list[int]) -> list[int]:
    """The rows of `body` that count. Every member changes the price, so there the user must decide on hidden rows."""
    lines, choice = table.grid.lines, table.format.hidden_rows
    if not (hidden := [lines[index] for index in body if lines[index] in table.grid.hidden_lines]):
        return body
    what = f"{count(len(hidden), 'row')} that the sheet hides ({row_list(hidden)})"
    if choice is None and table.layout.is_personal:
        table.refuse(Code.AMBIGUOUS, f"it is unclear whether to count {what}", _HIDDEN_ROWS_REMEDY)
    if choice is None:
        table.warn(Message(f"read {what}. ", _HIDDEN_ROWS_REMEDY))
    else:
        table.note(f"{'skipped' if choice == 'skip' else 'read'} {what}")
    return [index for index in body if choice != "skip" or lines[index] not in table.grid.hidden_lines]


def _is_comment(row: Cells) -> bool:
    return row[0].startswith("# ") and not any(map(is_figure, row))


def _is_preamble(header: Cells, row: Cells, layout: Layout) -> bool:
    if layout.is_preamble and layout.is_preamble(header, row):
        return True
    return not layout.rows_are_named and not re.search(r"\d", "".join(row))


def _even_out_rows(table: InputTable) -> None:
    """Make every row as wide as the header, and flag those whose cells may have moved."""
    width = len(table.headings)
    named = max(column for column, heading in enumerate(table.headings) if heading.text) + 1
    lengths = list(map(len, table.rows))
    short = [row for row, length in enumerate(lengths) if length < named]
    last = len(lengths) - 1
    is_shortest = lengths[last] < min([named, *lengths[:last]])
    if is_shortest and (ends_mid_line(table) or len(short) == 1):
        reason = f"the file is cut off: its last row has {lengths[last]} of {named} cells"
        remedy: str = Message(
            "Download or export the file again. If that row is only a remark, give its first words in ",
            Setting("footer"),
        )
        table.refuse(Code.UNREADABLE, reason, remedy, row=last)
    if len(short) == 1 or table.grid.delimiter == " ":
        for row in short:
            reason = f"the row has {count(lengths[row], 'cell')}, but the header has {named}"
            remedy = (
                "Fill in the missing cells, or save the file as CSV with a separator for every empty cell"
            )
            table.flag(Code.UNREADABLE, row, None, reason, remedy)
    elif short:
        table.warn(
            f"found {count(len(short), 'row')} with fewer cells than the header, "
            "and read the missing last cells as empty"
        )
    if ends_mid_line(table):
        table.warn("the last row has no line end, so the file may be cut off. Check that it is complete")
    for row, cells in enumerate(table.rows):
        if len(cells) > named and _overflows(cells[named:], width - named, table.grid.delimiter):
            reason = f"the row has more cells than the header, which has {named}"
            remedy = (
                "Give every column a heading, "
                "and put quotation marks around any cell that contains the separator"
            )
            table.flag(Code.UNREADABLE, row, None, reason, remedy)
        if len(cells) != width:
            table.rows[row] = (cells + [""] * width)[:width]


def _overflows(beyond: Cells, unheaded: int, delimiter: str | None) -> bool:
    """Whether the cells `beyond` the last heading show that a row has shifted, such as by a decimal comma."""
    if len(beyond) > unheaded:
        return any(beyond)
    return delimiter == "," and beyond[0].isdigit()
