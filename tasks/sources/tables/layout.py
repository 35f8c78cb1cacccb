"""What a reader expects of its table."""

from collections.abc import Callable
from dataclasses import dataclass

from tasks.sources.tables import limits
from tasks.sources.tables.grid import Row
from tasks.sources.tables.headings import Heading, heading


@dataclass(frozen=True, kw_only=True)
class Layout:
    """`expected` names the columns, for the message when no row `is_header`.

    Where `rows_are_named`, as members and funds are, a row that holds only words may be one with its figures
    missing, so it is not readily taken for a remark. `is_preamble` knows a publisher's rows below the header.
    """

    expected: str
    is_header: Callable[[list[Heading]], bool]
    rows_are_named: bool = False
    is_personal: bool = False
    may_be_empty: bool = False
    usual_sheet: str | None = None
    is_preamble: Callable[[Row, Row], bool] | None = None

    def find_header(self, rows: list[Row]) -> int | None:
        for index, row in enumerate(rows[: limits.MAX_TITLE_ROWS + 1]):
            if 1 < len(row) <= limits.MAX_COLUMNS and any(row) and self.is_header(list(map(heading, row))):
                return index
        return None
