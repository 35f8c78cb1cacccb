"""The market that a function's arguments describe."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from floorline.arguments import checked
from pricing.errors import PricingError
from pricing.market.curve import Discounting
from pricing.model.calibration import Calibration
from pricing.model.g2 import G2
from pricing.problems import Code, Problem
from pricing.valuation.market import Market
from pricing.valuation.plausibility import absurd_rates, enforce
from tasks.config.model_settings import CalibrationSettings, RealWorldSettings, ScenarioSettings


def market_of(
    function: str, purpose: str, arguments: Mapping[str, Any], *, model_is_optional: bool = False
) -> Market:
    """The market of the `curve` and the `model` in `arguments`, with any `paths`, `seed` and `max_rate_gap` there."""
    curve, model = require_curve(arguments["curve"]), arguments["model"]
    limit = checked(CalibrationSettings, function, _only(arguments, "max_rate_gap")).max_rate_gap
    sampling = checked(ScenarioSettings, function, _only(arguments, "paths", "seed")).sampling()
    if model is None and model_is_optional:
        return Market(curve=curve, sampling=sampling)
    return replace(Market.of_model(purpose, curve, require_model(model), limit), sampling=sampling)


def with_real_world(market: Market, function: str, arguments: Mapping[str, Any]) -> Market:
    """`market` with the risk premiums in `arguments`, which belong to its one model."""
    (model,) = market.models
    settings = checked(RealWorldSettings, function, arguments)
    if settings.term_premium is not None and model.method != "fixed":
        reason = "a term premium needs a model with fixed parameters, and not the result of a calibration"
        raise PricingError(Problem.of_field(Code.CONFLICT, "term_premium", reason, "Give the model as a G2"))
    premiums = settings.premiums_on(model.g2, market.curve)
    return replace(market, premiums=premiums, real_world_model=model.purpose)


def require_plausible_rates(market: Market, *, years: int, period: str) -> None:
    """Raise if the market's one model expects absurd rates within `years`."""
    enforce(absurd_rates(market, market.models[0].purpose, years=years, period=period))


def require_curve(curve: Any) -> Discounting:
    if not isinstance(curve, Discounting):
        raise PricingError(
            f"a {type(curve).__name__} is not a curve. Make one with zero_curve(), swap_curve() or read_curve()",
            field="curve",
        )
    return curve


def require_model(model: Any) -> G2 | Calibration:
    if not isinstance(model, G2 | Calibration):
        raise PricingError(
            f"a {type(model).__name__} is not a model. Give the result of calibrate(), or a G2", field="model"
        )
    return model


def _only(arguments: Mapping[str, Any], *keys: str) -> dict[str, Any]:
    return {key: arguments[key] for key in keys if key in arguments}
