"""Reads the Society of Actuaries' XTbML format, by laying it out as an ordinary mortality table."""

import re
from dataclasses import replace
from typing import NoReturn
from xml.etree import ElementTree

from pricing.problems import Code, Message, Problem, Setting
from tasks.errors import InputError
from tasks.sources.readers.mortality_series import LAYOUT
from tasks.sources.readers.sexes import sex_named
from tasks.sources.tables.decoding import decode
from tasks.sources.tables.grid import CellGrid, Cells
from tasks.sources.tables.header import Header
from tasks.sources.tables.headings import heading, words_of
from tasks.sources.tables.opening import table_of
from tasks.sources.tables.source import Download, TableFormat
from tasks.sources.tables.table import InputTable
from tasks.sources.vocabulary import pattern

_GIVE_AGGREGATE = "Give a file with one aggregate table of death rates"
_NOT_MORTALITY = re.compile(pattern("mortality.phrases.other_xtbml_contents"), re.I)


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
    if _NOT_MORTALITY.search(content := root.findtext(".//{*}ContentType", "")):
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
    title = words_of(f"{name} {root.findtext('.//{*}TableDescription', '')}")
    sex = sex_named(word for word in title if len(word) > 1)
    rows: list[Cells] = [[*axes, f"qx {sex or ''}".strip()]]
    numbers = [1]
    for axis in tables[0].iterfind("{*}Values/{*}Axis"):
        for cell in axis.iterfind(".//{*}Y"):
            rows.append(
                [*[axis.get("t", "")] * (len(axes) - 1), cell.get("t", ""), (cell.text or "").strip()]
            )
            numbers.append(lines[cell])
    grid = CellGrid(rows, numbers, f"XTbML table {name!r}")
    if table_format.columns or table_format.header_row is not None:
        remedy = Message("Remove ", Setting("columns"), " and ", Setting("header_row"), " for this file")
        refuse(Code.CONFLICT, "an XTbML file has no header and no columns to name", remedy)
    return table_of(
        file, grid, Header(0, list(map(heading, rows[0]))), replace(table_format, decimal="."), LAYOUT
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
