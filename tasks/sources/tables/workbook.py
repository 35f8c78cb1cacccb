"""An .xlsx workbook's sheets as rows. Calamine reads the values; only the raw XML tells the formats."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from tasks.errors import InputError, Problem
from tasks.sources.tables import limits
from tasks.sources.tables.grid import Grid, StoredPercent, cell_of

_BUILT_IN_PERCENT_FORMATS = {"9", "10"}
_FILLED_CELL = re.compile(rb"<(?:\w+:)?c (?=[^>]*?\br=[\"']([A-Z]+)(\d+))([^>]*)(?<!/)>")
_STYLE = re.compile(rb"\bs=[\"'](\d+)")


class Workbook:
    def __init__(self, name: str, content: bytes) -> None:
        self._name = name
        with self._refusing_damage():
            self._archive = zipfile.ZipFile(io.BytesIO(content))
            self._check_archive()
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = [sheet for sheet in self._book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        self.sheets = [sheet.name for sheet in sheets]
        self.visible_sheets = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]

    def find_sheet(self, wanted: str) -> str | None:
        return next((name for name in self.sheets if name.strip().lower() == wanted.strip().lower()), None)

    def grid(self, sheet: str) -> Grid:
        with self._refusing_damage():
            percent_cells = self._scan(sheet)
            values = self._book.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
            rows = [list(map(cell_of, row)) for row in values]
            for row, column in percent_cells:
                if row < len(rows) and column < len(rows[row]) and type(values[row][column]) in (int, float):
                    rows[row][column] = StoredPercent(rows[row][column])
        return Grid(rows, range(1, len(rows) + 1), f"workbook, sheet {sheet!r}", sheet=sheet)

    def _check_archive(self) -> None:
        if "xl/workbook.xml" not in self._archive.namelist():
            fault = "it is a zip archive, but not an .xlsx workbook"
            raise InputError(Problem(self._name, "", fault, "Unpack it, or save it as .xlsx or CSV"))
        if sum(part.file_size for part in self._archive.infolist()) > limits.MAX_UNPACKED_BYTES:
            fault = f"it unpacks to more than the limit of {limits.MAX_UNPACKED_BYTES / limits.MEGABYTE:g} MB"
            raise InputError(Problem(self._name, "", fault, "Save only the sheet that is needed"))

    def _scan(self, sheet: str) -> list[tuple[int, int]]:
        """The cells formatted as percent. Refuses a stray far cell before calamine allocates up to it."""
        cells = _FILLED_CELL.findall(self._archive.read(self._part(sheet)))
        columns = {letters: _column_index(letters) for letters in {cell[0] for cell in cells}}
        height = max((int(cell[1]) for cell in cells), default=0)
        width = max(columns.values(), default=0) + 1
        limits.check_extent(
            f"{self._name}, sheet {sheet!r}", rows=height, columns=width, cells=height * width
        )
        if not (styles := self._percent_styles):
            return []
        return [
            (int(line) - 1, columns[letters])
            for letters, line, attributes in cells
            if (int(style[1]) if (style := _STYLE.search(attributes)) else 0) in styles
        ]

    def _part(self, sheet: str) -> str:
        entry = next(
            e for e in self._xml("xl/workbook.xml").iterfind(".//{*}sheet") if e.get("name") == sheet
        )
        link = next(value for key, value in entry.items() if key.endswith("}id"))
        target = next(
            e.attrib["Target"] for e in self._xml("xl/_rels/workbook.xml.rels") if e.get("Id") == link
        )
        return target[1:] if target.startswith("/") else f"xl/{target}"

    @cached_property
    def _percent_styles(self) -> set[int]:
        if "xl/styles.xml" not in self._archive.namelist():
            return set()
        styles = self._xml("xl/styles.xml")
        formats = _BUILT_IN_PERCENT_FORMATS | {
            entry.get("numFmtId")
            for entry in styles.iterfind("{*}numFmts/{*}numFmt")
            # A quoted or escaped sign is only decoration, and does not scale the number.
            if "%" in re.sub(r'"[^"]*"|[\\_*].', "", entry.get("formatCode", ""))
        }
        entries = styles.iterfind("{*}cellXfs/{*}xf")
        return {index for index, entry in enumerate(entries) if entry.get("numFmtId") in formats}

    def _xml(self, part: str) -> ElementTree.Element:
        return ElementTree.fromstring(self._archive.read(part))

    @contextmanager
    def _refusing_damage(self) -> Iterator[None]:
        try:
            yield
        except (InputError, KeyboardInterrupt, SystemExit):
            raise
        except BaseException:  # A panic in calamine's Rust is not an Exception.
            fault = "the workbook is damaged or cut off"
            raise InputError(Problem(self._name, "", fault, "Download or save it again")) from None


def _column_index(letters: bytes) -> int:
    return sum((letter - ord("@")) * 26**power for power, letter in enumerate(reversed(letters))) - 1
