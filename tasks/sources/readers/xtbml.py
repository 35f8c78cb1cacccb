"""Reads the Society of Actuaries' XTbML format, by laying it out as an ordinary mortality table."""

import math
import re
from dataclasses import replace
from itertools import pairwise
from typing import NoReturn
from xml.etree import ElementTree

from pricing.life.mortality import Sex
from pricing.problems import Code, Message, Problem, Setting
from tasks.errors import InputError
from tasks.sources.readers.mortality_series import BY_BIRTH, LAYOUT
from tasks.sources.readers.sexes import sex_named
from tasks.sources.tables.decoding import decode
from tasks.sources.tables.format_checks import check_keys_apply
from tasks.sources.tables.grid import CellGrid, Cells
from tasks.sources.tables.header import Header
from tasks.sources.tables.headings import heading, words_of
from tasks.sources.tables.notation import parse_number
from tasks.sources.tables.opening import table_of
from tasks.sources.tables.source import Download
from tasks.sources.tables.table import InputTable
from tasks.sources.tables.table_format import TableFormat
from tasks.sources.vocabulary import pattern

_GIVE_AGGREGATE = "Give a file with one aggregate table of death rates"
_NOT_MORTALITY = re.compile(pattern("mortality.phrases.other_xtbml_contents"), re.I)
# The standard's codes for lapses, claims, scales of improvement, accidental death and other contents.
_OTHER_CONTENT_CODES = {"5", "8", "14", "18", "22", "50", "77", "80", "82", "86"}
_KEYS_OF_A_SHEET = ("sheet", "sheets", "header_row", "columns", "headings", "first_row", "last_row")


def is_xtbml(file: Download) -> bool:
    return b"<xtbml" in file.content[:4000].replace(b"\0", b"").lower()


def open_xtbml(file: Download, table_format: TableFormat) -> InputTable:
    """The file's one table. Each row is numbered by the line of the XML on which its figure stands."""

    def refuse(code: Code, reason: str, remedy: str = _GIVE_AGGREGATE, place: str = "") -> NoReturn:
        raise InputError(Problem(code, file.name, place, reason, remedy))

    text = decode(file.name, file.content, table_format.encoding)[0]
    if "<!ENTITY" in text:
        refuse(
            Code.UNREADABLE,
            "the file declares XML entities, which XTbML does not use",
            "Download the file again",
        )
    try:
        root, lines = _parse(text)
    except ElementTree.ParseError as error:
        refuse(
            Code.UNREADABLE,
            "the XML is damaged or cut off",
            "Download the file again",
            f"line {error.position[0]}",
        )
    tables = root.findall("{*}Table")
    if len(tables) != 1:
        reason = (
            f"the file holds {len(tables)} tables instead of one. "
            "A pair of select and ultimate tables is not supported"
        )
        refuse(Code.UNSUPPORTED, reason)
    content = root.findtext(".//{*}ContentType", "")
    codes = {each.get("tc") for each in root.iterfind(".//{*}ContentType")}
    if _NOT_MORTALITY.search(content) or codes & _OTHER_CONTENT_CODES:
        refuse(Code.UNSUPPORTED, f"the file holds {content.strip()!r}, not death rates")
    if not re.fullmatch(r"\s*(0(\.0*)?)?\s*", root.findtext(".//{*}ScalingFactor", "")):
        refuse(
            Code.UNSUPPORTED,
            "the table's figures have a scaling factor",
            f"{_GIVE_AGGREGATE} that are not scaled",
        )
    axes = [axis.get("id", "").lower() for axis in root.iterfind(".//{*}AxisDef")]
    if axes not in (["age"], ["age", "year"]):
        refuse(
            Code.UNSUPPORTED,
            f"the table's axes are {' and '.join(axes) or 'missing'}, but must be age alone, or age and year",
        )
    name = " ".join(root.findtext(".//{*}TableName", "").split())
    description = root.findtext(".//{*}TableDescription", "")
    rows: list[Cells] = [[*axes, "figure"]]
    numbers = [1]
    for axis in tables[0].iterfind("{*}Values/{*}Axis"):
        for cell in axis.iterfind(".//{*}Y"):
            rows.append(
                [*[axis.get("t", "")] * (len(axes) - 1), cell.get("t", ""), (cell.text or "").strip()]
            )
            numbers.append(lines[cell])
    grid = CellGrid(rows, numbers, f"XTbML table {name!r}")
    check_keys_apply(file.name, table_format, LAYOUT.kind)
    if given := [key for key in _KEYS_OF_A_SHEET if getattr(table_format, key) not in (None, ())]:
        remedy = Message("Remove ", Setting(given[0]), " for this file")
        refuse(Code.CONFLICT, "an XTbML file has no sheets, no header and no columns to name", remedy)
    # The name and the description are the file's titles, so a declared format replaces them.
    texts = [] if table_format.is_declared else [" ".join(words_of(text)) for text in (name, description)]
    is_by_birth = len(axes) == 2 and any(re.search(rf"\b({BY_BIRTH})\b", text) for text in texts[:1])
    stated = replace(
        table_format,
        decimal=".",
        table_sex=table_format.table_sex or next(filter(None, map(_sex_in, texts)), None),
        years_are=table_format.years_are
        or (("birth" if is_by_birth else "calendar") if texts and len(axes) == 2 else None),
        figures=table_format.figures or ("survivors" if _are_survivors(rows[1:]) else "death_rates"),
    )
    rows[0][-1] = "lx" if stated.figures == "survivors" else "qx"
    return table_of(file, grid, Header(0, list(map(heading, rows[0]))), stated, LAYOUT)


def xtbml_format(proposal: TableFormat) -> TableFormat:
    """`proposal` without the columns of the table that `open_xtbml` lays out."""
    return replace(proposal, header_row=None, decimal=None, columns=(), headings=(), units=())


def _sex_in(text: str) -> Sex | None:
    # In a name such as "Male1972" the word runs into the year. A blend names its share of one sex.
    return None if "percent" in text else sex_named(word for word in re.findall("[a-z]{2,}", text))


def _are_survivors(rows: list[Cells]) -> bool:
    """Whether the last year's figures never rise, and fall as a cohort does: by half before the age of 100."""
    by_age = [(row[0], parse_number(row[-1]).with_point) for row in rows if row[1:-1] == rows[-1][1:-1]]
    figures = [(int(age), figure) for age, figure in by_age if age.isdecimal() and not math.isnan(figure)]
    never_rises = all(later[1] <= earlier[1] for earlier, later in pairwise(figures))
    ends_low = len(figures) > 1 and figures[-1][1] < figures[0][1] / 10
    return (
        never_rises and ends_low and any(age < 100 and figure < figures[0][1] / 2 for age, figure in figures)
    )


def _parse(text: str) -> tuple[ElementTree.Element, dict[ElementTree.Element, int]]:
    parser: ElementTree.XMLPullParser = ElementTree.XMLPullParser(["start"])
    lines: dict[ElementTree.Element, int] = {}
    # The declaration is dropped, since it may name the encoding that the file had before an editor saved it.
    for number, line in enumerate(re.sub(r"<\?xml[^>]*\?>", "", text, count=1).split("\n"), start=1):
        parser.feed(line + "\n")
        lines |= {
            event[-1]: number for event in parser.read_events() if isinstance(event[-1], ElementTree.Element)
        }
    parser.close()
    return next(iter(lines)), lines
