"""What a run finds worth a person's attention, though it publishes the day."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from warehouse.schema.columns import Row
from warehouse.schema.monitoring import INPUT_DOUBT


@dataclass(frozen=True)
class Alert:
    """A row of `run_alerts`."""

    alert: str
    message: str
    product_id: str | None = None
    fund_id: str | None = None
    value: float | None = None
    threshold: float | None = None
    severity: Literal["warning", "notice"] = "warning"


def doubt_rows(doubts: Iterable[str]) -> list[Row]:
    """What the readers left out or had to assume, as rows of `run_alerts`."""
    return [vars(Alert(INPUT_DOUBT, doubt, severity="notice")) for doubt in dict.fromkeys(doubts)]
