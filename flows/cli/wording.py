"""The command line's words for a remedy: a flag where the running command has one, and else the settings' key."""

import math
import shlex
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from pricing.problems import Command, DailyRun, Problem, Reference, Setting, toml_value
from warehouse.storage.layout import DEFAULT_FOLDER

# The parameters whose name differs from the key that they set.
_PARAMETER_OF_KEY = {
    "floors": "floor",
    "caps": "cap",
    "type": "quote_type",
    "date": "day",
    "format": "file_format",
}
# `inspect` has no settings file, so its flags stand for the keys of these sections.
_INSPECTED_SECTIONS = ("curve", "volatility")


@dataclass(frozen=True)
class CommandWords:
    """The vocabulary of one command. `flags` and `given` hold its flags and their values, by parameter name."""

    command: str = ""
    flags: Mapping[str, str] = field(default_factory=dict)
    given: Mapping[str, Any] = field(default_factory=dict)

    def __call__(self, reference: Reference, problem: Problem | None = None) -> str:
        if isinstance(reference, DailyRun):
            return f"`floorline run --date {reference.day}{self._warehouse_flag}`"
        if isinstance(reference, Command):
            options = "".join(f" --{name} {shlex.quote(str(value))}" for name, value in reference.options)
            return f"`floorline {reference.name}{options}{self._warehouse_flag}`"
        if reference.section and not (self.command == "inspect" and reference.section in _INSPECTED_SECTIONS):
            return str(reference)
        takes_any_key = "terms" in self.flags
        if takes_any_key and problem and problem.field == "mortality" and _describes_a_format(reference):
            # The format flags describe the member file, so the mortality table's format goes with its path.
            return _set_flag("mortality", {"path": problem.file, reference.key: _or_dots(reference.value)})
        if flag := self.flags.get(_PARAMETER_OF_KEY.get(reference.key, reference.key)):
            return _with_value(flag, reference.value)
        if takes_any_key:
            return _set_flag(reference.key, reference.value)
        if problem and problem.field and reference.value is not None and _describes_a_format(reference):
            key = problem.field.rpartition(".")[2]
            return f"format = {{ {reference} }}" if key == "url" else f"{key} = {{ path = …, {reference} }}"
        return str(reference)

    @property
    def _warehouse_flag(self) -> str:
        folder = str(self.given.get("warehouse") or DEFAULT_FOLDER)
        return "" if folder == DEFAULT_FOLDER else f" --warehouse {shlex.quote(folder)}"


def _describes_a_format(setting: Setting) -> bool:
    from tasks.config.file_formats import FileFormat

    return setting.key in FileFormat.model_fields


def _or_dots(value: Any) -> Any:
    return "…" if value is None else value


def _set_flag(key: str, value: Any) -> str:
    if value is None:
        return f"--set {key}"
    is_word = isinstance(value, str) and value.isidentifier()
    return f"--set {shlex.quote(f'{key}={value if is_word else toml_value(value)}')}"


def _with_value(flag: str, value: Any) -> str:
    if value is None or isinstance(value, bool):
        return flag
    if isinstance(value, Mapping):
        value = [f"{name}={item}" for name, item in value.items()]
    items = value if isinstance(value, list | tuple) else [value]
    texts = ("none" if isinstance(item, float) and math.isinf(item) else str(item) for item in items)
    return " ".join(f"{flag} {shlex.quote(text)}" for text in texts)


_running = CommandWords()


def speak_as(words: CommandWords) -> None:
    """Word all later remedies for this command."""
    global _running
    _running = words


def command_words() -> CommandWords:
    """The vocabulary of the command that is running."""
    return _running
