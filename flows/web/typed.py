"""Reads rates, amounts and dates as people type them. An error's message says what to type instead."""

import re
from datetime import date

from warehouse.presentation.formats import bound, euros

_NUMBER = re.compile(r"[-+]?([0-9]{1,9}([.,][0-9]{0,12})?|[.,][0-9]{1,12})")
_GROUPED = re.compile(r"[1-9][0-9]{0,2}([.,' ])[0-9]{3}(\1[0-9]{3})*")


class Mistyped(ValueError):
    """The text is not a value of its field."""


def _number(text: str, example: str) -> str:
    """`text` with a plain minus sign and a decimal point."""
    if not _NUMBER.fullmatch(text := text.strip().replace("−", "-")):
        raise Mistyped(f"This is not a number. Write it like {example}.")
    return text.replace(",", ".")


def typed_rate(text: str, low: float, high: float, *, doubtful_below: float = 0.1) -> float:
    """The decimal for a percentage such as 2, 2% or 2,5, which must lie from `low` to `high`.

    A figure under `doubtful_below` may be a decimal, such as 0.02 for 2 %. So it needs its percent sign.
    """
    figure = _number(text.strip().removesuffix("%"), "2, 2% or 2,5")
    if 0 < abs(float(figure)) < doubtful_below and "%" not in text:
        meant = f"{100 * float(figure):g}"
        raise Mistyped(
            f"This field is in percent. Write {meant} for {meant}%, or {figure}% if you mean that."
        )
    if not low <= (rate := float(f"{figure}e-2")) <= high:
        raise Mistyped(f"Give a percentage from {bound(low)} to {bound(high)}.")
    return rate + 0.0


def typed_number(text: str, low: float, high: float) -> float:
    if not low <= (number := float(_number(text, f"{high:g}"))) <= high:
        raise Mistyped(f"Give a number from {low:g} to {high:g}.")
    return number


def typed_whole_number(text: str, low: int, high: int) -> int:
    if not (number := typed_number(text, low, high)).is_integer():
        raise Mistyped(f"Give a whole number from {low} to {high}.")
    return int(number)


def typed_euros(text: str, low: float, high: float, *, or_zero: bool = False) -> float:
    """An amount such as 15000, 15.000, 15,000 or € 15.000,50."""
    text = " ".join(re.sub("€|[.,]-+ *$", "", text).split())
    if (grouped := _GROUPED.match(text)) and re.fullmatch(
        r"([.,][0-9]{1,2})?", cents := text[grouped.end() :]
    ):
        text = grouped[0].replace(grouped[1], "") + cents
    amount = float(_number(text, "15000 or 15.000"))
    if not (low <= amount <= high or (or_zero and amount == 0)):
        raise Mistyped(f"Give {'0, or ' * or_zero}a yearly amount from {euros(low)} to {euros(high)}.")
    return amount


def typed_date(text: str) -> date:
    try:
        return date.fromisoformat(text.strip())
    except ValueError:
        raise Mistyped("This is not a date. Write it as YYYY-MM-DD.") from None
