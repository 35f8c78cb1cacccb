"""A pandas data frame as a table, to be read by the rules of a workbook's sheet."""

import hashlib
import sys
from typing import Any

from tasks.sources.tables import limits
from tasks.sources.tables.grid import CellGrid, cell_of
from tasks.sources.tables.source import Download
from tasks.sources.tables.terms import parse_term


def is_frame(value: object) -> bool:
    # Whoever has a data frame has imported pandas, so the commands need not.
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, pandas.DataFrame | pandas.Series)


def frame_source(frame: Any, name: str) -> Download:
    """The frame's cells. Messages count its rows from 1, and the headings are row 0."""
    frame = frame.to_frame() if frame.ndim == 1 else frame
    limits.check_extent(name, rows=len(frame), columns=frame.shape[1], cells=frame.size)
    headings = [_heading(label) for label in frame.columns]
    columns = [frame.iloc[:, column] for column in range(len(headings))]
    if _index_is_data(frame.index, headings):
        kept = [
            level for level, label in enumerate(frame.index.names) if label is None or label not in headings
        ]
        headings = [_heading(frame.index.names[level]) for level in kept] + headings
        columns = [frame.index.get_level_values(level) for level in kept] + columns
    rows = [headings, *map(list, zip(*map(_cells, columns), strict=True))]
    # A digest stands for the content, since that may be personal.
    content = hashlib.sha256(repr(rows).encode()).digest()
    return Download(name, content, CellGrid(rows, range(len(rows)), "data frame"))


def _heading(label: object) -> str:
    parts = label if isinstance(label, tuple) else (label,)
    return " ".join(cell_of(part) for part in parts if part is not None)


def _cells(column: Any) -> list[str]:
    return [
        "" if is_missing else cell_of(value)
        for value, is_missing in zip(column.tolist(), column.isna(), strict=True)
    ]


def _index_is_data(index: Any, headings: list[str]) -> bool:
    """Unnamed whole numbers only count the rows, unless no column labels them, as in a matrix."""
    is_matrix = all(heading.isdecimal() or parse_term(heading) is not None for heading in headings)
    return any(index.names) or index.dtype.kind not in "iu" or is_matrix
