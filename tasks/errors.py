"""Errors that a user can act on. The command line prints them without a traceback."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace

from pricing.errors import FloorlineError, PricingError
from pricing.problems import Code, Message, Problem


class InputError(FloorlineError):
    """An input is wrong. Trying again cannot help."""

    exit_code = 2
    code = Code.INVALID


class NoMarketData(FloorlineError):
    """The date has no curve, or no volatilities that the settings allow."""

    exit_code = 3
    code = Code.NO_MARKET_DATA


class SourceUnavailable(FloorlineError):
    """A network source did not answer properly. A later attempt may succeed."""

    code = Code.UNAVAILABLE


class Unreachable(SourceUnavailable):
    """No connection could be made, after several attempts."""


class SourceRefused(FloorlineError):
    """A network source rejected the request. Trying again cannot help."""

    code = Code.UNAVAILABLE


def refuse(problems: Iterable[Problem]) -> None:
    """Raise all of `problems` at once, if there are any."""
    if distinct := tuple({str(problem): problem for problem in problems}.values()):
        raise InputError(*distinct)


@contextmanager
def collecting(problems: list[Problem]) -> Iterator[None]:
    """Add the problems of an `InputError` in the body to `problems`, and carry on."""
    try:
        yield
    except InputError as error:
        problems += error.problems


@contextmanager
def in_field(field: str) -> Iterator[None]:
    """Attribute the problems of the file that the body reads to `field`, the key that names that file."""
    try:
        yield
    except InputError as error:
        raise InputError(*(replace(each, field=each.field or field) for each in error.problems)) from None


@contextmanager
def about(subject: str) -> Iterator[None]:
    """Start the message of a `PricingError` in the body with the product or calibration that it belongs to."""
    try:
        yield
    except PricingError as error:
        problem = error.problems[0]
        reason = Message(subject, ": ", error.reason)
        raise type(error)(Problem(problem.code, "", "", reason, "", problem.field)) from None
