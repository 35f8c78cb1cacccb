"""Makes the calls that Windows lacks fail as they do there, in every Python process that has this on its path."""

import builtins
import errno
import fcntl
import io
import os
import shutil
import stat
import subprocess
from pathlib import Path

_open, _os_open, _fsync, _replace, _unlink, _popen = (
    io.open,
    os.open,
    os.fsync,
    os.replace,
    os.unlink,
    subprocess.Popen.__init__,
)


def _refuse_read_only(path):
    if Path(path).is_file() and not Path(path).stat().st_mode & stat.S_IWUSR:
        raise PermissionError(errno.EACCES, "Access is denied", os.fspath(path))


def text_open(file, mode="r", buffering=-1, encoding=None, errors=None, newline=None, *rest, **options):
    if "b" not in mode and "r" not in mode:
        encoding, newline = (
            "cp1252" if encoding in (None, "locale") else encoding,
            "\r\n" if newline is None else newline,
        )
    return _open(file, mode, buffering, encoding, errors, newline, *rest, **options)


def os_open(path, flags, *rest, **options):
    if Path(path).is_dir():
        raise PermissionError(errno.EACCES, "Permission denied", os.fspath(path))
    return _os_open(path, flags, *rest, **options)


def fsync(descriptor):
    if fcntl.fcntl(descriptor, fcntl.F_GETFL) & os.O_ACCMODE == os.O_RDONLY:
        raise OSError(errno.EBADF, "Bad file descriptor")
    _fsync(descriptor)


def replace(source, target, **options):
    _refuse_read_only(target)
    _replace(source, target, **options)


def unlink(path, **options):
    _refuse_read_only(path)
    _unlink(path, **options)


def popen(self, *arguments, pass_fds=(), **options):
    assert not pass_fds, "pass_fds not supported on Windows."
    _popen(self, *arguments, **options)


builtins.open = io.open = text_open
os.open, os.fsync, os.replace, os.unlink, subprocess.Popen.__init__ = os_open, fsync, replace, unlink, popen
del os.sched_getaffinity
shutil._use_fd_functions = False
