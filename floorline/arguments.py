"""Validating a function's arguments by the rules of the same keys in the settings and the catalogue."""

import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

import numpy as np
from pydantic import BaseModel

from pricing.errors import PricingError
from tasks.config.file_formats import InputFile
from tasks.config.parsing import Model, parse
from tasks.errors import NoMarketData
from tasks.sources.tables.frames import frame_source, is_frame
from tasks.sources.tables.terms import parse_term

if TYPE_CHECKING:
    import pandas as pd

Item = TypeVar("Item")
# A path or a data frame; or a dict with one of them as `path`, and the format hints of the settings.
File: TypeAlias = "str | os.PathLike[str] | pd.DataFrame | dict[str, Any]"
# Years, or text such as "3M" and "10Y".
Term: TypeAlias = float | str
OneOrMore: TypeAlias = Item | Sequence[Item]

_TERM_KEYS = {"years", "term", "terms", "reference_term", "last_maturity", "holding_years"}
_TERM_KEYS |= {"expiries", "tenors", "horizon", "maturity", "liquid_tenors"}
_FILE_KEYS = {"path", "participants", "cash_flows", "mortality", "prices", "benchmark", "past_par_rate"}


def checked(section: type[Model], function: str, arguments: Mapping[str, Any]) -> Model:
    """A validated `section`, built from those of the function's `arguments` that are its keys."""
    return parse(section, keys_of(section, arguments), file=f"{function}()", folder=Path())


def keys_of(section: type[BaseModel], arguments: Mapping[str, Any]) -> dict[str, Any]:
    """The keys that a TOML file would hold for `section`. None, and a key's own default, count as left out."""
    fields = section.model_fields
    keys = as_toml({key: value for key, value in arguments.items() if key in fields})
    return {
        key: value
        for key, value in keys.items()
        if not (type(value) is type(fields[key].default) and value == fields[key].default)
    }


def as_toml(value: Any, key: object = None) -> Any:
    """`value` in the types that a TOML file has, with terms in years and data frames ready to be read."""
    if key in _FILE_KEYS and not isinstance(value, list | tuple | np.generic):
        return as_file(value, InputFile, "the data frame" if key == "path" else f"the {key} data frame")
    if isinstance(value, Mapping):
        # The keys of a mix are ids, which may be any word.
        return {
            name: as_toml(item, None if key == "mix" else name)
            for name, item in value.items()
            if item is not None
        }
    if isinstance(value, list | tuple | range | np.ndarray) or hasattr(value, "to_list"):
        return [as_toml(item, key) for item in value]
    if isinstance(value, str) and key in _TERM_KEYS:
        with suppress(PricingError):  # The key's own rule says best what it takes.
            return years_of(value)
    return value.item() if isinstance(value, np.generic) else value


def as_file(value: Any, file_type: type[InputFile], frame_name: str) -> Any:
    hints = dict(value) if isinstance(value, dict) and "path" in value else {"path": value}
    path = hints.pop("path")
    hints = {key: list(hint) if isinstance(hint, tuple) else hint for key, hint in hints.items()}
    if is_frame(path):
        described = parse(file_type, hints | {"path": frame_name}, file=frame_name, folder=Path())
        return described.holding(frame_source(path, frame_name))
    if isinstance(path, str | os.PathLike):
        return hints | {"path": os.fspath(path)}
    return value


def years_of(term: Term) -> float:
    """The term in years: a whole number of them as an int."""
    try:
        years: float | None = float(term)
    except (TypeError, ValueError):
        years = parse_term(term) if isinstance(term, str) else None
    if years is None:
        shown = repr(term) if isinstance(term, str) else f"a {type(term).__name__}"
        raise PricingError(f'{shown} is not a term. Write years, or text such as "3M" or "10Y"')
    return int(years) if years.is_integer() else years


def figures_by_key(figures: Any, what: str) -> list[tuple[Any, float]]:
    """The items of a dict or a pandas series, whose values must be numbers."""
    try:
        return [(key, float(figure)) for key, figure in figures.items()]
    except (AttributeError, TypeError, ValueError):
        raise PricingError(
            f"give {what} as a dict or a pandas series of numbers, such as {{10: 0.02}}"
        ) from None


def as_date(day: date | str) -> date:
    """The date of a date, a timestamp or ISO text."""
    try:
        if day != day:  # pandas' NaT is a datetime, and is the only one that differs from itself.
            raise ValueError
        if isinstance(day, datetime):
            return day.date()
        return day if isinstance(day, date) else date.fromisoformat(str(day))
    except (TypeError, ValueError):
        raise PricingError(
            f"{day!r} is not a date. Give a date, or text as YYYY-MM-DD", field="day"
        ) from None


def valuation_date(day: date | str | None) -> date:
    """`day` as a date, or today if it is left out."""
    return date.today() if day is None or (isinstance(day, str) and not day) else as_date(day)


def content_on(day: date | str | None, contents: Mapping[date | None, Item], file: str) -> Item:
    """The file's content for `day`. The day may be left out if the file holds only one."""
    if None in contents or (day is None and len(contents) == 1):
        return next(iter(contents.values()))
    if day is not None and as_date(day) in contents:
        return contents[as_date(day)]
    dates = sorted(filter(None, contents))
    held = f"{len(dates)} dates from {dates[0]} to {dates[-1]}" if dates[1:] else f"only {dates[0]}"
    raise NoMarketData(f"{file} holds {held}. Give a date that it holds as `day`.")
