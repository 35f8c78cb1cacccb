"""Guards against figures that follow their formulas and are still nonsense."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from pricing.guarantee.contract import PremiumGuarantee
from pricing.model.rate_gap import widest_rate_gap
from tasks.day import Day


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


def absurd_rates(day: Day, calibration: str, *, years: int, within: str) -> Alert | None:
    """An alert if the model's mean short rate strays too far in `years`. `within` says whose years they are."""
    models = day.settings.calibration
    limit = models.by_name[calibration].max_rate_gap
    real_world = day.premiums if calibration == models.real_world else None
    found = widest_rate_gap(day.model(calibration), years=years, real_world=real_world)
    if not found.exceeds(limit):
        return None
    message = (
        f"The {calibration} model gives absurd rates within {within}: {found}, and the limit is {100 * limit:g}. "
        f'Under [calibration.{calibration}], set method = "steady" or other fixed parameters, or raise max_rate_gap'
    )
    if found.measure == "real-world":
        message += "; and check [real_world]"
    return Alert("absurd_rates", f"{message}.", value=found.gap, threshold=limit)


def fit_too_short(day: Day, guarantee: PremiumGuarantee, product_id: str | None = None) -> Iterator[Alert]:
    """An alert if the guarantee holds options that expire after those to which its model was fitted."""
    fitted, needed = day.longest_fitted_expiry("guarantee"), guarantee.payment_months[-1] / 12
    if fitted is not None and needed > fitted + 1e-3:
        message = (
            f"The guarantee's options run to {needed:.3g} years, but the fit gives full weight only to expiries up "
            f"to {fitted:.3g}, so the price may be far from the market's. Under [calibration.guarantee], set "
            f"weights = [{{ expiries = [0.25, {guarantee.years}], tenors = [20, inf] }}], with quotes that reach "
            "as far, and price the day again."
        )
        yield Alert("fit_too_short", message, product_id, value=float(needed), threshold=fitted)
