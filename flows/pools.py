"""The workers of a backfill: a local process pool, or a Dask cluster."""

import gc
import importlib
import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from prefect.task_runners import ProcessPoolTaskRunner, TaskRunner

from pricing.errors import FloorlineError
from pricing.problems import Code, Problem


@contextmanager
def task_runner(workers: int, dask_address: str | None) -> Iterator[TaskRunner[Any]]:
    if dask_address:
        with _dask(dask_address) as cluster:
            yield cluster
        return
    # glibc would hand each day's arrays back to the system, and fault them in again for the next.
    os.environ.setdefault("MALLOC_MMAP_THRESHOLD_", str(32 << 20))
    os.environ.setdefault("MALLOC_TRIM_THRESHOLD_", str(256 << 20))
    with ProcessPoolTaskRunner(max_workers=workers, initializer=_start_worker) as pool:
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
            reason = f"no Dask scheduler with a worker answers at this address ({error})"
            remedy = "Check the address, and start the scheduler and at least one worker"
            raise FloorlineError(Problem(Code.UNAVAILABLE, address, "", reason, remedy, "dask")) from None
        yield runner


def _start_worker() -> None:
    _die_with_parent()
    # Otherwise each full collection searches the million objects that the imports leave.
    gc.disable()
    importlib.import_module("flows.pipeline")
    gc.freeze()
    gc.enable()


def _die_with_parent() -> None:
    """End this worker when its parent ends. Otherwise the worker of a killed flow would wait for ever."""

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
