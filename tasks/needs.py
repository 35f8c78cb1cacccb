"""The market data and models that a day's products need."""

from collections.abc import Collection
from typing import Literal, NamedTuple

from tasks.config.model_settings import Calibrations


class Needs(NamedTuple):
    """The inputs of one product's price.

    `model_years` gives, for each calibration that the product uses, the horizon in years. `quotes` says whether the
    product reads the swaption volatilities directly.
    """

    model_years: dict[str, int]
    quotes: bool = False


def scenario_models(calibrations: Calibrations) -> dict[str, str]:
    """The calibration behind each measure's stored and exported scenarios."""
    return {"risk_neutral": "surface", "real_world": calibrations.real_world}


def need_for_volatilities(
    calibrations: Calibrations, needs: Collection[Needs]
) -> Literal["required", "optional", "unused"]:
    """Whether a day can be priced without volatilities.

    They are optional if only the stored scenarios use them, unless there are no products: then the scenarios are the
    run's whole result.
    """

    def any_is_fitted(names: Collection[str]) -> bool:
        return not all(calibrations.by_name[name].fixed for name in names)

    if any(each.quotes or any_is_fitted(each.model_years) for each in needs):
        return "required"
    if any_is_fitted(scenario_models(calibrations).values()):
        return "optional" if needs else "required"
    return "unused"
