"""Writes the format that a reader has proposed to a file, for the user to review and keep."""

import textwrap
import tomllib
from collections.abc import Callable, Sequence
from pathlib import Path

from pricing.problems import Code, Message, Problem, Setting, toml_value
from tasks.config.file_formats import parsed_format
from tasks.errors import InputError
from tasks.sources.tables.source import Reading
from tasks.sources.tables.table_format import TABLE_KEYS, TableFormat

_INTRODUCTION = (
    "How floorline understood this file. Review it: a format is applied as it stands, and the words around the table "
    "are no longer searched. Columns that are not named here are not read."
)
_EXPLANATIONS = {
    "sheets": "The sheet of each sex.",
    "keep_rows": "Only the rows with one of these values in the column are read.",
    "columns": "The column that holds each field.",
    "headings": "The text that each of these columns or cells must have. If it differs, the file is refused.",
    "units": "The unit of the figures that have no sign of their own.",
}


def format_text(proposal: TableFormat, warnings: Sequence[str] = ()) -> str:
    """`proposal` as the text of a format file, with the `warnings` of its reading as comments."""
    remarks = [_INTRODUCTION, *(f"To check: {warning}." for warning in warnings)]
    lines = [f"# {line}" for remark in remarks for line in textwrap.wrap(_printable(remark), 116)]
    keys = proposal.as_keys()
    lines += [f"{key} = {toml_value(value)}" for key, value in keys.items() if key not in TABLE_KEYS]
    for key in (key for key in keys if key in TABLE_KEYS):
        lines += ["", f"# {_EXPLANATIONS[key]}", f"[{key}]"]
        lines += [toml_value({name: value})[2:-2] for name, value in keys[key].items()]
    return "\n".join(map(_printable, lines)) + "\n"


def save_format(path: Path, reading: Reading[str], read_with: Callable[[TableFormat], Reading[str]]) -> None:
    """Write the format that `reading` proposes to `path`, once `read_with` has read the same table by it."""

    def refusal(code: Code, reason: str, remedy: str) -> InputError:
        return InputError(Problem(code, str(path), "", reason, remedy, "save"))

    if path.suffix.lower() != ".toml":
        raise refusal(Code.INVALID, "the name of a format file must end in .toml", "Give such a name")
    assert reading.proposal, "every reader proposes a format"
    text = format_text(reading.proposal, reading.warnings)
    try:
        is_same = read_with(parsed_format(tomllib.loads(text), str(path))).value == reading.value
        cause = "gives other figures"
    except InputError as error:
        is_same, cause = False, f"is refused ({error.problems[0].reason})"
    if not is_same:
        reason = (
            f"nothing was saved, because the file {cause} when it is read strictly with the detected format"
        )
        remedy = Message(
            "If a remark stands below the table, give its first words in ",
            Setting("footer"),
            ". Otherwise write the format by hand, or go on reading the file without one",
        )
        raise refusal(Code.UNSUPPORTED, reason, remedy)
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError:
        if not (path.is_file() and path.read_bytes() == text.encode()):
            raise refusal(
                Code.CONFLICT, "this file exists already", "Give another name, or delete it first"
            ) from None
    except OSError as error:
        reason = f"the file cannot be written ({error.strerror})"
        raise refusal(Code.UNAVAILABLE, reason, "Give a path in a folder that you may write to") from None


def _printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)
