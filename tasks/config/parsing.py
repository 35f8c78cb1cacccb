"""From TOML to checked sections, with every fault as a `Problem`."""

import difflib
import tomllib
import typing
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from pricing.problems import Code, Message, Problem, Setting
from tasks.config.fields import BRANCH_MARK, InvalidValue
from tasks.errors import InputError
from tasks.sources.tables.limits import MAX_NESTING
from tasks.sources.tables.source import read_text

Model = TypeVar("Model", bound=BaseModel)
Keys = Sequence[str | int]


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return loads_toml(read_text(path), str(path))
    except tomllib.TOMLDecodeError as error:
        fault, _, place = str(error).rstrip(")").rpartition(" (at ")
        remedy = 'Write TOML: text in "straight quotes", paths with forward slashes, numbers as 0.02, each key once'
        raise InputError(
            Problem(Code.INVALID, str(path), place, f"this is not valid TOML ({fault})", remedy)
        ) from None


def loads_toml(text: str, origin: str) -> dict[str, Any]:
    """As `tomllib.loads`, within our limits."""
    too_deep = f"it is nested more than the limit of {MAX_NESTING} levels deep"
    try:
        document = tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        raise
    except (RecursionError, ValueError) as error:
        fault = (
            too_deep if isinstance(error, RecursionError) else "it holds a number with thousands of digits"
        )
        raise InputError(
            Problem(Code.INVALID, origin, "", fault, "Check that it is the right file")
        ) from None
    level: list[Any] = [document]
    for _ in range(MAX_NESTING):
        inner = (each.values() if isinstance(each, dict) else each for each in level)
        level = [item for items in inner for item in items if isinstance(item, dict | list)]
    if level:
        raise InputError(Problem(Code.INVALID, origin, "", too_deep, "Check that it is the right file"))
    return document


def dotted(keys: Keys) -> str:
    return "".join(f"[{key + 1}]" if isinstance(key, int) else f".{key}" for key in keys).lstrip(".")


def parse(
    model: type[Model], raw: Any, *, file: str, folder: Path, place: Callable[[Keys], str] = dotted
) -> Model:
    try:
        return model.model_validate(raw, context={"folder": folder})
    except ValidationError as error:
        raise InputError(*(_problem(model, each, file, place) for each in error.errors())) from None


def _problem(model: type[BaseModel], error: ErrorDetails, file: str, place: Callable[[Keys], str]) -> Problem:
    keys, found = _keys_of(error), _explain(model, error)
    names = [key for key in (*keys, found.field) if key and isinstance(key, str)]
    # Without a file, the value came from a flag or an argument, which the front end names in its own way.
    where = Message(Setting(names[0])) if names and not file else place(keys)
    return Problem(found.code, file, where, found.reason, found.remedy, ".".join(names))


def _keys_of(error: ErrorDetails) -> Keys:
    *outer, last = error["loc"] or [BRANCH_MARK]
    keys = [key for key in outer if not str(key).startswith(BRANCH_MARK)]
    return keys if error["type"] != "extra_forbidden" and str(last).startswith(BRANCH_MARK) else [*keys, last]


def suggestion(word: object, known: Iterable[str]) -> str:
    choices = sorted(known)
    if nearest := difflib.get_close_matches(str(word).lower(), choices, n=1):
        return f"Use `{nearest[0]}` if that is meant"
    return f"Use one of: {', '.join(choices[:30])}" + (", …" if len(choices) > 30 else "")


def _explain(model: type[BaseModel], error: ErrorDetails) -> InvalidValue:
    kind, value = error["type"], error["input"]
    if isinstance(cause := error.get("ctx", {}).get("error"), InvalidValue):
        return cause
    if kind == "extra_forbidden":
        remedy = suggestion(error["loc"][-1], _keys_at(model, error["loc"][:-1]))
        return InvalidValue("this key is unknown", remedy, Code.UNKNOWN)
    if kind == "missing":
        return InvalidValue("this key is missing", "Add it", Code.MISSING)
    if kind == "float_type" and isinstance(value, str):
        return InvalidValue(f"{value!r} is text", "Write a decimal without quotes, such as 0.02 for 2 %")
    if kind == "model_type":
        return InvalidValue(f"{value!r} is not a table", "Write it as [section] or { key = value }")
    wanted = error["msg"].removeprefix("Input should be ")
    return InvalidValue(
        f"{value!r} is not allowed", wanted if wanted == error["msg"] else f"It must be {wanted}"
    )


def _keys_at(model: type[BaseModel], keys: Keys) -> Iterable[str]:
    for key in keys:
        if key in model.model_fields:
            model = next(_models_in(model.model_fields[str(key)].annotation), model)
    return model.model_fields


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    for argument in typing.get_args(annotation):
        yield from _models_in(argument)
    if not typing.get_args(annotation) and isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
