"""Reads the XML workbooks of Excel 2003, which fund managers still offer under the name .xls."""

import re
from xml.etree import ElementTree

from pricing.problems import Code, Problem
from tasks.errors import InputError
from tasks.sources.tables import limits
from tasks.sources.tables.grid import CellGrid, Cells, StoredDate, StoredPercent, cell_of
from tasks.sources.tables.sheet_marks import shows_percent

_NAMESPACE = "urn:schemas-microsoft-com:office:spreadsheet"
_SS = f"{{{_NAMESPACE}}}"
# Downloads often leave the ampersand in a name such as S&P as it is.
_BARE_AMPERSAND = re.compile(r"&(?!(?:amp|lt|gt|quot|apos|#[0-9]+|#x[0-9a-fA-F]+);)")


def is_spreadsheet_xml(text: str) -> bool:
    return bool(re.search(rf"<(\w+:)?Workbook\s[^>]*{_NAMESPACE}", text[:2000]))


class XmlWorkbook:
    """A workbook in the format SpreadsheetML."""

    def __init__(self, name: str, text: str) -> None:
        self._name = name
        # What stands before the root is dropped, and with it any declared entities and encoding.
        start = re.search(r"<(\w+:)?Workbook\s", text)
        try:
            root = ElementTree.fromstring(_BARE_AMPERSAND.sub("&amp;", text[start.start() if start else 0 :]))
        except ElementTree.ParseError:
            raise self._damaged() from None
        self._sheets = {sheet.get(f"{_SS}Name", ""): sheet for sheet in root.iterfind("{*}Worksheet")}
        self._percent_styles = {
            style.get(f"{_SS}ID")
            for style in root.iterfind(".//{*}Style")
            for number in style.iterfind("{*}NumberFormat")
            if shows_percent(number.get(f"{_SS}Format", "").replace("Percent", "%"))
        }
        self.sheets = list(self._sheets)
        self.visible_sheets = [
            name for name, sheet in self._sheets.items() if sheet.find(".//{*}Visible") is None
        ]

    def grid(self, sheet: str) -> CellGrid:
        rows: list[Cells] = []
        hidden, merged, width = set(), [], 0
        try:
            for row in self._sheets[sheet].iterfind("{*}Table/{*}Row"):
                line, column, cells = int(row.get(f"{_SS}Index", len(rows) + 1)), 0, dict[int, str]()
                for cell in row.iterfind("{*}Cell"):
                    column = int(cell.get(f"{_SS}Index", column + 1))
                    cells[column] = self._text(cell)
                    if down := int(cell.get(f"{_SS}MergeDown", 0)):
                        merged.append((line, line + down, column - 1))
                    column += int(cell.get(f"{_SS}MergeAcross", 0))
                width = max([width, *cells])
                limits.check_extent(
                    f"{self._name}, sheet {sheet!r}", lines=line, columns=width, cells=line * width
                )
                rows += [[] for _ in range(line - 1 - len(rows))]
                rows.append([cells.get(column, "") for column in range(1, max(cells, default=0) + 1)])
                if row.get(f"{_SS}Hidden") == "1":
                    hidden.add(line)
        except ValueError:
            raise self._damaged() from None
        return CellGrid(
            [row + [""] * (width - len(row)) for row in rows],
            range(1, len(rows) + 1),
            f"Excel 2003 XML workbook, sheet {sheet!r}",
            sheet=sheet,
            hidden_lines=frozenset(hidden),
            merged_down=merged,
        )

    def _text(self, cell: ElementTree.Element) -> str:
        if (data := cell.find("{*}Data")) is None:
            return ""
        text, kind = "".join(data.itertext()).strip(), data.get(f"{_SS}Type")
        if kind == "Number" and re.fullmatch(r"[-+]?[0-9.]+([eE][-+]?[0-9]+)?", text):
            is_percent = cell.get(f"{_SS}StyleID") in self._percent_styles
            return StoredPercent(float(text)) if is_percent else cell_of(float(text))
        return StoredDate(text[:10]) if kind == "DateTime" else "" if kind == "Error" else text

    def _damaged(self) -> InputError:
        reason = "this workbook in Excel's XML format of 2003 is damaged or cut off"
        remedy = "Download it again, or open it in Excel and save it as .xlsx"
        return InputError(Problem(Code.UNREADABLE, self._name, "", reason, remedy))
