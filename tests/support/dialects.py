"""Writes one table in the many ways that users save it."""

import csv
import io
from dataclasses import dataclass
from datetime import date

import pytest
import xlsxwriter
import xlwt
from hypothesis import strategies as st
from odf import table as odf_table
from odf.opendocument import OpenDocumentSpreadsheet

from tasks.errors import InputError
from tasks.sources.tables.source import Download
from tasks.sources.tables.table_format import TableFormat


class Rate(float):
    """A decimal that a dialect may show as a percentage."""


class Euros(float):
    """An amount that a dialect may show with cents and a euro sign."""


class Months(int):
    """A term."""


TERM_STYLES = {
    "short": ("{}M", "{}Y"),
    "lower": ("{}m", "{}y"),
    "treasury": ("{} Mo", "{}Yr"),
    "dutch": ("{} MAAND", "{} JAAR"),
    "german": ("{} Monate", "{}J"),
    "years": None,
}
DATE_STYLES = (
    "%Y-%m-%d",
    "%d-%m-%Y",
    "{d.day}.{d.month}.%Y",
    "%m/%d/%Y",
    "%d %b %Y",
    "%Y%m%d",
    "%d%m%Y",
    "serial",
)
HEADING_STYLES = {"plain": str, "upper": str.upper, "spaced": lambda text: text.replace("_", " ").title()}


@dataclass(frozen=True)
class Dialect:
    workbook: bool = False
    encoding: str = "utf-8"
    delimiter: str = ","
    line_end: str = "\n"
    quote_all: bool = False
    padded: bool = False
    decimal: str = "."
    thousands: str = ""
    signs: bool = False
    dates: str = "%Y-%m-%d"
    terms: str = "short"
    headings: str = "plain"
    title: bool = False
    blank_rows: bool = False
    footer: bool = False
    empty_columns: bool = False
    reversed_columns: bool = False
    reversed_rows: bool = False

    @property
    def settings(self):
        """What a user would set if asked."""
        order = "month_first" if self.dates.startswith("%m") else "day_first"
        return TableFormat(date_order=order, decimal=self.decimal)

    def write(self, rows):
        rows = self._arranged(rows)
        if self.workbook:
            return workbook({"Blad1": rows}, signs=self.signs)
        text = io.StringIO()
        quoting = csv.QUOTE_ALL if self.quote_all else csv.QUOTE_MINIMAL
        writer = csv.writer(text, delimiter=self.delimiter, lineterminator=self.line_end, quoting=quoting)
        writer.writerows(
            [f" {self._text(c)} " if self.padded else self._text(c) for c in row] for row in rows
        )
        return Download("table.csv", text.getvalue().encode(self.encoding))

    def _arranged(self, rows):
        header, *body = ([self._term(c) if isinstance(c, Months) else c for c in row] for row in rows)
        header = [HEADING_STYLES[self.headings](cell) if isinstance(cell, str) else cell for cell in header]
        body = body[::-1] if self.reversed_rows else body
        rows = [row[::-1] if self.reversed_columns else row for row in (header, *body)]
        rows = [[*row, "", ""] if self.empty_columns else row for row in rows]
        if self.blank_rows:
            rows = [*rows[:2], [], *rows[2:], [""] * len(header), []]
        title = [["Überblick, für das Büro"], ["Exported", "2025-10-01"], []] if self.title else []
        return title + rows + ([[], ["Source: own figures, 2025"]] if self.footer else [])

    def _term(self, months):
        if (style := TERM_STYLES[self.terms]) is None:
            return months / 12
        return style[0].format(int(months)) if months % 12 else style[1].format(months // 12)

    def _text(self, cell):
        if isinstance(cell, date):
            if self.dates == "serial":
                return str((cell - date(1899, 12, 30)).days)
            return cell.strftime(self.dates.format(d=cell))
        if isinstance(cell, Euros):
            return "€ " * self.signs + self._marks(f"{cell:,.2f}")
        if isinstance(cell, Rate) and self.signs:
            return self._marks(f"{cell * 100:.10g}") + "%"
        if isinstance(cell, bool) or not isinstance(cell, int | float):
            return "" if cell is None else str(cell)
        return self._marks(f"{cell:,.12g}" if cell >= 10_000 else f"{cell:.12g}")

    def _marks(self, number):
        thousands = {".": ",", ",": "."}[self.decimal] if self.thousands == "mark" else self.thousands
        return number.translate({ord(","): thousands, ord("."): self.decimal})


DIALECTS = {
    "clean": Dialect(),
    **{name: Dialect(encoding=name, title=True) for name in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")},
    "semicolons": Dialect(delimiter=";"),
    "tabs": Dialect(delimiter="\t"),
    "windows line ends": Dialect(line_end="\r\n"),
    "old mac line ends": Dialect(line_end="\r"),
    "all quoted": Dialect(quote_all=True),
    "padded": Dialect(padded=True),
    "decimal comma": Dialect(delimiter=";", decimal=","),
    "quoted decimal comma": Dialect(decimal=","),
    "thousands commas": Dialect(thousands="mark"),
    "thousands points": Dialect(delimiter=";", decimal=",", thousands="mark"),
    "thousands spaces": Dialect(delimiter=";", decimal=",", thousands="\xa0"),
    "percent and euro signs": Dialect(delimiter=";", decimal=",", signs=True, encoding="cp1252"),
    **{f"dates {style}": Dialect(dates=style) for style in DATE_STYLES[1:]},
    **{f"terms {style}": Dialect(terms=style, delimiter=";", decimal=",") for style in list(TERM_STYLES)[1:]},
    **{f"headings {style}": Dialect(headings=style) for style in ("upper", "spaced")},
    **{
        name: Dialect(**{name: True})
        for name in ("blank_rows", "footer", "empty_columns", "reversed_columns", "reversed_rows", "workbook")
    },
    "formatted workbook": Dialect(workbook=True, signs=True, title=True, footer=True, blank_rows=True),
}
every_dialect = pytest.mark.parametrize("dialect", DIALECTS.values(), ids=DIALECTS)
random_dialects = st.builds(
    Dialect,
    workbook=st.sampled_from([False, False, False, True]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
    delimiter=st.sampled_from(",;\t|"),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    decimal=st.sampled_from(".,"),
    thousands=st.sampled_from(["", "mark", " ", "'"]),
    dates=st.sampled_from(DATE_STYLES),
    terms=st.sampled_from(list(TERM_STYLES)),
    headings=st.sampled_from(list(HEADING_STYLES)),
    **{
        name: st.booleans()
        for name, kind in Dialect.__annotations__.items()
        if kind is bool and name != "workbook"
    },
)


def workbook(sheets, *, signs=False, hidden=()):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"default_date_format": "dd-mm-yyyy", "in_memory": True}) as book:
        formats = {
            Rate: book.add_format({"num_format": "0.000%"}),
            Euros: book.add_format({"num_format": "€ #,##0"}),
        }
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            if name in hidden:
                sheet.hide()
            for row, cells in enumerate(rows):
                for column, cell in enumerate(cells):
                    sheet.write(row, column, cell, formats.get(type(cell)) if signs else None)
    return Download("table.xlsx", file.getvalue())


def text_file(*lines, end="\n"):
    return Download("table.csv", ("\n".join(lines) + end).encode())


def refusal(read, *arguments, **options):
    """The message with which `read` refuses."""
    with pytest.raises(InputError) as error:
        read(*arguments, **options)
    return str(error.value)


def old_workbook(rows, *, hidden_rows=()):
    """An .xls file, with each `Rate` formatted as a percentage."""
    book = xlwt.Workbook()
    sheet, percent = book.add_sheet("Blad1"), xlwt.easyxf(num_format_str="0.00%")
    day = xlwt.easyxf(num_format_str="dd-mm-yyyy")
    for row, cells in enumerate(rows):
        sheet.row(row).hidden = row in hidden_rows
        for column, cell in enumerate(cells):
            style = {Rate: percent, date: day}.get(type(cell), xlwt.Style.default_style)
            sheet.write(row, column, float(cell) if isinstance(cell, float) else cell, style)
    book.save(file := io.BytesIO())
    return Download("table.xls", file.getvalue())


def open_workbook(rows, *, hidden_rows=(), repeated=1):
    """An .ods file, with each `Rate` as a percentage. Its last row stands for `repeated` equal ones."""
    book, sheet = OpenDocumentSpreadsheet(), odf_table.Table(name="Blad1")
    for index, cells in enumerate(rows):
        row = odf_table.TableRow(
            visibility="filter" if index in hidden_rows else "visible",
            numberrowsrepeated=repeated if index == len(rows) - 1 else 1,
        )
        for cell in cells:
            if isinstance(cell, str):
                typed = {"valuetype": "string", "stringvalue": cell}
            elif isinstance(cell, date):
                typed = {"valuetype": "date", "datevalue": str(cell)}
            else:
                typed = {"valuetype": "percentage" if isinstance(cell, Rate) else "float", "value": cell}
            row.addElement(odf_table.TableCell(**typed))
        sheet.addElement(row)
    book.spreadsheet.addElement(sheet)
    book.write(file := io.BytesIO())
    return Download("table.ods", file.getvalue())
