"""Faults that a user can act on. The command line prints them without a traceback."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from pricing.errors import FloorlineError, PricingError


@dataclass(frozen=True)
class Problem:
    """One thing wrong with an input: where it is, what it is, and what to do about it."""

    file: str
    place: str
    fault: str
    mend: str

    def __str__(self) -> str:
        where = ", ".join(part for part in (self.file, self.place) if part)
        return f"{where}: {self.fault}. {self.mend}."


class InputError(FloorlineError):
    """Bad input. Trying again cannot help."""

    exit_code = 2

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class NoMarketData(FloorlineError):
    """The date has no curve, or no volatilities that the settings allow."""

    exit_code = 3


class SourceUnavailable(FloorlineError):
    """A network source did not answer properly. The fault may pass."""


class Unreachable(SourceUnavailable):
    """No connection could be made, after several tries."""


class SourceRefused(FloorlineError):
    """A network source turned the request down. Trying again cannot help."""


def refuse(problems: Iterable[Problem]) -> None:
    """Raise all of `problems` at once, if there are any."""
    if distinct := tuple(dict.fromkeys(problems)):
        raise InputError(*distinct)


@contextmanager
def collecting(problems: list[Problem]) -> Iterator[None]:
    """Add what the body refuses to `problems`, and go on."""
    try:
        yield
    except InputError as error:
        problems += error.problems


@contextmanager
def about(subject: str) -> Iterator[None]:
    """Say which product or calibration a pricing error belongs to."""
    try:
        yield
    except PricingError as error:
        raise PricingError(f"{subject}: {error}") from None
