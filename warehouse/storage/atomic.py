"""Writes a file so that it appears whole or not at all, even after a power cut."""

import errno
import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock

_READ_ONLY, _WRITABLE = 0o444, 0o644
# Windows, and some network file systems, cannot flush a folder. They record a rename by themselves.
_NO_FOLDER_FLUSH = (errno.EACCES, errno.EBADF, errno.EINVAL)
# Some file systems, such as those of network shares, have no hard links.
_NO_LINKS = (errno.EPERM, errno.EOPNOTSUPP, errno.ENOSYS, errno.EINVAL)


@contextmanager
def temporary_for(path: Path) -> Iterator[Path]:
    """Yield an unused path beside `path`, and remove what is left there. An error in the block names `path`."""
    temporary = path.with_name(f"{path.name}.{secrets.token_hex(4)}.tmp")
    try:
        yield temporary
    except OSError as error:
        if error.errno and error.filename in (None, str(temporary)):
            error.filename = str(path)
        raise
    finally:
        temporary.unlink(missing_ok=True)


@contextmanager
def atomically(path: Path) -> Iterator[Path]:
    """Yield a temporary path to write to. The file is renamed to `path` if the block succeeds."""
    with temporary_for(path) as temporary:
        yield temporary
        move_into_place(temporary, path)


def move_into_place(source: Path, path: Path, *, read_only: bool = False) -> None:
    """Flush the file `source`, and rename it to `path`."""
    _flush(source, os.O_RDWR)
    if read_only:
        # Windows cannot replace a read-only file. Other systems can, so a failure here is harmless.
        with suppress(OSError):
            path.chmod(_WRITABLE)
    try:
        source.replace(path)
    finally:
        if read_only:
            with suppress(OSError):
                path.chmod(_READ_ONLY)
    flush_folder(path.parent)


def write_text(path: Path, content: str) -> None:
    """Write `content` atomically as UTF-8, with the same line endings on every system."""
    write_bytes(path, content.encode())


def write_bytes(path: Path, content: bytes) -> None:
    with atomically(path) as temporary:
        temporary.write_bytes(content)


def create(path: Path, content: bytes) -> None:
    """Write `content` atomically, unless `path` exists: then raise `FileExistsError`. Of two writers, one wins."""
    with temporary_for(path) as temporary:
        temporary.write_bytes(content)
        _flush(temporary, os.O_RDWR)
        try:
            os.link(temporary, path)  # Unlike a rename, a link never replaces a file.
        except OSError as error:
            if error.errno not in _NO_LINKS:
                raise
            with FileLock(path.parent.with_suffix(".lock"), mode=0o664):
                if path.exists():
                    raise FileExistsError(errno.EEXIST, os.strerror(errno.EEXIST), str(path)) from None
                temporary.replace(path)
        flush_folder(path.parent)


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
