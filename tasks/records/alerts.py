"""Alerts as rows of `run_alerts`, and back."""

from collections.abc import Iterable

from pricing.alerts import Alert
from warehouse.schema.columns import Row


def alert_rows(alerts: Iterable[Alert]) -> list[Row]:
    """The rows of `run_alerts`, whose column `alert` holds the code."""
    return [
        {"alert" if name == "code" else name: value for name, value in vars(alert).items()}
        for alert in alerts
    ]


def recorded_alerts(rows: Iterable[Row]) -> list[Alert]:
    return [
        Alert(**{"code" if name == "alert" else name: value for name, value in row.items()}) for row in rows
    ]
