"""Where a backfill's months run: a local process pool, or a Dask cluster."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from prefect.task_runners import ProcessPoolTaskRunner, TaskRunner

from tasks.errors import FloorlineError


@contextmanager
def task_runner(workers: int, dask_address: str | None) -> Iterator[TaskRunner[Any]]:
    if dask_address:
        with _dask(dask_address) as cluster:
            yield cluster
        return
    with ProcessPoolTaskRunner(max_workers=workers, initializer=_die_with_parent) as pool:
        try:
            yield pool
        except BaseException:
            # Otherwise an interrupt waits for every month under way. Nothing half done is ever published.
            for worker in multiprocessing.active_children():
                worker.kill()
            raise


@contextmanager
def _dask(address: str) -> Iterator[TaskRunner[Any]]:
    from prefect_dask import DaskTaskRunner

    with DaskTaskRunner(address=address, client_kwargs={"timeout": 20}) as runner:
        try:
            runner.client.wait_for_workers(1, timeout=30)
        except (OSError, ValueError, RuntimeError) as error:
            raise FloorlineError(
                f"{address}: no Dask scheduler with a worker answers here ({error})."
            ) from None
        yield runner


def _die_with_parent() -> None:
    """A worker whose flow was killed would wait for work for ever."""

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
