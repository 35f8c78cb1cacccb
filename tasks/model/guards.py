"""The guard against a model that follows its formulas, and still expects absurd rates."""

from collections.abc import Iterator, Mapping

from pricing.alerts import Alert
from pricing.errors import FloorlineError
from pricing.model.g2 import G2
from pricing.model.rate_gap import widest_rate_gap
from tasks.day import Day
from tasks.needs import Needs


def rate_alerts(day: Day, needs: Mapping[str, Needs]) -> Iterator[Alert]:
    """Warnings of absurd rates late in the stored scenarios. Within a product's term they withhold the day."""
    for calibration in day.calibrations:
        terms = {product_id: each.model_years.get(calibration, 0) for product_id, each in needs.items()}
        longest = max(terms, key=terms.__getitem__, default="")
        alerts = guarded(day, calibration, terms.get(longest, 0), longest)
        if not alerts and calibration in day.scenario_models.values():
            within = "the stored scenarios, though in no product's term"
            alerts += filter(
                None, [absurd_rates(day, calibration, years=day.settings.scenarios.years, within=within)]
            )
        yield from alerts


def guarded(day: Day, calibration: str, years: int, product_id: str, model: G2 | None = None) -> list[Alert]:
    """Withhold the day for absurd rates within a product's `years`. In a repeat, that is an alert."""
    alert = absurd_rates(
        day, calibration, years=years, within=f'the term of product "{product_id}"', model=model
    )
    if alert and not day.is_repeat:
        raise FloorlineError(alert.message)
    return [alert] if alert else []


def absurd_rates(
    day: Day, calibration: str, *, years: int, within: str, model: G2 | None = None
) -> Alert | None:
    """An alert if the model's mean short rate strays too far in `years`. `within` says whose years they are."""
    models = day.settings.calibration
    limit = models.by_name[calibration].max_rate_gap
    real_world = day.premiums if calibration == models.real_world else None
    found = widest_rate_gap(model or day.model(calibration), years=years, real_world=real_world)
    if not found.exceeds(limit):
        return None
    message = (
        f"The {calibration} model gives absurd rates within {within}: {found}, and the limit is {100 * limit:g}. "
        f'Under [calibration.{calibration}], set method = "steady" or other fixed parameters, or raise max_rate_gap'
    )
    if found.measure == "real-world":
        message += "; and check [real_world]"
    return Alert("absurd_rates", f"{message}.", value=found.gap, threshold=limit)
