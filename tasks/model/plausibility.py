"""The daily check that no model expects absurd interest rates."""

from collections.abc import Iterator, Mapping

from pricing.alerts import Alert
from pricing.valuation.plausibility import absurd_rates, enforce
from tasks.day import Day
from tasks.needs import Needs, scenario_models


def rate_alerts(day: Day, needs: Mapping[str, Needs]) -> Iterator[Alert]:
    """Warnings of absurd rates late in the stored scenarios. Within a product's term, they withhold the day."""
    market, with_scenarios = day.market, scenario_models(day.settings.calibration).values()
    for purpose in (model.purpose for model in market.models):
        terms = {product_id: each.model_years.get(purpose, 0) for product_id, each in needs.items()}
        longest = max(terms, key=terms.__getitem__, default="")
        alert = absurd_rates(
            market, purpose, years=terms.get(longest, 0), period=f'the term of product "{longest}"'
        )
        if alert:
            yield from enforce(alert, day.tolerated)
        elif purpose in with_scenarios:
            period = "the stored scenarios, though not within any product's term"
            yield from filter(
                None, [absurd_rates(market, purpose, years=day.settings.scenarios.years, period=period)]
            )
