"""The workers of a backfill: local processes, or a Dask cluster. Both take a job as bytes and reply in bytes."""

from typing import Protocol

from pricing.errors import FloorlineError


class WorkerPool(Protocol):
    """Workers that several threads may call at once."""

    def __call__(self, job: bytes) -> bytes:
        """The reply of the next free worker. Raises `OSError` if another attempt may succeed."""

    def size(self) -> int:
        """The number of jobs that can be at work at the same time."""

    def close(self) -> None:
        """End the jobs under way, whose callers then get `NoWorkers`."""


class NoWorkers(FloorlineError):
    """No worker can take a job, so the backfill cannot go on."""
