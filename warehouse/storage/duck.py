"""DuckDB as the writer of a warehouse's files."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb

OFFLINE: dict[str, str | bool | int | float | list[str]] = {"autoinstall_known_extensions": False}


def first_line(error: Exception) -> str:
    return str(error).partition("\n")[0]


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn DuckDB's failure to write `path`, as on a full disk, into the `OSError` that any other writer raises."""
    try:
        yield
    except (duckdb.IOException, duckdb.TransactionException, duckdb.FatalException) as error:
        raise OSError(errno.EIO, first_line(error).rpartition('": ')[2], str(path)) from None
