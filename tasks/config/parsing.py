"""From TOML to checked sections, with every fault as a `Problem`."""

import difflib
import tomllib
import typing
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from tasks.config.fields import Mendable
from tasks.errors import InputError, Problem
from tasks.sources.tables.source import read_text

Model = TypeVar("Model", bound=BaseModel)
Keys = Sequence[str | int]


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        fault, _, place = str(error).rstrip(")").rpartition(" (at ")
        mend = 'Write TOML: text in "straight quotes", paths with forward slashes, numbers as 0.02, each key once'
        raise InputError(Problem(str(path), place, f"this is not valid TOML ({fault})", mend)) from None


def dotted(keys: Keys) -> str:
    return "".join(f"[{key + 1}]" if isinstance(key, int) else f".{key}" for key in keys).lstrip(".")


def parse(
    model: type[Model], raw: Any, *, file: str, folder: Path, place: Callable[[Keys], str] = dotted
) -> Model:
    try:
        return model.model_validate(raw, context={"folder": folder})
    except ValidationError as error:
        problems = (Problem(file, place(each["loc"]), *_explain(model, each)) for each in error.errors())
        raise InputError(*problems) from None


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
