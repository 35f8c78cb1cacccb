"""Problems with an input, described so that the settings, the command line and Python can each word the remedy.

A remedy names a `Setting`, never a flag or a keyword argument. The front end that shows the problem decides whether
that setting reads `sheet = "Members"`, `--sheet Members` or `{"path": …, "sheet": "Members"}`.
"""

import json
import math
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import date
from enum import StrEnum
from typing import Any, Self

_REPEATED_SECTION = re.compile(r"( under \[[\w.]+\])(?=(?:,| and| or) \w+(?: = \S+)?\1)")


class Code(StrEnum):
    """The kind of a problem. Programs may rely on these values, but not on the wording of messages."""

    MISSING = "missing"  # A key, column, value or file that is needed is absent.
    UNKNOWN = "unknown"  # A name or id matches nothing.
    INVALID = "invalid"  # A value has the wrong type or lies outside its range.
    CONFLICT = "conflict"  # Two inputs contradict each other, or one would have no effect.
    DUPLICATE = "duplicate"
    AMBIGUOUS = "ambiguous"  # The input can be read in more than one way.
    IMPLAUSIBLE = "implausible"  # A value is possible in principle, but fails a plausibility check.
    UNREADABLE = "unreadable"  # A file cannot be opened or parsed, or is too large.
    UNSUPPORTED = "unsupported"  # The input is understood, but floorline has no method for it.
    NO_MARKET_DATA = "no_market_data"
    NOT_STORED = "not_stored"
    DAMAGED = "damaged"  # A file of the warehouse is missing or has changed.
    CLOSED = "closed"  # The date has been signed off.
    NO_PRICE = "no_price"  # The inputs are valid, but the calculation has no meaningful result.
    UNAVAILABLE = "unavailable"  # A server or another resource does not answer.
    FAILED = "failed"


@dataclass(frozen=True)
class Setting:
    """A key that a message refers to, with the `value` that it suggests, if any.

    `section` is the key's table in the settings file, such as "curve". It is empty for a key of the catalogue and
    for a key that describes a file's format.
    """

    key: str
    value: Any = None
    section: str = ""

    def __str__(self) -> str:
        """The setting as a TOML file has it."""
        assignment = self.key if self.value is None else f"{self.key} = {toml_value(self.value)}"
        return f"{assignment} under [{self.section}]" if self.section else assignment


@dataclass(frozen=True)
class DailyRun:
    """The run that prices `day`, as a remedy for a date that is not stored."""

    day: date

    def __str__(self) -> str:
        return f"`floorline run` for {self.day}"


@dataclass(frozen=True)
class Command:
    """A floorline command on the warehouse in use, as a remedy. Each of its `options` is a name and a value."""

    name: str
    options: tuple[tuple[str, Any], ...] = ()

    def __str__(self) -> str:
        options = ", ".join(f"{name} {value}" for name, value in self.options)
        return f"`floorline {self.name}`" + (f" ({options})" if options else "")


Reference = Setting | DailyRun | Command
# A front end's words for a reference. It also gets the problem that is being worded, or None for a warning.
Vocabulary = Callable[[Reference, "Problem | None"], str]


def in_settings_words(reference: Reference, problem: "Problem | None" = None) -> str:
    """The default vocabulary, which is also the one for text that the warehouse stores."""
    return str(reference)


class Message(str):
    """Text that remembers the settings it refers to. As a plain string it uses the words of the settings file.

    The parts are joined without spaces. To extend a message, nest it in another: an f-string forgets the references.
    """

    parts: tuple[str | Reference, ...]

    def __new__(cls, *parts: str | Reference) -> Self:
        flat = tuple(
            inner for part in parts for inner in (part.parts if isinstance(part, Message) else (part,))
        )
        message = super().__new__(cls, _joined(map(str, flat)))
        message.parts = flat
        return message

    def __getnewargs__(self) -> tuple[str | Reference, ...]:  # type: ignore[override]
        return self.parts

    @property
    def settings(self) -> list[Setting]:
        return [part for part in self.parts if isinstance(part, Setting)]

    def worded(self, vocabulary: Vocabulary, problem: "Problem | None" = None) -> str:
        return _joined(part if isinstance(part, str) else vocabulary(part, problem) for part in self.parts)


def _joined(texts: Iterable[str]) -> str:
    """The texts in a row. Keys of one section that are listed together name that section only once."""
    return _REPEATED_SECTION.sub("", "".join(texts))


@dataclass(frozen=True)
class Problem:
    """One thing that is wrong with an input: its kind, where it is, the reason, and the remedy.

    `field` is the key or argument whose value is wrong. For a problem inside a table, it is the key that names the
    table's file, such as "participants". `reason` starts in lower case, and neither text ends in a full stop. A problem
    with no `remedy` has a `reason` that is a complete message.
    """

    code: Code
    file: str
    place: str
    reason: str
    remedy: str
    field: str = ""

    @classmethod
    def of_field(cls, code: Code, field: str, reason: str, remedy: str) -> "Problem":
        """A problem with one key or argument, in no particular file."""
        return cls(code, "", Message(Setting(field)), reason, remedy, field)

    def within(self, file: str, entry: str = "") -> "Problem":
        """This problem, placed in `file`, and in the `entry` of that file if one is named."""
        return replace(self, file=file, place=", ".join(filter(None, (entry, self.place))))

    @property
    def message(self) -> Message:
        where = Message(self.file, ", " if self.file and self.place else "", self.place)
        advice = (". ", self.remedy, ".") if self.remedy else ()
        return Message(where, ": " if where else "", self.reason, *advice)

    def worded(self, vocabulary: Vocabulary) -> str:
        return self.message.worded(vocabulary, self)

    def __str__(self) -> str:
        return self.worded(in_settings_words)


def toml_value(value: Any) -> str:
    """`value` as it is written in a TOML file."""
    if isinstance(value, Mapping):
        return f"{{ {', '.join(f'{_toml_key(key)} = {toml_value(item)}' for key, item in value.items())} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(toml_value, value))}]"
    if isinstance(value, date) or (isinstance(value, float) and math.isinf(value)):
        return str(value)
    return json.dumps(value, ensure_ascii=False)


def _toml_key(key: object) -> str:
    return str(key) if re.fullmatch("[A-Za-z0-9_-]+", str(key)) else json.dumps(str(key), ensure_ascii=False)
