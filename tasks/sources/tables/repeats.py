"""Finds the entries of a table that have the same key, such as one date in two rows."""

from collections.abc import Hashable, Sequence

from pricing.phrases import count
from pricing.problems import Code
from tasks.sources.tables.row_filter import filter_remedy
from tasks.sources.tables.table import InputTable


def first_of_each(
    table: InputTable,
    keys: Sequence[Hashable],
    values: Sequence[object],
    what: str,
    *,
    rows: Sequence[int] | None = None,
    columns: Sequence[int] | None = None,
) -> list[int]:
    """The first entry of each key. A repeat is skipped if its value is the same, and flagged if not.

    `rows` and `columns` place the entries, where these are not simply the table's rows.
    """

    def cell(entry: int) -> tuple[int, int | None]:
        return rows[entry] if rows else entry, columns[entry] if columns else None

    firsts: dict[Hashable, int] = {}
    conflicts = [
        (first, entry)
        for entry, key in enumerate(keys)
        if (first := firsts.setdefault(key, entry)) != entry and values[first] != values[entry]
    ]
    pairs = [(cell(first)[0], cell(entry)[0]) for first, entry in conflicts]
    by_filter = filter_remedy(table, pairs) if len(pairs) > 1 else None
    for first, entry in conflicts[:1] if by_filter else conflicts:
        reason = f"this {what} is also in {table.place(*cell(first))}, with a different value"
        table.flag(Code.DUPLICATE, *cell(entry), reason, by_filter or "Remove the wrong one of the two")
    if by_filter:
        table.check()
    if repeats := len(keys) - len(firsts):
        table.warn(f"skipped {count(repeats, 'exact duplicate')}")
    return list(firsts.values())
