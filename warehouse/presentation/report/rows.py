"""Helpers for lists of rows."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from warehouse.schema.columns import Row


def grouped(rows: Iterable[Row], *keys: str) -> dict[Any, list[Row]]:
    """`rows` grouped by one column's value, or by a tuple of several. A key with no rows gives an empty list."""
    groups = defaultdict(list)
    for row in rows:
        groups[row[keys[0]] if len(keys) == 1 else tuple(row[key] for key in keys)].append(row)
    return groups


def column(rows: Iterable[Row], name: str, times: float = 1) -> list[Any]:
    return [row[name] if times == 1 else row[name] * times for row in rows]
