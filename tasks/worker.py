"""What a backfill's worker does: one step for one month, from bytes to bytes.

A worker reads no input and no warehouse, and talks to no Prefect server. It gets no members' data and no secrets.
"""

import ctypes
import gc
import logging
import pickle
import sys
import threading
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache
from logging.handlers import BufferingHandler

from tasks.config.settings import Settings
from tasks.day_step import DayStep
from tasks.figure_steps import FIGURE_STEPS
from tasks.fingerprint import software
from tasks.step_work import StepResult, StepWork

# Sends a job to a worker, and returns the reply of its `work_on`.
Workers = Callable[[bytes], bytes]

_STEPS = {step.name: step for step in FIGURE_STEPS}
# A Dask worker may have several threads, but the cached buffers of the steps are made for one.
_ONE_AT_A_TIME = threading.Lock()
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3
_OBJECTS_BETWEEN_COLLECTIONS = (
    200_000  # A month's rows are many small objects, and none of them is in a cycle.
)


def on_a_worker(workers: Workers, day_step: DayStep, work: StepWork) -> StepResult:
    """The result of the step, as one of the `workers` computes it. Its log messages are logged here."""
    settings = Settings.from_stored(work.settings.stored())  # The stored form has no secrets.
    job = day_step.name, replace(work, settings=settings, stage=work.stage.only(day_step.reads))
    result, messages = pickle.loads(workers(pickle.dumps(job)))
    for level, message in messages:
        logging.getLogger("floorline").log(level, "%s", message)
    return result


def work_on(job: bytes) -> bytes:
    """The reply to a job from `on_a_worker`."""
    name, work = pickle.loads(job)
    log, messages = logging.getLogger("floorline"), BufferingHandler(sys.maxsize)
    with _ONE_AT_A_TIME:
        _tune_memory()
        log.addHandler(messages)
        try:
            result = work.through(_STEPS[name])
        finally:
            log.removeHandler(messages)
    return pickle.dumps((result, [(record.levelno, record.getMessage()) for record in messages.buffer]))


def software_differences(expected: Mapping[str, str]) -> list[str]:
    """How this installation differs from the one with the `expected` software, which the run records as its own."""
    return [
        f"{key} is {found} and not {expected.get(key)}"
        for key, found in software().items()
        if found != expected.get(key)
    ]


@cache
def _tune_memory() -> None:
    gc.freeze()  # Otherwise each full collection searches the many objects that the imports leave.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    # glibc would hand each day's arrays back to the system, and fault them in again for the next.
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(_M_MMAP_THRESHOLD, 32 << 20)
        mallopt(_M_TRIM_THRESHOLD, 256 << 20)
