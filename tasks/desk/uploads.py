"""Files that arrive in a request. They stay in memory, have limits of their own, and never name a file on disk."""

import io
import zipfile
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, Literal

from pricing.problems import Code, Problem
from tasks.config.file_formats import FormatKeys, InputFile
from tasks.config.parsing import parse
from tasks.errors import InputError
from tasks.sources.readers.cash_flows import CASH_FLOW_LAYOUT
from tasks.sources.readers.participants import MEMBER_LAYOUT
from tasks.sources.tables.grid import CellGrid, cell_of, column_letters
from tasks.sources.tables.header import candidate_rows, find_header, likely_header
from tasks.sources.tables.header_errors import may_be_shown
from tasks.sources.tables.limits import MAX_TITLE_ROWS, MEGABYTE
from tasks.sources.tables.named_columns import NO_ROW, header_cells
from tasks.sources.tables.opening import grids_of
from tasks.sources.tables.sheet_marks import ZIP
from tasks.sources.tables.source import Download
from tasks.sources.tables.workbook import is_workbook

UploadKind = Literal["participants", "cash_flows"]
MOST_UPLOAD_BYTES, MOST_UNPACKED_BYTES = 5 * MEGABYTE, 40 * MEGABYTE
MOST_UPLOAD_ROWS, MOST_UPLOAD_COLUMNS = 50_000, 100
LIMITS = f"{MOST_UPLOAD_BYTES // MEGABYTE} MB and {MOST_UPLOAD_ROWS:,} rows"
# An upload's own name may be a person's, and messages are stored.
_NAMES = {"participants": "The member file", "cash_flows": "The cash flow file"}
_LAYOUTS = {"participants": MEMBER_LAYOUT, "cash_flows": CASH_FLOW_LAYOUT}


def uploaded_file(kind: UploadKind, content: bytes, format_keys: Mapping[str, Any]) -> InputFile:
    """An input that reads `content`. The `format_keys` are hints for the reader, and cannot refer to a format file."""
    if len(content) > MOST_UPLOAD_BYTES or _unpacked_bytes(content) > MOST_UNPACKED_BYTES:
        raise _too_large(kind)
    if (
        not is_workbook(content)
        and max(map(content.count, (b"\n", b"\r"))) > MOST_UPLOAD_ROWS + MAX_TITLE_ROWS
    ):
        raise _too_large(kind)
    hints = parse(FormatKeys, dict(format_keys), file="", folder=Path())
    return InputFile(path="", **hints.model_dump(exclude_none=True)).holding(Download(_NAMES[kind], content))


def table_of_records(kind: UploadKind, records: Sequence[Mapping[str, object]]) -> InputFile:
    """An input that reads a row from each of the `records`, whose keys are the headings. Rows count from 1."""
    headings = list(dict.fromkeys(key for record in records for key in record))
    if len(records) > MOST_UPLOAD_ROWS or len(headings) > MOST_UPLOAD_COLUMNS:
        raise _too_large(kind)
    rows = [headings, *([_cell(record.get(name)) for name in headings] for record in records)]
    return InputFile(path="").holding(Download(kind, b"", CellGrid(rows, range(len(rows)), "list")))


def _cell(value: object) -> str:
    return "" if value is None else cell_of(value)


def _unpacked_bytes(content: bytes) -> int:
    if content.startswith(ZIP):
        with (
            suppress(Exception),
            zipfile.ZipFile(io.BytesIO(content)) as archive,
        ):  # The reader reports any damage.
            return sum(part.file_size for part in archive.infolist())
    return 0


def _too_large(kind: UploadKind) -> InputError:
    reason = f"this is larger than the desk's limits of {LIMITS}"
    remedy = "Save only the sheet and the columns that are needed, or use `floorline offer`"
    return InputError(Problem(Code.UNREADABLE, _NAMES[kind], "", reason, remedy, kind))


def headings_in(kind: UploadKind, file: InputFile) -> dict[str, str]:
    """The heading of each column by its letter, as far as the file can be opened.

    One that may be data is left empty.
    """
    assert isinstance(file.source, Download), "an upload is in memory"
    layout, table_format = _LAYOUTS[kind], file.table_format
    try:
        grids = grids_of(file.source, table_format, layout)
    except InputError:
        return {}
    found: Iterable[tuple[CellGrid, int]] = (
        (grid, header.index) for grid in grids if (header := find_header(grid, table_format, layout))
    )
    longest = max(grids, key=lambda each: len(each.rows), default=CellGrid([], [], ""))
    is_given = table_format.header_row is not None
    likeliest = (
        next(candidate_rows(longest, table_format, layout), NO_ROW) if is_given else likely_header(longest)
    )
    grid, index = next(iter(found), (longest, likeliest))
    is_shown = index != NO_ROW and may_be_shown(grid, index, layout)
    cells = header_cells(grid, index)[:MOST_UPLOAD_COLUMNS]
    return {column_letters(column): cell[:40] * is_shown for column, cell in enumerate(cells)}
