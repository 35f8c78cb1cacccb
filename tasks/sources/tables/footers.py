"""Finds where a table's footer starts: at the text that the format declares, or else by detection."""

import re

from pricing.problems import Code, Message, Problem, Setting
from tasks.errors import InputError
from tasks.sources.tables.grid import Cells, filled, is_figure
from tasks.sources.tables.table import InputTable, row_list
from tasks.sources.vocabulary import pattern

_TOTAL = re.compile(
    pattern("common.phrases.total"),
    re.IGNORECASE,
)
_REMARK = re.compile(
    pattern("common.phrases.remark"),
    re.IGNORECASE,
)
_WORDS_OF_A_SENTENCE = 6
_MOST_STRAY_ROWS = 5


def footer_start(table: InputTable, body: list[int], start: int) -> int:
    """The position in `body`, which indexes the grid's rows, of the footer's first row. The data begin at `start`."""
    if table.format.footer:
        return _declared_start(table, body, start, table.format.footer)
    if table.format.is_declared:
        return len(body)
    end = _before_stray_figures(table, body, start, _detected_start(table, body, start))
    if end < len(body):
        first = table.grid.rows[body[end]]
        # A remark below members may start with one's name.
        if not table.layout.is_personal or _is_labelled(filled(first)[0]):
            table.proposal.found("footer", " ".join(_opening_of(first)[:1]))
    return end


def shape_of(row: Cells) -> list[tuple[int, bool]]:
    """The columns that a row fills, and whether each holds a figure."""
    return [(column, is_figure(cell)) for column, cell in enumerate(row) if cell]


def _opening_of(row: Cells) -> list[str]:
    """The words of a row's first text, without the digits that change from one export to the next."""
    return re.findall(r"[^\W\d_]+|[^\w\s]|_", filled(row)[0])


def _declared_start(table: InputTable, body: list[int], start: int, footer: str) -> int:
    rows, opening = table.grid.rows, _opening_of([footer.casefold()])
    unread = {column for column, heading in enumerate(table.headings) if heading.is_left_out}

    def shape_as_read(row: Cells) -> tuple[tuple[int, bool], ...]:
        return tuple(each for each in shape_of(row) if each[0] not in unread)

    shapes = {shape_as_read(rows[index]) for index in body[start : start + 1]}
    for position in range(start + 1, len(body)):
        row = rows[body[position]]
        # A member may be called Total too.
        if (shape := shape_as_read(row)) not in shapes:
            if [word.casefold() for word in _opening_of(row)[: len(opening)]] == opening:
                break
            shapes.add(shape)
    else:
        return len(body)
    for index in body[position + 1 :]:
        if len(shape := shape_as_read(rows[index])) > 1 and shape in shapes:
            reason = f"this row looks like data, but lies below the footer in row {table.grid.lines[body[position]]}"
            remedy = Message(
                "Remove the footer's row from among the data, or end the table with ", Setting("last_row")
            )
            raise InputError(
                Problem(
                    Code.AMBIGUOUS, table.file, table.place_of_line(table.grid.lines[index]), reason, remedy
                )
            )
    return position


def _before_stray_figures(table: InputTable, body: list[int], start: int, end: int) -> int:
    """`end`, moved up past figures with a label of their own, which a blank row parts from a table of figures."""
    rows, stray = table.grid.rows, end
    while stray > start and rows[body[stray - 1]][0] and not is_figure(rows[body[stray - 1]][0]):
        stray -= 1
    is_apart = start < stray < end and body[stray] > body[stray - 1] + 1
    if table.layout.rows_are_named or not is_apart or end - stray > _MOST_STRAY_ROWS:
        return end
    if not all(is_figure(rows[index][0]) for index in body[start:stray]):
        return end
    table.warn(
        f"skipped the figures below the table, in {row_list([table.grid.lines[i] for i in body[stray:end]])}"
    )
    return stray


def _detected_start(table: InputTable, body: list[int], start: int) -> int:
    rows, end = table.grid.rows, len(body)
    if end and table.grid.ends_mid_line and body[-1] == len(rows) - 1 and any(rows[-2]):
        first = filled(rows[-1])[0]
        # One word, right below the table and with no line end, may be what is left of a row.
        if first.isalpha() and not _is_labelled(first):
            return end
    while end > start:
        cells = filled(rows[body[end - 1]])
        if not (_is_footer_below_names(cells, table) if table.layout.rows_are_named else _is_footer(cells)):
            break
        end -= 1
    return end


def is_total_label(cell: str) -> bool:
    return bool(_TOTAL.fullmatch(cell))


def _is_labelled(cell: str) -> bool:
    return is_total_label(cell) or bool(_REMARK.match(cell))


def _is_footer(cells: Cells) -> bool:
    # A lone word with a digit in it may be what is left of a series key.
    is_prose = bool(re.search(r"[^\W\d]{3}", cells[0])) and (" " in cells[0] or cells[0].isalpha())
    return _is_labelled(cells[0]) or (is_prose and not any(map(is_figure, cells)))


def _is_footer_below_names(cells: Cells, table: InputTable) -> bool:
    """Whether a row below members or funds is a footer.

    The test is strict: a few words may be a name whose figures are missing, and a name may be Som or Total.
    """
    if len(cells) >= sum(bool(heading.text) for heading in table.headings):
        return False
    if is_total_label(cells[0]):
        return all(map(is_figure, cells[1:]))
    is_sentence = len(cells[0].split()) >= _WORDS_OF_A_SENTENCE or ": " in cells[0]
    return (len(cells) <= 2 and _is_labelled(cells[0])) or (len(cells) == 1 and is_sentence)
