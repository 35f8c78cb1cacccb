"""Simulated paths of rates and equity."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from floorline.arguments import Term, checked
from floorline.models import parameters_of, require_sound_rates
from floorline.wording import public, warn
from pricing.alerts import Alert
from pricing.errors import PricingError
from pricing.market.curve import Curve
from pricing.model import summary
from pricing.model.calibration import Calibration
from pricing.model.g2 import G2
from pricing.model.rate_gap import LARGEST_RATE_GAP
from pricing.model.real_world import RiskPremiums
from pricing.model.scenarios import generate
from pricing.numerics.arrays import FloatArray, IntArray
from pricing.numerics.sampling import Sampling
from tasks.config.model_settings import RealWorldSettings, ScenarioSettings
from tasks.model.paths import variables_by_path

if TYPE_CHECKING:
    import pandas as pd

_MONTHS_PER_STEP = {"month": 1, "year": 12}


@dataclass(frozen=True, eq=False)
class ScenarioSet:
    """Arrays shaped [path, time]. Rows 0 and 1 are an antithetic pair, as are 2 and 3.

    Attributes:
        months: The times, from 0.
        short_rate, zero_rate_10y: Continuous rates, as decimals.
        equity: A total return index that starts at 1.
        deflator: Each path's discount factor; None in the real world.
    """

    months: IntArray
    short_rate: FloatArray
    zero_rate_10y: FloatArray
    equity: FloatArray
    deflator: FloatArray | None = None

    def to_frame(self) -> "pd.DataFrame":
        """A row for each `path`, from 1, and `month`, with a column for each array, as `floorline export` writes."""
        import pandas as pd

        index = pd.MultiIndex.from_product(
            (range(1, len(self.equity) + 1), self.months), names=("path", "month")
        )
        arrays = {
            name: values for name, values in vars(self).items() if name != "months" and values is not None
        }
        return pd.DataFrame({name: values.ravel() for name, values in arrays.items()}, index).reset_index()


@public
def generate_scenarios(
    curve: Curve,
    model: G2 | Calibration,
    *,
    measure: Literal["risk_neutral", "real_world"] = "risk_neutral",
    years: Term = 40,
    step: Literal["month", "year"] = "year",
    d_x: float = RiskPremiums.d_x,
    d_y: float = RiskPremiums.d_y,
    forecasts: Sequence[Mapping[str, Any]] | None = None,
    later: Mapping[str, float] | None = None,
    equity_risk_premium: float = RiskPremiums.equity_risk_premium,
    equity_volatility: float = RiskPremiums.equity_volatility,
    paths: int = Sampling.paths,
    seed: int = Sampling.seed,
    max_rate_gap: float = LARGEST_RATE_GAP,
) -> ScenarioSet:
    """Paths of the short rate, the 10-year rate, equity and the deflator: arrays, or a data frame by `to_frame()`.

    Args:
        measure: "risk_neutral" for pricing. "real_world" is the same noise with the risk premiums.
        years: The horizon, up to 60.
        step: How often the paths are recorded. They are exact at any step.
        d_x, d_y: The levels that the two factors revert to in the real world. They belong to the model's a and b.
        forecasts: In their place, two such as {"horizon": 20, "maturity": 10, "rate": 0.03}.
        later: A second stage, such as {"after_months": 24, "d_x": 0.005, "d_y": 0.005}.
        equity_risk_premium, equity_volatility: A fund of that volatility earns that much above the short rate.
        paths, seed: Of the simulation.
        max_rate_gap: A model whose mean short rate strays further from the forward rate is refused.

    >>> import floorline
    >>> curve, surface = floorline.example_market()
    >>> fit = floorline.calibrate(curve, surface, "surface", method="steady")
    >>> paths = floorline.generate_scenarios(curve, fit, years=10)
    >>> print(paths.deflator.shape, f"{paths.deflator[:, -1].mean():.3f} against {curve.discount(10):.3f}")
    (10000, 11) 0.832 against 0.832
    >>> list(paths.to_frame())
    ['path', 'month', 'short_rate', 'zero_rate_10y', 'equity', 'deflator']
    """
    arguments = dict(locals())
    settings, parameters = checked(ScenarioSettings, "generate_scenarios", arguments), parameters_of(model)
    premiums = checked(RealWorldSettings, "generate_scenarios", arguments).premiums_on(parameters, curve)
    if measure not in summary.measures(premiums) or step not in _MONTHS_PER_STEP:
        raise PricingError('measure must be "risk_neutral" or "real_world", and step "month" or "year"')
    real_world = premiums if measure == "real_world" else None
    if not real_world and premiums.risk_neutral() != premiums != RiskPremiums(
        equity_volatility=equity_volatility
    ):
        warn(
            [
                Alert(
                    "ignored_setting",
                    'Risk premiums have no effect on risk-neutral paths. Set measure="real_world".',
                )
            ]
        )
    require_sound_rates(
        "generate_scenarios",
        parameters,
        years=settings.years,
        max_rate_gap=max_rate_gap,
        real_world=real_world,
    )
    months = np.arange(0, 12 * settings.years + 1, _MONTHS_PER_STEP[step])
    scenarios = generate(parameters, curve, settings.sampling(), years=settings.years)
    return ScenarioSet(
        months, **variables_by_path(scenarios, premiums, months, range(settings.paths), measure)
    )
