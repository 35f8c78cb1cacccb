"""The market of one date: its curve, its volatilities and the models fitted to them."""

import datetime
from dataclasses import dataclass, field, replace
from typing import Literal

from pricing.alerts import Alert
from pricing.errors import PricingError
from pricing.market.curve import Curve, Discounting
from pricing.market.swaptions import Surface
from pricing.model.calibration import Calibration, FitMethod
from pricing.model.g2 import G2
from pricing.model.rate_gap import LARGEST_RATE_GAP
from pricing.model.real_world import RiskPremiums
from pricing.model.scenarios import ScenarioCache, Scenarios
from pricing.model.smile import Smile
from pricing.model.strip import Strip
from pricing.numerics.sampling import Sampling

VolatilitySource = Literal["market", "stale", "historical", "fixed"]


@dataclass(frozen=True, kw_only=True, eq=False)
class FittedModel:
    """A G2++ model of a market, with how it was obtained. The defaults describe parameters that a user has fixed.

    Attributes:
        purpose: The calibration's name: "guarantee", "surface" or "savings".
        longest_expiry: The last swaption expiry, in years, to which the calibration gave full weight.
        max_rate_gap: How far the mean short rate may stray from the forward rate, as a decimal.
        strip, smile: The volatility multipliers and the smile for one guarantee. A stored model has neither.
    """

    purpose: str
    parameters: G2
    method: FitMethod | Literal["fixed"] = "fixed"
    longest_expiry: float | None = None
    max_rate_gap: float = LARGEST_RATE_GAP
    strip: Strip | None = None
    smile: Smile | None = None
    scenario_cache: ScenarioCache = field(default_factory=ScenarioCache, repr=False)

    @classmethod
    def of(
        cls, purpose: str, model: G2 | Calibration, max_rate_gap: float = LARGEST_RATE_GAP
    ) -> "FittedModel":
        """From a calibration's result, or from fixed parameters."""
        if isinstance(model, G2):
            return cls(purpose=purpose, parameters=model, max_rate_gap=max_rate_gap)
        return cls(
            purpose=purpose,
            parameters=model.model,
            method=model.method,
            longest_expiry=model.longest_expiry,
            max_rate_gap=max_rate_gap,
        )

    @property
    def g2(self) -> G2:
        """The model that prices: the parameters, with the volatility multipliers if there are any."""
        return self.strip.model if self.strip else self.parameters


@dataclass(frozen=True, kw_only=True, eq=False)
class Market:
    """Everything that a valuation takes from one date. It never changes and reads no file, so threads can share it.

    Attributes:
        date: None for a market that is put together from Python arguments.
        surface: The swaption volatilities, with the other strikes too if the market `wants_smile`.
        volatility_source, volatility_date: Where the surface comes from, and the date of its quotes.
        real_world_model: The purpose of the model to which the risk `premiums` belong, if any.
        sampling: The number of paths and the seed of every simulation.
        swap_curve: The curve on which hedges trade, if that is not `curve`.
        discount_curve: The curve that discounts hedges, such as €STR's, if that is not their own.
        calibration_curve: The curve on which the calibration baskets are fitted, if `curve` has been moved since.
        input_alerts: Data-quality warnings about the files behind the curve and the volatilities.
    """

    curve: Discounting
    date: datetime.date | None = None
    surface: Surface | None = None
    wants_smile: bool = False
    volatility_source: VolatilitySource = "market"
    volatility_date: datetime.date | None = None
    models: tuple[FittedModel, ...] = ()
    premiums: RiskPremiums = field(default_factory=RiskPremiums)
    real_world_model: str | None = None
    sampling: Sampling = field(default_factory=Sampling)
    input_alerts: tuple[Alert, ...] = ()
    swap_curve: Discounting | None = None
    discount_curve: Discounting | None = None
    calibration_curve: Discounting | None = None

    @classmethod
    def of_model(
        cls,
        purpose: str,
        curve: Discounting,
        model: G2 | Calibration,
        max_rate_gap: float = LARGEST_RATE_GAP,
    ) -> "Market":
        """A market with one model, and with the surface that the model was calibrated to, if there is one."""
        fitted = FittedModel.of(purpose, model, max_rate_gap)
        surface = model.surface if isinstance(model, Calibration) else None
        return cls(
            curve=curve,
            surface=surface,
            wants_smile=bool(surface and surface.cube and fitted.method == "strip"),
            volatility_source="historical" if surface and surface.historical_level else "market",
            models=(fitted,),
        )

    @property
    def hedge_curve(self) -> Discounting:
        """The curve on which swaps and swaptions are valued."""
        return self.swap_curve or self.curve

    def with_curves(
        self, curve: Discounting, swap_curve: Discounting | None, discount_curve: Discounting | None
    ) -> "Market":
        """This market on other curves. Its models stay as they were calibrated."""
        fitted_on = self.calibration_curve or self.curve
        return replace(
            self,
            curve=curve,
            swap_curve=swap_curve,
            discount_curve=discount_curve,
            calibration_curve=fitted_on,
        )

    def with_swap_curve(self, swap_curve: Discounting | None) -> "Market":
        """This market with hedges on `swap_curve`, or else on its own quotes without a regulator's adjustments."""
        swaps = swap_curve or self.curve
        return replace(self, swap_curve=swaps.traded if isinstance(swaps, Curve) else swaps)

    def with_curves_of(self, other: "Market") -> "Market":
        return self.with_curves(other.curve, other.swap_curve, other.discount_curve)

    def has_model(self, purpose: str) -> bool:
        return any(model.purpose == purpose for model in self.models)

    def model(self, purpose: str) -> FittedModel:
        for model in self.models:
            if model.purpose == purpose:
                return model
        raise PricingError(f"{self.date or 'the market'} has no {purpose} model")

    def with_model(self, model: FittedModel) -> "Market":
        """This market with `model` in place of the one that has the same purpose."""
        return replace(
            self, models=tuple(model if each.purpose == model.purpose else each for each in self.models)
        )

    def source_of(self, purpose: str) -> VolatilitySource:
        """Where that model's volatilities come from."""
        return "fixed" if self.model(purpose).method == "fixed" else self.volatility_source

    def scenarios(self, purpose: str, *, years: int) -> Scenarios:
        """That model's risk-neutral scenarios. Drawing them again from the seed is faster than reading them back."""
        model = self.model(purpose)
        return model.scenario_cache.generate(model.g2, self.curve, self.sampling, years=years)
