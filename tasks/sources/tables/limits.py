"""Limits on the size of inputs. Each is well above real use, and is checked before the work that it bounds."""

from pricing.problems import Code, Problem
from tasks.errors import InputError

MEGABYTE = 1_000_000

MAX_FILE_BYTES = 100 * MEGABYTE
MAX_REPLY_BYTES = 50 * MEGABYTE
MAX_SETTINGS_BYTES = 10 * MEGABYTE
MAX_UNPACKED_BYTES = 250 * MEGABYTE
MAX_ROWS = 1_000_000
MAX_COLUMNS = 2_000
MAX_CELLS = 20_000_000
MAX_TITLE_ROWS = 100
MAX_NESTING = 20
MAX_PROBLEMS_SHOWN = 20


def check_extent(file: str, **counts: int) -> None:
    """Refuse a table whose `rows`, `columns` or `cells` pass their limit.

    A file's `lines` include its titles, its header and its footer, for which they get some room.
    """
    limits = {"rows": MAX_ROWS, "lines": MAX_ROWS, "columns": MAX_COLUMNS, "cells": MAX_CELLS}
    for what, count in counts.items():
        if count > limits[what] + 2 * MAX_TITLE_ROWS * (what == "lines"):
            reason = (
                f"the table has {count:,} {what.replace('lines', 'rows')}, and the limit is {limits[what]:,}"
            )
            remedy = "Delete any stray cells outside the table, or split the table"
            raise InputError(Problem(Code.UNREADABLE, file, "", reason, remedy))
