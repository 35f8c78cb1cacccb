"""Formats figures for display. Halves are rounded away from zero, as in a KID. Stored figures are not rounded."""

from collections.abc import Sequence
from datetime import date
from decimal import ROUND_HALF_UP, Decimal, localcontext

from warehouse.schema.columns import Row

NO_VALUE = "n/a"
FREQUENCY_NAMES = {1: "Yearly", 2: "Half-yearly", 4: "Quarterly", 12: "Monthly"}
_VOLATILITY_SOURCES = {
    "market": "market quotes",
    "stale": "stale quotes",
    "historical": "historical estimate",
    "fixed": "none (fixed parameters)",
}


def rounded(value: float, places: int) -> Decimal:
    # Twelve digits first, so that a half stays a half after binary arithmetic. Adding zero clears "-0".
    with localcontext(prec=400):  # Room for the largest float.
        return Decimal(f"{value:.12g}").quantize(Decimal(1).scaleb(-places), ROUND_HALF_UP) + 0


def figure(value: float | None, places: int = 2, sign: str = "") -> str:
    return NO_VALUE if value is None else f"{rounded(value, places):{sign},.{max(places, 0)}f}"


def percent(value: float | None, places: int = 1) -> str:
    return NO_VALUE if value is None else f"{figure(100 * value, places)}%"


def points(value: float | None, places: int = 2) -> str:
    """A change, in percentage points."""
    return NO_VALUE if value is None else figure(100 * value, places, "+")


def euros(value: float | None, places: int = 0) -> str:
    """An amount with `places` decimals. A `places` of −1 rounds to the nearest €10."""
    return NO_VALUE if value is None else f"€{figure(value, places)}".replace("€-", "-€")


def bound(rate: float | None) -> str:
    """A floor or a cap in percent, without trailing zeros."""
    return "none" if rate is None else f"{rounded(100 * rate, 3).normalize():f}%"


def long_date(day: date) -> str:
    """A date such as "5 June 2012"."""
    return f"{day.day} {day:%B %Y}"


def axis_unit(amounts: Sequence[float]) -> tuple[float, str]:
    """The factor and the label that keep these euro amounts short on an axis."""
    largest = max(map(abs, amounts))
    return (1e-6, "€ million") if largest >= 2e6 else (1e-3, "€ thousand") if largest >= 2e3 else (1.0, "€")


def volatility_source(source: str) -> str:
    """A value of the column `volatility_source`, in words."""
    return _VOLATILITY_SOURCES.get(source, source)


def alert_line(alert: Row) -> str:
    """An alert's message, after the product and fund that it is about."""
    subject = " with ".join(filter(None, (alert["product_id"], alert["fund_id"])))
    return ": ".join(filter(None, (subject, alert["message"])))
