"""Alerts as rows of `run_alerts`, and back."""

from collections.abc import Callable, Collection, Iterable
from pathlib import PurePath

from pricing.alerts import INPUT_WARNING, MARKET_INPUT_CODES, Alert
from warehouse.schema.columns import Row, Table
from warehouse.schema.monitoring import RUN_ALERTS
from warehouse.schema.provenance import INPUTS

_MARKET_INPUTS = ("curve", "volatilities", "volatility_curve", "portfolio_curve")


def alert_rows(alerts: Iterable[Alert]) -> list[Row]:
    """A row of `run_alerts` for each distinct alert. The column `alert` holds the code."""
    return [
        {"alert" if name == "code" else name: value for name, value in vars(alert).items()}
        for alert in dict.fromkeys(alerts)
    ]


def market_input_alerts(rows: Callable[[Table], list[Row]]) -> tuple[Alert, ...]:
    """A day's data-quality warnings about its curve and volatilities: all that name no file of the catalogue."""
    of_catalogue = tuple(row["source"] for row in rows(INPUTS) if row["kind"] not in _MARKET_INPUTS)
    alerts = _recorded(rows, *MARKET_INPUT_CODES)
    return tuple(alert for alert in alerts if not alert.message.startswith(of_catalogue))


def file_input_alerts(rows: Callable[[Table], list[Row]], file_names: Collection[str]) -> tuple[Alert, ...]:
    """A day's data-quality warnings about the files with these names. A stored product does not know their folders."""
    sources = tuple(row["source"] for row in rows(INPUTS) if PurePath(row["source"]).name in file_names)
    return tuple(alert for alert in _recorded(rows, INPUT_WARNING) if alert.message.startswith(sources))


def _recorded(rows: Callable[[Table], list[Row]], *codes: str) -> list[Alert]:
    return [
        Alert(**{"code" if name == "alert" else name: value for name, value in row.items()})
        for row in rows(RUN_ALERTS)
        if row["alert"] in codes
    ]
