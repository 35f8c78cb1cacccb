"""Workers on a Dask cluster. Prefect's own Dask runner would need each of them to reach the Prefect server."""

import logging
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress

from distributed import Client, KilledWorker

from flows.workers import NoWorkers
from pricing.problems import Code, Problem
from tasks.fingerprint import software
from tasks.sources.addresses import without_secrets

SECONDS_TO_CONNECT = 20
_SECONDS_BETWEEN_CHECKS = 2
SECONDS_FOR_A_FIRST_WORKER = 30
SECONDS_TO_ANSWER = 60
# Long enough for a supervisor or an autoscaler to replace the workers.
SECONDS_WITHOUT_WORKERS = 300
_START_THEM = "Check the address, and start the scheduler and at least one worker"
_RESUME = "Start the cluster, and run the same backfill again. It keeps the dates that are published"


class DaskWorkers:
    """The workers of the scheduler at `address`. Dask gives the job of a worker that dies to another."""

    def __init__(self, address: str) -> None:
        self._address, self._software = without_secrets(address), software()
        self._jobs, self._turn = 0, threading.Condition()
        self._is_lost = False
        # Dask logs a lost connection with a traceback, and the errors here say the same.
        logging.getLogger("distributed").setLevel(logging.CRITICAL)
        try:
            self._client = Client(address, timeout=SECONDS_TO_CONNECT, set_as_default=False)
        except (OSError, ValueError, RuntimeError, TypeError):
            raise self._error("no Dask scheduler answers at this address", _START_THEM) from None
        try:
            self._client.wait_for_workers(1, timeout=SECONDS_FOR_A_FIRST_WORKER)
        except OSError:
            self.close()
            raise self._error("this Dask scheduler has no worker", _START_THEM) from None

    def size(self) -> int:
        if not self._is_lost:
            with suppress(OSError, RuntimeError, AttributeError):  # A timeout is an OSError.
                return len(self._client.nthreads(callback_timeout=SECONDS_TO_ANSWER))
        self._is_lost = True
        raise self._lost()

    def __call__(self, job: bytes) -> bytes:
        try:
            with self._free_worker():
                reply = self._reply_to(job)
        except KilledWorker:
            raise OSError(
                "Several Dask workers died on this month. If memory ran out, give them more"
            ) from None
        except CancelledError:
            raise self._lost() from None
        if isinstance(reply, str):
            remedy = (
                "Install the same floorline on every worker as on this machine, with the same constraints.txt"
            )
            raise self._error(f"a worker's software differs: {reply}", remedy)
        return reply

    def close(self) -> None:
        with suppress(OSError):  # A scheduler that hangs does not say goodbye.
            self._client.close(timeout=_SECONDS_BETWEEN_CHECKS)

    @contextmanager
    def _free_worker(self) -> Iterator[None]:
        """Hold a job back until a worker is free. Dask would queue it behind a long job while another worker idles."""
        with self._turn:
            while self._jobs >= max(self.size(), 1):
                self._turn.wait(_SECONDS_BETWEEN_CHECKS)
            self._jobs += 1
        try:
            yield
        finally:
            with self._turn:
                self._jobs -= 1
                self._turn.notify()

    def _reply_to(self, job: bytes) -> bytes | str:
        if self._client.status != "running":
            raise self._lost()
        future = self._client.submit(_checked_work(), self._software, job, pure=False)
        last_seen = time.monotonic()
        while True:
            try:
                return future.result(timeout=_SECONDS_BETWEEN_CHECKS)
            except TimeoutError:
                if self.size():
                    last_seen = time.monotonic()
                elif time.monotonic() - last_seen > SECONDS_WITHOUT_WORKERS:
                    reason = f"the Dask cluster has had no worker for {SECONDS_WITHOUT_WORKERS} seconds"
                    raise self._error(reason, _RESUME) from None

    def _lost(self) -> NoWorkers:
        return self._error("the connection to the Dask scheduler is lost", _RESUME)

    def _error(self, reason: str, remedy: str) -> NoWorkers:
        return NoWorkers(Problem(Code.UNAVAILABLE, self._address, "", reason, remedy, "dask"))


def _checked_work() -> Callable[[Mapping[str, str], bytes], bytes | str]:
    """The function that a worker runs. It replies with text if the worker has other software than `expected`.

    Dask sends a nested function by value, so it also runs where floorline is missing, and the scheduler needs none.
    """

    def floorline_step(expected: Mapping[str, str], job: bytes) -> bytes | str:
        try:
            from tasks.worker import software_differences, work_on
        except ImportError as error:
            return f"it cannot import this version of floorline ({error})"
        return "; ".join(software_differences(expected)) or work_on(job)

    return floorline_step
