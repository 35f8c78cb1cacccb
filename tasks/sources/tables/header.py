"""Finds a table's header."""

from collections.abc import Iterator
from dataclasses import dataclass

from tasks.sources.tables import limits
from tasks.sources.tables.grid import CellGrid, filled, is_figure
from tasks.sources.tables.headings import Heading, heading
from tasks.sources.tables.layout import Layout
from tasks.sources.tables.named_columns import NO_ROW, NotTheHeader, columns_headed, headings_of, is_letter
from tasks.sources.tables.table_format import TableFormat


@dataclass(frozen=True)
class Header:
    """A table's header: the index of its row in the grid, and its headings."""

    index: int
    headings: list[Heading]


def find_header(grid: CellGrid, table_format: TableFormat, layout: Layout) -> Header | None:
    """The first row that `layout` takes for its header, once the format has named its columns."""
    for fits in filter(None, (layout.is_header, layout.may_be_header)):
        for index in candidate_rows(grid, table_format, layout):
            try:
                headings = headings_of(grid, index, table_format, layout)
            except NotTheHeader:
                continue
            if fits(headings):
                return Header(index, headings)
    return None


def candidate_rows(grid: CellGrid, table_format: TableFormat, layout: Layout) -> Iterator[int]:
    """The indices of the rows that may be the header."""
    top = grid.rows[: limits.MAX_TITLE_ROWS + 1]
    rows = [index for index, row in enumerate(top) if 1 < len(row) <= limits.MAX_COLUMNS and any(row)]
    spelt_out = [wanted for _, wanted in table_format.columns if not is_letter(wanted, table_format)]
    spelt_out += [text for address, text in table_format.headings if text and address.isalpha()]
    if (line := table_format.header_row) is not None:
        if line in grid.lines and any(grid.rows[grid.lines.index(line)]):
            yield grid.lines.index(line)
        elif line == 0 and rows:
            yield NO_ROW
    elif spelt_out or table_format.across or not table_format.columns:
        yield from (
            index for index in rows if all(columns_headed(top[index], wanted) for wanted in spelt_out)
        )
    elif rows:
        # Letters fit any row, so they cannot tell which is the header.
        known = (index for index in rows if layout.is_header(list(map(heading, top[index]))))
        yield next(known, likely_header(grid))


def likely_header(grid: CellGrid) -> int:
    """The last row above the first two that look like data."""
    rows = {index: filled(row) for index, row in enumerate(grid.rows[: limits.MAX_TITLE_ROWS]) if any(row)}
    width, above = max(map(len, rows.values()), default=0), NO_ROW
    is_data = [
        2 * len(cells) > width and sum(map(is_figure, cells)) >= min(2, width - 1) for cells in rows.values()
    ]
    for position, (index, cells) in enumerate(rows.items()):
        if all(is_data[position : position + 2]):
            break
        above = index if len(cells) > 1 else above
    return above
