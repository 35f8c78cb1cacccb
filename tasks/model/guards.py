"""The guard against a model that follows its formulas, and still expects absurd rates."""

from collections.abc import Iterator, Mapping

from pricing.errors import FloorlineError
from pricing.model.rate_gap import widest_rate_gap
from tasks.alerts import Alert
from tasks.day import Day
from tasks.products.entry import Needs


def rate_alerts(day: Day, needs: Mapping[str, Needs]) -> Iterator[Alert]:
    """Warnings of absurd rates late in the stored scenarios. Within a product's term they withhold the day."""
    for calibration in day.calibrations:
        terms = {product_id: each.model_years.get(calibration, 0) for product_id, each in needs.items()}
        longest = max(terms, key=terms.__getitem__, default="")
        within = f'the term of product "{longest}"'
        alert = absurd_rates(day, calibration, years=terms.get(longest, 0), within=within)
        if alert and not day.is_repeat:
            raise FloorlineError(alert.message)
        if not alert and calibration in day.scenario_models.values():
            within = "the stored scenarios, though in no product's term"
            alert = absurd_rates(day, calibration, years=day.settings.scenarios.years, within=within)
        if alert:
            yield alert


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
