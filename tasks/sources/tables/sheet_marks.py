"""Which cells a sheet shows as percentages, and which rows it hides. Each kind of workbook says so in its own way.

A stray far cell is refused here, before calamine allocates up to it.
"""

import io
import re
import zipfile
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple
from xml.etree import ElementTree

from pricing.problems import Code, Problem
from tasks.errors import InputError
from tasks.sources.tables import limits
from tasks.sources.tables.grid import column_index

ZIP, OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"

_BUILT_IN_PERCENT_FORMATS = {"9", "10"}
_FILLED_CELL = re.compile(rb"<(?:\w+:)?c (?=[^>]*?\br=[\"']([A-Z]+)(\d+))([^>]*)(?<!/)>")
_HIDDEN_ROW = re.compile(rb"<(?:\w+:)?row (?=[^>]*?\bhidden=[\"'](?:1|true))[^>]*?\br=[\"'](\d+)")
_STYLE = re.compile(rb"\bs=[\"'](\d+)")
_TABLE, _OFFICE = (f"{{urn:oasis:names:tc:opendocument:xmlns:{part}:1.0}}" for part in ("table", "office"))


class SheetMarks(NamedTuple):
    """A sheet's cells that are formatted as percentages, and its hidden rows. Rows and columns count from 0."""

    percent_cells: list[tuple[int, int]]
    hidden_rows: list[int]


def marks_reader(name: str, content: bytes) -> Callable[[str], SheetMarks]:
    """The function that gives a sheet's marks by its name."""
    if content.startswith(OLD_EXCEL):
        import xlrd

        return partial(
            _xls_marks, xlrd.open_workbook(file_contents=content, formatting_info=True, logfile=io.StringIO())
        )
    archive = zipfile.ZipFile(io.BytesIO(content))
    if sum(part.file_size for part in archive.infolist()) > limits.MAX_UNPACKED_BYTES:
        reason = (
            "the workbook unpacks to more than the limit of "
            f"{limits.MAX_UNPACKED_BYTES / limits.MEGABYTE:g} MB"
        )
        raise InputError(Problem(Code.UNREADABLE, name, "", reason, "Save only the sheet that is needed"))
    if "xl/workbook.xml" in archive.namelist():
        return partial(_xlsx_marks, name, archive, _percent_styles(archive))
    if "content.xml" in archive.namelist():
        # Calamine reads every sheet of this kind on opening, so all are checked first.
        sheets = _xml(archive, "content.xml").iter(f"{_TABLE}table")
        return {sheet.attrib[f"{_TABLE}name"]: _ods_marks(name, sheet) for sheet in sheets}.__getitem__
    reason = "the file is a zip archive, but not an .xlsx workbook or an .ods workbook"
    remedy = "Unpack the archive, or save the table as .xlsx or CSV"
    raise InputError(Problem(Code.UNREADABLE, name, "", reason, remedy))


def _check_extent(name: str, sheet: str, height: int, width: int) -> None:
    limits.check_extent(f"{name}, sheet {sheet!r}", lines=height, columns=width, cells=height * width)


def shows_percent(number_format: str) -> bool:
    # A quoted or escaped sign is only decoration, and does not scale the number.
    return "%" in re.sub(r'"[^"]*"|[\\_*].', "", number_format)


def _xml(archive: zipfile.ZipFile, part: str) -> ElementTree.Element:
    return ElementTree.fromstring(archive.read(part))


def _xlsx_marks(name: str, archive: zipfile.ZipFile, percent_styles: set[int], sheet: str) -> SheetMarks:
    xml = archive.read(_xlsx_part(archive, sheet))
    cells = _FILLED_CELL.findall(xml)
    columns = {letters: column_index(letters.decode()) for letters in {cell[0] for cell in cells}}
    _check_extent(
        name, sheet, max((int(cell[1]) for cell in cells), default=0), max(columns.values(), default=0) + 1
    )
    percent_cells = [
        (int(line) - 1, columns[letters])
        for letters, line, attributes in (cells if percent_styles else ())
        if (int(style[1]) if (style := _STYLE.search(attributes)) else 0) in percent_styles
    ]
    return SheetMarks(percent_cells, [int(line) - 1 for line in _HIDDEN_ROW.findall(xml)])


def _xlsx_part(archive: zipfile.ZipFile, sheet: str) -> str:
    entry = next(
        e for e in _xml(archive, "xl/workbook.xml").iterfind(".//{*}sheet") if e.get("name") == sheet
    )
    link = next(value for key, value in entry.items() if key.endswith("}id"))
    target = next(
        e.attrib["Target"] for e in _xml(archive, "xl/_rels/workbook.xml.rels") if e.get("Id") == link
    )
    return target[1:] if target.startswith("/") else f"xl/{target}"


def _percent_styles(archive: zipfile.ZipFile) -> set[int]:
    if "xl/styles.xml" not in archive.namelist():
        return set()
    styles = _xml(archive, "xl/styles.xml")
    formats = _BUILT_IN_PERCENT_FORMATS | {
        entry.get("numFmtId")
        for entry in styles.iterfind("{*}numFmts/{*}numFmt")
        if shows_percent(entry.get("formatCode", ""))
    }
    entries = styles.iterfind("{*}cellXfs/{*}xf")
    return {index for index, entry in enumerate(entries) if entry.get("numFmtId") in formats}


def _xls_marks(book: Any, name: str) -> SheetMarks:
    sheet = book.sheet_by_name(name)
    is_percent = [shows_percent(book.format_map[style.format_key].format_str or "") for style in book.xf_list]
    cells = ((row, column) for row in range(sheet.nrows) for column in range(sheet.ncols))
    return SheetMarks(
        [cell for cell in cells if is_percent[sheet.cell_xf_index(*cell)]],
        [row for row, info in sheet.rowinfo_map.items() if info.hidden],
    )


def _ods_marks(name: str, sheet: ElementTree.Element) -> SheetMarks:
    """The marks of an .ods sheet, which stores equal rows and cells once, with a count."""
    marks, top, widest = SheetMarks([], []), 0, 0
    for row in sheet.iter(f"{_TABLE}table-row"):
        rows = range(top, top := top + int(row.get(f"{_TABLE}number-rows-repeated", 1)))
        left, is_filled = 0, False
        for cell in row:
            columns = range(left, left := left + int(cell.get(f"{_TABLE}number-columns-repeated", 1)))
            if kind := cell.get(f"{_OFFICE}value-type") or len(cell):
                is_filled, widest = True, max(widest, left)
                _check_extent(name, sheet.attrib[f"{_TABLE}name"], top, widest)
            if kind == "percentage":
                marks.percent_cells.extend((down, across) for down in rows for across in columns)
        if is_filled and row.get(f"{_TABLE}visibility", "visible") != "visible":
            marks.hidden_rows.extend(rows)
    return marks
