"""Workers in processes of this machine."""

import multiprocessing
import os
import signal
import threading
from contextlib import suppress
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from queue import LifoQueue

from flows.workers import NoWorkers
from tasks.worker import work_on


class ProcessWorkers:
    """Each worker has a pipe of its own. In a standard process pool, one dead worker would fail the jobs of all."""

    def __init__(self, size: int) -> None:
        self._size, self._is_closed, self._starting = size, False, threading.Lock()
        self._processes: list[BaseProcess] = []
        # None is a worker that has yet to start. One that has started is preferred.
        self._idle: LifoQueue[Connection | None] = LifoQueue()
        for _ in range(size):
            self._idle.put(None)

    def size(self) -> int:
        return self._size

    def __call__(self, job: bytes) -> bytes:
        pipe = self._idle.get()
        try:
            pipe = pipe or self._start()
            pipe.send_bytes(job)
            reply = pipe.recv()
        except (EOFError, ConnectionError):
            pipe = None
            self._require_open()
            raise OSError("A worker died. If memory ran out, use fewer workers") from None
        finally:
            self._idle.put(pipe)
        if isinstance(reply, Exception):
            raise reply
        return reply

    def close(self) -> None:
        with self._starting:
            self._is_closed = True
            for process in self._processes:
                process.kill()  # A worker holds nothing that must be saved.
                process.join()

    def _start(self) -> Connection:
        with self._starting:
            self._require_open()
            ours, theirs = multiprocessing.Pipe()
            with theirs:
                process = multiprocessing.get_context("spawn").Process(
                    target=_serve, args=(theirs,), daemon=True
                )
                process.start()
            self._processes.append(process)
            return ours

    def _require_open(self) -> None:
        if self._is_closed:
            raise NoWorkers("The backfill has been stopped.")


def _serve(pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    with suppress(EOFError, ConnectionError):
        while job := pipe.recv_bytes():
            try:
                reply: bytes | Exception = work_on(job)
            except Exception as error:
                reply = error
            pipe.send(reply)


def _end_with_parent() -> None:
    """The worker of a killed flow would otherwise finish its job first."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
