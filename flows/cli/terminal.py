"""Printing. Users' text is never read as markup, and cannot send control codes to a terminal."""

import io
import json
import math
import re
import sys
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Any, Literal

from flows.cli.wording import command_words
from pricing.alerts import Alert
from pricing.problems import Message
from warehouse.presentation.query_results import write_csv

Format = Literal["table", "csv", "json"]
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_FIGURE = re.compile(r"[-+]?€?[-+]?[\d.,]+(e[-+]?\d+)?%?|n/a|none|NULL|")


def _printable(text: str) -> str:
    encoding = sys.stdout.encoding or "utf-8"
    shown = _CONTROL.sub(lambda found: f"\\x{ord(found[0]):02x}", text)
    return shown.encode(encoding, "replace").decode(encoding)


def say(text: str = "") -> None:
    print(_printable(text), flush=True)


def worded(text: str) -> str:
    """`text`, with the running command's flags in place of the settings that it refers to."""
    return Message(text).worded(command_words())


def warn(*parts: str) -> None:
    """Print the joined `parts` to standard error."""
    print(_printable(worded(Message(*parts))), file=sys.stderr, flush=True)


def show_warnings(alerts: Iterable[Alert]) -> None:
    for alert in alerts:
        warn("Warning: ", alert.message)


def warning_keys(alerts: Sequence[Alert]) -> dict[str, list[str]]:
    """The alerts as a command's JSON gives them: the messages, and their codes in the same order."""
    return {
        "warnings": [worded(each.message) for each in alerts],
        "warning_codes": [each.code for each in alerts],
    }


def show_table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Never cut to the terminal's width: half a number would be a wrong one."""
    from rich.cells import cell_len

    lines = [[_printable(cell).replace("\n", " ") for cell in row] for row in (headings, *rows)]
    columns = list(zip(*lines, strict=True))
    widths = [max(map(cell_len, column)) for column in columns]
    to_right = [all(map(_FIGURE.fullmatch, column[1:])) for column in columns]
    lines.insert(1, ["-" * width for width in widths])
    for line in lines:
        padded = (
            " " * (width - cell_len(cell)) + cell if right else cell + " " * (width - cell_len(cell))
            for cell, width, right in zip(line, widths, to_right, strict=True)
        )
        print("  ".join(padded).rstrip())


def show_rows(names: Sequence[str], rows: Iterable[Sequence[Any]], output: Format) -> None:
    if output == "json":
        show_json([dict(zip(names, row, strict=True)) for row in rows])
    elif output == "csv":
        if isinstance(sys.stdout, io.TextIOWrapper):  # Windows would write a file in its old code page.
            sys.stdout.reconfigure(encoding="utf-8")
        write_csv(sys.stdout, (names, *rows))
    else:
        show_table(names, ([_cell(value) for value in row] for row in rows))


def show_json(value: Any) -> None:
    print(
        json.dumps(
            _finite(value),
            indent=2,
            default=lambda other: float(other) if isinstance(other, Decimal) else str(other),
        )
    )


def _finite(value: Any) -> Any:
    """JSON has no infinity."""
    if isinstance(value, dict):
        return {str(key): _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value


def _cell(value: Any) -> str:
    return "NULL" if value is None else f"{value:.8g}" if isinstance(value, float) else str(value)
