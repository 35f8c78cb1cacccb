"""What a reader expects of its table."""

from collections.abc import Callable
from dataclasses import dataclass, field

from tasks.sources.tables.grid import Cells
from tasks.sources.tables.headings import Heading, Roles


@dataclass(frozen=True, kw_only=True)
class Layout:
    """`expected` names the columns in a message, and `simplest` has the roles of the `columns` that it proposes.

    A row that `may_be_header` counts only where none `is_header`. Where `rows_are_named`, as members and funds are,
    a row that holds only words may be one with its figures missing, so it is not readily taken for a remark.
    `is_preamble` knows a publisher's rows below the header. `own_keys` are format keys for this reader alone.
    """

    expected: str
    is_header: Callable[[list[Heading]], bool]
    simplest: Roles = field(default_factory=dict)
    may_be_header: Callable[[list[Heading]], bool] | None = None
    rows_are_named: bool = False
    is_personal: bool = False
    may_be_empty: bool = False
    usual_sheet: str | None = None
    is_preamble: Callable[[Cells, Cells], bool] | None = None
    own_keys: tuple[str, ...] = ()
