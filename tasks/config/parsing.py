"""Reads TOML and validates it against a section's model. Every error becomes a `Problem`."""

import difflib
import re
import tomllib
import typing
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from pricing.phrases import some
from pricing.problems import Code, Message, Problem, Setting
from tasks.config.fields import BRANCH_MARK, InvalidValue
from tasks.errors import InputError
from tasks.sources.tables.limits import MAX_NESTING
from tasks.sources.tables.source import read_text
from tasks.sources.tables.table_format import FORMAT_KEYS

Model = TypeVar("Model", bound=BaseModel)
Keys = Sequence[str | int]


_WRONG_FILE = "Check that it is the right file"
_NO_LIMIT = "For no cap, write inf without quotes. For no floor, write -inf"
_SYNTAX_SLIPS = (
    (r"=\s*[-+]?\d+,\d+$", "Write the number with a decimal point, such as 0.02, and not with a comma"),
    (r"=[^\"']*\d\s*%", "Write a decimal without the percent sign, such as 0.02 for 2 %"),
    (r"^(floors|caps)\s*=.*\bnone\b", _NO_LIMIT),
)
# For pydantic's errors about a limit: what the value is, the remedy, and the limit's name in the error's context.
_LIMITS = {
    "greater_than": ("is too small", "Give a value above {}", "gt"),
    "greater_than_equal": ("is too small", "Give a value of at least {}", "ge"),
    "less_than": ("is too large", "Give a value below {}", "lt"),
    "less_than_equal": ("is too large", "Give a value of at most {}", "le"),
    "multiple_of": ("is not allowed", "Give a multiple of {}", "multiple_of"),
    "too_short": ("has too few values", "Give at least {}", "min_length"),
    "too_long": ("has too many values", "Give at most {}", "max_length"),
    "literal_error": ("is not allowed", "Use {}", "expected"),
}
# For pydantic's errors about a type: what the value should have been, and the remedy.
_TYPES = {
    "int_type": ("a whole number", "Write a whole number, without quotes or a decimal point"),
    "float_type": ("a number", "Write a decimal without quotes, such as 0.02 for 2 %"),
    "finite_number": ("a finite number", "Give an ordinary number"),
    "bool_type": ("true or false", "Write true or false, without quotes"),
    "string_type": ("text", "Write the value in quotes"),
    "date_type": ("a date", "Write the date as YYYY-MM-DD"),
    "list_type": ("a list", "Write the values in square brackets, separated by commas"),
    "dict_type": ("a table of keys and values", "Write it as { key = value }"),
    "model_type": ("a table of keys and values", "Write it as a [section], or as { key = value }"),
}


def read_toml(path: Path) -> dict[str, Any]:
    """The contents of a TOML file. Raises `InputError` with the line of any syntax error."""
    text = read_text(path)
    try:
        return loads_toml(text, str(path))
    except tomllib.TOMLDecodeError as error:
        detail, _, place = str(error).rstrip(")").rpartition(" (at ")
        reason, remedy = f"this is not valid TOML ({detail})", _syntax_remedy(text, place)
        raise InputError(Problem(Code.UNREADABLE, str(path), place, reason, remedy)) from None


def _syntax_remedy(text: str, place: str) -> str:
    """The remedy for a syntax error at `place`. It never quotes the line, which may hold a secret."""
    lines, number = text.split("\n"), re.match(r"line (\d+)", place)
    line = lines[int(number[1]) - 1].partition("#")[0].strip() if number else ""
    if line.startswith("[[") and (single := line[1:-1]) in (stripped := [each.strip() for each in lines]):
        return f"In line {stripped.index(single) + 1}, write {line} with double brackets"
    return next(
        (remedy for pattern, remedy in _SYNTAX_SLIPS if re.search(pattern, line)),
        'Correct the syntax: put text in "straight quotes", write paths with forward slashes and numbers like 0.02, '
        "and give each key only once",
    )


def loads_toml(text: str, origin: str) -> dict[str, Any]:
    """`tomllib.loads`, which also refuses extreme nesting and huge numbers. `origin` names the text in errors."""
    too_deep = f"the TOML is nested deeper than the limit of {MAX_NESTING} levels"
    try:
        document = tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        raise
    except (RecursionError, ValueError) as error:
        reason = (
            too_deep
            if isinstance(error, RecursionError)
            else "the TOML has a number with thousands of digits"
        )
        raise InputError(Problem(Code.UNREADABLE, origin, "", reason, _WRONG_FILE)) from None
    level: list[Any] = [document]
    for _ in range(MAX_NESTING):
        inner = (each.values() if isinstance(each, dict) else each for each in level)
        level = [item for items in inner for item in items if isinstance(item, dict | list)]
    if level:
        raise InputError(Problem(Code.UNREADABLE, origin, "", too_deep, _WRONG_FILE))
    return document


def dotted(keys: Keys) -> str:
    """The place of a nested key, such as "curve.path[2]". Positions in a list count from 1."""
    return "".join(f"[{key + 1}]" if isinstance(key, int) else f".{key}" for key in keys).lstrip(".")


def parse(
    model: type[Model], raw: Any, *, file: str, folder: Path, place: Callable[[Keys], str] = dotted
) -> Model:
    """`raw` as a valid `model`. Raises `InputError` with all its problems, each placed in `file` by `place`.

    Relative paths in `raw` are resolved against `folder`.
    """
    try:
        return model.model_validate(raw, context={"folder": folder})
    except ValidationError as error:
        raise InputError(*(_problem(model, each, file, place) for each in error.errors())) from None


def _problem(model: type[BaseModel], error: ErrorDetails, file: str, place: Callable[[Keys], str]) -> Problem:
    found = _explain(model, error)
    keys = [*_keys_of(error), *filter(None, found.field.split("."))]
    names = [key for key in keys if key and isinstance(key, str)]
    # Without a file, the value came from a flag or an argument, which the front end names in its own way.
    where = Message(Setting(names[0])) if names and not file else place(keys)
    remedy = _in_section(found.remedy, ".".join(names[:-1]))
    return Problem(found.code, file, where, found.reason, remedy, ".".join(names))


def _in_section(remedy: str, section: str) -> Message:
    """`remedy` with its settings placed in `section`, which a validator cannot know: one model serves several."""
    return Message(
        *(
            replace(part, section=part.section or section) if isinstance(part, Setting) else part
            for part in Message(remedy).parts
        )
    )


def _keys_of(error: ErrorDetails) -> Keys:
    *outer, last = error["loc"] or [BRANCH_MARK]
    keys = [key for key in outer if not str(key).startswith(BRANCH_MARK)]
    return keys if error["type"] != "extra_forbidden" and str(last).startswith(BRANCH_MARK) else [*keys, last]


def suggestion(word: object, known: Iterable[str]) -> str:
    """The remedy for an unknown `word`: the closest of the `known` words, or else a list of them."""
    choices = sorted(known)
    if nearest := difflib.get_close_matches(str(word).lower(), choices, n=1):
        return f"Use `{nearest[0]}` if that is what you meant"
    return f"Use one of: {', '.join(choices[:30])}" + (", …" if len(choices) > 30 else "")


def _explain(model: type[BaseModel], error: ErrorDetails) -> InvalidValue:
    """One of pydantic's errors in plain words."""
    kind, value = error["type"], error["input"]
    if isinstance(cause := error.get("ctx", {}).get("error"), InvalidValue):
        return cause
    if (
        kind == "extra_forbidden"
        and (hint := error["loc"][-1]) in (*FORMAT_KEYS, "format")
        and "sheet" not in model.model_fields
    ):
        remedy = (
            f"Put it beside the path of the file that it describes, as in path = {{ path = …, {hint} = … }}"
        )
        return InvalidValue("this key does not belong here", remedy, Code.UNKNOWN)
    if kind == "extra_forbidden":
        remedy = suggestion(error["loc"][-1], _keys_at(model, error["loc"][:-1]))
        return InvalidValue("this key is unknown", remedy, Code.UNKNOWN)
    if kind == "missing":
        return InvalidValue("this key is missing", "Add the key, because it has no default", Code.MISSING)
    shown = str(value) if isinstance(value, date) else repr(value)
    if kind in _LIMITS:
        verdict, remedy, name = _LIMITS[kind]
        limit = error["ctx"][name]
        return InvalidValue(
            f"{shown} {verdict}", remedy.format(f"{limit:g}" if isinstance(limit, float) else limit)
        )
    if kind in _TYPES:
        wanted, remedy = _TYPES[kind]
        if value == "none" and {"floors", "caps"} & set(error["loc"]):
            remedy = _NO_LIMIT
        elif kind == "model_type":
            remedy += f". Its keys include {some(list(_keys_at(model, error['loc'])))}"
        return InvalidValue(f"{shown} is {'text, ' if isinstance(value, str) else ''}not {wanted}", remedy)
    return InvalidValue(
        f"{shown} is not allowed", error["msg"].replace("Input should be", "The value must be")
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
