"""Where a table comes from, and what reading it gives."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Generic, TypeVar

from pricing.problems import Code, Message, Problem
from tasks.errors import InputError
from tasks.sources.tables import limits
from tasks.sources.tables.decoding import decode
from tasks.sources.tables.grid import CellGrid
from tasks.sources.tables.table_format import TableFormat

Value = TypeVar("Value", covariant=True)


@dataclass(frozen=True)
class Download:
    """A file's bytes in memory, with the `name` that errors show. A data frame also brings its cells, in `grid`."""

    name: str
    content: bytes = field(repr=False)
    grid: CellGrid | None = field(default=None, repr=False)


Source = Path | Download


class WarningNote(Message):
    """A data-quality warning: something that a reader left out or assumed, and that may change a figure."""


@dataclass(frozen=True)
class Reading(Generic[Value]):
    """A reader's result: the `value`, the `notes` on what was detected or skipped, and the hash of the bytes.

    `proposal` is a format that reads the same file in the same way, with nothing left to detect. `rows_by_note` has
    the numbers of the rows that a warning says were left out.
    """

    value: Value
    notes: tuple[str, ...]
    sha256: str
    proposal: TableFormat | None = None
    rows_by_note: Mapping[str, list[int]] = field(default_factory=dict)

    @property
    def warnings(self) -> list[str]:
        return [note for note in self.notes if isinstance(note, WarningNote)]

    def doubts(self, file: str) -> list[str]:
        """The data-quality warnings, as sentences that name the file."""
        return [Message(file, ": ", warning, ".") for warning in self.warnings]


def load(source: Source) -> Download:
    """The bytes of `source`, under the name that errors show."""
    if isinstance(source, Download):
        _check_size(source.name, len(source.content), limits.MAX_FILE_BYTES)
        return source
    return Download(str(source), _read_bytes(source, limits.MAX_FILE_BYTES))


def read_text(path: Path) -> str:
    """The text of a settings or catalogue file, whatever its encoding and line ends."""
    return decode(str(path), _read_bytes(path, limits.MAX_SETTINGS_BYTES))[0]


def _read_bytes(path: Path, limit: int) -> bytes:
    try:
        size = path.stat().st_size
        _check_size(str(path), size, limit)
        with path.open("rb") as file:
            # A pipe states no size, so its limit is enforced while reading.
            content = file.read() if size else file.read(limit + 1)
    except FileNotFoundError:
        raise InputError(
            Problem(Code.MISSING, str(path), "", "there is no such file", "Check the path")
        ) from None
    except (OSError, ValueError) as error:
        reason = f"the file cannot be read ({getattr(error, 'strerror', None) or error})"
        remedy = "Give the path of a file that you have permission to read"
        raise InputError(Problem(Code.UNREADABLE, str(path), "", reason, remedy)) from None
    _check_size(str(path), len(content), limit)
    return content


def _check_size(name: str, size: int, limit: int) -> None:
    if size > limit:
        reason = f"the file is larger than the limit of {limit / limits.MEGABYTE:g} MB"
        raise InputError(
            Problem(Code.UNREADABLE, name, "", reason, "Check that it is the right file, or split it")
        )
