"""The model that a function prices on, and how it is simulated."""

from collections.abc import Mapping
from typing import Any

from floorline.arguments import checked
from pricing.errors import PricingError
from pricing.model.calibration import Calibration
from pricing.model.g2 import G2
from pricing.model.rate_gap import widest_rate_gap
from pricing.model.real_world import RiskPremiums
from pricing.numerics.sampling import Sampling
from tasks.config.model_settings import CalibrationSettings, ScenarioSettings


def parameters_of(model: G2 | Calibration) -> G2:
    if not isinstance(model, G2 | Calibration):
        raise PricingError(f"a {type(model).__name__} is no model. Give a fit from calibrate(), or a G2")
    return model if isinstance(model, G2) else model.model


def sampling_of(function: str, arguments: Mapping[str, Any]) -> Sampling:
    return checked(ScenarioSettings, function, {key: arguments[key] for key in ("paths", "seed")}).sampling()


def require_sound_rates(
    function: str, model: G2, *, years: int, max_rate_gap: float, real_world: RiskPremiums | None = None
) -> None:
    limit = checked(CalibrationSettings, function, {"max_rate_gap": max_rate_gap}).max_rate_gap
    if (found := widest_rate_gap(model, years=years, real_world=real_world)).exceeds(limit):
        raise PricingError(
            f"the model gives absurd rates: {found}, and the limit is {100 * limit:g}. "
            'Calibrate with method="steady", or raise max_rate_gap'
        )
