"""The settings of the model and its simulation."""

import math
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from pricing.model.calibration import EQUAL_WEIGHTS, GUARANTEE_WEIGHTS, WeightBlock, Weights
from pricing.model.g2 import G2
from pricing.model.real_world import RateForecast, RiskPremiums
from pricing.numerics.sampling import FEWEST_PATHS, LONGEST_HORIZON, Sampling
from tasks.config.fields import (
    Mendable,
    NotNegative,
    Positive,
    Rate,
    Section,
    Volatility,
    as_list,
    decimal_in,
)

MOST_PATHS = 200_000


def rising_pair(values: list[float]) -> list[float]:
    if len(values) != 2 or not 0 <= values[0] <= values[1]:
        raise Mendable(f"{values} is not a range", "Write [lowest, highest]")
    return values


def _even(paths: int) -> int:
    if paths % 2:
        raise Mendable("paths come in antithetic pairs", f"Write {paths + 1}")
    return paths


class FixedParameters(Section):
    a: Annotated[float, Field(ge=0, le=10)]
    b: Annotated[float, Field(ge=0, le=10)]
    sigma: Annotated[float, decimal_in(0, 0.2)]
    eta: Annotated[float, decimal_in(0, 0.2)]
    rho: Annotated[float, decimal_in(-1, 1)]

    def model(self) -> G2:
        return G2(**self.model_dump())


class WeightSettings(Section):
    expiries: Annotated[list[float], AfterValidator(rising_pair)] = [0.0, math.inf]
    tenors: Annotated[list[float], AfterValidator(rising_pair)] = [0.0, math.inf]
    weight: NotNegative = 1.0

    def block(self) -> WeightBlock:
        (first, last), (shortest, longest) = self.expiries, self.tenors
        return WeightBlock(expiries=(first, last), tenors=(shortest, longest), weight=self.weight)


class CalibrationSettings(Section):
    fixed: FixedParameters | None = None
    weights: Annotated[list[WeightSettings], as_list] | None = None
    other_weight: NotNegative | None = None
    max_rmse_bp: Positive = 50

    @model_validator(mode="after")
    def _fixed_takes_no_weights(self) -> Self:
        if self.fixed and (self.weights is not None or self.other_weight is not None):
            raise Mendable("fixed parameters take no weights", "Remove one of the two")
        return self


class Calibrations(Section):
    guarantee: CalibrationSettings = CalibrationSettings()
    surface: CalibrationSettings = CalibrationSettings()

    def weights(self, name: str) -> Weights:
        own: CalibrationSettings = getattr(self, name)
        default = GUARANTEE_WEIGHTS if name == "guarantee" else EQUAL_WEIGHTS
        blocks = default.blocks if own.weights is None else tuple(each.block() for each in own.weights)
        other = GUARANTEE_WEIGHTS.other if blocks else EQUAL_WEIGHTS.other
        return Weights(blocks=blocks, other=other if own.other_weight is None else own.other_weight)


class ForecastSettings(Section):
    horizon: Positive
    maturity: Positive
    rate: Rate


class RealWorldSettings(Section):
    d_x: Annotated[float, decimal_in(-0.2, 0.2)] = RiskPremiums.d_x
    d_y: Annotated[float, decimal_in(-0.2, 0.2)] = RiskPremiums.d_y
    equity_risk_premium: Annotated[float, decimal_in(0, 0.2)] = RiskPremiums.equity_risk_premium
    equity_volatility: Volatility = RiskPremiums.equity_volatility
    forecasts: Annotated[list[ForecastSettings], Field(min_length=2, max_length=2)] | None = None

    @model_validator(mode="after")
    def _one_way_to_set_the_drift(self) -> Self:
        if self.forecasts and (self.d_x, self.d_y) != (RiskPremiums.d_x, RiskPremiums.d_y):
            raise Mendable("d_x and d_y are solved from the forecasts", "Remove them, or the forecasts")
        return self

    def premiums(self) -> RiskPremiums:
        return RiskPremiums(**self.model_dump(exclude={"forecasts"}))

    def rate_forecasts(self) -> list[RateForecast]:
        return [RateForecast(**forecast.model_dump()) for forecast in self.forecasts or ()]


class ScenarioSettings(Section):
    paths: Annotated[int, Field(ge=FEWEST_PATHS, le=MOST_PATHS), AfterValidator(_even)] = Sampling.paths
    seed: Annotated[int, Field(ge=0, lt=2**31)] = Sampling.seed
    years: Annotated[int, Field(ge=1, le=LONGEST_HORIZON)] = 40
    keep_paths: Annotated[int, Field(ge=0, le=20_000)] = 1000

    def sampling(self) -> Sampling:
        return Sampling(paths=self.paths, seed=self.seed)
