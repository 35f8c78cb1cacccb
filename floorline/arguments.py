"""Keyword arguments go through the same rules as the keys in settings and catalogue."""

import os
from datetime import date, datetime
from pathlib import Path
from typing import Any

import numpy as np

from tasks.config.parsing import Model, parse

File = str | os.PathLike[str] | dict[str, Any]


def checked(model: type[Model], function: str, **keys: Any) -> Model:
    raw = {key: _plain(value) for key, value in keys.items() if value is not None}
    return parse(model, raw, file=f"{function}()", folder=Path())


def as_date(day: date | str) -> date:
    return (
        day.date() if isinstance(day, datetime) else date.fromisoformat(day) if isinstance(day, str) else day
    )


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range | np.ndarray):
        return [_plain(item) for item in value]
    if isinstance(value, np.generic):
        return value.item()
    return os.fspath(value) if isinstance(value, os.PathLike) else value
