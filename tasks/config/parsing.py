"""From TOML to checked sections, with every fault as a `Problem`."""

import difflib
import tomllib
import typing
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from tasks.config.fields import BRANCH_MARK, Mendable
from tasks.errors import InputError, Problem
from tasks.sources.tables.limits import MAX_NESTING
from tasks.sources.tables.source import read_text

Model = TypeVar("Model", bound=BaseModel)
Keys = Sequence[str | int]


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return loads_toml(read_text(path), str(path))
    except tomllib.TOMLDecodeError as error:
        fault, _, place = str(error).rstrip(")").rpartition(" (at ")
        mend = 'Write TOML: text in "straight quotes", paths with forward slashes, numbers as 0.02, each key once'
        raise InputError(Problem(str(path), place, f"this is not valid TOML ({fault})", mend)) from None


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
        raise InputError(Problem(origin, "", fault, "Check that it is the right file")) from None
    level: list[Any] = [document]
    for _ in range(MAX_NESTING):
        inner = (each.values() if isinstance(each, dict) else each for each in level)
        level = [item for items in inner for item in items if isinstance(item, dict | list)]
    if level:
        raise InputError(Problem(origin, "", too_deep, "Check that it is the right file"))
    return document


def dotted(keys: Keys) -> str:
    return "".join(f"[{key + 1}]" if isinstance(key, int) else f".{key}" for key in keys).lstrip(".")


def parse(
    model: type[Model], raw: Any, *, file: str, folder: Path, place: Callable[[Keys], str] = dotted
) -> Model:
    try:
        return model.model_validate(raw, context={"folder": folder})
    except ValidationError as error:
        problems = (Problem(file, place(_keys_of(each)), *_explain(model, each)) for each in error.errors())
        raise InputError(*problems) from None


def _keys_of(error: ErrorDetails) -> Keys:
    *outer, last = error["loc"] or [BRANCH_MARK]
    keys = [key for key in outer if not str(key).startswith(BRANCH_MARK)]
    return keys if error["type"] != "extra_forbidden" and str(last).startswith(BRANCH_MARK) else [*keys, last]


def suggestion(word: object, known: Iterable[str]) -> str:
    choices = sorted(known)
    if nearest := difflib.get_close_matches(str(word).lower(), choices, n=1):
        return f"Use `{nearest[0]}` if that is meant"
    return f"Use one of: {', '.join(choices[:30])}" + (", …" if len(choices) > 30 else "")


def _explain(model: type[BaseModel], error: ErrorDetails) -> tuple[str, str]:
    kind, value = error["type"], error["input"]
    if isinstance(cause := error.get("ctx", {}).get("error"), Mendable):
        return cause.fault, cause.mend
    if kind == "extra_forbidden":
        return "this key is unknown", suggestion(error["loc"][-1], _keys_at(model, error["loc"][:-1]))
    if kind == "missing":
        return "this key is missing", "Add it"
    if kind == "float_type" and isinstance(value, str):
        return f"{value!r} is text", "Write a decimal without quotes, such as 0.02 for 2 %"
    if kind == "model_type":
        return f"{value!r} is not a table", "Write it as [section] or { key = value }"
    wanted = error["msg"].removeprefix("Input should be ")
    return f"{value!r} is not allowed", wanted if wanted == error["msg"] else f"It must be {wanted}"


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
