"""The settings of the interest rate models, their calibration and their simulation."""

import math
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from pricing.market.curve import Discounting
from pricing.model.calibration import EQUAL_WEIGHTS, GUARANTEE_WEIGHTS, FitMethod, WeightBlock, Weights
from pricing.model.g2 import G2, LARGEST_VOLATILITY
from pricing.model.rate_gap import LARGEST_RATE_GAP
from pricing.model.real_world import RateForecast, RiskPremiums
from pricing.numerics.sampling import FEWEST_PATHS, LONGEST_HORIZON, Sampling
from pricing.problems import Code, Message, Setting
from tasks.config.fields import (
    OMITTED_IF_UNSET,
    InvalidValue,
    NotNegative,
    Positive,
    Rate,
    Section,
    Volatility,
    as_list,
    decimal_in,
)

MOST_PATHS = 200_000
# The German and Austrian standard's parameters of 2017.
STANDARD_PARAMETERS = {"a": 0.389, "b": 0.097, "sigma": 0.0182, "eta": 0.019, "rho": -0.924}


def rising_pair(values: list[float]) -> list[float]:
    if len(values) != 2 or not 0 <= values[0] <= values[1]:
        raise InvalidValue(
            f"{values} is not a range", "Give two numbers that are not negative, as [lowest, highest]"
        )
    return values


def _even(paths: int) -> int:
    if paths % 2:
        raise InvalidValue(
            "the number of paths must be even, because they are simulated in antithetic pairs",
            Message("Set ", Setting("paths", paths + 1)),
        )
    return paths


class FixedParameters(Section):
    """G2++ parameters that are given instead of calibrated."""

    a: Annotated[float, Field(ge=0, le=10)]
    b: Annotated[float, Field(ge=0, le=10)]
    sigma: Annotated[float, decimal_in(0, LARGEST_VOLATILITY)]
    eta: Annotated[float, decimal_in(0, LARGEST_VOLATILITY)]
    rho: Annotated[float, decimal_in(-1, 1)]

    def model(self) -> G2:
        return G2(**self.model_dump())


class WeightSettings(Section):
    """The calibration weight of the quotes within a range of expiries and a range of tenors, both in years."""

    expiries: Annotated[list[float], AfterValidator(rising_pair)] = [0.0, math.inf]
    tenors: Annotated[list[float], AfterValidator(rising_pair)] = [0.0, math.inf]
    weight: NotNegative = 1.0

    def block(self) -> WeightBlock:
        (first, last), (shortest, longest) = self.expiries, self.tenors
        return WeightBlock(expiries=(first, last), tenors=(shortest, longest), weight=self.weight)


class CalibrationSettings(Section):
    """How one model is calibrated: a section such as [calibration.guarantee].

    A `method` of None means the global fit. It stays None so that `check` can tell whether the user chose that fit.
    """

    method: FitMethod | None = None
    fixed: FixedParameters | None = None
    weights: Annotated[list[WeightSettings], as_list] | None = None
    other_weight: NotNegative | None = None
    max_rmse_bp: Positive = 50
    max_rate_gap: Annotated[float, decimal_in(0.001, 1)] = LARGEST_RATE_GAP

    @model_validator(mode="after")
    def _every_key_has_an_effect(self) -> Self:
        if self.fixed and (keys := [*self.weight_keys, *(["method"] if self.method else [])]):
            raise InvalidValue(
                "this key has no effect, because a model with fixed parameters is not calibrated",
                f"Remove {' and '.join(keys)} to keep the fixed parameters, or remove fixed to calibrate the model",
                Code.CONFLICT,
                keys[0],
            )
        if self.fit_method != "global" and self.weight_keys:
            raise InvalidValue(
                f'this key has no effect, because the method "{self.method}" weighs all quotes equally',
                Message(f"Remove {' and '.join(self.weight_keys)}, or set ", Setting("method", "global")),
                Code.CONFLICT,
                self.weight_keys[0],
            )
        return self

    @property
    def weight_keys(self) -> list[str]:
        """Those of the keys `weights` and `other_weight` that are given."""
        return [key for key in ("weights", "other_weight") if getattr(self, key) is not None]

    @property
    def fit_method(self) -> FitMethod:
        return self.method or "global"


class Calibrations(Section):
    """The calibration settings of each model. Without `savings`, the `surface` model serves in its place."""

    guarantee: CalibrationSettings = CalibrationSettings()
    surface: CalibrationSettings = CalibrationSettings()
    savings: CalibrationSettings | None = None

    @model_validator(mode="after")
    def _a_strip_is_for_guarantees(self) -> Self:
        for name, settings in self.by_name.items():
            if settings.method == "strip" and name != "guarantee":
                raise InvalidValue(
                    f'the method "strip" fits the swaptions of one guarantee, so the {name} model cannot use it',
                    Message("Set ", Setting("method", "steady")),
                    Code.UNSUPPORTED,
                    f"{name}.method",
                )
        return self

    @property
    def by_name(self) -> dict[str, CalibrationSettings]:
        found = {"surface": self.surface, "guarantee": self.guarantee, "savings": self.savings}
        return {name: settings for name, settings in found.items() if settings}

    @property
    def real_world(self) -> str:
        """The name of the model behind the PRIIPs figures and the real-world scenarios."""
        return "savings" if self.savings else "surface"

    def weights(self, name: str) -> Weights:
        """The weights of the quotes in the calibration of the model `name`, with the defaults filled in."""
        own = self.by_name[name]
        default = GUARANTEE_WEIGHTS if name == "guarantee" and own.fit_method == "global" else EQUAL_WEIGHTS
        blocks = default.blocks if own.weights is None else tuple(each.block() for each in own.weights)
        other = GUARANTEE_WEIGHTS.other if blocks else EQUAL_WEIGHTS.other
        return Weights(blocks=blocks, other=other if own.other_weight is None else own.other_weight)


class ForecastSettings(Section):
    """The expected annual zero `rate` for a `maturity` in years, `horizon` years from now."""

    horizon: Positive
    maturity: Positive
    rate: Rate


class LaterStage(Section):
    """The levels that the two factors revert to once `after_months` have passed."""

    after_months: Annotated[int, Field(ge=1, le=12 * LONGEST_HORIZON)]
    d_x: Annotated[float, decimal_in(-0.2, 0.2)]
    d_y: Annotated[float, decimal_in(-0.2, 0.2)]


class RealWorldSettings(Section):
    """The risk premiums of the real-world scenarios: the section [real_world]."""

    d_x: Annotated[float, decimal_in(-0.2, 0.2)] = RiskPremiums.d_x
    d_y: Annotated[float, decimal_in(-0.2, 0.2)] = RiskPremiums.d_y
    equity_risk_premium: Annotated[float, decimal_in(0, 0.2)] = RiskPremiums.equity_risk_premium
    equity_volatility: Volatility = RiskPremiums.equity_volatility
    forecasts: Annotated[list[ForecastSettings], Field(min_length=2, max_length=2)] | None = None
    later: LaterStage | None = None
    term_premium: Annotated[Annotated[float, decimal_in(-0.02, 0.03)] | None, OMITTED_IF_UNSET] = None

    @model_validator(mode="after")
    def _one_way_to_set_the_drift(self) -> Self:
        if self.term_premium is not None and (keys := self.drift_keys):
            raise InvalidValue(
                f"the term premium determines d_x and d_y, so it cannot be combined with {' and '.join(keys)}",
                f"Remove {' and '.join(keys)}, or remove term_premium",
                Code.CONFLICT,
                "term_premium",
            )
        if self.forecasts and self.later:
            raise InvalidValue(
                "forecasts give one d_x and d_y for all years, so they cannot be combined with a later stage",
                "Remove either forecasts or later",
                Code.CONFLICT,
                "later",
            )
        if self.forecasts and (self.d_x, self.d_y) != (RiskPremiums.d_x, RiskPremiums.d_y):
            raise InvalidValue(
                "d_x and d_y are solved from the forecasts, so they cannot be given as well",
                "Remove d_x and d_y, or remove forecasts",
                Code.CONFLICT,
                "forecasts",
            )
        return self

    @property
    def drift_keys(self) -> list[str]:
        """Those of the keys `d_x`, `d_y`, `forecasts` and `later` that differ from their defaults."""
        keys, fields = ("d_x", "d_y", "forecasts", "later"), RealWorldSettings.model_fields
        return [key for key in keys if getattr(self, key) != fields[key].default]

    def premiums_on(self, model: G2, curve: Discounting) -> RiskPremiums:
        """The risk premiums as set, or with the d_x and d_y that follow from the forecasts or the term premium."""
        later = {f"later_{key}": value for key, value in self.later or ()}
        premiums = RiskPremiums(**self.model_dump(exclude={"forecasts", "later", "term_premium"}), **later)
        if self.term_premium is not None:
            return premiums.with_term_premium(self.term_premium, model)
        forecasts = [RateForecast(**forecast.model_dump()) for forecast in self.forecasts or ()]
        return premiums.matching(forecasts, model=model, curve=curve) if forecasts else premiums


class ScenarioSettings(Section):
    """The size and the seed of the simulation: the section [scenarios]."""

    paths: Annotated[int, Field(ge=FEWEST_PATHS, le=MOST_PATHS), AfterValidator(_even)] = Sampling.paths
    seed: Annotated[int, Field(ge=0, lt=2**31)] = Sampling.seed
    years: Annotated[int, Field(ge=1, le=LONGEST_HORIZON)] = 40
    keep_paths: Annotated[int, Field(ge=0, le=20_000)] = 1000

    def sampling(self) -> Sampling:
        return Sampling(paths=self.paths, seed=self.seed)
