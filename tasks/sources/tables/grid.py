"""Rows of cells, before anything is known of their meaning. Every cell is text."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

Cells = list[str]
_FIGURE = re.compile(r"[-+−(€ ]*[.,]?\d")


class StoredNumber(str):
    """A workbook's number. Its point is a decimal point, whatever the text cells around it use."""

    __slots__ = ()


class StoredPercent(StoredNumber):
    """A workbook's number that is formatted as a percentage: 0.025 shows as 2.5 %."""

    __slots__ = ()


class StoredDate(str):
    """A workbook's date, in ISO form."""

    __slots__ = ()


@dataclass(frozen=True)
class CellGrid:
    """The raw cells of one text file, sheet or data frame.

    `lines` numbers the rows as an editor or a spreadsheet does, and `hidden_lines` are the rows that a sheet hides.
    `merged_down` has the first line, the last line and the column of each cell that is merged over several rows.
    """

    rows: list[Cells]
    lines: Sequence[int]
    description: str
    delimiter: str | None = None
    sheet: str | None = None
    ends_mid_line: bool = False
    hidden_lines: frozenset[int] = frozenset()
    merged_down: Sequence[tuple[int, int, int]] = ()

    def below(self, index: int, column: int) -> Cells:
        """The cells of `column` below the row `index`, in the rows that have more than one cell."""
        return [row[column] for row in self.rows[index + 1 :] if column < len(row) and len(filled(row)) > 1]


def cell_of(value: object) -> str:
    """A workbook's or a data frame's value as a cell that remembers its type."""
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() else StoredNumber(value)
    if isinstance(value, date):
        return StoredDate(value.isoformat()[:10])
    return str(value).strip()


def is_figure(cell: str) -> bool:
    """Whether the cell starts as a number, a term or a date in digits does."""
    return bool(_FIGURE.match(cell))


def filled(row: Cells) -> Cells:
    """The cells that are not empty."""
    return [cell for cell in row if cell]


def column_letters(column: int) -> str:
    """A, B, … Z, AA for columns 0, 1, … 25, 26."""
    before, last = divmod(column, 26)
    return (column_letters(before - 1) if before else "") + chr(ord("A") + last)


def column_index(letters: str) -> int:
    """The inverse of `column_letters`."""
    return sum((ord(letter) - ord("@")) * 26**power for power, letter in enumerate(reversed(letters))) - 1
