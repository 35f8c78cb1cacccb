"""What a run finds worth a person's attention, though it publishes the day."""

from dataclasses import dataclass
from typing import Literal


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
