"""Small pieces of English that messages share."""

from collections.abc import Collection, Sequence
from datetime import date


def count(number: int, noun: str) -> str:
    """The number with its noun, such as "1 row" or "1,200 rows"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def some(items: Sequence[object], most: int = 6) -> str:
    """The first `most` items, separated by commas, and the number of those that are left out."""
    rest = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(map(str, items[:most])) + rest


def period(days: Collection[date]) -> str:
    """A few dates in full, or else their number with the first and the last."""
    if len(days) > 3:
        return f"{len(days):,} dates from {min(days)} to {max(days)}"
    return ", ".join(map(str, sorted(days)))


def sentence(text: str) -> str:
    """`text` with a final full stop, if it has none."""
    return text if text.endswith(".") else f"{text}."


def capitalised(text: str) -> str:
    """`text` with a capital first letter. Unlike `str.capitalize`, it leaves the other letters as they are."""
    return text[:1].upper() + text[1:]


def term_name(years: float) -> str:
    """A term as the market writes it, such as "3M" or "10Y"."""
    months = years * 12
    return f"{months:.0f}M" if years % 1 and abs(months - round(months)) < 1e-9 else f"{years:g}Y"
