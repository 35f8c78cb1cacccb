"""Entries that give the same thing twice."""

from collections.abc import Hashable, Sequence

from pricing.phrases import count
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
    for entry, key in enumerate(keys):
        first = firsts.setdefault(key, entry)
        if first != entry and values[first] != values[entry]:
            fault = f"this {what} is also in {table.place(*cell(first))}, with a different value"
            table.flag(*cell(entry), fault, "Keep the right one")
    if repeats := len(keys) - len(firsts):
        table.warn(f"skipped {count(repeats, 'exact repeat')}")
    return list(firsts.values())
