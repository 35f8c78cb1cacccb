"""Reads a workbook's sheets. Calamine gives the values, and `sheet_marks` the percent formats and hidden rows."""

import io
from collections.abc import Iterator
from contextlib import contextmanager

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from pricing.problems import Code, Problem
from tasks.errors import InputError
from tasks.sources.tables.grid import CellGrid, StoredPercent, cell_of
from tasks.sources.tables.sheet_marks import OLD_EXCEL, ZIP, marks_reader


def is_workbook(content: bytes) -> bool:
    return content.startswith((ZIP, OLD_EXCEL))


class Workbook:
    """An .xlsx, .xls or .ods file."""

    def __init__(self, name: str, content: bytes) -> None:
        self._name = name
        with self._refusing_damage():
            self._marks_of = marks_reader(name, content)
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = [sheet for sheet in self._book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        self.sheets = [sheet.name for sheet in sheets]
        self.visible_sheets = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]

    def grid(self, sheet: str) -> CellGrid:
        with self._refusing_damage():
            marks = self._marks_of(sheet)
            cells = self._book.get_sheet_by_name(sheet)
            values = cells.to_python(skip_empty_area=False)
            merged = [
                (top + 1, bottom + 1, left)
                for (top, left), (bottom, _) in cells.merged_cell_ranges or ()
                if bottom > top
            ]
            rows = [list(map(cell_of, row)) for row in values]
            for row, column in marks.percent_cells:
                if row < len(rows) and column < len(rows[row]) and type(values[row][column]) in (int, float):
                    rows[row][column] = StoredPercent(rows[row][column])
        hidden = frozenset(row + 1 for row in marks.hidden_rows)
        return CellGrid(
            rows,
            range(1, len(rows) + 1),
            f"workbook, sheet {sheet!r}",
            sheet=sheet,
            hidden_lines=hidden,
            merged_down=merged,
        )

    @contextmanager
    def _refusing_damage(self) -> Iterator[None]:
        try:
            yield
        except (InputError, KeyboardInterrupt, SystemExit):
            raise
        except BaseException:  # A panic in calamine's Rust is not an Exception.
            reason = "the workbook is damaged or cut off, or is protected by a password"
            remedy = "Download it again, or save it as .xlsx without a password"
            raise InputError(Problem(Code.UNREADABLE, self._name, "", reason, remedy)) from None
