"""How one number is written: its signs, its unit and its separators."""

import math
import re
from typing import Literal, NamedTuple

DecimalMark = Literal[".", ","]

# Far beyond any amount, and far enough below the largest float for sums and scaling not to overflow.
LARGEST_NUMBER = 1e30
MISSING = frozenset(
    (
        "",
        ".",
        "..",
        "...",
        "-",
        "--",
        "–",
        "—",
        "na",
        "n/a",
        "n.a.",
        "nan",
        "nd",
        "null",
        "none",
        "n.v.t.",
        "nvt",
    )
) | {"#n/a", "#n/a n/a", "#na", "#nv", "#n/b", "k.a."}
_UNIT_DIVISORS = {"": 1, "%": 100, "‰": 1000, "bp": 10_000, "bps": 10_000}
_NUMBER = re.compile(
    r"'?(?P<sign>[-+]?) ?(?:(?:€|eur) ?(?P<late_sign>-?) ?)?"
    r"(?P<digits>[0-9][0-9., ']*?|[.,][0-9]+)(?P<no_cents>[.,]--?)?(?P<exponent>e[-+]?[0-9]+)?"
    r"(?P<last_sign>-?) ?(?:€|euro?|(?P<unit>%|‰|bps?))?"
)
_LOOKALIKES = str.maketrans({"−": "-", "–": "-", "\xa0": " ", "\u202f": " ", "\u2009": " ", "’": "'"})
_WELL_FORMED = {
    mark: re.compile(rf"(\d*|[1-9]\d{{0,2}}([{group} '])\d{{3}}(\2\d{{3}})*)([{mark}]\d*)?")
    for mark, group in (".,", ",.")
}


class ParsedNumber(NamedTuple):
    """A number's value under a decimal point and under a decimal comma, NaN where it is malformed."""

    with_point: float
    with_comma: float
    has_unit: bool = False

    def value(self, mark: DecimalMark) -> float:
        return self.with_point if mark == "." else self.with_comma


NO_NUMBER = ParsedNumber(math.nan, math.nan)


def is_missing(cell: str) -> bool:
    return cell.lower() in MISSING


def parse_number(cell: str) -> ParsedNumber:
    """The number in `cell` under either decimal mark. A %, ‰ or bp sign is applied, and recorded in `has_unit`."""
    text = cell.lower() if cell.isascii() else cell.lower().translate(_LOOKALIKES)
    if text.startswith("(") and text.endswith(")"):
        text = f"-{text[1:-1]}"
    if len(text) > 60 or not (match := _NUMBER.fullmatch(text)):
        return NO_NUMBER
    sign, late_sign, digits, no_cents, exponent, last_sign, unit = match.groups("")
    if len(sign := sign + late_sign + last_sign) > 1:
        return NO_NUMBER
    digits = digits.rstrip() + no_cents[:1]
    divisor = _UNIT_DIVISORS[unit]
    return ParsedNumber(
        _value(sign, digits, exponent, ".") / divisor,
        _value(sign, digits, exponent, ",") / divisor,
        bool(unit),
    )


def _value(sign: str, digits: str, exponent: str, mark: str) -> float:
    if not (match := _WELL_FORMED[mark].fullmatch(digits)) or (match[2] and exponent):
        return math.nan
    if match[2]:
        digits = digits.replace(match[2], "")
    value = float(sign + digits.replace(",", ".") + exponent)
    return value if abs(value) < LARGEST_NUMBER else math.nan
