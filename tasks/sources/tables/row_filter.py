"""Keeps the rows that a format's `keep_rows` selects, and finds the column by which to select them."""

from collections.abc import Sequence

from pricing.phrases import count, some
from pricing.problems import Code, Message, Setting
from tasks.sources.tables.grid import column_letters, is_figure
from tasks.sources.tables.named_columns import columns_called
from tasks.sources.tables.remedies import VALUE
from tasks.sources.tables.table import InputTable


def keep_rows(table: InputTable) -> None:
    """Drop the rows of `table` that lack one of the listed values in a column of `keep_rows`."""
    for wanted, values in table.format.keep_rows:
        columns = columns_called([heading.written for heading in table.headings], wanted, table.format)
        if len(columns) != 1:
            reason: str = Message(
                Setting("keep_rows"),
                f" names the column {wanted!r}, but {count(len(columns), 'column')} have that heading",
            )
            table.refuse(Code.UNKNOWN, reason, "Give the heading of one column, or its letter")
        (column,), listed = columns, set(map(_plain, values))
        kept = table.with_rows(
            [row for row, cell in enumerate(table.cells(column)) if _plain(cell) in listed]
        )
        if not kept.rows and table.rows:
            reason = f"no row has {' or '.join(map(repr, values))} in this column{_values_of(table, column)}"
            remedy = Message("Correct ", Setting("keep_rows"), ", or check that this is the right file")
            table.refuse(Code.MISSING, reason, remedy, column=column)
        table.note(f"kept {len(kept.rows)} of {count(len(table.rows), 'row')} by {table.column_name(column)}")
        table.rows, table.lines = kept.rows, kept.lines
        table.proposal.kept[column] = values


def filtered_columns(table: InputTable) -> list[int]:
    """The columns by which the format selects rows."""
    written = [heading.written for heading in table.headings]
    return [
        column
        for wanted, _ in table.format.keep_rows
        for column in columns_called(written, wanted, table.format)
    ]


def filter_remedy(table: InputTable, rivals: Sequence[tuple[int, int]]) -> Message | None:
    """The remedy that names the unread column which tells apart each pair of `rivals`, if one does.

    Each pair is two rows that give different figures for the same thing.
    """
    read = [*table.proposal.names, *table.proposal.across]
    telling = [
        column
        for column in table.spare_columns(read)
        if all(table.rows[one][column] != table.rows[other][column] for one, other in rivals)
        and _is_label(table.cells(column))
    ]
    if not telling:
        return None
    column = telling[0]
    wanted = column_letters(column) if len(telling) == 1 else "LETTER"
    setting = Setting(
        "keep_rows",
        {name: values[0] for name, values in table.format.keep_rows if len(values) == 1} | {wanted: VALUE},
    )
    differences = " and in ".join(
        f"{table.column_name(each)}{_values_of(table, each)}" for each in telling[:3]
    )
    return Message(f"The rows differ in {differences}. Use ", setting, f", with the one to read for {VALUE}")


def _is_label(cells: list[str]) -> bool:
    """Whether a column's values recur, as those of a year or a region do and those of a figure do not."""
    different = len(set(cells))
    return 2 * different <= len(cells) or not any(map(is_figure, cells))


def _values_of(table: InputTable, column: int) -> str:
    values = [repr(cell[:30]) for cell in dict.fromkeys(table.cells(column))]
    return "" if table.layout.is_personal else f", which holds {some(values)}"


def _plain(cell: str) -> str:
    return " ".join(cell.casefold().split())
