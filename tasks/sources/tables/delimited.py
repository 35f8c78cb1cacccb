"""Splits CSV, TSV and similar text into rows of cells."""

import csv
import gc
import io
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from itertools import islice

from pricing.problems import Code, Problem
from tasks.errors import InputError
from tasks.sources.tables import limits
from tasks.sources.tables.grid import CellGrid, Cells
from tasks.sources.tables.header import Header

# The comma is last, because it also turns up inside the cells of the others.
_DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas"}
_NAMES = _DELIMITERS | {" ": "spaces"}
_HEAD_CHARACTERS = 200_000
# Decoded text holds no zero, so this line arrives alone exactly when every quote was closed.
_END = "\0"
_INVISIBLE = re.compile("[\u200b\u200e\u200f\u2060]")


def split_text(
    name: str, text: str, encoding: str, find_header: Callable[[CellGrid], Header | None]
) -> CellGrid:
    """The cells of `text`, split at the delimiter that reveals the earliest header.

    Choosing the commonest delimiter would fail on files with decimal commas.
    """
    _refuse_other_text(name, text)
    if not text.isascii():
        text = _INVISIBLE.sub("", text)
    if declared := re.match(r'"?sep=(.)"?[,;\t]*(?=\n)', text, re.IGNORECASE):
        text, delimiter = text[declared.end() :], declared[1]
    else:
        delimiter = _detect_delimiter(text[:_HEAD_CHARACTERS], find_header)
    if delimiter not in _NAMES or (declared and delimiter == " "):
        reason = f"the line sep= declares the separator {delimiter!r}, which is not supported"
        remedy = "Save the file with commas, semicolons or tabs between the cells"
        raise InputError(Problem(Code.UNSUPPORTED, name, "line 1", reason, remedy))
    line_count = text.count("\n")
    limits.check_extent(name, lines=line_count, cells=_separators(text, delimiter) + line_count)
    rows, lines = _at_spaces(text) if delimiter == " " else _split(name, text, delimiter)
    limits.check_extent(name, columns=max(map(len, rows), default=0))
    description = f"{encoding} text, separated by {_NAMES[delimiter]}"
    return CellGrid(rows, lines, description, delimiter, ends_mid_line=not text.endswith(("\n", '"')))


def _refuse_other_text(name: str, text: str) -> None:
    start = text[:2000].lstrip().lower()
    if not text.strip():
        reason = "the file is empty"
    elif re.match(r"<[!?a-z][^<>]*>", start):
        is_page = re.search(r"<(!doctype html|html|head|body|title|h1|table|div|p)\b", start)
        reason = f"the file is {'an HTML page' if is_page else 'XML'}, not a table"
    elif re.match(r'\{\s*"|\[\s*[{\[]', start):
        reason = "the file is JSON, not a table"
    else:
        return
    remedy = "Download or export the table again, as CSV or .xlsx"
    raise InputError(Problem(Code.UNREADABLE, name, "", reason, remedy))


def _detect_delimiter(head: str, find_header: Callable[[CellGrid], Header | None]) -> str:
    headers = {}
    for delimiter in filter(head.__contains__, _DELIMITERS):
        rows: list[Cells] = []
        with suppress(csv.Error):
            rows.extend(islice(_rows(_reader(head, delimiter)), limits.MAX_TITLE_ROWS + 1))
        header = find_header(CellGrid(rows, range(1, len(rows) + 1), ""))
        if header:
            # Columns that the settings name by letter fit any split, so the one that fits the rows goes first.
            below = next(filter(any, rows[header.index + 1 :]), [])
            is_named = any(heading.is_named for heading in header.headings)
            headers[delimiter] = (is_named and len(below) != len(header.headings), header.index)
    if headers:
        return min(headers, key=headers.__getitem__)
    lines = head.split("\n")
    commonest = max(_DELIMITERS, key=lambda delimiter: sum(delimiter in line for line in lines))
    is_rare = 2 * sum(commonest in line for line in lines) < sum(map(bool, lines))
    return " " if is_rare and sum(" " in line.strip() for line in lines) > 2 else commonest


def _separators(text: str, delimiter: str) -> int:
    return sum(1 for _ in re.finditer(r"\S +(?=\S)", text)) if delimiter == " " else text.count(delimiter)


def _at_spaces(text: str) -> tuple[list[Cells], list[int]]:
    """The rows and line numbers of a table that is aligned with spaces, as statistical offices print it."""
    rows = [line.split() for line in text.removesuffix("\n").split("\n")]
    return rows, list(range(1, len(rows) + 1))


def _reader(text: str, delimiter: str) -> Iterator[Cells]:
    return csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)


def _rows(reader: Iterator[Cells]) -> Iterator[Cells]:
    return (list(map(str.strip, row)) for row in reader)


@contextmanager
def _without_collecting() -> Iterator[None]:
    """Pause the garbage collector. It would search the rows again and again as they pile up, and find nothing."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@_without_collecting()
def _split(name: str, text: str, delimiter: str) -> tuple[list[Cells], list[int]]:
    reader = csv.reader(io.StringIO(f"{text}\n{_END}"), delimiter=delimiter, skipinitialspace=True)
    rows, lines, line = [], [], 1

    def open_quote(start: int) -> InputError:
        reason = "a quotation mark is not closed, so the file is cut off or damaged"
        remedy = "Add the closing quotation mark, or export the file again"
        return InputError(Problem(Code.UNREADABLE, name, f"row {start}", reason, remedy))

    try:
        for row in _rows(reader):
            if reader.line_num > line and _swallows_rows(row, delimiter):
                raise open_quote(line)
            rows.append(row)
            lines.append(line)
            line = reader.line_num + 1
    except csv.Error:
        raise open_quote(line) from None
    if rows[-1] != [_END]:
        raise open_quote(lines[-1])
    rows, lines = rows[:-1], lines[:-1]
    if '="' in text:
        # Exports write ="0123" to keep Excel from converting a cell.
        rows = [[re.sub(r'^="(.*)"$', r"\1", cell) for cell in row] for row in rows]
    return rows, lines


def _swallows_rows(row: Cells, delimiter: str) -> bool:
    """Whether two stray quotes joined rows: a cell over several lines then holds a row's worth of cells."""
    return len(row) > 1 and any(
        "\n" in cell and cell.count(delimiter) >= len(row) - 1 and re.search(rf"[{delimiter}]\d", cell)
        for cell in row
    )
