"""Python's words for a remedy, and the warnings that the public functions give."""

import functools
import warnings
from collections.abc import Callable, Iterable, Sequence
from typing import Any, ParamSpec, TypeVar

from pricing.alerts import Alert
from pricing.errors import FloorlineError
from pricing.guarantee.alerts import FIXED_PARAMETERS
from pricing.problems import Message, Problem, Reference, Setting
from tasks.config.file_formats import FileFormat

Parameters = ParamSpec("Parameters")
Result = TypeVar("Result")

_ARGUMENTS_OF_CALIBRATE = ("method", "weights", "other_weight")


class FloorlineWarning(UserWarning):
    """The result is given, but something about it needs attention.

    `code` names the kind of warning, such as "example_mortality". The view `alerts` uses the same codes.
    """

    code = ""


def python_words(reference: Reference, problem: Problem | None = None) -> str:
    """A setting as the keyword argument that stands for it."""
    if not isinstance(reference, Setting):
        return str(reference)
    key, value = reference.key, reference.value
    if key in FileFormat.model_fields and not reference.section:
        return f"{{'path': …, {key!r}: {'…' if value is None else repr(value)}}}"
    argument = key if value is None else f"{key}={value!r}"
    if reference.section.startswith("calibration") and key in _ARGUMENTS_OF_CALIBRATE:
        return f"{argument} in calibrate()"
    return argument


def public(function: Callable[Parameters, Result]) -> Callable[Parameters, Result]:
    """Make a public function word the remedies of its errors as Python arguments."""

    @functools.wraps(function)
    def in_python_words(*arguments: Parameters.args, **keywords: Parameters.kwargs) -> Result:
        try:
            return function(*arguments, **keywords)
        except FloorlineError as error:
            error.vocabulary = python_words
            raise

    return in_python_words


def warning_attributes(alerts: Sequence[Alert]) -> dict[str, Any]:
    """The alerts' messages, and their codes in the same order, as a result carries them."""
    messages = [Message(alert.message).worded(python_words) for alert in alerts]
    return {"warnings": messages, "warning_codes": [alert.code for alert in alerts]}


def warn(alerts: Iterable[Alert], *, depth: int = 0) -> None:
    """Give a `FloorlineWarning` for each alert, pointing at the user's call.

    Call this from a public function, or from `depth` calls below one.
    """
    for alert in alerts:
        if alert.code == FIXED_PARAMETERS:  # The caller has just passed those parameters.
            continue
        warning = FloorlineWarning(Message(alert.message).worded(python_words))
        warning.code = alert.code
        warnings.warn(warning, stacklevel=4 + depth)
