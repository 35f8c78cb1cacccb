"""Running independent pieces of work on several threads. No result depends on the number of threads."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

_limit: ContextVar[int | None] = ContextVar("thread_limit", default=None)


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def thread_count() -> int:
    return _limit.get() or core_count()


@contextmanager
def limited_to(threads: int | None) -> Iterator[None]:
    """Use at most this many `threads` in the body, so that a backfill worker takes only its share of the cores."""
    token = _limit.set(threads)
    try:
        yield
    finally:
        _limit.reset(token)


def thread_map(function: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    threads = min(thread_count(), len(items))
    if threads <= 1:
        return [function(item) for item in items]
    with ThreadPoolExecutor(threads, initializer=_limit.set, initargs=(1,)) as pool:
        return list(pool.map(function, items))


def split_range(length: int) -> list[tuple[int, int]]:
    """`range(length)` split into one (start, stop) for each thread."""
    parts = thread_count()
    return [(length * part // parts, length * (part + 1) // parts) for part in range(parts)]


def blocks(length: int, size: int) -> list[tuple[int, int]]:
    """`range(length)` split into a (start, stop) for each block of at most `size`."""
    return [(start, min(start + size, length)) for start in range(0, length, size)]
