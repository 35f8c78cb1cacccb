"""What a reader expects of its table."""

from collections.abc import Callable
from dataclasses import dataclass, field

from tasks.sources.tables.grid import Cells
from tasks.sources.tables.headings import Heading, Roles
from tasks.sources.tables.table_format import InputKind


@dataclass(frozen=True, kw_only=True)
class Layout:
    """How a reader recognises its table, and how the rows around that table are treated.

    Attributes:
        kind: The kind of input file.
        expected: The columns that are needed, in the words of a message.
        is_header: Whether a row is the header.
        simplest: The columns of the simplest layout, for which a remedy lists candidates when no header is found.
        may_be_header: A weaker test, which is tried only if no row passes `is_header`.
        rows_are_named: Each row is a member or a fund. A row of words alone may then be one whose figures are
            missing, so it is not readily skipped as a remark.
        is_personal: The table holds personal data, so no message may show a cell.
        may_be_empty: A header with no rows below it is accepted.
        usual_sheet: The sheet that is read if the workbook has it and the user names none.
        is_preamble: Whether a row below the header is a publisher's description of the columns.
        terms: The headings of columns that hold terms, whose unit may stand in a column of its own.
        labels: The headings of other columns in which one merged cell may label several rows.
    """

    kind: InputKind
    expected: str
    is_header: Callable[[list[Heading]], bool]
    simplest: Roles = field(default_factory=dict)
    may_be_header: Callable[[list[Heading]], bool] | None = None
    rows_are_named: bool = False
    is_personal: bool = False
    may_be_empty: bool = False
    usual_sheet: str | None = None
    is_preamble: Callable[[Cells, Cells], bool] | None = None
    terms: frozenset[str] = frozenset()
    labels: frozenset[str] = frozenset()
