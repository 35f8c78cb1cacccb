"""A long command's progress: a bar on a terminal, and a line for each batch in a log."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn


@contextmanager
def progress_bar(total: int, unit: str = "dates") -> Iterator[Callable[[int], None]]:
    """Show progress towards `total` items. Yields a function to call with the number of items just finished."""
    console, started, done = Console(stderr=True, highlight=False), time.monotonic(), 0
    with Progress(
        BarColumn(), TextColumn("{task.description}"), console=console, disable=not console.is_terminal
    ) as bar:
        line = bar.add_task(f"0 of {total:,} {unit}", total=total)

        def advance(more: int) -> None:
            nonlocal done
            done += more
            left = timedelta(seconds=round((time.monotonic() - started) * (total - done) / done))
            description = f"{done:,} of {total:,} {unit}, {left} left"
            bar.update(line, completed=done, description=description)
            if bar.disable:
                console.print(description)

        yield advance
