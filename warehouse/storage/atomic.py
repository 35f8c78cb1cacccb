"""Writes a file so that it appears whole or not at all, even after a power cut."""

import errno
import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_READ_ONLY, _WRITABLE = 0o444, 0o644
# Windows, and some network file systems, cannot flush a folder. They record a rename by themselves.
_NO_FOLDER_FLUSH = (errno.EACCES, errno.EBADF, errno.EINVAL)


@contextmanager
def atomically(path: Path, *, read_only: bool = False) -> Iterator[Path]:
    """Yield a temporary path to write to. The file is renamed to `path` if the block succeeds."""
    temporary = path.with_name(f"{path.name}.{secrets.token_hex(4)}.tmp")
    try:
        yield temporary
        _flush(temporary, os.O_RDWR)
        if read_only:
            # Windows cannot replace a read-only file. Other systems can, so a failure here is harmless.
            with suppress(OSError):
                path.chmod(_WRITABLE)
        temporary.replace(path)
        flush_folder(path.parent)
    finally:
        temporary.unlink(missing_ok=True)
        if read_only:
            with suppress(OSError):
                path.chmod(_READ_ONLY)


def write_text(path: Path, content: str) -> None:
    """Write `content` atomically as UTF-8, with the same line endings on every system."""
    with atomically(path) as temporary:
        temporary.write_bytes(content.encode())


def flush_folder(folder: Path) -> None:
    try:
        _flush(folder, os.O_RDONLY)
    except OSError as error:
        if error.errno not in _NO_FOLDER_FLUSH:
            raise


def _flush(path: Path, flags: int) -> None:
    descriptor = os.open(path, flags)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
