"""Coded warnings about a figure that is given all the same."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

Severity = Literal["warning", "notice"]
INPUT_WARNING = "input_doubt"
BLACK_OFF_SWAP_CURVE = "black_off_swap_curve"
OUTLYING_QUOTE = "outlying_quote"
# The codes of the alerts that arise while the market data are read, and that every price on that market repeats.
MARKET_INPUT_CODES = (INPUT_WARNING, BLACK_OFF_SWAP_CURVE, OUTLYING_QUOTE)


@dataclass(frozen=True)
class Alert:
    """Something about a result that its reader should know.

    `code` is public and stays the same between releases; the wording of `message` does not. `value` is the figure that
    raised the alert and `threshold` its limit. An alert of severity "warning" makes `floorline status` fail.
    """

    code: str
    message: str
    product_id: str | None = None
    fund_id: str | None = None
    value: float | None = None
    threshold: float | None = None
    severity: Severity = "warning"


# A data-quality warning. Plain text stands for the notice `input_doubt`.
Doubt = str | Alert


def input_alerts(doubts: Iterable[Doubt]) -> list[Alert]:
    """An alert for each distinct data-quality warning: something that a reader left out or had to assume."""
    return [
        each if isinstance(each, Alert) else Alert(INPUT_WARNING, each, severity="notice")
        for each in dict.fromkeys(doubts)
    ]
